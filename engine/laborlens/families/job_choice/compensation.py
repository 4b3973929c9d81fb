"""What income would keep each person's utility as it was before a reform, and what she would then choose."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from laborlens.budget.reform import BASELINE
from laborlens.data.sample import Sample
from laborlens.families.choice.availability import UNCHANGED
from laborlens.families.choice.forms import Good
from laborlens.families.choice.situation import Situation, open_log_surplus
from laborlens.families.choice.utility_kernels import BOX_COX, CONSUMPTION_SHAPE, Setting, prepared_workspace
from laborlens.families.job_choice.compensation_kernels import Compensated, Population, compensate
from laborlens.families.job_choice.income_kernels import Curve
from laborlens.families.job_choice.model import JobChoiceModel
from laborlens.families.job_choice.walk_kernels import BINS, Change
from laborlens.project.spec import Scenario
from laborlens.runtime.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Compensation:
    """For n rows. `moves` is (J, J, n): the probability of j before a reform and k after it, with compensation.

    `gain` is the mean compensating variation, not counting the share `hopeless` whom no income can compensate.
    All leave out the wage points at which income does not raise utility in every state. `covered` is the
    probability of the other points: divide by it for a row's own means.
    `histograms` is (groups, 2, bins): weighted mass, and mass times gain, from the largest gain to the largest loss.
    """

    moves: Floats
    gain: Floats
    hopeless: Floats
    covered: Floats
    histograms: Floats

    @property
    def defined(self) -> Mask:
        return self.covered > 0


def compensations(
    model: JobChoiceModel, sample: Sample, scenario: Scenario, draws: Floats, group: Ints | None = None, groups: int = 0
) -> Iterator[Compensation]:
    """For each row of `draws`. The histograms are filled only where `group` is given."""
    offers = model.offers(sample, "coarser")
    scale = model.utility.scale or 1.0
    states = len(model.alternatives)
    before = model.kept_incomes(sample, BASELINE, "coarser")
    after = model.incomes(sample, scenario, "coarser")
    closed = model.alternatives.closed(sample)
    situation = Situation(
        sample, scenario, after, model.design(sample), open_log_surplus(before, scale, closed), closed
    )
    surplus_after = (after.disposable - after.subsistence) / scale
    surplus_after[:, closed] = -np.inf  # No compensation opens a closed state.
    start = model.alternatives.chosen(sample) if model.from_data else np.full(len(sample), -1)
    open_to_them = situation.log_surplus.max(axis=0) > -np.inf
    livable = open_to_them[start, np.arange(len(sample))] if model.from_data else open_to_them.any(axis=0)
    if group is None:
        group = np.zeros(len(sample), dtype=np.int64)
    falls = None
    for draw in draws:
        values = draw[: len(model.parameters)]
        change = _change(model, situation, surplus_after, values)
        income = model.utility.good(values, CONSUMPTION_SHAPE)
        # Points that cross a peak from one draw to the next would make the intervals jump, so the first decides.
        if falls is None or income.form == BOX_COX:
            falls = _falls(income, change, situation.log_surplus)
        defined = np.asarray(~falls.all(axis=0).any(axis=0) & livable)
        rows = np.flatnonzero(defined)
        change = Change(*(array.take(rows, axis=-1) for array in change))
        tilt = offers.tilt(model.wages_in(draw))
        population = Population(
            weight=sample.weight.take(rows),
            group=group[rows],
            start=start[rows],
            tilt=tilt.take(rows, axis=-1) if tilt.size else tilt,
            falls=falls.take(rows, axis=-1),
        )
        out = Compensated(
            moves=np.zeros((len(rows), states, states)),
            moment=np.zeros(len(rows)),
            hopeless=np.zeros(len(rows)),
            covered=np.zeros(len(rows)),
            histograms=np.zeros((groups, 2, BINS)),
        )
        compensate(offers.points.rule, Curve(income.form, income.shape), change, population, out)
        # The kernel leaves a trace of probability in every state.
        out.moves[closed.T[rows]] = 0.0
        # The kernel's y is the income that a person needs, so her gain in money is -scale * y.
        yield Compensation(
            moves=_for_all_rows(out.moves.transpose(1, 2, 0), defined),
            gain=_for_all_rows(-scale * out.moment, defined),
            hopeless=_for_all_rows(out.hopeless, defined),
            covered=_for_all_rows(out.covered, defined),
            histograms=out.histograms * np.array([[1.0], [-scale]]),
        )


def _change(model: JobChoiceModel, situation: Situation, surplus_after: Floats, values: Floats) -> Change:
    """`situation` has the reform as its scenario, and the log surplus from before it."""
    structure, period = model.leisure_of(situation.sample)
    before = Setting(design=situation.design, period=period, log_surplus=situation.log_surplus, availability=UNCHANGED)
    work = prepared_workspace(values, structure, before)
    possible = before.log_surplus > -np.inf
    income = model.utility.good(values, CONSUMPTION_SHAPE)
    value = income.worth(work.slope, income.level(np.where(possible, before.log_surplus, 0))) + work.base
    shift = model.availability(situation, values)
    return Change(
        value_before=np.where(possible, value, -np.inf),
        surplus_after=surplus_after,
        slope=np.where(situation.closed, 1.0, work.slope),  # She need not value income in a state closed to her.
        base_after=work.base + shift if shift.size else work.base,
    )


def _falls(income: Good, change: Change, log_surplus_before: Floats) -> Mask:
    """(K, J, n): where more income would not raise utility, before the reform or after it."""
    if income.form == BOX_COX:
        return np.broadcast_to(~(change.slope > 0), change.value_before.shape)
    falls = np.zeros(change.value_before.shape, dtype=bool)
    with np.errstate(divide="ignore", invalid="ignore"):
        for log_surplus in (log_surplus_before, np.log(change.surplus_after)):
            falls |= (log_surplus > -np.inf) & (income.by_level(change.slope, income.level(log_surplus)) <= 0)
    return falls


def _for_all_rows(amounts: Floats, defined: Mask) -> Floats:
    """From the rows that are `defined` to all rows, with 0 for the others. Rows are the last axis."""
    spread = np.zeros((*amounts.shape[:-1], len(defined)))
    spread[..., defined] = amounts
    return spread
