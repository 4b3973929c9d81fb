"""Looks up columns by name, the derived ones too, on chosen rows of a dataset."""

import difflib
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from laborlens.data.dataset import Dataset, Values, partner_label
from laborlens.data.evaluation import Evaluation, numbers_among
from laborlens.data.lags import REPEATED, rows_a_year_before
from laborlens.data.levels import Levels, levels_of
from laborlens.data.years import YearReading, read_years
from laborlens.project.expressions import Column, columns_in, folded, parse
from laborlens.project.spec import Data
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.errors import InputError, Key, listing, quoted

__all__ = ["Columns", "Values"]

# The place among the derived columns of one that is not derived.
_IN_FILE = -1
# And that of a dummy for one level of a category, named `<column>=<Level>`.
_DUMMY = -2


class Columns:
    """The columns of some rows of a dataset. A missing number is NaN. Each column is computed when first read."""

    def __init__(
        self, dataset: Dataset, data: Data, rows: Ints | None = None, given: dict[str, Values] | None = None
    ) -> None:
        self.dataset = dataset
        self._data = data
        self._rows = rows
        self.given = given or {}
        self._computed: dict[tuple[str, int], Values] = {}
        self._levels: dict[str, Levels] = {}
        self._derived = list(data.derived)
        self._year_readings: dict[str, YearReading] = {}
        self._whole_columns: dict[str, Values] = {}
        self._rows_before: dict[tuple[str, str], Ints] = {}
        self.names: list[str] = list(dict.fromkeys([*dataset.frame.columns, *self._derived]))
        self.size: int = len(dataset.frame) if rows is None else len(rows)

    @cached_property
    def positions(self) -> Ints:
        """Where these rows stand in the dataset."""
        return np.arange(self.size) if self._rows is None else self._rows

    def take(self, rows: Ints | slice) -> "Columns":
        """Some of these rows, by position, in that order and with repeats."""
        given = {name: values[rows] for name, values in self.given.items()}
        return self._view(self.positions[rows], given)

    def replacing(self, given: dict[str, Values]) -> "Columns":
        """The same rows with other values in some columns. Derived columns follow them."""
        named = {self.find(name): values for name, values in given.items()}
        return self._view(self._rows, self.given | named)

    @property
    def year_reading(self) -> YearReading:
        """How the year column is read. All rows of the file decide it, so that every choice of rows agrees."""
        if self.year_column is None:
            return YearReading()
        name, position = self.year_column
        if name not in self._year_readings:
            self._year_readings[name] = YearReading()
            # A formula may fail only in rows that the filter removes.
            with suppress(InputError):
                cells = self._view(None, {}).as_written(name, position)
                self._year_readings[name] = read_years(cells, self.dataset.style)
        return self._year_readings[name]

    def year_before(self, visible: int, key: Key) -> tuple["Columns", Mask]:
        """The same persons' rows of the year before, and which of these rows have one."""
        person = self._data.person
        year = self._data.year
        if not (person and year):
            raise InputError("lag needs a panel. Choose the person and year columns on the Data page.", key)
        for name in (person, year):
            if self.locate(name, len(self._derived), key)[1] >= visible:
                raise InputError(f"lag needs the derived column “{name}” before it is defined. Move it up.", key)
        if (person, year) not in self._rows_before:
            whole = self._view(None, {})
            self._rows_before[person, year] = rows_a_year_before(whole.values(person, key), whole.numbers(year, key))
        before = self._rows_before[person, year][self.positions]
        if (before == REPEATED).any():
            raise InputError(
                f"lag cannot tell last year's value in {self.file_rows(before == REPEATED)}: the person has several "
                "rows in the year before. Remove the repeated rows from the file, or choose another person column.",
                key,
            )
        return self._view(before[before >= 0], {}), before >= 0

    @property
    def replaced(self) -> bool:
        return bool(self.given)

    @property
    def derived_count(self) -> int:
        return len(self._data.derived)

    def find(self, name: str, key: Key = ()) -> str:
        """The column that `name` refers to, whatever its letter case and spaces."""
        return self.locate(name, len(self._derived), key)[0]

    def has(self, name: str) -> bool:
        """Whether it is a column, and not a rule or a misspelling."""
        return name in self.names or folded(name) in map(folded, self.names)

    def category(self, name: str) -> str | None:
        """The entry of `data.categories` that makes this column a category."""
        if name in self._data.categories:
            return name
        return next((column for column in self._data.categories if folded(column) == folded(name)), None)

    def reference(self, category: str) -> str:
        return self._data.categories[category]

    def levels(self, name: str) -> Levels:
        column = self.find(name)
        labels = {} if column in self._derived else self.dataset.value_labels.get(column, {})
        if column not in self._levels:
            self._levels[column] = levels_of(self.values(column), labels)
        return self._levels[column]

    def split_dummy(self, name: str) -> tuple[str, str] | None:
        """The column and the level, either of which may itself hold an equals sign."""
        if name not in self.names:
            for place, letter in enumerate(name):
                if letter == "=" and self.category(name[:place]):
                    return name[:place], name[place + 1 :]
        return None

    def is_dummy(self, name: str) -> bool:
        return self.split_dummy(name) is not None

    def label(self, name: str) -> str:
        if dummy := self.split_dummy(name):
            return f"{self.label(dummy[0])} = {dummy[1]}"
        column = self.find(name)
        labels = {folded(labelled): label for labelled, label in self._data.labels.items()}
        original = self.dataset.original(column)
        if folded(column) not in labels and labels.get(folded(original)):
            return partner_label(labels[folded(original)])
        return labels.get(folded(column)) or self.dataset.labels.get(column) or column

    def missing_codes(self, name: str) -> list[float | str]:
        """Those declared for a column of the file hold for the partner's copy too."""
        names = {"*", folded(name), folded(self.dataset.original(name))}
        return [code for column, codes in self._data.missing.items() if folded(column) in names for code in codes]

    def file_rows(self, chosen: Mask, most: int = 8) -> str:
        """'rows 3, 8 and 11', counted as in the file."""
        positions = np.unique(self.positions[chosen])
        numbers = listing(self.dataset.row_names(positions[:most]), most, len(positions))
        return f"rows {numbers}" if len(positions) > 1 or self.dataset.pairing else f"row {numbers}"

    def values(self, name: str, key: Key = ()) -> Values:
        return self._evaluation(key).any(Column(name))

    def numbers(self, name: str, key: Key = ()) -> Floats:
        return self._filled(self._evaluation(key).number(Column(name)))

    def formula(self, text: str, key: Key = ()) -> Floats:
        return self._filled(self._evaluation(key).number(parse(text or "0", key)))

    def condition(self, text: str, key: Key = ()) -> Mask:
        """Where the condition is met. An empty one always is, and a missing one never."""
        return np.abs(self.formula(text or "1", key)) > 0

    def sources(self, name: str) -> set[str]:
        """The columns of the file that this one is computed from, and the derived ones on the way."""
        if dummy := self.split_dummy(name):
            return self.sources(dummy[0])
        visited: set[tuple[str, int]] = set()
        waiting = [self.locate(name, len(self._derived), ())]
        while waiting:
            column, position = waiting.pop()
            if (column, position) not in visited and position >= 0:
                inputs = columns_in(parse(self._data.derived[column]))
                waiting += [self.locate(source, position, ()) for source in inputs]
            visited.add((column, position))
        return {column for column, _ in visited}

    @cached_property
    def year_column(self) -> tuple[str, int] | None:
        try:
            return self.locate(self._data.year, len(self._derived), ()) if self._data.year else None
        except InputError:
            return None

    def locate(self, name: str, visible: int, key: Key) -> tuple[str, int]:
        """A column's own name and its place among the derived ones (-1 in the file), given those it can see."""
        derived = self._derived[:visible]
        in_file = self.dataset.frame.columns
        if name in derived:
            return name, derived.index(name)
        if name in in_file:
            return name, _IN_FILE
        if visible == len(self._derived) and self.is_dummy(name):
            return name, _DUMMY
        alike = [column for column in derived if folded(column) == folded(name)]
        alike = alike or [column for column in in_file if folded(column) == folded(name)]
        if len(alike) == 1:
            return self.locate(alike[0], visible, key)
        if alike:
            raise InputError(f"“{name}” could mean {quoted(alike)}. Write it exactly as one of them.", key)
        if name in self._derived:
            raise InputError(f"The derived column “{name}” is used before it is defined. Move it up.", key)
        near = difflib.get_close_matches(name, self.names, 1)
        remedy = f"Did you mean “{near[0]}”?" if near else f"Use one of {quoted(self.names, 12)}."
        raise InputError(f"There is no column “{name}” in {self.dataset.name or 'the data'}. {remedy}", key)

    def values_at(self, name: str, position: int) -> Values:
        """The values of a column that `locate` has found."""
        if name in self.given and (position == _IN_FILE or name not in self._derived):
            return self.given[name]
        if (name, position) not in self._computed:
            values = self.as_written(name, position)
            is_year = (name, position) == self.year_column
            self._computed[name, position] = self.year_reading.apply(values) if is_year else values
        return self._computed[name, position]

    def as_written(self, name: str, position: int) -> Values:
        """Before dates and two-digit years are read as full years."""
        if position == _DUMMY and (dummy := self.split_dummy(name)):
            return self.levels(dummy[0]).dummy(dummy[1])
        return self._from_file(name) if position == _IN_FILE else self._derive(name, position)

    def _evaluation(self, key: Key) -> Evaluation:
        return Evaluation(self, key, len(self._derived))

    def _view(self, rows: Ints | None, given: dict[str, Values]) -> "Columns":
        view = Columns(self.dataset, self._data, rows, given)
        view._year_readings = self._year_readings
        view._rows_before = self._rows_before
        view._whole_columns = self._whole_columns
        return view

    def _filled(self, values: Floats) -> Floats:
        return values if values.ndim else np.full(self.size, values)

    def _derive(self, name: str, position: int) -> Values:
        key = ("data", "derived", name)
        values = Evaluation(self, key, position).any(parse(self._data.derived[name], key))
        return values if isinstance(values, pd.Categorical) else self._filled(values)

    def _from_file(self, name: str) -> Values:
        if name not in self._whole_columns:  # pandas takes longer to find a column than a batch takes to read it.
            self._whole_columns[name] = self.dataset.frame[name].values
        whole = self._whole_columns[name]
        values = whole if self._rows is None else whole[self._rows]
        codes = self.missing_codes(name)
        if not codes:
            return values
        numbers = numbers_among(codes)
        if not isinstance(values, pd.Categorical):
            return np.where(np.isin(values, numbers), np.nan, values)
        absent = [text for text in values.categories if text in codes or self.dataset.style.read(text) in numbers]
        return values.remove_categories(absent)
