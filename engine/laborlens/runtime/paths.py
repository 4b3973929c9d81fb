"""Names of files that work on a mapped drive, on a network path, past 260 characters, and while a drive is away."""

import os
import sys
from pathlib import Path

_EXTENDED = "\\\\?\\"
_EXTENDED_NETWORK = "\\\\?\\UNC\\"
# Windows stops at 260 characters for a file, and at 248 for a folder.
_LONG = 240


def full_path(path: Path) -> Path:
    """For keeping and showing. `Path.resolve` would turn a mapped drive into its server, and fails on some drives."""
    if sys.platform == "win32":
        return Path(without_prefix(os.path.abspath(path)))  # noqa: PTH100
    return Path(os.path.realpath(path))


def system_path(path: Path) -> Path:
    """For handing to the system, and never for keeping or showing."""
    if sys.platform == "win32":
        name = str(full_path(path))
        if len(name.encode("utf-16-le", "surrogatepass")) // 2 >= _LONG:
            return Path(with_prefix(name))
    return path


def with_prefix(name: str) -> str:
    """The form of a full Windows path that may be long whatever the computer's policy."""
    return _EXTENDED_NETWORK + name[2:] if name.startswith("\\\\") else _EXTENDED + name


def without_prefix(name: str) -> str:
    if name.upper().startswith(_EXTENDED_NETWORK):
        return "\\\\" + name[len(_EXTENDED_NETWORK) :]
    return name[len(_EXTENDED) :] if name.startswith(_EXTENDED) and name[5:6] == ":" else name


def is_there(path: Path) -> bool:
    """Unlike `Path.exists`, this does not raise when the drive is away or the folder is closed to the user."""
    try:
        system_path(path).stat()
    except (OSError, ValueError):
        return False
    return True


def is_gone(path: Path) -> bool:
    """Whether its folder answers and lacks it. A file on a drive that is away may come back."""
    try:
        system_path(path).stat()
    except FileNotFoundError:
        return is_there(path.parent)
    except (OSError, ValueError):
        return False
    return False
