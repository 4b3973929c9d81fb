"""A quick look at a project against its data, so that forms can answer before anything is estimated."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from laborlens.budget.alternatives import build_alternatives
from laborlens.budget.reform import amount
from laborlens.budget.taxes import baseline_tax, matching_tax, price_levels
from laborlens.data.columns import Columns
from laborlens.data.dataset import Dataset
from laborlens.data.sample import Sample
from laborlens.data.selection import filtered
from laborlens.estimation.parameters import Parameter
from laborlens.models.registry import choice_parameters, choose_sample, require_known_parameters, wage_parameters
from laborlens.policy.typical import typical_grid
from laborlens.project.checks import check_project
from laborlens.project.earners import earners
from laborlens.project.spec import Project
from laborlens.reporting.items import Section
from laborlens.reporting.previews import histogram
from laborlens.reporting.samples import selection_table
from laborlens.runtime.errors import Finding, InputError, Key, listing
from laborlens.runtime.progress import Progress


@dataclass
class Review:
    """`matches` has the number of rows that each condition picks, and `previews` what each page shows."""

    project: Project
    findings: list[Finding] = field(default_factory=list)
    matches: dict[Key, int] = field(default_factory=dict)
    parameters: list[Parameter] = field(default_factory=list)
    previews: dict[str, Section] = field(default_factory=dict)

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not any(each.key == error.key and each.severity == "error" for each in self.findings):
                self.findings.append(error.finding)

    @property
    def errors(self) -> list[Finding]:
        return [each for each in self.findings if each.severity == "error"]


def review(project: Project, dataset: Dataset, progress: Progress) -> Review:
    found = Review(project, [*dataset.findings, *check_project(project)])
    with found.noting():
        _count_matches(found, filtered(project, dataset).columns, progress)
    with found.noting():
        found.parameters = choice_parameters(project, Columns(dataset, project.data))
    progress.check()
    if not any(each.key[:1] in (("data",), ("states",), ("partner",)) for each in found.errors):
        with found.noting():
            _review_sample(found, dataset, progress)
    return found


def _count_matches(found: Review, columns: Columns, progress: Progress) -> None:
    conditions = {
        earner.key("states", j, "when"): state.when
        for earner in earners(found.project)
        for j, state in enumerate(earner.states)
    }
    for key, condition in conditions.items():
        progress.check()
        with found.noting():
            if condition:
                found.matches[key] = int(columns.condition(condition, key).sum())


def _review_sample(found: Review, dataset: Dataset, progress: Progress) -> None:
    project = found.project
    selection = choose_sample(project, dataset)
    sample = selection.sample
    found.previews["sample"] = Section(title="Sample", items=(selection_table(selection),))
    for earner, rows in zip(earners(project), selection.wage_samples, strict=True):
        if earner.wages and earner.wages.observed:
            with found.noting():
                workers = rows.where(np.array(earner.group_of_state)[rows.state[0]] >= 0) if earner.observed else rows
                workers.columns.numbers(earner.wages.observed, earner.key("wages", "observed"))
                marks, title = earner.wages.range or (), "Workers' hourly wages"
                chart = histogram(workers.columns, earner.wages.observed, title, marks, "Accepted range")
                found.previews[f"{earner.prefix}wages"] = Section(title=title, items=(chart,))
    progress.check()
    found.parameters += wage_parameters(project, sample.columns, sample.years)
    for check in (
        lambda: baseline_tax(project.taxes, sample),
        lambda: price_levels(project.budget, sample.years),
        lambda: build_alternatives(earners(project), sample),
        lambda: require_known_parameters(project, found.parameters),
        lambda: check_scenarios(project, sample),
    ):
        progress.check()
        with found.noting():
            check()


def check_scenarios(project: Project, sample: Sample) -> None:
    """Find before a long run what would stop its simulations."""
    sample = sample.take(slice(None))
    for i, scenario in enumerate(project.scenarios):
        if scenario.other_income:
            amount(scenario, scenario.other_income, sample)
        key = ("scenarios", i, "taxes")
        if scenario.taxes and not (matching_tax(scenario.taxes, sample, key) >= 0).any():
            message = f"No row fits a tax schedule of “{scenario.name}”. Clear the schedule's years or household type."
            raise InputError(message, key)
        unseen = [year for year in scenario.years if year < sample.years[-1] and not np.isin(year, sample.years)]
        if scenario.years and (not sample.years.any() or len(unseen) == len(scenario.years)):
            message = (
                f"“{scenario.name}” applies in {listing(scenario.years)}, which the sample lacks. Change its years."
            )
            raise InputError(message, ("scenarios", i, "years"))
    if project.elasticities.typical:
        typical_grid(project, sample)
