name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  windows:
    runs-on: windows-2025
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Install python.org's Python, and NSIS
        run: |
          Invoke-WebRequest https://www.python.org/ftp/python/3.11.9/python-3.11.9-amd64.exe -OutFile python-setup.exe
          $signature = Get-AuthenticodeSignature python-setup.exe
          if ($signature.Status -ne 'Valid' -or $signature.SignerCertificate.Subject -notmatch 'Python Software Foundation') { exit 1 }
          Start-Process .\python-setup.exe -Wait -ArgumentList '/quiet', 'InstallAllUsers=0', 'Include_launcher=0', 'TargetDir=C:\python-org'
          choco install nsis --yes --no-progress
      - name: Build
        shell: bash
        run: |
          python=/c/python-org/python.exe
          # The installer only repairs a copy of the same version that the runner already has.
          [ -x "$python" ] || python=$(cygpath "$RUNNER_TOOL_CACHE")/Python/3.11.9/x64/python.exe
          "$python" run.py setup
          .venv/Scripts/python packaging/windows/check_files.py "$RUNNER_TEMP"
          .venv/Scripts/python packaging/build.py
      - name: Install, check and remove
        run: |
          Start-Process (Get-Item dist\*-setup.exe) /S -Wait
          $installed = "$env:LOCALAPPDATA\Programs\LaborLens"
          & "$installed\laborlens.exe" check --screenshots screenshots
          if ($LASTEXITCODE) { exit 1 }
          Start-Process "$installed\uninstall.exe" /S -Wait
          if (Test-Path "$installed\laborlens.exe") { exit 1 }
      - uses: actions/upload-artifact@v6
        with:
          name: windows
          if-no-files-found: error
          path: |
            dist/*.exe
            dist/*.zip
            dist/*.txt
            dist/SHA256SUMS
            screenshots

  linux:
    # The program needs the build machine's glibc or a later one, so this is the oldest system offered.
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: |
          sudo apt-get update
          sudo apt-get install -y libegl1 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxkbcommon-x11-0
          python run.py setup
          .venv/bin/python packaging/build.py
          packaging/linux/check.sh --thorough
      - uses: actions/upload-artifact@v6
        with:
          name: linux
          if-no-files-found: error
          path: |
            dist/*.deb
            dist/*.tar.gz
            dist/*.txt
            dist/SHA256SUMS
