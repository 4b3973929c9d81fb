"""Which sections each result page has. The one place where reporting branches on the family."""

from typing import Any

from laborlens.budget.reform import BASELINE
from laborlens.estimation.fit import Fit
from laborlens.policy.elasticities import supply
from laborlens.policy.simulator import Simulator
from laborlens.project.spec import Covariance, Project
from laborlens.reporting.choice.elasticities import NO_CONSUMPTION, habit_elasticities, section
from laborlens.reporting.choice.estimates import estimate_sections
from laborlens.reporting.choice.fit import fit_sections
from laborlens.reporting.choice.margins import job_choice_elasticities
from laborlens.reporting.choice.subgroups import subgroup_fit
from laborlens.reporting.choice.welfare import welfare_sections
from laborlens.reporting.items import Section


def estimate_page(simulator: Simulator[Any], fit: Fit, covariance: Covariance) -> list[Section]:
    return estimate_sections(simulator, fit, covariance)


def fit_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    return fit_sections(simulator)


def elasticity_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    if not project.model.consumption:
        return [NO_CONSUMPTION]
    return (habit_elasticities if project.model.family == "habit" else job_choice_elasticities)(simulator, project)


def subgroup_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    """The part of the Fit page that depends on the groups that the user has chosen."""
    return [section("Subgroups", lambda: subgroup_fit(simulator, project))] if simulator.model.observed else []


def reform_page(simulator: Simulator[Any], project: Project) -> list[Section]:
    if project.model.family == "job-choice" and project.model.consumption and project.scenarios:
        return welfare_sections(simulator, project)
    return []


def last_year_shares(simulator: Simulator[Any], project: Project) -> dict[str, dict[str, float]]:
    """For the baseline and each scenario, the mean predicted probability of each state."""
    names, (sample, group) = simulator.model.alternatives.names, simulator.last_year()
    return {
        each.name: dict(zip(names, supply(simulator, each, sample, group).shares[0, 0].tolist(), strict=True))
        for each in (BASELINE, *project.scenarios)
    }
