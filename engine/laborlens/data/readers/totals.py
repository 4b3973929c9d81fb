"""Recognises rows of sums and means at the top or the end of a table by their figures, whatever their labels."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from laborlens.data.numbers import looks_numeric
from laborlens.runtime.arrays import Floats, Mask

_MOST_ROWS = 8
_LEAST_BODY = 3
_LEAST_GROUP = 5
# Cells may have been rounded after they were added up, and a sum may be given in round thousands.
_SUM_TOLERANCE = 1e-3
_WIDEST_ROUNDING = 0.5001


@dataclass(frozen=True)
class Totals:
    """How many rows at the top and at the end are no persons."""

    top: int = 0
    end: int = 0
    certain: bool = True


def find_totals(frame: pd.DataFrame) -> Totals:
    columns = [frame[name].to_numpy() for name in frame.columns if frame[name].dtype == float]
    size = len(frame)
    if not columns or size <= _LEAST_BODY:
        return Totals()
    edge = min(_MOST_ROWS, (size - 1) // 2)
    places = np.r_[:edge, size - edge : size]
    rows = np.column_stack([column[places] for column in columns])
    labelled = _labelled(frame, places)
    with np.errstate(all="ignore"):
        middle = np.column_stack([_summary(column[edge : size - edge, None]) for column in columns])
        for top, end in sorted(product(range(edge + 1), repeat=2), key=sum, reverse=True)[:-1]:
            if size - top - end < _LEAST_BODY:
                continue
            rest = _summary(rows[top : 2 * edge - end])
            summary = np.vstack([middle[:4] + rest[:4], np.maximum(middle[4:], rest[4:])])
            body = _Body([column[top : size - end] for column in columns], *summary)
            # Each block runs outwards from the body.
            blocks = [np.arange(top)[::-1], np.arange(2 * edge - end, 2 * edge)]
            verdicts = [body.judge_block(rows[block], labelled[block]) for block in blocks if len(block)]
            if None not in verdicts:
                return Totals(top, end, all(verdicts))
    return Totals()


def find_subtotal(frame: pd.DataFrame) -> int | None:
    """The position of a row inside the table that holds the sums of the rows just above it, if there is one."""
    columns = [frame[name].to_numpy() for name in frame.columns if frame[name].dtype == float]
    peaks = Counter(int(np.nanargmax(column)) for column in columns if not np.isnan(column).all())
    for place, times in peaks.most_common(3):
        if times < 2 or place < _LEAST_GROUP:
            continue
        exact = np.zeros(place, int)
        for column in columns:
            above = np.nan_to_num(column[:place][::-1])
            is_sum = np.abs(above.cumsum() - column[place]) <= 1e-6 * abs(column[place])
            exact += is_sum & ((above != 0).cumsum() >= _LEAST_GROUP) & (column[place] >= 100)
        if exact.max() >= 2:
            return place
    return None


def _summary(cells: Floats) -> Floats:
    """For each column: the sum, the numbers of cells, of those not 0 and of fractions, and the largest size."""
    present = ~np.isnan(cells)
    values = np.where(present, cells, 0)
    counts = [mask.sum(0) for mask in (present, values != 0, values != np.rint(values))]
    return np.array([values.sum(0), *counts, np.abs(values).max(0, initial=0)])


def _labelled(frame: pd.DataFrame, places: np.ndarray) -> Mask:
    """Which of these rows have text or nothing in a column where the rows in general have numbers."""
    labelled = np.zeros(len(places), bool)
    for name in frame.columns:
        if frame[name].dtype != float:
            usual = frame[name].iloc[:: len(frame) // 20 + 1]
            if 2 * sum(looks_numeric(str(cell)) for cell in usual) > len(usual):
                labelled |= [not looks_numeric(str(cell)) for cell in frame[name].iloc[places]]
    return labelled


def _rounding(row: Floats) -> Floats:
    """Half a unit of each figure's last decimal."""
    half_unit = np.full(len(row), 5e-10)
    for decimals in range(8, -1, -1):
        half_unit[np.round(row, decimals) == row] = _WIDEST_ROUNDING * 10.0**-decimals
    return np.maximum(half_unit, 1e-7 * np.abs(row))


@dataclass(frozen=True)
class _Body:
    """The rows taken to be persons. A verdict is True for surely totals, False for probably, and None for a person."""

    columns: list[Floats]
    total: Floats
    count: Floats
    nonzero: Floats
    fractions: Floats
    largest: Floats

    def judge_block(self, rows: Floats, labelled: Mask) -> bool | None:
        verdicts = [
            self._judge(row, label) if is_suspect else None
            for row, label, is_suspect in zip(rows, labelled, self._suspects(rows), strict=True)
        ]
        anchors = [place for place, verdict in enumerate(verdicts) if verdict is not None]
        others = [place for place, verdict in enumerate(verdicts) if verdict is None]
        if len(others) > 1 and self._are_subtotals(rows[others]):
            return True
        if not anchors:
            return None
        for place in others:
            set_apart = place > anchors[0] or labelled[place] or self._has_gap(rows[place])
            if not (set_apart and self._is_other_statistic(rows[place])):
                return None
        return any(verdicts)

    def _suspects(self, rows: Floats) -> Mask:
        """The rows that `_judge` could take for totals with the widest rounding. It is slow, and most are persons."""
        rounding = np.maximum(_WIDEST_ROUNDING, 1e-7 * np.abs(rows))
        is_sum = np.abs(rows - self.total) <= np.maximum(rounding, _SUM_TOLERANCE * np.abs(self.total))
        is_mean = np.abs(rows - self.total / self.count) <= rounding
        could_match = is_sum | is_mean | (rows == self.count) | np.isnan(rows) | (self.nonzero == 0)
        return np.asarray(could_match.all(1) | (is_sum & (np.abs(rows) > self.largest)).any(1))

    def _has_gap(self, row: Floats) -> bool:
        return bool((np.isnan(row) & (self.count == len(self.columns[0]))).any())

    def _judge(self, row: Floats, labelled: bool) -> bool | None:
        rounding = _rounding(row)
        # A column of zeros says nothing: any person would match it.
        telling = ~np.isnan(row) & (self.nonzero > 0)
        is_sum = telling & (np.abs(row - self.total) <= np.maximum(rounding, _SUM_TOLERANCE * np.abs(self.total)))
        is_mean = telling & (np.abs(row - self.total / self.count) <= rounding)
        is_count = telling & (row == self.count) & (row > self.largest)
        matches = int((is_sum | is_mean | is_count).sum())
        everywhere = matches == telling.sum()
        set_apart = labelled or self._has_gap(row)

        large_sums = is_sum & (self.nonzero >= 3) & (np.abs(row) > self.largest)
        huge_sums = int((large_sums & (self.nonzero >= 10) & (np.abs(row) > 3 * self.largest)).sum())
        if huge_sums >= 2 or (huge_sums and everywhere and set_apart):
            return True
        if huge_sums and 2 * matches >= telling.sum():
            return False
        if everywhere and large_sums.sum() >= (1 if labelled else 3):
            return False

        # A person whose gaps were filled with means still has some figure of her own, so every column must match.
        varied_means = is_mean & (np.abs(row) < self.largest)
        impossible = varied_means & (self.fractions == 0) & (row != np.rint(row))
        precise = varied_means & (rounding < 1e-5 * np.abs(row))
        if everywhere and (impossible | precise).sum() >= (1 if set_apart else 2):
            return bool(impossible.sum() >= 2 or labelled)
        if everywhere and labelled and varied_means.sum() >= 3:
            return False
        return None

    def _are_subtotals(self, rows: Floats) -> bool:
        """Whether these are the sums of groups that make up the whole."""
        is_large = np.abs(rows) > self.largest
        return bool((is_large.sum(1) >= 2).all() and self._judge(rows.sum(0), labelled=False))

    @cached_property
    def _other_statistics(self) -> Floats:
        statistics = np.full((6, len(self.columns)), np.nan)
        for place, column in enumerate(self.columns):
            values = column[~np.isnan(column)]
            if len(values) > 1:
                spread = values.std(), values.std(ddof=1)
                statistics[:, place] = len(values), values.min(), values.max(), np.median(values), *spread
        return statistics

    def _is_other_statistic(self, row: Floats) -> bool:
        matches = (np.abs(self._other_statistics - row) <= _rounding(row)) | np.isnan(row)
        return bool(matches.all(1).any() and not np.isnan(row).all())
