"""Finds the wage, fee, tax rate or number in a rule at which a scenario reaches a target."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal

import numpy as np

from laborlens.budget.reform import BASELINE
from laborlens.policy.costing import costed_rows, ledger
from laborlens.policy.levers import Lever, shifted_rates
from laborlens.policy.model import Model
from laborlens.policy.rule_levers import rule_levers
from laborlens.policy.simulator import Simulator
from laborlens.project.earners import earners
from laborlens.project.features import has_feature
from laborlens.project.rules import has_rules
from laborlens.project.spec import Project, Scenario, Tax
from laborlens.runtime.errors import InputError

Goal = Literal["full-time equivalents", "tax revenue", "public cost"]

_FACTORS = (0.25, 4.0)
_RATES = (-0.5, 0.99)


@dataclass(frozen=True)
class Answer:
    """`scenario` is None where no position reaches the target."""

    scenario: Scenario | None
    message: str


def levers(project: Project, scenario: Scenario) -> dict[str, Lever]:
    def factor(start: float, turn: Callable[[float], dict[str, object]]) -> Lever:
        ends = (min(_FACTORS[0], start), max(_FACTORS[1], start))
        return Lever(lambda x: scenario.model_copy(update=turn(x)), start, ends, lambda x: f"{100 * (x - 1):+.2f} %")

    def of_sector(sector: str, x: float) -> dict[str, object]:
        return {"sector_wages": scenario.sector_wages | {sector: x}}

    if has_feature(project, "services"):
        by_name = {"All fees": factor(scenario.fees, lambda x: {"fees": x})}
    else:
        by_name = {"All wages": factor(scenario.wages, lambda x: {"wages": x})}
        sectors = earners(project)[0].sectors
        if len(sectors) > 1:
            for sector in sectors:
                start = scenario.sector_wages.get(sector, 1)
                by_name[f"Wages in {sector}"] = factor(start, partial(of_sector, sector))
    taxes = [tax for tax in scenario.taxes or project.taxes if tax.brackets]

    def rates(choose: Callable[[Tax], int | None]) -> Lever:
        moved = [bracket.rate for tax in taxes for b, bracket in enumerate(tax.brackets) if choose(tax) in (None, b)]

        def show(x: float) -> str:
            return f"{100 * (moved[0] + x):.2f} %" if len(set(moved)) == 1 else f"{100 * x:+.2f} percentage points"

        def turn(x: float) -> Scenario:
            return scenario.model_copy(update={"taxes": tuple(shifted_rates(tax, choose(tax), x) for tax in taxes)})

        return Lever(turn, 0.0, (min(0, _RATES[0] - min(moved)), max(0, _RATES[1] - max(moved))), show)

    if taxes:
        by_name |= {
            "All tax rates": rates(lambda tax: None),
            "The top tax rate": rates(lambda tax: len(tax.brackets) - 1),
        }
        for b in range(min(len(tax.brackets) for tax in taxes) - 1):
            by_name[f"The tax rate in bracket {b + 1}"] = rates(partial(lambda b, tax: b, b))
    return by_name | rule_levers(project, scenario)


def goal_name(project: Project, goal: Goal) -> str:
    return "net revenue" if goal == "tax revenue" and has_rules(project) else goal


def solve_target(
    simulator: Simulator[Model], project: Project, scenario: Scenario, name: str, goal: Goal, target: float
) -> Answer:
    """The solution nearest to where the lever stands. `target` is a change from the baseline."""
    lever = levers(project, scenario)[name]
    measure = goal_name(project, goal)
    sample, counted = costed_rows(simulator.model, project)
    simulator = simulator.without_draws()
    group = np.where(counted, 0, -1)
    baseline = ledger(simulator, project, BASELINE, sample, group)
    reached: dict[float, float] = {}

    @cache
    def miss(position: float) -> float:
        simulator.progress.stage(f"Trying {lever.show(position)}")
        change = ledger(simulator, project, lever.turn(position), sample, group) - baseline
        measures = {"full-time equivalents": change.hours / project.report.full_time_hours, "tax revenue": change.tax}
        reached[position] = float(measures.get(goal, change.public_cost)[0, 0])
        return reached[position] - target

    bracket = _bracket(miss, lever)
    if bracket is None:
        return Answer(
            None,
            f"There is no solution. With “{name}” from {lever.show(min(reached))} to {lever.show(max(reached))}, the "
            f"change in {measure} was between {min(reached.values()):,.0f} and {max(reached.values()):,.0f}, and never "
            f"{target:,.0f}.",
        )
    from scipy.optimize import brentq  # Slow to import, and seldom needed.

    position = bracket[0] if miss(bracket[0]) == 0 else float(brentq(miss, *bracket, xtol=0.1 ** (lever.digits + 1)))
    position = round(position, lever.digits)
    if abs(miss(position)) > 1e-3 * max(abs(miss(end)) for end in bracket):
        return Answer(
            None,
            f"There is no exact solution: the change in {measure} jumps past the target at {lever.show(position)}.",
        )
    return Answer(
        lever.turn(position),
        f"{name} at {lever.show(position)} changes {measure} by {target:,.0f}. The scenario now has it. "
        f"{lever.remark}".strip(),
    )


def _bracket(miss: Callable[[float], float], lever: Lever) -> tuple[float, float] | None:
    """Step outwards in both directions. Revenue can rise and then fall, so the ends alone would not tell."""
    frontier = dict.fromkeys((-1, 1), lever.start)
    step = lever.step
    longest_step = max(0.08 * (lever.ends[1] - lever.ends[0]), 4 * lever.step)
    miss(lever.start)
    while frontier:
        for direction, near in list(frontier.items()):
            far = float(np.clip(near + direction * step, *lever.ends))
            try:
                if miss(near) * miss(far) <= 0:
                    return near, far
                frontier[direction] = far
            except InputError:  # Some can no longer reach subsistence.
                far = near
            if far == near:
                del frontier[direction]
        step = min(2 * step, longest_step)
    return None
