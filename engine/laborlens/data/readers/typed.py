"""Columns that a file stores with their types, as Parquet and R do, made like those of every other kind of file."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from laborlens.data.dataset import Dataset, Values
from laborlens.data.numbers import NumberStyle
from laborlens.data.readers import layout, precision
from laborlens.data.readers.cells import build_frame, rows_cut_from_end, text_column
from laborlens.project.expressions import folded
from laborlens.project.spec import Reading
from laborlens.runtime import limits
from laborlens.runtime.arrays import Floats, Mask
from laborlens.runtime.errors import Finding

DAY = 86_400
_HOUR = 3_600
# From 16 digits on, a number is an id, as in a text file: float64 could lose its last digit.
LONG_NUMBER = 10**15
_FIRST_SECOND = -719_162 * DAY  # 0001-01-01
_LAST_SECOND = 2_932_897 * DAY - 1  # 9999-12-31


@dataclass(frozen=True)
class Column:
    """`year_in_doubt` marks times near New Year whose time zone is not known."""

    name: str
    values: Values
    label: str = ""
    value_labels: dict[float | str, str] = field(default_factory=dict)
    year_in_doubt: bool = False


def require_room(rows: int, columns: int) -> None:
    layout.require_row_limit(rows)
    limits.require_memory(24 * rows * columns, "It", "Keep only the columns and years that you need.")


def from_distinct(cells: Any, missing: Mask, write: Callable[[Any], str]) -> Values:
    """`write` gives a cell's text, and is called once for each distinct cell."""
    codes = np.full(len(missing), -1)
    codes[~missing], distinct = pd.factorize(cells[~missing])
    return text_column(codes, [write(cell) for cell in distinct], NumberStyle())


def from_integers(cells: Any, missing: Mask) -> Values:
    numbers = np.where(missing, np.nan, cells)
    return from_distinct(cells, missing, str) if (np.abs(numbers) >= LONG_NUMBER).any() else numbers


def from_doubles(numbers: Floats) -> Floats:
    return precision.from_single(numbers) if precision.is_widened(numbers[np.isfinite(numbers)]) else numbers


def from_times(name: str, seconds: Floats, zone: str | None) -> Column:
    """Text such as 1997-12-31, from seconds since 1970. Without a known `zone`, the day is that of UTC."""
    # Databases write an open end as infinity, or as a year that no calendar has.
    missing = ~((seconds >= _FIRST_SECOND) & (seconds <= _LAST_SECOND))
    moments = np.floor(np.where(missing, 0, seconds)).astype(np.int64).astype("datetime64[s]")
    local = _local_times(moments, zone)
    in_doubt = local is None and _is_near_new_year(moments)
    days = (moments if local is None else local).astype("datetime64[D]").astype(np.int64)
    values = from_distinct(days, missing, lambda day: str(np.datetime64(int(day), "D")))
    return Column(name, values, year_in_doubt=in_doubt)


def _local_times(moments: Any, zone: str | None) -> Any:
    if zone == "UTC":
        return moments
    if zone:
        with suppress(KeyError, ValueError, OSError, OverflowError, NotImplementedError):
            return pd.DatetimeIndex(moments, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy()
    return None


def _is_near_new_year(moments: Any) -> bool:
    """Whether some time zone would put a time in another year. Midnight in UTC is a plain date."""
    timed = moments[moments.astype(np.int64) % DAY != 0]
    earliest = (timed - np.timedelta64(12 * _HOUR, "s")).astype("datetime64[Y]")
    latest = (timed + np.timedelta64(14 * _HOUR, "s")).astype("datetime64[Y]")
    return bool((earliest != latest).any())


def spare_name(wanted: str, taken: list[str]) -> str:
    while folded(wanted) in map(folded, taken):
        wanted += "_"
    return wanted


def as_dataset(columns: list[Column], reading: Reading, year: str | None) -> Dataset:
    if not columns or not len(columns[0].values):
        return Dataset(pd.DataFrame())
    named = dict(zip(layout.column_names([column.name for column in columns]), columns, strict=True))
    if reading.footer_rows:
        # These files have no notes, so the number is left from another file. Only 0, to keep totals, holds.
        reading = reading.model_copy(update={"footer_rows": None})
    cells = {name: column.values for name, column in named.items()}
    frame, findings = build_frame(cells, 1, NumberStyle(), reading, keep_empty_rows=True)
    in_doubt = tuple(name for name, column in named.items() if column.year_in_doubt)
    if year and folded(year) in map(folded, in_doubt):
        message = (
            f"“{year}” holds times close to New Year, in a time zone that is not known. They were read in UTC, and "
            "may fall in the wrong year. Save the column as plain dates or years."
        )
        findings.append(Finding(message, ("data", "year"), "warning"))
    return Dataset(
        frame,
        labels={name: column.label for name, column in named.items() if column.label},
        value_labels={name: column.value_labels for name, column in named.items() if column.value_labels},
        detected=Reading(footer_rows=rows_cut_from_end(frame, len(columns[0].values)) or None),
        findings=tuple(findings),
        date_columns=in_doubt,
    )
