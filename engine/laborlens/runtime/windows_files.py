"""The calls to Windows for which Python has no function. Elsewhere they do nothing."""

import sys
from pathlib import Path

_READ_AND_DELETE = 0x8000_0000 | 0x0001_0000
_SHARE_ALL = 0x7
_OPEN_EXISTING = 3
_ACCESS_LIST = 0x4


def replace_file(target: Path, new: Path, backup: Path) -> None:
    """ReplaceFileW, which gives `new` the rights and attributes of `target`, and moves `target` to `backup`."""
    if sys.platform == "win32":
        import ctypes

        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        if not kernel.ReplaceFileW(str(target), str(new), str(backup), 0, None, None):
            raise ctypes.WinError(ctypes.get_last_error())


def try_to_claim(path: Path) -> None:
    """Opens the file as ReplaceFileW will. Python's `open` would not tell a file in use from one that is forbidden."""
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = wintypes.HANDLE
        access = wintypes.DWORD(_READ_AND_DELETE)
        handle = kernel.CreateFileW(str(path), access, _SHARE_ALL, None, _OPEN_EXISTING, 0, None)
        if handle == wintypes.HANDLE(-1).value:
            raise ctypes.WinError(ctypes.get_last_error())
        kernel.CloseHandle(wintypes.HANDLE(handle))


def copy_rights(source: Path, destination: Path) -> None:
    """Where the drive has access lists and lets the user set them."""
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        security = ctypes.WinDLL("advapi32")
        size = wintypes.DWORD()
        security.GetFileSecurityW(str(source), _ACCESS_LIST, None, 0, ctypes.byref(size))
        rights = ctypes.create_string_buffer(size.value)
        if size.value and security.GetFileSecurityW(str(source), _ACCESS_LIST, rights, size, ctypes.byref(size)):
            security.SetFileSecurityW(str(destination), _ACCESS_LIST, rights)
