"""Writes a file, or a set of files, whole or not at all."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from laborlens.runtime.errors import InputError, quoted
from laborlens.runtime.file_faults import ReadOnlyFolderError, explain_write_error, is_drive_away, is_held
from laborlens.runtime.paths import system_path
from laborlens.runtime.replacing import Replacement, patiently

_UNCHANGED = "Any earlier version is unchanged."


def write_atomically(path: Path, content: bytes) -> None:
    with atomic_file(path) as file:
        file.write(content)


@contextmanager
def atomic_file(path: Path, encoding: str | None = None) -> Iterator[IO[Any]]:
    """Write beside `path`, flush to disk, then rename over it: a crash or a full disk leaves the old file."""
    with file_set() as files, files.open(path, encoding) as file:
        yield file


@contextmanager
def file_set() -> Iterator["FileSet"]:
    """The files take their places when the block ends, all of them or none."""
    files = FileSet()
    try:
        yield files
        files.commit()
    finally:
        files.discard()


class FileSet:
    def __init__(self) -> None:
        self._changes: list[Replacement] = []

    def write(self, path: Path, content: bytes) -> None:
        with self.open(path) as file:
            file.write(content)

    @contextmanager
    def open(self, path: Path, encoding: str | None = None) -> Iterator[IO[Any]]:
        try:
            change = Replacement(path)
            patiently(change.check)
            self._changes.append(change)
            with change.writing(encoding) as file:
                yield file
        except OSError as error:
            raise InputError(f"“{path.name}” was not saved. {explain_write_error(error, path)} {_UNCHANGED}") from error

    def remove(self, path: Path) -> None:
        self._changes.append(Replacement(path, removes=True))

    def commit(self) -> None:
        # Writing took time, in which someone may have opened one of them.
        _require_free(self._changes, f" {_UNCHANGED}")
        undoable = len(self._changes) > 1
        begun: list[Replacement] = []
        try:
            for change in self._changes:
                begun.append(change)
                change.make(undoable)
        except BaseException as error:
            undone = [change.undo(undoable) for change in reversed(begun)]
            if not isinstance(error, OSError):
                raise
            path = begun[-1].path
            state = _UNCHANGED if all(undone) else _not_put_back(path.parent, undoable)
            fate = "removed" if begun[-1].removes else "saved"
            raise InputError(f"“{path.name}” was not {fate}. {explain_write_error(error, path)} {state}") from error
        for change in self._changes:
            change.drop_old()

    def discard(self) -> None:
        for change in self._changes:
            change.drop_new()


def _not_put_back(folder: Path, several: bool) -> str:
    if several:
        return (
            f"“{folder}” may now hold both new and earlier files, so do not use them until they are written again. "
            "Earlier files that were replaced are there under names that end in .old."
        )
    return f"If the earlier version is not in its place, it is in “{folder}” under a name that ends in .old."


def require_writable(paths: Sequence[Path]) -> None:
    """Asked before long work, so that it is not done for files that cannot be written."""
    for path in {path.parent: path for path in paths}.values():
        probe = Replacement(path)
        try:
            with probe.writing(None):
                pass
        except OSError as error:
            raise InputError(f"“{path.name}” cannot be written. {explain_write_error(error, path)}") from error
        finally:
            probe.drop_new()
    _require_free([Replacement(path) for path in paths])


def _require_free(changes: Sequence[Replacement], ending: str = "") -> None:
    for change in changes:
        try:
            patiently(change.check)
        except OSError as error:
            held = [other.path.name for other in changes if is_held(error) and _is_in_use(other)]
            if len(held) > 1:
                message = f"{quoted(held)} are open in another program, such as Excel. Close them there and try again."
            else:
                message = f"“{change.path.name}” cannot be replaced. {explain_write_error(error, change.path)}"
            raise InputError(message + ending) from error


def _is_in_use(change: Replacement) -> bool:
    try:
        change.check()
    except OSError as error:
        return is_held(error)
    return False


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Also under another name, as through a link or in another letter case on Windows."""
    for other in others:
        with suppress(OSError):
            first = system_path(path).stat()
            second = system_path(other).stat()
            if first.st_ino or second.st_ino:
                same = os.path.samestat(first, second)
            else:  # Some network drives give every file the number 0.
                same = path.name.casefold() == other.name.casefold() and _size_and_time(first) == _size_and_time(second)
            if same:
                return True
    return False


def _size_and_time(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


def make_folder(folder: Path) -> None:
    try:
        system_path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if isinstance(error, FileExistsError | NotADirectoryError) and not is_drive_away(error, folder / "any"):
            raise InputError(f"“{folder}” cannot be a folder, as a file has that name. Choose another name.") from error
        reason = explain_write_error(_of_a_folder(error, folder), folder)
        raise InputError(f"The folder “{folder}” was not made. {reason}") from error


def _of_a_folder(error: OSError, folder: Path) -> OSError:
    """No program holds a folder that is yet to be made, so a refusal comes from the folder above."""
    is_refusal = isinstance(error, PermissionError) and not is_drive_away(error, folder)
    return ReadOnlyFolderError(error.errno, error.strerror) if is_refusal else error
