"""Turns a wide panel (hours_1997, hours_1998) into one row for each person and year."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from laborlens.data.columns import Values
from laborlens.data.dataset import Dataset
from laborlens.data.readers import layout
from laborlens.data.readers.cells import text_column
from laborlens.project.expressions import folded
from laborlens.project.spec import Data
from laborlens.runtime.errors import Finding, InputError, counted, listing, quoted

_STEM_AND_YEAR = re.compile(r"(.*?[^\d_. -])[_. -]?((?:19|20)\d\d)")
_KEY = ("data", "reading", "wide")


def columns_by_year(names: Iterable[str]) -> dict[str, dict[int, str]]:
    """For each stem that comes with two years or more, its column in each year."""
    stems: dict[str, dict[int, str]] = defaultdict(dict)
    spelling: dict[str, str] = {}
    for name in names:
        if found := _STEM_AND_YEAR.fullmatch(name):
            stems[spelling.setdefault(folded(found[1]), found[1])][int(found[2])] = name
    return {stem: columns for stem, columns in stems.items() if len(columns) > 1}


def _same_stem_and_year(names: Iterable[str]) -> list[str]:
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name in names:
        if found := _STEM_AND_YEAR.fullmatch(name):
            alike[folded(found[1]), found[2]].append(name)
    return next((each for each in alike.values() if len(each) > 1), [])


def to_long(dataset: Dataset, data: Data) -> Dataset:
    """Reshape where the project says so, or where it names a year column that only reshaping can give."""
    frame = dataset.frame
    stems = columns_by_year(frame.columns)
    lacks_year = bool(data.year) and folded(data.year or "") not in map(folded, [*frame.columns, *data.derived])
    if not (bool(stems) and lacks_year if data.reading.wide is None else data.reading.wide):
        return dataset
    if not stems:
        raise InputError("No column names end in years, as hours_1997 does. Turn the wide layout off.", _KEY)
    year_name = data.year if data.year and lacks_year else "year"
    varying = {name for columns in stems.values() for name in columns.values()}
    if repeated := _same_stem_and_year(frame.columns):
        raise InputError(f"The columns {quoted(repeated)} stand for the same year. Rename or remove one.", _KEY)
    steady = [name for name in frame.columns if name not in varying]
    if clash := set(steady) & {*stems, year_name}:
        raise InputError(f"The wide layout would make a second column {listing(clash)}. Rename it in the file.", _KEY)
    years = sorted({year for columns in stems.values() for year in columns})
    layout.require_row_limit(len(frame) * len(years))
    long = frame[steady].iloc[np.tile(np.arange(len(frame)), len(years))]
    if not steady:
        long = long.assign(id=long.index.to_numpy(float))
    long.insert(1, year_name, np.repeat(np.array(years, dtype=float), len(frame)))
    for stem, columns in stems.items():
        long[stem] = _stacked(dataset, [columns.get(year) for year in years])
    seen = long[list(stems)].notna().any(axis=1).to_numpy()
    note = f"Turned the wide layout into a row for each person and year, {years[0]} to {years[-1]}."
    if not seen.all():
        note += f" Passed over {counted(int((~seen).sum()), 'person-year')} without any value."
    first = {stem: next(iter(columns.values())) for stem, columns in stems.items()}
    return replace(
        dataset,
        frame=long[seen].sort_index(kind="stable"),
        value_labels=dataset.value_labels | {stem: dataset.value_labels.get(name, {}) for stem, name in first.items()},
        detected=dataset.detected.model_copy(update={"wide": True}),
        findings=(*dataset.findings, Finding(note, _KEY, "note")),
    )


def _stacked(dataset: Dataset, names: list[str | None]) -> Values:
    parts = [dataset.frame[name].values if name else np.full(len(dataset.frame), np.nan) for name in names]
    if not any(isinstance(part, pd.Categorical) for part in parts):
        return np.concatenate(parts)
    codes, cells = pd.factorize(np.concatenate([np.asarray(part, dtype=object) for part in parts]))
    texts = [cell if isinstance(cell, str) else dataset.style.write(cell) for cell in cells]
    return text_column(codes, texts, dataset.style)
