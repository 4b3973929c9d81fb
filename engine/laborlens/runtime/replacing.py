"""Puts a new file in the place of an old one, with the old one's rights, and can put the old one back."""

import errno
import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from laborlens.runtime import windows_files
from laborlens.runtime.file_faults import (
    ACCESS_DENIED,
    ReadOnlyFileError,
    ReadOnlyFolderError,
    is_drive_away,
    is_held,
    windows_code,
)
from laborlens.runtime.paths import full_path, is_gone, is_there, system_path

ON_WINDOWS = sys.platform == "win32"
# Seconds between tries. A scanner or an indexer lets go within these, and Excel does not.
PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8)
_ACCESS_LIST = "system.posix_acl_access"


def patiently(action: Callable[[], object]) -> None:
    """Windows also reports a file in use as one to which access is denied."""
    for pause in PAUSES:
        try:
            action()
        except OSError as error:
            if not (is_held(error) or windows_code(error) == ACCESS_DENIED):
                raise
            time.sleep(pause)
        else:
            return
    action()


def _behind_links(path: Path) -> Path:
    with suppress(OSError):
        if system_path(path).is_symlink():
            return full_path(Path(os.path.realpath(system_path(path))))
    return full_path(path)


class Replacement:
    """The change of one file. Unless a new one is written, the change is to remove it."""

    def __init__(self, path: Path, removes: bool = False) -> None:
        self.path = path
        real = full_path(path.parent) / path.name if removes else _behind_links(path)
        # Forty letters leave room within the 255 bytes of a name, in any alphabet.
        stem = f".{real.name[:40]}.{os.urandom(4).hex()}"
        self._target = system_path(real)
        self._new = system_path(real.parent / f"{stem}.partial")
        self._old = system_path(real.parent / f"{stem}.old")
        self.removes = removes
        self._existed = False
        self._creates = False

    def _status(self) -> os.stat_result | None:
        try:
            return self._target.stat()
        except FileNotFoundError:
            return None

    def check(self) -> None:
        """Raises what would stop the change, and changes nothing."""
        status = self._status()
        if status is None:
            return
        if stat.S_ISDIR(status.st_mode):
            raise IsADirectoryError(errno.EISDIR, "a folder")
        if not status.st_mode & 0o222:
            raise ReadOnlyFileError(errno.EACCES, "read-only")
        try:
            self._claim()
        except OSError as error:
            if is_held(error):
                raise
            if windows_code(error) == ACCESS_DENIED:
                raise ReadOnlyFileError(errno.EACCES, "no right") from error

    def _claim(self) -> None:
        if ON_WINDOWS:
            windows_files.try_to_claim(self._target)
        elif self._target.is_file():
            # A Windows share that is mounted here refuses this while Excel has the file.
            os.close(os.open(self._target, os.O_WRONLY))

    @contextmanager
    def writing(self, encoding: str | None) -> Iterator[IO[Any]]:
        try:
            file = self._new.open("x", encoding=encoding, newline="") if encoding else self._new.open("xb")
        except PermissionError as error:
            if is_drive_away(error, self.path):
                raise
            raise ReadOnlyFolderError(errno.EACCES, "read-only") from error
        with file:
            # Before the content, which may be for fewer eyes than the folder is.
            if status := self._status():
                _copy_unix_rights(self._target, status, self._new)
            yield file
            flush_to_disk(file)

    def make(self, undoable: bool) -> None:
        self._existed = self._status() is not None
        self._creates = not (self._existed or self.removes)
        if self.removes:
            if self._existed:
                patiently(lambda: self._target.replace(self._old))
        elif self._existed and ON_WINDOWS:
            patiently(lambda: self._replace_on_windows(undoable))
        else:
            patiently(lambda: self._rename(undoable and self._existed))

    def _rename(self, keep_old: bool) -> None:
        if keep_old and not is_there(self._old):
            self._target.replace(self._old)
        self._new.replace(self._target)

    def _replace_on_windows(self, undoable: bool) -> None:
        """Without a name for the old file, ReplaceFileW may fail after deleting it (error 1176)."""
        if is_there(self._old):
            # After error 1177 the old file is aside, and the new one has its rights. Only the renaming is left.
            self._new.replace(self._target)
            return
        try:
            windows_files.replace_file(self._target, self._new, self._old)
        except OSError as error:
            if is_held(error) or is_drive_away(error, self.path):
                raise
            # Some shares lack the call, or deny the right to set rights that it asks for.
            windows_files.copy_rights(self._target, self._new)
            self._rename(undoable)

    def undo(self, undoable: bool) -> bool:
        """Whether the old file is known to be in its place. It holds for a change that failed halfway too."""
        try:
            if is_there(self._old):
                patiently(lambda: self._old.replace(self._target))
            elif not is_gone(self._old):
                return not (undoable or (self._existed and ON_WINDOWS))
            elif self._creates and is_gone(self._new):
                patiently(lambda: self._target.unlink(missing_ok=True))
        except OSError:
            return False
        return True

    def drop_new(self) -> None:
        _drop(self._new)

    def drop_old(self) -> None:
        _drop(self._old)


def _drop(path: Path) -> None:
    with suppress(OSError):
        patiently(path.unlink)


def flush_to_disk(file: IO[Any]) -> None:
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.ENOTSUP, errno.ENOSYS):  # Some mounted shares have no such call.
            raise


def _copy_unix_rights(old: Path, status: os.stat_result, new: Path) -> None:
    """Each as far as the user and the drive allow."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
        mode = stat.S_IMODE(status.st_mode)
        if new.stat().st_gid == status.st_gid:
            with suppress(OSError):
                os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
        else:
            # The old group's rights must not pass to another group, which gets those of everyone else.
            mode = (mode & ~stat.S_IRWXG) | ((mode & stat.S_IRWXO) << 3)
        with suppress(OSError):
            new.chmod(mode)
        with suppress(OSError):
            os.chown(new, status.st_uid, -1)
    elif sys.platform != "win32":
        with suppress(OSError):
            new.chmod(stat.S_IMODE(status.st_mode))
