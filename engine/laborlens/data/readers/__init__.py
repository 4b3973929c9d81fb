"""Reads a data file of any supported kind into a dataset."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

from laborlens.data.couples import pairing_settings, with_couples
from laborlens.data.dataset import AnswerFile, Dataset
from laborlens.data.readers.code_pages import telling_words
from laborlens.data.readers.conversions import refuse_unread_format
from laborlens.data.readers.delimited import read_delimited
from laborlens.data.readers.joining import joined
from laborlens.data.readers.mentions import mentions_in
from laborlens.data.readers.source import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, Source, open_source
from laborlens.data.readers.spreadsheet import read_spreadsheet
from laborlens.data.readers.statistical import PACKAGES, read_statistical
from laborlens.data.readers.wide import to_long
from laborlens.project.expressions import folded
from laborlens.project.outside import OUTSIDE_FILE, uses_outside_model
from laborlens.project.spec import Data, Project, Reading
from laborlens.runtime.errors import Finding, InputError
from laborlens.runtime.file_faults import explain_read_error, is_drive_away
from laborlens.runtime.paths import is_gone, system_path
from laborlens.runtime.progress import Progress

_FILE = ("data", "file")
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PACKAGE_MARKS = {b"$FL2": ".sav", b"$FL3": ".sav", b"<stata_dta>": ".dta"}
# The letters alone could be the name of a text file's first column, so what follows them counts too.
_PARQUET_MARK = re.compile(rb"PAR[1E].{0,3}[\x00-\x08\x15-\x1c]", re.DOTALL)
_RDS_MARK = re.compile(rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n")


def source_of(settings: Data | Project, dataset: Dataset | None = None) -> object:
    """Everything in these settings that decides what is read.

    The year column matters only if it holds stored dates, and the project's words only if the code page is guessed.
    `dataset`, from an earlier reading of the same files, tells whether that is so.
    """
    data = settings.data if isinstance(settings, Project) else settings
    year = folded(_year_in_file(data) or "")
    if dataset is None:
        files = [part.file.lower() for part in (data, data.second) if part]
        year_matters = not all(file.endswith(TEXT_SUFFIXES + WORKBOOK_SUFFIXES) for file in files)
        words_matter = not all(file.endswith(WORKBOOK_SUFFIXES) for file in files)
    else:
        year_matters = year in map(folded, dataset.date_columns)
        words_matter = dataset.code_page_guessed
    return (
        data.file,
        data.reading,
        data.second and (data.second, data.person, data.year),
        year if year_matters else "",
        telling_words(mentions_in(settings)) if words_matter else frozenset(),
        _answer_file(settings),
        pairing_settings(data),
    )


def read_dataset(settings: Data | Project, progress: Progress | None = None) -> Dataset:
    """Given a whole project, all its conditions and formulas help to tell the code page."""
    progress = progress or Progress()
    data = settings.data if isinstance(settings, Project) else settings
    dataset = with_couples(_read_data(settings, progress), data)
    file = _answer_file(settings)
    return _with_answers(dataset, Path(file), progress) if file else dataset


def _answer_file(settings: Data | Project) -> str:
    return settings.budget.outside.file if isinstance(settings, Project) and uses_outside_model(settings) else ""


def _with_answers(dataset: Dataset, path: Path, progress: Progress) -> Dataset:
    """The checksum covers both files, so that new answers put the estimates out of date."""
    table: Dataset | Finding
    try:
        table = _read_one(Data(file=str(path), reading=Reading(wide=False)), frozenset(), progress)
    except InputError as error:
        message = f"The outside model's file “{path}” is not there. If it has moved, import it again."
        table = Finding(message if is_gone(path) else str(error), OUTSIDE_FILE, "error", error.details)
    both = dataset.checksum + (table.checksum if isinstance(table, Dataset) else "")
    return replace(dataset, checksum=hashlib.sha256(both.encode()).hexdigest(), answers=AnswerFile(table))


def _read_data(settings: Data | Project, progress: Progress) -> Dataset:
    data = settings.data if isinstance(settings, Project) else settings
    mentions = mentions_in(settings)
    dataset = _read_one(data, mentions, progress)
    if data.second is None:
        return dataset
    try:
        other = Data(file=data.second.file, reading=data.second.reading, year=data.year)
        second = _read_one(other, mentions, progress)
    except InputError as error:
        raise InputError(str(error), ("data", "second", *error.key[1:]), error.details) from None
    return joined(dataset, second, data)


def _year_in_file(data: Data) -> str | None:
    """The year column, unless a formula works it out from the stored values."""
    return None if folded(data.year or "") in map(folded, data.derived) else data.year


def _read_one(data: Data, mentions: frozenset[str], progress: Progress) -> Dataset:
    path = Path(data.file)
    progress.stage(f"Reading {path.name}")
    try:
        source = open_source(path, data.reading.sheet, progress)
        read = _read_member if source.members else _read
        with source.watched():
            dataset = read(source, data, mentions, progress)
        if dataset.frame.empty:
            raise InputError("It has column names but no rows. Choose another file, or another sheet.", _FILE)
        return replace(to_long(dataset, data, mentions), name=path.name, checksum=checksum(path))
    except OSError as error:
        raise InputError(_why_unread(error, path), _FILE) from None
    except InputError as error:
        raise InputError(f"“{path.name}” cannot be read. {error}", error.key or _FILE, error.details) from None


def _why_unread(error: OSError, path: Path) -> str:
    if not isinstance(error, FileNotFoundError) or is_drive_away(error, path):
        return f"“{path}” cannot be read. {explain_read_error(error, path)}"
    drive = "" if is_gone(path) else " If its drive is not connected, connect it and reload."
    return f"The data file “{path}” is not there. If it has moved, find it again on the Data page.{drive}"


def checksum(path: Path) -> str:
    with system_path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_member(source: Source, data: Data, mentions: frozenset[str], progress: Progress) -> Dataset:
    """The files of an archive are offered as sheets are, and a workbook's own sheets as “file: sheet”."""
    prefix = f"{source.name}: "
    sheet = (data.reading.sheet or "")[len(prefix) :] or None
    reading = data.reading.model_copy(update={"sheet": sheet})
    dataset = _read(source, data.model_copy(update={"reading": reading}), mentions, progress)
    return replace(
        dataset,
        sheets=(*source.members, *(prefix + name for name in dataset.sheets)),
        detected=dataset.detected.model_copy(update={"sheet": source.name}),
        findings=(*source.findings, *dataset.findings),
    )


def _read(source: Source, data: Data, mentions: frozenset[str], progress: Progress) -> Dataset:
    opening = source.read(32)
    if not opening:
        raise InputError("It is empty. Choose another file.")
    if opening.startswith(_SPREADSHEET_MARKS):
        return read_spreadsheet(source, data.reading, _year_in_file(data), progress)
    refuse_unread_format(opening, source.name)
    # These two load their libraries only when a file needs them, which keeps the start quick.
    if _PARQUET_MARK.match(opening):
        from laborlens.data.readers.parquet import read_parquet

        return read_parquet(source, data.reading, _year_in_file(data), progress)
    if _RDS_MARK.match(opening):
        from laborlens.data.readers.rds import read_rds

        return read_rds(source, data.reading, _year_in_file(data), mentions, progress)
    kind = next((kind for mark, kind in _PACKAGE_MARKS.items() if opening.startswith(mark)), source.suffix)
    if kind == ".sas7bcat":
        raise InputError("It is a SAS catalogue of labels. Open the .sas7bdat file beside it.")
    if kind in PACKAGES:
        return read_statistical(source, kind, data.reading, _year_in_file(data), mentions, progress)
    return read_delimited(source, data.reading, mentions, progress)
