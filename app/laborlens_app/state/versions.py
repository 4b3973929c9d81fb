"""Writes a project only over the version that was expected there. All of it may wait for the drive."""

import hashlib
import io
import shutil
import threading
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple

from laborlens.project import storage
from laborlens.project.spec import Project
from laborlens.runtime.errors import InputError
from laborlens.runtime.file_faults import explain_write_error
from laborlens.runtime.files import atomic_file, write_atomically
from laborlens.runtime.paths import is_there, system_path
from laborlens.runtime.progress import Cancelled
from laborlens.runtime.replacing import flush_to_disk
from laborlens.study.run import Run

ABSENT = "absent"


class Overtaken(Exception):
    """Someone else saved between the look and the write. Nothing was replaced."""


class Written(NamedTuple):
    version: str
    kept: Path | None


def _version_in(file: IO[bytes]) -> str:
    """A zip counts by its members' checksums: they are quick to read, and leave out when it was written."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = sorted((member.filename, member.file_size, member.CRC) for member in archive.infolist())
        return hashlib.sha256(repr(members).encode()).hexdigest()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        file.seek(0)
        digest = hashlib.sha256()
        while block := file.read(2**20):
            digest.update(block)
        return digest.hexdigest()


def version_of(path: Path) -> str:
    """By content alone, because the clocks and time stamps of shares cannot be trusted. Raises OSError."""
    try:
        with system_path(path).open("rb") as file:
            return _version_in(file)
    except FileNotFoundError:
        return ABSENT


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"“{path.name}” was not saved. {explain_write_error(error, path)}") from error


def free_name(path: Path, note: str) -> Path:
    """As “study (note).laborlens”, numbered if that is taken. A copy of a copy gets no second note."""
    stem = path.stem.split(f" ({note}")[0][:60]
    candidate = path.with_name(f"{stem} ({note}){path.suffix}")
    number = 1
    while candidate == path or is_there(candidate):
        number += 1
        candidate = path.with_name(f"{stem} ({note} {number}){path.suffix}")
    return candidate


def _keep_beside(path: Path) -> Path:
    kept = free_name(path, f"replaced {datetime.now():%Y-%m-%d %H.%M}")
    write_atomically(kept, system_path(path).read_bytes())
    with suppress(OSError):
        shutil.copymode(system_path(path), system_path(kept))
    return kept


def write_over(
    path: Path, expected: str, project: Project, runs: Sequence[Run], keep: bool, given_up: threading.Event
) -> Written:
    """With `keep`, the version that is replaced stays beside the file. If it cannot, nothing is replaced."""
    with explained(path):
        content = storage.content_for(path, project, [run.model_dump_json() for run in runs])
        kept = _keep_beside(path) if keep else None
        with atomic_file(path) as file:
            file.write(content)
            flush_to_disk(file)
            # As late as can be: on a slow drive the writing leaves time for a colleague's save.
            if version_of(path) != expected:
                raise Overtaken
            if given_up.is_set():
                raise Cancelled
    return Written(_version_in(io.BytesIO(content)), kept)
