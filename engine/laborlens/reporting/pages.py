"""Which sections each result page has. The one place where reporting branches on the family."""

from typing import Any

from laborlens.budget.reform import BASELINE
from laborlens.estimation.fit import Fit
from laborlens.models.fee_for_service.model import FeeForServiceModel
from laborlens.policy.elasticities import supply
from laborlens.policy.fees import hours_shares
from laborlens.policy.simulator import Simulator
from laborlens.project.spec import Covariance, Project, Scenario
from laborlens.reporting.choice.elasticities import NO_CONSUMPTION, habit_elasticities, scenario_grids
from laborlens.reporting.choice.estimates import estimate_sections
from laborlens.reporting.choice.fit import fit_sections
from laborlens.reporting.choice.margins import job_choice_elasticities
from laborlens.reporting.choice.reforms import path_section, people_by_state
from laborlens.reporting.choice.subgroups import subgroup_fit
from laborlens.reporting.choice.welfare import welfare_sections
from laborlens.reporting.fees.estimates import fee_estimates, fee_fit
from laborlens.reporting.fees.responses import fee_elasticities, fee_scenarios
from laborlens.reporting.items import Section, section
from laborlens.reporting.reforms import reform_sections


def _has_fees(simulator: Simulator[Any]) -> bool:
    return isinstance(simulator.model, FeeForServiceModel)


def estimate_page(simulator: Simulator[Any], fit: Fit, covariance: Covariance) -> list[Section]:
    return (fee_estimates if _has_fees(simulator) else estimate_sections)(simulator, fit, covariance)


def fit_page(simulator: Simulator[Any]) -> list[Section]:
    return (fee_fit if _has_fees(simulator) else fit_sections)(simulator)


def subgroup_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    """The part of the Fit page that depends on the groups that the user has chosen."""
    if _has_fees(simulator) or not simulator.model.observed:
        return []
    found = section("Subgroups", lambda: subgroup_fit(simulator, project))
    return [found] if found.items or found.findings else []


def elasticity_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    if _has_fees(simulator):
        return fee_elasticities(simulator)
    if not project.model.consumption:
        return [NO_CONSUMPTION]
    return (habit_elasticities if project.model.family == "habit" else job_choice_elasticities)(simulator, project)


def scenario_grid_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    return [] if _has_fees(simulator) else scenario_grids(simulator, project)


def reform_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    if not project.scenarios:
        return []
    sections = reform_sections(simulator, project)
    if _has_fees(simulator):
        sections.insert(1, fee_scenarios(simulator, project))
    else:
        sections.insert(1, people_by_state(simulator, project))
    return sections + ([path_section(simulator, project)] if project.model.family == "habit" else [])


def welfare_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    has_welfare = project.scenarios and project.model.family == "job-choice" and project.model.consumption
    return welfare_sections(simulator, project) if has_welfare else []


def last_year_shares(simulator: Simulator[Any], project: Project) -> dict[str, dict[str, float]]:
    """For the baseline and each scenario, the mean probability of each state, or each service's share of hours."""
    model, (sample, group) = simulator.model, simulator.last_year()
    names = model.practices.composites.names if _has_fees(simulator) else model.alternatives.names

    def shares(scenario: Scenario) -> list[float]:
        if _has_fees(simulator):
            return list(hours_shares(simulator, scenario).tolist())
        return list(supply(simulator, scenario, sample, group).shares[0, 0].tolist())

    return {each.name: dict(zip(names, shares(each), strict=True)) for each in (BASELINE, *project.scenarios)}
