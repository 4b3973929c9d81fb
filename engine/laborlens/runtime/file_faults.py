"""Tells why the system refused a file, and what to do about it. The numbers are Windows' system error codes."""

import errno
from pathlib import Path

from laborlens.runtime.paths import full_path, is_there, system_path

ACCESS_DENIED = 5
# Sharing and lock violations, a file that is mapped into memory, and ReplaceFileW's three failures to rename.
_HELD_ON_WINDOWS = {32, 33, 1224, 1175, 1176, 1177}
_HELD = {errno.EBUSY, errno.ETXTBSY}
# The drive is not ready or was pulled out, or the network, the server or the share does not answer.
_AWAY_ON_WINDOWS = {15, 21, 51, 53, 54, 55, 59, 64, 67, 121, 433, 1006, 1117, 1167, 1203, 1222, 1231, 1232, 1236, 2250}
_AWAY = {
    errno.EIO,
    errno.ESTALE,
    errno.ENOTCONN,
    errno.EHOSTDOWN,
    errno.EHOSTUNREACH,
    errno.ENETDOWN,
    errno.ENETUNREACH,
    errno.ENETRESET,
    errno.ECONNRESET,
    errno.ECONNABORTED,
    errno.ETIMEDOUT,
    errno.ENODEV,
    errno.ENXIO,
}
_FULL_ON_WINDOWS = {39, 112, 223, 1295, 1816}
_FULL = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_TOO_LONG_ON_WINDOWS = 206

_DRIVE_AWAY = "The drive or network folder does not answer. Connect it again and retry"
_TOO_LONG = "The name or its path is too long for this drive. Choose a shorter name, or a folder nearer the top."


class ReadOnlyFileError(PermissionError):
    pass


class ReadOnlyFolderError(PermissionError):
    pass


def windows_code(error: OSError) -> int | None:
    code: int | None = getattr(error, "winerror", None)
    return code


def is_held(error: OSError) -> bool:
    """Whether another program has the file open."""
    return windows_code(error) in _HELD_ON_WINDOWS or error.errno in _HELD


def _says_away(error: OSError) -> bool:
    return windows_code(error) in _AWAY_ON_WINDOWS or error.errno in _AWAY


def is_drive_away(error: OSError, path: Path) -> bool:
    """On Windows, `open` and `read` report a lost drive as a missing file or a bad argument, so the folder is asked."""
    if _says_away(error):
        return True
    try:
        folder = full_path(path).parent
        system_path(folder).stat()
    except FileNotFoundError as answer:
        return _says_away(answer) or not is_there(Path(path.absolute().anchor))
    except OSError as answer:
        return _says_away(answer)
    return False


def _is_too_long(error: OSError) -> bool:
    return error.errno == errno.ENAMETOOLONG or windows_code(error) == _TOO_LONG_ON_WINDOWS


def explain_write_error(error: OSError, path: Path) -> str:
    if error.errno in _FULL or windows_code(error) in _FULL_ON_WINDOWS:
        return "The disk is full. Free some space or save to another drive."
    if is_held(error):
        return "It is open in another program, such as Excel. Close it there and try again."
    if is_drive_away(error, path):
        return f"{_DRIVE_AWAY}, or save to another drive."
    if isinstance(error, ReadOnlyFileError):
        return "The file is read-only, or you have no right to change it. Make it writable, or choose another name."
    if isinstance(error, ReadOnlyFolderError) or error.errno == errno.EROFS:
        return f"The folder “{path.parent}” is read-only, or you have no right to write there. Choose another folder."
    if isinstance(error, PermissionError):
        return (
            "It is open in another program, such as Excel, or you have no right to replace it. "
            "Close it there, or save to another folder."
        )
    if isinstance(error, IsADirectoryError):
        return "A folder has that name. Rename the folder, or choose another name."
    if _is_too_long(error):
        return _TOO_LONG
    if isinstance(error, FileNotFoundError):
        return f"The folder “{path.parent}” does not exist. Connect its drive again, or choose another folder."
    return f"The system said: {error.strerror or error}. Try another name or folder."


def explain_read_error(error: OSError, path: Path) -> str:
    if is_drive_away(error, path):
        return f"{_DRIVE_AWAY}."
    if _is_too_long(error):
        return _TOO_LONG
    if is_held(error) or isinstance(error, PermissionError):
        return "It is open in another program, or you have no right to read it. Close it there, or ask for the right."
    return f"The system said: {error.strerror or error}. Check its name and its drive, or choose another file."
