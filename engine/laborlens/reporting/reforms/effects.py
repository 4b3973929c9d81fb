"""What each scenario does, worked out once for all the sections."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from laborlens.budget.reform import BASELINE
from laborlens.policy.costing import Costing, Ledger, costed_rows, costings, years_ahead
from laborlens.policy.coverage import coverage_note, money_note
from laborlens.policy.distribution import POVERTY_SHARE_OF_MEDIAN, Inequality, Spread, inequality, spread
from laborlens.policy.gains import Gains, Pairing, Ranking, ranking, who_gains
from laborlens.policy.households import Counting
from laborlens.policy.model import Model
from laborlens.policy.remembered import remembered_distribution
from laborlens.policy.simulator import Simulator
from laborlens.project.features import has_feature
from laborlens.project.spec import Project, Scenario
from laborlens.runtime.arrays import Floats


@dataclass(frozen=True)
class Effects:
    """Everything about one scenario. `gini` and the poverty rates are changes from the baseline, (D,) each.

    `gains` are before anyone responds. `decile_income` (D, 10) has the means of the new distribution's tenths.
    """

    scenario: Scenario
    costing: Costing
    gains: Gains
    gains_with_responses: Gains
    after: Spread
    decile_income: Floats
    gini: Floats
    poverty: Floats
    child_poverty: Floats


@dataclass(frozen=True)
class Comparison:
    """The scenarios beside the baseline, whose incomes are `before`.

    `persons` counts the rows of the costed year, and `with_children` those of them that have children.
    """

    project: Project
    effects: tuple[Effects, ...]
    before: Spread
    inequality_before: Inequality
    poverty_line: float
    persons: int
    with_children: int
    when: str
    coverage: str
    pairing: Pairing

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(effects.scenario.name for effects in self.effects)

    @property
    def baseline(self) -> Ledger:
        return self.effects[0].costing.baseline

    @property
    def counting(self) -> Counting:
        return Counting.of(self.project)

    @property
    def has_fees(self) -> bool:
        return has_feature(self.project, "services")

    def persons_in(self, share: float) -> int:
        """About how many of the sample's persons a share stands for. A sliver of probability counts as one."""
        return int(np.ceil(share * self.persons - 1e-6))


def costed_year(simulator: Simulator[Model], project: Project) -> str:
    """' in 2003', or nothing for data without years."""
    sample = simulator.model.sample
    return f" in {sample.years[-1] + years_ahead(project, sample)}" if sample.years.any() else ""


def compare_scenarios(simulator: Simulator[Model], project: Project) -> Comparison:
    sample, counted = costed_rows(simulator.model, project)
    counting = Counting.of(project)
    settings = project.report.model_dump_json()

    def in_the_baseline() -> tuple[Spread, float, Inequality, Ranking]:
        before = spread(simulator, sample, counted, BASELINE, counting=counting)
        line = project.report.poverty_line or POVERTY_SHARE_OF_MEDIAN * before.median
        at_first = inequality(simulator, sample, counted, BASELINE, before, line, counting)
        ranked = ranking(simulator, sample, counted, before, counting, project.report.unchanged_below)
        return before, line, at_first, ranked

    def under(scenario: Scenario) -> tuple[Gains, Gains, Spread, Inequality]:
        gains, with_responses = who_gains(simulator, sample, counted, scenario, ranked)
        after = spread(simulator, sample, counted, scenario, counting=counting)
        reformed = inequality(simulator, sample, counted, scenario, after, poverty_line, counting)
        return gains, with_responses, after, reformed

    before, poverty_line, at_first, ranked = remembered_distribution(
        simulator, in_the_baseline, BASELINE, ("before", settings), sample, counted
    )
    effects = []
    for scenario, costing in zip(project.scenarios, costings(simulator, project, project.scenarios), strict=True):
        simulator.progress.stage(f"Working out who gains from “{scenario.name}”")
        gains, with_responses, after, reformed = remembered_distribution(
            simulator, partial(under, scenario), scenario, ("after", settings), sample, counted
        )
        effects.append(
            Effects(
                scenario=scenario,
                costing=costing,
                gains=gains,
                gains_with_responses=with_responses,
                after=after,
                decile_income=reformed.decile_income,
                gini=reformed.gini - at_first.gini,
                poverty=reformed.poverty - at_first.poverty,
                child_poverty=reformed.child_poverty - at_first.child_poverty,
            )
        )
    return Comparison(
        project=project,
        effects=tuple(effects),
        before=before,
        inequality_before=at_first,
        poverty_line=poverty_line,
        persons=int(counted.sum()),
        with_children=int(np.count_nonzero(counting.children_of(sample.take(np.flatnonzero(counted))))),
        when=costed_year(simulator, project),
        coverage=money_note(project, simulator.model.sample) + coverage_note(project, simulator.model.selection),
        pairing=ranked.pairing,
    )
