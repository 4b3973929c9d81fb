"""Adds up a fitted model's predictions over groups of rows, at the estimates and at draws round them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from laborlens.budget.reform import BASELINE
from laborlens.data.sample import Sample
from laborlens.estimation.fit import Fit
from laborlens.estimation.optimiser import Region
from laborlens.estimation.parameters import vector
from laborlens.policy.expectation import Expectation
from laborlens.policy.model import Model, Outcome
from laborlens.project.spec import Scenario
from laborlens.runtime.arrays import Floats, Ints, group_sums
from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import summed

Fitted = TypeVar("Fitted", bound=Model, covariant=True)

# (one part's rows, draws) -> for each draw, an array whose last axis is those rows
Measure = Callable[[Sample, Floats], Iterator[Floats]]

_EFFORT_FOR_DRAWS = 10_000_000
_FEWEST_ROWS = 800
_FEWEST_ROWS_IF_LINEAR = 250
_PROBE = 1e-5
# A sum below this share of the amounts that went into it is rounding error, or nobody.
NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Summing:
    """A measure with so many figures that it adds up its rows itself.

    `sums` takes a part's rows, their weights in each group (n, groups) and the draws, and gives (groups, ...) for each.
    """

    sums: Callable[[Sample, Floats, Floats], Iterator[Floats]]


@dataclass(frozen=True)
class Simulator(Generic[Fitted]):
    """`draws` is (1 + D, k): the estimates, then D draws from their sampling distribution.

    Where the draws carry the wage stage, its parameters are further columns.
    """

    model: Fitted
    draws: Floats
    progress: Progress

    @property
    def values(self) -> Floats:
        return self.draws[0, : len(self.model.parameters)]

    def without_draws(self) -> "Simulator[Fitted]":
        return Simulator(self.model, self.values[None], self.progress)

    def add_up(
        self,
        measure: Measure | Summing,
        sample: Sample,
        group: Ints,
        groups: int,
        effort: int | None = None,
        whole: Floats | None = None,
    ) -> Floats:
        """(1 + D, groups, ...): weighted sums of a measure. Rows whose group is negative do not count.

        On a large sample the draws are run on a random part of it, and their deviations are scaled up. Where even
        that is too slow, as `effort` for one row tells, the sums are taken to be linear in the parameters. `whole` is
        the sums at the estimates, (1, groups, ...), where the caller has them already.
        """
        effort = effort or self.model.effort
        count = len(self.draws)
        if count == 1:
            return self._add_up(measure, sample, group, groups, self.draws) if whole is None else whole
        if effort * min(len(sample), _FEWEST_ROWS) * count > _EFFORT_FOR_DRAWS:
            rows = sample.thinned(max(_FEWEST_ROWS_IF_LINEAR, _EFFORT_FOR_DRAWS // (effort * self.draws.shape[1])))
            some = self._linearised(measure, sample.take(rows), group[rows], groups, self.draws)
        else:
            rows = sample.thinned(max(_FEWEST_ROWS, _EFFORT_FOR_DRAWS // (effort * count)))
            some = self._add_up(measure, sample.take(rows), group[rows], groups, self.draws)
        if len(rows) == len(sample):
            return some
        if whole is None:
            whole = self._add_up(measure, sample, group, groups, self.values[None])
        all_weight = group_sums(group, sample.weight, groups)
        drawn_weight = group_sums(group[rows], sample.weight[rows], groups)
        scale = np.divide(all_weight, drawn_weight, out=np.full(groups, np.nan), where=drawn_weight > 0)
        return np.concatenate([whole, whole + (some[1:] - some[0]) * scale.reshape(-1, *[1] * (whole.ndim - 2))])

    def _linearised(
        self, measure: Measure | Summing, sample: Sample, group: Ints, groups: int, draws: Floats
    ) -> Floats:
        deviations = draws - draws[0]
        scale = np.abs(deviations).max(axis=0) + 1e-300
        weights, sizes, directions = np.linalg.svd(deviations / scale, full_matrices=False)
        used = sizes > 1e-9 * sizes[0]
        probes = draws[0] + _PROBE * sizes[used, None] * directions[used] * scale
        sums = self._add_up(measure, sample, group, groups, np.vstack([draws[0], probes]))
        return sums[0] + np.tensordot(weights[:, used], (sums[1:] - sums[0]) / _PROBE, axes=1)

    def _add_up(self, measure: Measure | Summing, sample: Sample, group: Ints, groups: int, draws: Floats) -> Floats:
        def part(rows: Ints | slice) -> Floats:
            if isinstance(measure, Expectation) and len(draws) > 1:
                at_once = measure.sums(sample.take(rows), group[rows], groups, draws, self.progress)
                if at_once is not None:
                    return at_once
            members = (group[rows, None] == np.arange(groups)) * sample.weight[rows, None]
            if isinstance(measure, Summing):
                by_draw = measure.sums(sample.take(rows), members, draws)
            else:
                by_draw = (_by_group(measured, members) for measured in measure(sample.take(rows), draws))
            sums = []
            for of_draw in by_draw:
                self.progress.check()
                sums.append(of_draw)
            return np.array(sums)

        return summed(part, self.model.batches(sample), self.progress)

    def tally(
        self, scenario: Scenario, read: Callable[[Outcome], Floats], sample: Sample, group: Ints, groups: int
    ) -> Floats:
        """`add_up` for an expected amount that is read off a scenario's outcome. See `Expectation`."""
        measure = Expectation(self.model, scenario, lambda part, draws, outcomes: map(read, outcomes))
        return self.add_up(measure, sample, group, groups)

    def shares(self, sample: Sample) -> Floats:
        """(J, n): each row's probabilities in the baseline, at the estimates."""
        parts = (sample.take(rows) for rows in self.model.parts(sample))
        return np.hstack([next(self.model.predict(part, BASELINE, self.values[None])).shares for part in parts])

    def last_year(self) -> tuple[Sample, Ints]:
        """The rows needed to predict the last year, and a grouping that counts that year alone."""
        sample = self.model.for_last_year(self.model.sample)
        return sample, np.where(sample.in_last_year, 0, -1)


def _by_group(measured: Floats, members: Floats) -> Floats:
    """From (..., n) to (groups, ...)."""
    total = measured.reshape(-1, len(members)) @ members
    return total.T.reshape(members.shape[1], *measured.shape[:-1])


def persons_in(sample: Sample, group: Ints, groups: int) -> Ints:
    """How many different persons each group rests on."""
    counted = group >= 0
    pairs = np.sort(sample.person[counted] * groups + group[counted])
    return np.bincount(pairs[np.diff(pairs, prepend=-1) != 0] % groups, minlength=groups)


def parameter_draws(model: Model, fit: Fit, count: int, seed: int, progress: Progress) -> Floats:
    """The estimates, then normal draws in mirrored pairs. Draws that break a bound are replaced."""
    objective = model.objective(progress) if count and fit.covariance is not None else None
    if objective is None or fit.covariance is None:
        return fit.values[None]
    region = Region(objective, fit.parameters)
    random = np.random.default_rng(seed)
    stages = [fit] if fit.covariance_with_wages is None else [fit, *model.wage_fits]
    covariance = fit.covariance if fit.covariance_with_wages is None else fit.covariance_with_wages
    centre = np.concatenate([stage.values for stage in stages])
    lower = np.concatenate([vector(stage.parameters, "lower") for stage in stages])
    own = len(fit.values)
    scale = np.sqrt(np.maximum(np.diag(covariance), 0))
    inverse = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 0)
    sizes, directions = np.linalg.eigh(covariance * np.outer(inverse, inverse))
    root = scale[:, None] * (directions * np.sqrt(np.maximum(sizes, 0))) @ directions.T
    draws = [centre]
    for _ in range(100 * count):
        shift = root @ random.standard_normal(len(scale))
        for values in (centre + shift, centre - shift):
            if region.contains(values[:own]) and (values[own:] >= lower[own:]).all():
                draws.append(values)
        if len(draws) > count:
            return np.array(draws[: count + 1])
    return fit.values[None]


def unless_negligible(amount: Floats, whole: Floats | float) -> Floats:
    """NaN where an amount is as good as nothing beside the whole, so that nothing is divided by it."""
    return np.where(np.abs(amount) > NEGLIGIBLE * np.abs(whole), amount, np.nan)


def ratio(above: Floats | float, below: Floats | float) -> Floats:
    """NaN, without a warning, where there is nothing to divide by."""
    with np.errstate(all="ignore"):
        return np.where(np.asarray(below) != 0, np.divide(above, below), np.nan)


def relative_change(after: Floats, before: Floats) -> Floats:
    return ratio(after, before) - 1
