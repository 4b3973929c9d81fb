"""Piecewise linear tax schedules, and which one applies to which row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from laborlens.data.sample import Sample
from laborlens.project.spec import Budget, Ceiling, Tax
from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.errors import InputError, Key, listing


@dataclass(frozen=True)
class Schedule:
    """From `starts[b]` on, T(Y) = rates[b] * Y - minuses[b]. The first bracket also covers negative income."""

    starts: Floats
    rates: Floats
    minuses: Floats

    @classmethod
    def of(cls, tax: Tax | None) -> "Schedule":
        rows, rate, minus = [], 0.0, 0.0
        for bracket in tax.brackets if tax else ():
            minus = minus + (bracket.rate - rate) * bracket.start if bracket.minus is None else bracket.minus
            rate = bracket.rate
            rows.append((bracket.start, rate, minus))
        return cls(*np.array(rows or [(0.0, 0.0, 0.0)]).T)

    def bracket(self, income: Floats) -> Ints:
        return np.maximum(self.starts.searchsorted(income, side="right") - 1, 0)

    def tax(self, income: Floats) -> Floats:
        bracket = self.bracket(income)
        return self.rates[bracket] * income - self.minuses[bracket]

    def marginal_rate(self, income: Floats) -> Floats:
        return self.rates[self.bracket(income)]

    def jumps(self) -> Floats:
        """How much the tax leaps at the start of each bracket."""
        return np.append(0.0, np.diff(self.rates) * self.starts[1:] - np.diff(self.minuses))


def as_steps(schedules: Sequence[Schedule]) -> Floats:
    """(3, brackets, schedules): each bracket's start, and its change in rate and in minus. Unused ones never start."""
    steps = np.zeros((3, max(len(each.starts) for each in schedules), len(schedules)))
    steps[0] = np.inf
    for i, each in enumerate(schedules):
        changes = [each.starts, np.diff(each.rates, prepend=0), np.diff(each.minuses, prepend=0)]
        steps[:, : len(each.starts), i] = changes
    steps[0, 0] = -np.inf
    return steps


def matching_tax(taxes: Sequence[Tax | Ceiling], sample: Sample, key: Key) -> Ints:
    """Each row's place in `taxes`, or -1. A household type beats a year, and either beats a general schedule."""
    year = sample.year
    chosen, best, rival = np.full(len(sample), -1), np.full(len(sample), -1), np.full(len(sample), -1)
    for i, tax in enumerate(taxes):
        rank = 2 * bool(tax.when) + bool(tax.years)
        applies = sample.columns.condition(tax.when, (*key, i, "when"))
        if tax.years:
            applies &= np.isin(year, tax.years)
        rival[applies & (best == rank)] = i
        wins = applies & (best < rank)
        chosen[wins], best[wins], rival[wins] = i, rank, -1
    if (tied := rival >= 0).any():
        first, second = int(chosen[tied][0]), int(rival[tied][0])
        raise InputError(
            f"“{taxes[first].name}” and “{taxes[second].name}” both apply to "
            f"{sample.columns.file_rows(tied)}. Give them different years or household types.",
            (*key, second, "years"),
        )
    return chosen


def baseline_tax(taxes: Sequence[Tax], sample: Sample) -> Ints:
    """Each row's schedule. Once there is any schedule, every row needs one."""
    if not taxes:
        return np.zeros(len(sample), dtype=np.int64)
    chosen = matching_tax(taxes, sample, ("taxes",))
    if (untaxed := chosen < 0).any():
        years = f", in {listing(np.unique(sample.year[untaxed]))}" if sample.years.any() else ""
        raise InputError(
            f"No tax schedule applies to {sample.columns.file_rows(untaxed, 4)}{years}. Add a schedule, or widen "
            "the years or household type of one.",
            ("taxes",),
        )
    return chosen


def price_levels(budget: Budget, years: Ints) -> Floats:
    """What each year's money is divided by to give money of the price year."""
    index = budget.price_index
    if not index:
        return np.ones(len(years))
    if lacking := [year for year in years.tolist() if year not in index]:
        message = f"The price index has no value for {listing(lacking)}. Add it, or remove the whole index."
        raise InputError(message, ("budget", "price_index"))
    return np.array([index[year] for year in years.tolist()]) / index[budget.price_year or max(index)]
