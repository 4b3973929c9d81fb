"""Who gains from a scenario, by decile of baseline income, before and after people respond.

The borders of the deciles stay where the estimates put them, whatever the draw.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from laborlens.budget.reform import BASELINE
from laborlens.data.sample import Sample
from laborlens.policy.distribution import Deciles, Spread, mean_size, spread
from laborlens.policy.distribution_kernels import Changes, add_gains
from laborlens.policy.households import Counting
from laborlens.policy.income_changes import changes_by_shock, expected_changes, held_changes, moved_changes
from laborlens.policy.model import Model
from laborlens.policy.simulator import NEGLIGIBLE, Simulator, Summing, ratio
from laborlens.project.spec import Scenario
from laborlens.runtime.arrays import Floats, Ints, Mask

EVERYONE = 10
# What it costs to add up one row by decile, in the units of a model's effort.
_EFFORT_OF_ADDING_UP = 50
# What ties a household's income with responses to its income in the baseline.
Pairing = Literal["moves", "shocks", "expected"]


@dataclass(frozen=True)
class Gains:
    """(D, 11) each: the ten deciles, and then `EVERYONE`. D is 1 for figures that involve no model.

    `households`, `winners` and `losers` are shares of all households. `income` and `gain` are equivalised, per
    person, and leave out those with no positive income. For disclosure control, `rows` (3, 11) is the effective
    number of rows among the winners, the losers and the rest.
    """

    households: Floats
    winners: Floats
    losers: Floats
    income: Floats
    gain: Floats
    rows: Floats

    @property
    def shares(self) -> Floats:
        """(D, 3, 11): the winners, the losers and the rest, as shares of each decile's households."""
        rest = self.households - self.winners - self.losers
        rest = np.where(rest > NEGLIGIBLE * self.households, rest, 0.0)
        return ratio(np.stack([self.winners, self.losers, rest], axis=1), self.households[:, None])

    @property
    def relative_gain(self) -> Floats:
        """(D, 10)."""
        has_income = self.income[0] > NEGLIGIBLE * self.income[0, EVERYONE]
        return ratio(self.gain, np.where(has_income, self.income, 0))[:, :EVERYONE]


@dataclass(frozen=True)
class Ranking:
    """The deciles of the baseline that every scenario is judged by.

    Both are the same, unless responses can be judged only by each household's expected income.
    """

    by_state: Deciles
    responding: Deciles
    pairing: Pairing
    counting: Counting
    unchanged_below: float


def ranking(
    simulator: Simulator[Model],
    sample: Sample,
    counted: Mask,
    baseline: Spread,
    counting: Counting,
    unchanged_below: float,
) -> Ranking:
    """A change of less than the share `unchanged_below` of income makes neither a winner nor a loser."""
    by_state = Deciles.of(baseline)
    if simulator.model.from_data and not sample.ahead[counted].any():
        return Ranking(by_state, by_state, "moves", counting, unchanged_below)
    if simulator.model.keeps_shocks:
        return Ranking(by_state, by_state, "shocks", counting, unchanged_below)
    expected = spread(simulator, sample, counted, BASELINE, counting, expected=True)
    return Ranking(by_state, Deciles.of(expected), "expected", counting, unchanged_below)


def who_gains(
    simulator: Simulator[Model], sample: Sample, counted: Mask, scenario: Scenario, ranked: Ranking
) -> tuple[Gains, Gains]:
    """Before and after people respond, from one pass over the sample."""
    model = simulator.model.for_distribution()
    from_data = ranked.pairing == "moves"
    mean_persons = mean_size(ranked.counting.persons_of, sample, counted)

    def sums_of(part: Sample, members: Floats, draws: Floats) -> Iterator[Floats]:
        # Rows of earlier years count for nothing, and may lack these values.
        recent = part.in_last_year | (part.ahead != 0)
        households = _Households(
            weight=members[:, 0],
            scale=np.where(recent, ranked.counting.scale_of(part), 1.0),
            size=np.where(recent, ranked.counting.persons_of(part), 0.0) / mean_persons,
        )
        holding = _Tally(ranked.by_state, households, ranked.unchanged_below)
        responding = _Tally(ranked.responding, households, ranked.unchanged_below, new_cells=from_data)
        if from_data:
            held = holding.sums(next(held_changes(model, part, scenario, draws[:1])))
            for moved in moved_changes(model, part, scenario, draws):
                yield np.array([[held, responding.sums(moved)]])
        else:
            paired = changes_by_shock if ranked.pairing == "shocks" else expected_changes
            for in_states, with_responses in paired(model, part, scenario, draws):
                yield np.array([[holding.sums(in_states), responding.sums(with_responses)]])

    finer = Simulator(model, simulator.draws, simulator.progress)
    effort = 2 * model.effort + _EFFORT_OF_ADDING_UP
    sums = finer.add_up(Summing(sums_of), sample, np.where(counted, 0, -1), 1, effort)[:, 0]
    total = float(sample.weight[counted].sum())
    return _gains(sums[:1, 0] if from_data else sums[:, 0], total), _gains(sums[:, 1], total)


def _gains(sums: Floats, total: float) -> Gains:
    households, winners, losers, income, gain = sums[:, :5].transpose(1, 0, 2) / total
    shares = np.array([winners[0], losers[0], households[0] - winners[0] - losers[0]])
    rows = np.where(shares > NEGLIGIBLE, np.nan_to_num(ratio((total * shares) ** 2, sums[0, 5:])), 0.0)
    return Gains(households, winners, losers, income, gain, rows)


class _Households(NamedTuple):
    """(n,) each. `weight` is 0 for a row that does not count, and `size` is the number of persons over its mean."""

    weight: Floats
    scale: Floats
    size: Floats


class _Tally:
    """Adds up one part's changes for each draw in turn. The first are at the estimates.

    They fix the ranks, unless each draw has `new_cells`.
    """

    def __init__(
        self, deciles: Deciles, households: _Households, unchanged_below: float, new_cells: bool = False
    ) -> None:
        self._deciles = deciles
        self._shares = np.vstack([deciles.shares, np.ones(deciles.shares.shape[1])])
        self._households = households
        self._threshold = max(unchanged_below, NEGLIGIBLE)
        self._new_cells = new_cells
        self._first: Changes | None = None
        self._band: Ints = np.zeros(0, dtype=np.int64)
        self._squares: Floats | None = None

    def sums(self, changes: Changes) -> Floats:
        """(8, 11): the first five fields of `Gains`, and the squares at the estimates that its `rows` are made from."""
        weight, scale, size = self._households
        if self._first is None or self._new_cells:
            self._first = changes
            self._band = self._deciles.bands_of(changes.before / scale[changes.row])
        by_band = np.zeros((self._shares.shape[1], len(weight), 5))
        add_gains(changes, self._first, self._band, self._threshold, by_band)
        if self._squares is None:
            households, winners, losers = np.tensordot(self._shares, by_band[..., :3], 1).transpose(2, 0, 1)
            self._squares = np.array([winners, losers, households - winners - losers]) ** 2 @ weight**2
        counts = self._shares @ (weight @ by_band)[:, :3]
        amounts = self._shares @ (weight * size / scale @ by_band)[:, 3:]
        return np.vstack([counts.T, amounts.T, self._squares])
