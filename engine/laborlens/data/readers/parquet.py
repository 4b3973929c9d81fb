"""Parquet files that hold one flat table."""

import json
import re
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np
from carquet import CarquetError, StatusCode

from laborlens.data.dataset import Dataset, Values
from laborlens.data.readers import conversions, precision, typed
from laborlens.data.readers.parquet_library import Field, ParquetFile
from laborlens.data.readers.source import Source
from laborlens.data.readers.typed import Column
from laborlens.project.spec import Reading
from laborlens.runtime.arrays import Floats, Mask
from laborlens.runtime.errors import Finding, InputError, quoted
from laborlens.runtime.paths import system_path
from laborlens.runtime.progress import Progress

_TICKS_IN_A_SECOND = {"s": 1, "m": 10**3, "u": 10**6, "n": 10**9}
_JULIAN_DAY_OF_1970 = 2_440_588
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")
_PART = re.compile(r"(part[-._]|data_|[0-9a-f]{32}-)\d+.*\.parquet")
_DAMAGED = "It is a damaged or incomplete Parquet file. Fetch or export it again."
_ENCRYPTED = "It is an encrypted Parquet file. Ask its owner for a copy without encryption."


@dataclass
class _PandasNotes:
    """What pandas keeps beside the table: time zones, and named indexes that count in even steps."""

    zones: dict[str, str] = field(default_factory=dict)
    indexes: dict[str, range] = field(default_factory=dict)


def read_parquet(source: Source, reading: Reading, year: str | None, progress: Progress) -> Dataset:
    content = source.read()
    if content.startswith(b"PARE"):
        raise InputError(_ENCRYPTED)
    try:
        with closing(ParquetFile(content)) as file:
            columns = _columns(file, source, progress)
    except CarquetError as error:
        if "encrypt" in error.message.lower():
            raise InputError(_ENCRYPTED) from None
        if error.status in (StatusCode.UNSUPPORTED_CODEC, StatusCode.NOT_IMPLEMENTED):
            raise InputError(f"It is packed in an unusual way. {conversions.repacking(source.name)}") from None
        raise InputError(f"{_DAMAGED} If it has encrypted columns, ask for a copy without encryption.") from None
    except (ValueError, KeyError, ArithmeticError):
        raise InputError(_DAMAGED) from None
    dataset = typed.as_dataset(columns, reading, year)
    return replace(dataset, findings=(*_other_parts(source), *dataset.findings))


def _columns(file: ParquetFile, source: Source, progress: Progress) -> list[Column]:
    fields = file.fields()
    if nested := [column.name for column in fields if column.format.startswith("+")]:
        raise InputError(conversions.nested_columns(nested))
    typed.require_room(file.rows, len(fields))
    notes = _pandas_notes(file.metadata(b"pandas"))
    pieces: list[list[tuple[Any, Mask]]] = [[] for _ in fields]
    for group in range(file.groups):
        progress.stage(f"Reading {source.path.name}", group / file.groups / 2)
        for column_pieces, piece in zip(pieces, file.read_group(group), strict=True):
            column_pieces.append(piece)
    if not file.groups:
        return []
    names = [column.name for column in fields]
    columns = [
        Column(name, typed.from_integers(np.arange(index.start, index.stop, index.step), np.zeros(file.rows, bool)))
        for name, index in notes.indexes.items()
        if len(index) == file.rows and name not in names
    ]
    for i, stored in enumerate(fields):
        progress.stage(f"Reading {source.path.name}", (1 + i / len(fields)) / 2)
        cells, missing = map(np.concatenate, zip(*pieces[i], strict=True))
        pieces[i].clear()
        if len(cells) != file.rows:
            raise InputError(_DAMAGED)
        column = _column(stored, cells, missing, notes.zones.get(stored.name))
        if _UNNAMED_INDEX.fullmatch(column.name):
            column = replace(column, name=typed.spare_name("row_names", names))
            names.append(column.name)
        columns.append(column)
    return columns


def _pandas_notes(text: bytes | None) -> _PandasNotes:
    notes = _PandasNotes()
    with suppress(ValueError, KeyError, TypeError):
        described = json.loads(text or b"{}")
        for index in described["index_columns"]:
            if isinstance(index, dict) and index["name"]:
                notes.indexes[str(index["name"])] = range(index["start"], index["stop"], index["step"])
        for column in described["columns"]:
            if column["pandas_type"] == "datetimetz":
                notes.zones[column["field_name"]] = str(column["metadata"]["timezone"])
    return notes


def _column(stored: Field, cells: Any, missing: Mask, zone: str | None) -> Column:
    kind = stored.format
    if stored.is_int96:
        parts = cells.view([("nanoseconds", "<i8"), ("day", "<i4")])
        seconds = (parts["day"].astype(np.int64) - _JULIAN_DAY_OF_1970) * typed.DAY + parts["nanoseconds"] // 10**9
    elif kind.startswith("ts"):
        seconds = cells // _TICKS_IN_A_SECOND[kind[2]]
        if kind.endswith(":"):  # The time on the clock, in no zone.
            zone = "UTC"
    elif kind.startswith("td"):
        seconds = cells.astype(np.int64) * typed.DAY if kind == "tdD" else cells // 1000
        zone = "UTC"
    else:
        return Column(stored.name, _values(stored, cells, missing))
    return typed.from_times(stored.name, np.where(missing, np.nan, seconds), zone)


def _values(stored: Field, cells: Any, missing: Mask) -> Values:
    if stored.scale is not None:
        return _decimals(cells, missing, stored.scale)
    if stored.format.startswith("t"):  # A time of day, or a duration.
        return np.where(missing, np.nan, cells / _TICKS_IN_A_SECOND[stored.format[2]])
    if cells.dtype.kind == "f":
        numbers = _floats(cells, missing)
        return typed.from_doubles(numbers) if stored.format == "g" else precision.from_single(numbers)
    if cells.dtype.kind in "biu":
        return typed.from_integers(cells, missing)
    cells = cells.astype(object)
    if not stored.is_uuid:
        with suppress(UnicodeDecodeError):
            return typed.from_distinct(cells, missing, bytes.decode)
        if stored.format in "uU":
            raise InputError(f"The text in {quoted([stored.name])} is damaged, or is not UTF-8. Export it again.")
    # Bytes that are no text are hashed ids, as a rule. The prefix keeps them from being read as numbers.
    return typed.from_distinct(cells, missing, lambda cell: f"0x{cell.hex()}")


def _floats(cells: Any, missing: Mask) -> Floats:
    """R marks its missing values with a kind of NaN that makes arithmetic warn."""
    return np.where(missing | np.isnan(cells), np.nan, cells).astype(float)


def _decimals(cells: Any, missing: Mask, scale: int) -> Values:
    """They go through their exact text, so that amounts get the nearest number and long ids keep every digit."""
    if not 0 <= scale <= 76:
        raise InputError(_DAMAGED)

    def write(cell: Any) -> str:
        units = int.from_bytes(cell, "big", signed=True) if isinstance(cell, bytes) else int(cell)
        whole, fraction = divmod(units, 10**scale)
        return format(Decimal(f"{units}e-{scale}"), "f") if fraction else str(whole)

    return typed.from_distinct(cells if cells.dtype.kind in "iu" else cells.astype(object), missing, write)


def _other_parts(source: Source) -> list[Finding]:
    """Spark, Arrow and DuckDB write one table as many files in a folder."""
    if not _PART.fullmatch(source.path.name):
        return []
    folder = source.path.parent
    is_partition = "=" in folder.name
    if not is_partition and sum(bool(_PART.fullmatch(path.name)) for path in system_path(folder).iterdir()) < 2:
        return []
    while "=" in folder.name:
        folder = folder.parent
    message = f"“{source.name}” seems to be one part of a table, and only it was read. {conversions.joining(folder)}"
    return [Finding(message, ("data", "file"), "warning")]
