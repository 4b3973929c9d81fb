"""Faults of files and drives, as Windows and a network would raise them."""

import errno
import io
import os
from pathlib import Path


def windows_error(code):
    error = OSError(errno.EACCES if code in (5, 21, 32, 33) else errno.EINVAL, f"Windows error {code}")
    if code in (53, 67):
        error = OSError(errno.ENOENT, f"Windows error {code}")
    error.winerror = code
    return error


DRIVE_FAULTS = [windows_error(code) for code in (21, 53, 59, 64, 67, 121, 1231)]
DRIVE_FAULTS += [
    OSError(code, os.strerror(code)) for code in (errno.EIO, errno.ESTALE, errno.ENOTCONN, errno.EHOSTDOWN)
]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def unplug(monkeypatch, folder, error=DRIVE_FAULTS[3]):
    """Every call on something in `folder` fails, until the patches are undone."""

    def failing(call):
        def patched(path, *arguments, **options):
            if isinstance(path, str | Path) and Path(path).is_relative_to(folder):
                raise error
            return call(path, *arguments, **options)

        return patched

    for name in ("stat", "lstat", "open", "replace", "unlink", "mkdir", "scandir"):
        monkeypatch.setattr(os, name, failing(getattr(os, name)))
    monkeypatch.setattr(io, "open", failing(io.open))


def open_in_excel(monkeypatch, *names):
    from laborlens.runtime import replacing

    def claim(change):
        if change.path.name in names:
            raise windows_error(32)

    monkeypatch.setattr(replacing, "PAUSES", (0, 0))
    monkeypatch.setattr(replacing.Replacement, "_claim", claim)
