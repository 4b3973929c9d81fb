"""Workers' marginal effective and participation tax rates, with the baseline's choices held.

    marginal      = 1 - ΔC / ΔY, for 3 % more of one earner's earnings at the same hours
    participation = 1 - (C - C0) / (Y - Y0), where 0 is her not working, with the partner's state held

C is disposable income before the fixed costs of working. Both rates are ratios, so money stays nominal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from laborlens.budget.incomes import Budget
from laborlens.budget.reform import BASELINE
from laborlens.budget.system import amounts_in, household_of
from laborlens.data.sample import Sample
from laborlens.families.choice.model import ChoiceModel
from laborlens.policy.costing import costed_rows
from laborlens.policy.rates import Rates, binned_rates, undefined_rates
from laborlens.policy.simulator import Simulator, ratio
from laborlens.project.earners import Earner
from laborlens.project.spec import Project, Scenario, State
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.errors import InputError
from laborlens.runtime.threads import summed

RISE = 0.03
_MOST_CELLS = 4_000_000
_FEWEST_ROWS = 2000
_CELLS_AT_ONCE = 150_000


@dataclass(frozen=True)
class Incentives:
    """One earner's rates in one scenario. `participation` is None where the rules fail without her work."""

    marginal: Rates
    participation: Rates | None


@dataclass(frozen=True)
class IncentiveComparison:
    """`by_scenario` has the baseline first, and in each a value for each earner. `rows` were used, of `all_rows`."""

    by_scenario: list[list[Incentives]]
    rows: int
    all_rows: int


# Rules are slow, and an edit changes one scenario at most, so each model keeps the rates that it was last asked for.
_LATEST: WeakKeyDictionary[ChoiceModel, dict[object, list[Incentives]]] = WeakKeyDictionary()


def compare_incentives(simulator: Simulator[ChoiceModel], project: Project) -> IncentiveComparison:
    model = simulator.model
    sample, counted = costed_rows(model, project)
    all_rows = int(counted.sum())
    cells_in_a_row = model.cells // len(model.sample) if model.from_data else _cells_in_a_row(model)
    most_rows = max(_FEWEST_ROWS, _MOST_CELLS // cells_in_a_row)
    rows = sample.thinned(most_rows * len(sample) // all_rows)
    sample = sample.take(rows)
    counted = counted[rows]
    scenarios = (BASELINE, *project.scenarios)
    basis = (sample.fingerprint, simulator.values.tobytes())
    keys = [(basis, model.scenario_key(scenario)) for scenario in scenarios]
    known = _LATEST.get(model, {})
    wanted = {key: scenario for key, scenario in zip(keys, scenarios, strict=True) if key not in known}
    if wanted:
        known = known | dict(zip(wanted, _incentives(simulator, sample, counted, list(wanted.values())), strict=True))
    _LATEST[model] = {key: known[key] for key in keys}
    return IncentiveComparison([known[key] for key in keys], int(counted.sum()), all_rows)


def idle_state(earner: Earner) -> State | None:
    """The state that her work is compared with: the first without work."""
    return next((state for state in earner.states if not state.working), None)


def _cells_in_a_row(model: ChoiceModel) -> int:
    return model.offer_points * len(model.alternatives)


def _incentives(
    simulator: Simulator[ChoiceModel], sample: Sample, counted: Mask, scenarios: Sequence[Scenario]
) -> list[list[Incentives]]:
    model = simulator.model
    simulator.progress.stage("Working out marginal and participation tax rates")

    def part(rows: Ints | slice) -> Floats:
        members = sample.take(rows)
        probabilities = next(model.predict(members, BASELINE, simulator.draws[:1])).probability
        inside = np.flatnonzero(counted[rows])
        offers = model.wage_offers(members)
        rows_at_once = max(1, _CELLS_AT_ONCE // offers.factors[0, ..., 0].size)
        sums = np.zeros(1)
        for start in range(0, len(inside), rows_at_once):
            simulator.progress.check()
            chosen = inside[start : start + rows_at_once]
            chunk = members.take(chosen)
            probability = probabilities[..., chosen] * offers.weights[..., chosen]
            factors = offers.factors[..., chosen]
            sums = sums + np.array([_binned(model, scenario, chunk, factors, probability) for scenario in scenarios])
        return sums

    by_scenario = []
    for by_earner in summed(part, model.batches(sample), simulator.progress):
        by_scenario.append([Incentives(Rates.of(sums[0]), _if_defined(sums[1])) for sums in by_earner])
    return by_scenario


def _if_defined(sums: Floats) -> Rates | None:
    return None if np.isnan(sums).any() else Rates.of(sums)


@dataclass(frozen=True)
class _Position:
    """`earnings` and `hours` have an array for each earner. All broadcast to (K, J, n)."""

    earnings: list[Floats]
    hours: list[Floats]
    other_income: Floats

    def changed(self, earner: int, earnings: Floats, hours: Floats) -> "_Position":
        position = _Position(list(self.earnings), list(self.hours), self.other_income)
        position.earnings[earner] = earnings
        position.hours[earner] = hours
        return position

    def income(self, project: Project, scenario: Scenario, sample: Sample) -> Floats:
        household = household_of(project, scenario, sample, self.earnings, self.hours, self.other_income)
        amounts = amounts_in(project, scenario, household, sample)
        return np.asarray(sum(self.earnings) - household.tax - amounts.taxes + amounts.benefits + self.other_income)


def _binned(model: ChoiceModel, scenario: Scenario, sample: Sample, factors: Floats, probability: Floats) -> Floats:
    """(earners, 2, sums): the sums of the marginal and of the participation rates."""
    project = model.project
    works = model.alternatives.wage_group >= 0
    jobs = works.any(axis=0)
    probability = probability[:, jobs]
    faced = model.budget.circumstances(sample, scenario)
    pay = np.exp(faced.log_pay[:, None, jobs]) * factors[:, :, jobs]
    hours = model.hours(sample)[:, jobs]
    actual = _Position(list(pay + faced.side[:, None, None]), list(hours), (faced.other + faced.cost)[jobs])
    income = actual.income(project, scenario, sample)
    sums = []
    for e, earnings in enumerate(actual.earnings):
        richer = actual.changed(e, (1 + RISE) * earnings, hours[e])
        rise = np.where(works[e, jobs, None] & (earnings > 0), RISE * earnings, 0.0)
        rate = 1 - ratio(richer.income(project, scenario, sample) - income, rise)
        marginal = binned_rates(rate, probability, sample.weight)
        at_home = _without_work(model.budget, e).circumstances(sample, scenario)
        idle = actual.changed(e, faced.side[e], np.zeros(len(sample)))
        idle = replace(idle, other_income=(at_home.other + at_home.cost)[jobs])
        try:
            rate = 1 - ratio(income - idle.income(project, scenario, sample), pay[e])
        except InputError:
            if idle_state(model.alternatives.earners[e]):
                raise
            # Nothing else asks the rules to hold without work, in a model where everyone works.
            sums.append([marginal, undefined_rates()])
        else:
            sums.append([marginal, binned_rates(rate, probability, sample.weight)])
    return np.array(sums)


def _extra_income_without_work(earner: Earner) -> str:
    """A formula for that of the first state without work that is open to her. It is 0 where none is."""
    formula = "0"
    for state in reversed(earner.states):
        if not state.working:
            amount = state.extra_income or "0"
            formula = f"where(({state.closed_when}), ({formula}), ({amount}))" if state.closed_when else amount
    return formula


def _without_work(budget: Budget, position: int) -> Budget:
    """The budget in which all of one earner's states bring the extra income that she has when she does not work."""
    earners = list(budget.alternatives.earners)
    earner = earners[position]
    extra_income = _extra_income_without_work(earner)
    states = tuple(state.model_copy(update={"extra_income": extra_income}) for state in earner.states)
    earners[position] = replace(earner, states=states)
    return replace(budget, alternatives=replace(budget.alternatives, earners=tuple(earners)))
