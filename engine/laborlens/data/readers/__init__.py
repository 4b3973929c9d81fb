"""Reads a data file of any supported kind into a dataset."""

import hashlib
from dataclasses import replace
from pathlib import Path

from laborlens.data.dataset import Dataset
from laborlens.data.readers.delimited import read_delimited
from laborlens.data.readers.joining import joined
from laborlens.data.readers.spreadsheet import read_spreadsheet
from laborlens.data.readers.statistical import PACKAGES, read_statistical
from laborlens.data.readers.wide import to_long
from laborlens.project.spec import Data
from laborlens.runtime import limits
from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Progress

_FILE = ("data", "file")
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PACKAGE_MARKS = {b"$FL2": ".sav", b"$FL3": ".sav", b"<stata_dta>": ".dta"}


def source_of(data: Data) -> object:
    """Everything in these settings that decides what is read."""
    return data.file, data.reading, data.second and (data.second, data.person, data.year)


def read_dataset(data: Data, progress: Progress | None = None) -> Dataset:
    progress = progress or Progress()
    dataset = _read_one(data, progress)
    if data.second is None:
        return dataset
    try:
        second = _read_one(Data(file=data.second.file, reading=data.second.reading, year=data.year), progress)
    except InputError as error:
        raise InputError(str(error), ("data", "second", *error.key[1:])) from None
    return joined(dataset, second, data)


def _read_one(data: Data, progress: Progress) -> Dataset:
    path = Path(data.file)
    progress.stage(f"Reading {path.name}")
    try:
        limits.require_memory(4 * path.stat().st_size, "It", "Keep only the columns and years that you need.", _FILE)
        dataset = _read(path, data, progress)
        if dataset.frame.empty:
            raise InputError("It has column names but no rows. Choose another file, or another sheet.", _FILE)
        return replace(to_long(dataset, data), name=path.name, checksum=checksum(path))
    except FileNotFoundError:
        message = f"The data file “{path}” is not there. If it has moved, find it again on the Data page."
        raise InputError(message, _FILE) from None
    except OSError as error:
        message = f"“{path}” cannot be read ({error.strerror}). Close it in other programs, or choose another file."
        raise InputError(message, _FILE) from None
    except InputError as error:
        raise InputError(f"“{path.name}” cannot be read. {error}", error.key or _FILE) from None


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read(path: Path, data: Data, progress: Progress) -> Dataset:
    with path.open("rb") as file:
        opening = file.read(16)
    if not opening:
        raise InputError("It is empty. Choose another file.")
    if opening.startswith(_SPREADSHEET_MARKS):
        return read_spreadsheet(path, data.reading, progress)
    kind = next((kind for mark, kind in _PACKAGE_MARKS.items() if opening.startswith(mark)), path.suffix.lower())
    if kind == ".sas7bcat":
        raise InputError("It is a SAS catalogue of labels. Open the .sas7bdat file beside it.")
    if kind in PACKAGES:
        return read_statistical(path, kind, data.reading, progress)
    return read_delimited(path, data.reading, progress)
