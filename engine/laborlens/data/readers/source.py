"""The bytes of a data file, which may lie inside an archive. They are unpacked in memory, never to disk."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeVar

from laborlens.data.readers.conversions import refuse_folder
from laborlens.runtime import limits
from laborlens.runtime.errors import Finding, InputError, quoted
from laborlens.runtime.paths import system_path
from laborlens.runtime.progress import Progress

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
PACKAGE_SUFFIXES = (".dta", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt", ".parquet", ".rds")
SHEET_KEY = ("data", "reading", "sheet")
_PIECE = 1 << 24
_Result = TypeVar("_Result")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
_PACKINGS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


class _NotingFile(io.FileIO):
    """Libraries take a failed read for a damaged or a shorter file, so each failure is also noted in `faults`."""

    def __init__(self, path: Path, faults: list[OSError]) -> None:
        self._faults = faults
        self._noting(super().__init__, system_path(path))

    def _noting(self, call: Callable[..., _Result], *arguments: Any) -> _Result:
        try:
            return call(*arguments)
        except OSError as error:
            self._faults.append(error)
            raise

    def read(self, size: int | None = -1, /) -> bytes:
        return self._noting(super().read, size)

    def readall(self) -> bytes:
        return self._noting(super().readall)

    def readinto(self, buffer: Any, /) -> int:
        return self._noting(super().readinto, buffer)


@dataclass(frozen=True)
class Source:
    """`content` is None for a plain file. `members` are the data files of an archive that has several."""

    path: Path
    name: str
    content: bytes | None = None
    members: tuple[str, ...] = ()
    catalogues: dict[str, bytes] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    faults: list[OSError] = field(default_factory=list)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def open(self) -> io.FileIO | io.BytesIO:
        return _NotingFile(self.path, self.faults) if self.content is None else io.BytesIO(self.content)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Raises the first failure to read, whatever a library has made of it."""
        try:
            yield
        finally:
            if self.faults:
                raise self.faults[0]

    def read(self, size: int = -1) -> bytes:
        with self.open() as file:
            return file.read(size)

    def catalogue(self, name: str) -> bytes | None:
        """A SAS catalogue in the same archive or folder."""
        beside = system_path(self.path.with_name(name))
        return self.catalogues.get(name) or (beside.read_bytes() if beside.is_file() else None)


def require_room(size: int) -> None:
    limits.require_memory(4 * size, "It", "Keep only the columns and years that you need.", ("data", "file"))


def open_source(path: Path, chosen: str | None, progress: Progress) -> Source:
    """`chosen` names a member of an archive, as “member” or as “member: sheet”."""
    require_room(system_path(path).stat().st_size)
    if system_path(path).is_dir():
        refuse_folder(system_path(path))
    plain = Source(path, path.name)
    opening = plain.read(4)
    try:
        if opening.startswith(b"PK") and _is_zip(plain):
            with plain.watched(), io.BufferedReader(plain.open()) as packed, zipfile.ZipFile(packed) as archive:
                if not {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & set(archive.namelist()):
                    return _decompressed(_member(path, archive, chosen, progress), progress)
        # Twice, because an .rds file is compressed itself.
        return _decompressed(_decompressed(plain, progress), progress)
    except _DAMAGE as error:
        raise InputError(f"It is a damaged or incomplete archive ({error}). Fetch or pack it again.") from None


def _is_zip(source: Source) -> bool:
    with source.watched(), source.open() as file:
        return zipfile.is_zipfile(file)


def _decompressed(source: Source, progress: Progress) -> Source:
    opening = source.read(10)
    unpack = next((unpack for mark, unpack in _PACKINGS.items() if re.match(mark, opening)), None)
    if unpack is None:
        return source
    try:
        with source.watched(), source.open() as packed, unpack(packed) as file:
            content = _unpacked(file, progress)
    except OSError as error:
        if error.errno is None:  # bz2 has no error of its own for damage.
            raise EOFError(error) from None
        raise
    is_wrapper = source.suffix in (".gz", ".bz2", ".xz")
    return replace(source, name=PurePosixPath(source.name).stem if is_wrapper else source.name, content=content)


def _unpacked(file: IO[bytes], progress: Progress) -> bytes:
    content = io.BytesIO()
    while piece := file.read(_PIECE):
        progress.check()
        content.write(piece)
        require_room(content.tell())
    return content.getvalue()


def _member(path: Path, archive: zipfile.ZipFile, chosen: str | None, progress: Progress) -> Source:
    def unpack(name: str) -> bytes:
        require_room(archive.getinfo(name).file_size)
        try:
            with archive.open(name) as file:
                return _unpacked(file, progress)
        except RuntimeError:
            raise InputError("It has a password, or is packed in an unusual way. Unpack it first.") from None

    names = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith((".", "~$"))]
    suffixes = TEXT_SUFFIXES + WORKBOOK_SUFFIXES + PACKAGE_SUFFIXES
    members = [name for name in names if name.lower().endswith(suffixes)]
    if not members:
        raise InputError(
            "It is an archive without a text, Excel, Stata, SPSS, SAS, Parquet or .rds file. Choose another file."
        )
    findings = []
    member = next((name for name in members if chosen and f"{chosen}: ".startswith(f"{name}: ")), None)
    if member is None and chosen and len(members) > 1:
        raise InputError(f"It holds no file “{chosen}”. Choose one of {quoted(members)}.", SHEET_KEY)
    if member is None:
        # A .txt beside other data is a description of it, as a rule.
        tables = [name for name in members if not name.lower().endswith(".txt")] or members
        member = max(tables, key=lambda name: archive.getinfo(name).file_size)
        others = [name for name in members if name != member]
        if others:
            message = f"Read “{member}” from the archive, not {quoted(others)}. Choose the file on the Data page."
            findings.append(Finding(message, SHEET_KEY, "warning" if len(tables) > 1 else "note"))
    catalogues = {PurePosixPath(name).name: unpack(name) for name in names if name.endswith(".sas7bcat")}
    listed = tuple(members) if len(members) > 1 else ()
    return Source(path, member, unpack(member), listed, catalogues, tuple(findings))
