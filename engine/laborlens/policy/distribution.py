"""The distribution of disposable income over probability-weighted states, with and without a reform.

A person counts in each state, and at each wage offer, with its probability. Incomes are gathered in bins 0.1 %
wide that keep their exact sums, so memory does not grow with the sample.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from laborlens.data.sample import Sample
from laborlens.policy.distribution_kernels import BINS, ZERO_BIN, binned_households, income_bins
from laborlens.policy.expectation import Expectation
from laborlens.policy.households import BY_HOUSEHOLD, Counting
from laborlens.policy.income_changes import expected_disposable
from laborlens.policy.model import Model, Outcome
from laborlens.policy.simulator import Simulator, ratio
from laborlens.project.spec import Scenario
from laborlens.runtime.arrays import Floats, Ints, Mask, flat
from laborlens.runtime.threads import summed

_RAMP = 0.05
POVERTY_SHARE_OF_MEDIAN = 0.6
# The measures that `inequality` adds up.
_POOR, _NEARLY_POOR, _INFLUENCE, _FIRST_BORDER = range(4)
_BORDERS = np.arange(1, 10) / 10


@dataclass(frozen=True)
class Spread:
    """(bins,) each, for those whose equivalised income is in the bin.

    `mass` and `income` are per person. `households` is a share of the households.
    """

    households: Floats
    mass: Floats
    income: Floats

    @property
    def median(self) -> float:
        place = np.cumsum(self.mass).searchsorted(0.5)
        return float(self.income[place] / self.mass[place])

    @property
    def borders(self) -> Floats:
        """The nine incomes between the deciles."""
        places = np.cumsum(self.mass).searchsorted(_BORDERS)
        return self.income[places] / self.mass[places]

    @property
    def gini(self) -> float:
        return float(1 - ratio(self.mass @ (2 * np.cumsum(self.income) - self.income), self.income.sum()))

    @property
    def not_positive(self) -> float:
        return float(self.mass[: ZERO_BIN + 1].sum())

    def by_decile(self, amount: Floats, positive_only: bool = False) -> Floats:
        """The mean of an amount in each tenth. A bin on a border is shared between its two tenths."""
        if positive_only:
            amount = amount * (np.arange(BINS) > ZERO_BIN)
        shares = self._running_sum(self.mass)
        sums = self._running_sum(amount)
        return 10 * np.diff(np.interp(np.linspace(0, 1, 11), shares, sums))

    def gini_influence(self, income: Floats) -> Floats:
        """How the Gini changes, but for a constant, as weight is moved to these incomes."""
        used = self.mass > 0
        levels = self.income[used] / self.mass[used]
        mean = self.income.sum()
        below = self._running_sum(self.mass)
        their_income = self._running_sum(self.income)
        place = levels.searchsorted(income)
        return (2 * (income * below[place] - their_income[place]) - income * (1 + self.gini)) / mean

    def _running_sum(self, amount: Floats) -> Floats:
        """From 0, over the bins that hold someone."""
        return np.append(0, np.cumsum(amount[self.mass > 0]))


@dataclass(frozen=True)
class Deciles:
    """Bands of income: the bins on the borders, and what lies between them.

    `band` has each bin's band, and `shares` (10, bands) the part of a band that belongs to each decile.
    """

    band: Ints
    shares: Floats

    @classmethod
    def of(cls, incomes: Spread) -> "Deciles":
        borders = np.unique(np.cumsum(incomes.mass).searchsorted(_BORDERS))
        bins = np.arange(BINS)
        band = borders.searchsorted(bins, side="left") + borders.searchsorted(bins, side="right")
        mass = np.bincount(band, incomes.mass)
        below = np.clip((_BORDERS[:, None] - (np.cumsum(mass) - mass)) / np.maximum(mass, 1e-300), 0, 1)
        return cls(band, np.diff(below, axis=0, prepend=0, append=1))

    def bands_of(self, income: Floats) -> Ints:
        return self.band[income_bins(flat(income))]


@dataclass(frozen=True)
class Inequality:
    """The Gini and the shares of persons and of children below the poverty line, (D,) each.

    `decile_income` (D, 10) is the mean in each tenth of the distribution.
    For disclosure control, `poor_households` and `poor_with_children` are shares of all households.
    """

    gini: Floats
    poverty: Floats
    child_poverty: Floats
    decile_income: Floats
    poor_households: float
    poor_with_children: float


def spread(
    simulator: Simulator[Model],
    sample: Sample,
    counted: Mask,
    scenario: Scenario,
    counting: Counting = BY_HOUSEHOLD,
    expected: bool = False,
) -> Spread:
    """With `expected`, each household counts once, at the mean of its incomes."""
    model = simulator.model.for_distribution()
    mean_persons = mean_size(counting.persons_of, sample, counted)

    def part(rows: Ints | slice) -> Floats:
        members = sample.take(rows)
        outcome = next(model.predict(members, scenario, simulator.draws[:1]))
        probability = np.ones(len(members)) if expected else outcome.probability
        disposable = expected_disposable(outcome) if expected else outcome.incomes.disposable
        income = disposable / counting.scale_of(members)
        weight = np.where(counted[rows], members.weight, 0.0)
        return binned_households(flat(probability), flat(income), weight, counting.persons_of(members) / mean_persons)

    return Spread(*summed(part, model.batches(sample), simulator.progress) / sample.weight[counted].sum())


def inequality(
    simulator: Simulator[Model],
    sample: Sample,
    counted: Mask,
    scenario: Scenario,
    distribution: Spread,
    line: float,
    counting: Counting = BY_HOUSEHOLD,
) -> Inequality:
    """Draws move the figures to first order."""
    model = simulator.model.for_distribution()
    drawn = len(simulator.draws) > 1
    mean_persons = mean_size(counting.persons_of, sample, counted)
    mean_children = mean_size(counting.children_of, sample, counted)
    ceilings = np.append(distribution.borders, np.inf)

    def read(part: Sample, draws: Floats, outcomes: Iterable[Outcome]) -> Iterator[Floats]:
        """(ways to count, measures, n). Rows of earlier years count for nothing, and may lack these values."""
        recent = part.in_last_year | (part.ahead != 0)
        scale = np.where(recent, counting.scale_of(part), 1.0)
        sizes = [np.ones(len(part))]
        if counting.persons or counting.children:
            children = counting.children_of(part)
            sizes += [counting.persons_of(part) / mean_persons, children, np.where(children > 0, 1.0, 0.0)]
        incomes = None
        amounts = np.zeros(0)
        for outcome in outcomes:
            if outcome.incomes is not incomes:
                incomes = outcome.incomes
                income = outcome.incomes.disposable / scale
                measures = [np.where(income < line, 1.0, 0.0)]
                if len(draws) > 1:
                    # A ramp in place of the step lets the draws see incomes that move a little across the line.
                    ramp = np.clip(0.5 + (line - income) / (2 * _RAMP * abs(line) or 1), 0, 1)
                    measures += [ramp, distribution.gini_influence(income)]
                    # To first order, the income below a quantile moves as the mean of incomes that are capped there.
                    measures += [np.minimum(income, ceiling) for ceiling in ceilings]
                amounts = np.array(measures)
            means = np.einsum("akjn,kjn->an", amounts, outcome.probability)
            if drawn and len(draws) == 1:  # Of the other measures, only how far a draw moves them is read.
                means = np.vstack([means, np.zeros((_FIRST_BORDER + len(ceilings) - 1, len(part)))])
            yield np.where(recent, sizes, 0.0)[:, None] * means

    finer = Simulator(model, simulator.draws, simulator.progress)
    measure = Expectation(model, scenario, read)
    sums = finer.add_up(measure, sample, np.where(counted, 0, -1), 1)[:, 0] / sample.weight[counted].sum()
    households = sums[:, 0]
    if counting.persons or counting.children:
        persons, children, with_children = sums[:, 1:].transpose(1, 0, 2)
    else:
        persons = households
        children = with_children = np.zeros_like(households)
    below_borders = np.transpose([_moved(persons, _FIRST_BORDER + place) for place in range(len(ceilings))])
    return Inequality(
        gini=distribution.gini + _moved(persons, _INFLUENCE),
        poverty=persons[0, _POOR] + _moved(persons, _NEARLY_POOR),
        child_poverty=ratio(children[0, _POOR] + _moved(children, _NEARLY_POOR), mean_children),
        decile_income=distribution.by_decile(distribution.income) + 10 * np.diff(below_borders, prepend=0),
        poor_households=float(households[0, _POOR]),
        poor_with_children=float(with_children[0, _POOR]),
    )


def _moved(sums: Floats, measure: int) -> Floats:
    """How far each draw moves a measure, from sums (D, measures)."""
    return sums[:, measure] - sums[0, measure] if len(sums) > 1 else np.zeros(1)


def mean_size(size_of: Callable[[Sample], Floats], sample: Sample, counted: Mask) -> float:
    households = sample.take(np.flatnonzero(counted))
    return float(np.average(size_of(households), weights=households.weight))
