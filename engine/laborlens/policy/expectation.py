"""Sums of expected amounts under many draws at once, where a draw moves nothing but the choice probabilities."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from laborlens.data.sample import Sample
from laborlens.policy.model import Model, Outcome
from laborlens.project.spec import Scenario
from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.progress import Progress


@dataclass(frozen=True)
class Expectation:
    """A measure that is, for each row, a mean over its alternatives, weighted by their probabilities.

    `read` takes a part's rows, the draws and some outcomes, and gives an array for each outcome.
    """

    model: Model
    scenario: Scenario
    read: Callable[[Sample, Floats, Iterable[Outcome]], Iterator[Floats]]
    mechanical: bool = False

    def __call__(self, part: Sample, draws: Floats) -> Iterator[Floats]:
        return self.read(part, draws, self.model.predict(part, self.scenario, draws, self.mechanical))

    def sums(self, part: Sample, group: Ints, groups: int, draws: Floats, progress: Progress) -> Floats | None:
        """(D, groups, ...). Each alternative is read once, in place of each draw. None where the model cannot."""
        counted = np.flatnonzero(group >= 0)
        # Year by year, so that a year's shares are a slice and need no copy.
        counted = counted[np.argsort(part.calendar_year[counted], kind="stable")]
        drawn = self.model.drawn_shares(part, self.scenario, draws, self.mechanical, counted, progress)
        if drawn is None:
            return None
        alternatives = drawn.shares.shape[1]
        certainties = (np.tile(unit[:, None], (1, 1, len(part))) for unit in np.eye(alternatives))
        outcomes = (Outcome(certain, drawn.hours, drawn.incomes) for certain in certainties)
        weight = part.weight[counted]
        amounts = np.stack([amount[..., counted] * weight for amount in self.read(part, draws, outcomes)], axis=-2)
        sums = np.zeros((len(draws), groups, *amounts.shape[:-2]))
        for number in np.unique(group[counted]):
            rows = np.flatnonzero(group[counted] == number)
            sums[:, number] = _products(_of_rows(drawn.shares, rows), _of_rows(amounts, rows))
        return sums


def _of_rows(array: Floats, rows: Ints) -> Floats:
    is_a_run = rows[-1] - rows[0] + 1 == len(rows)
    return array[..., rows[0] : rows[-1] + 1] if is_a_run else array.take(rows, axis=-1)


def _products(shares: Floats, amounts: Floats) -> Floats:
    """(D, ...): (D, J, n) times (..., J, n), summed over J and n. `tensordot` would copy a slice."""
    if shares.flags.c_contiguous:
        return np.tensordot(shares, amounts, axes=((1, 2), (-2, -1)))
    by_alternative = shares.transpose(1, 0, 2) @ amounts.reshape(-1, *shares.shape[1:]).transpose(1, 2, 0)
    return np.reshape(by_alternative.sum(axis=0), (len(shares), *amounts.shape[:-2]))
