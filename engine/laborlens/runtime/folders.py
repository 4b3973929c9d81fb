"""The per-user folders that the program writes to."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


def user_folder(name: str) -> Path:
    """A writable folder of this name. Where the home folder is not writable, one that lasts until exit."""
    try:
        return _writable(_home() / name)
    except OSError:
        return _writable(_temporary_home() / name)


def lasting_folder(name: str) -> Path:
    """As `user_folder`, but the temporary one is left in place at exit."""
    try:
        return _writable(_home() / name)
    except OSError:
        return Path(tempfile.mkdtemp(prefix=f"laborlens-{name}-"))


def _home() -> Path:
    return Path(os.environ.get("LABORLENS_HOME") or platformdirs.user_data_dir("LaborLens", appauthor=False))


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    # tempfile would retry for hours on a Windows folder that refuses writes.
    probe = folder / f".probe-{os.urandom(6).hex()}"
    probe.touch()
    probe.unlink()
    return folder


@cache
def _temporary_home() -> Path:
    folder = tempfile.mkdtemp(prefix="laborlens-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
