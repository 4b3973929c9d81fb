; A per-user installer. build.py defines VERSION, SOURCE, ICON and OUT.
; The official NSIS has only x86 stubs, so a 32-bit installer puts the 64-bit program in place.
Target x86-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\LaborLens"
!define WINDOW "$INSTDIR\LaborLens-window.exe"

Name "LaborLens"
OutFile "${OUT}"
BrandingText "LaborLens ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\LaborLens"
; SetRegView does not reach this, but both views share the user's Software key.
InstallDirRegKey HKCU "${UNINSTALL_KEY}" "InstallLocation"
VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "LaborLens"
VIAddVersionKey "FileDescription" "LaborLens installer"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "ProductVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "MIT licence"

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

Function .onInit
  ${IfNot} ${RunningX64}
  ${OrIfNot} ${AtLeastWin10}
    MessageBox MB_ICONSTOP "LaborLens needs 64-bit Windows 10 or later. Nothing was installed." /SD IDOK
    SetErrorLevel 3
    Quit
  ${EndIf}
  SetRegView 64
FunctionEnd

Function un.onInit
  SetRegView 64
FunctionEnd

; A running program's file cannot be opened for writing.
!macro RequireClosed FILE
  ${DoWhile} ${FileExists} "${FILE}"
    ClearErrors
    FileOpen $0 "${FILE}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "LaborLens is running. Close it, and press Retry." /SD IDCANCEL IDCANCEL`
      SetErrorLevel 2
      Abort "LaborLens is running. Nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

; Only what was installed: the folder may hold a user's files too.
!macro RemoveProgram
  !insertmacro RequireClosed "${WINDOW}"
  !insertmacro RequireClosed "$INSTDIR\laborlens.exe"
  ${If} ${FileExists} "$INSTDIR\_internal\laborlens_resources\*.*"
    RMDir /r "$INSTDIR\_internal"
  ${EndIf}
  Delete "${WINDOW}"
  Delete "$INSTDIR\laborlens.exe"
!macroend

; Folders are not redirected while files are handled. The shell needs that back, to load its 32-bit libraries.
Section
  ${DisableX64FSRedirection}
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${SOURCE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  ${GetSize} "$INSTDIR" "/S=0K" $R0 $R1 $R2
  ${EnableX64FSRedirection}
  CreateShortcut "$SMPROGRAMS\LaborLens.lnk" "${WINDOW}"

  WriteRegStr HKCU "Software\Classes\.laborlens" "" "LaborLens.Project"
  WriteRegStr HKCU "Software\Classes\LaborLens.Project" "" "LaborLens project"
  WriteRegStr HKCU "Software\Classes\LaborLens.Project\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr HKCU "Software\Classes\LaborLens.Project\shell\open\command" "" '"${WINDOW}" "%1"'
  ${RefreshShellIcons}

  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayName" "LaborLens"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayIcon" "${WINDOW}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" "NoRepair" 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" "EstimatedSize" $R0
SectionEnd

Section "Uninstall"
  ${DisableX64FSRedirection}
  !insertmacro RemoveProgram
  Delete "$INSTDIR\LICENSE.txt"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  ${EnableX64FSRedirection}
  Delete "$SMPROGRAMS\LaborLens.lnk"
  DeleteRegKey HKCU "Software\Classes\.laborlens"
  DeleteRegKey HKCU "Software\Classes\LaborLens.Project"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
  ${RefreshShellIcons}
SectionEnd
