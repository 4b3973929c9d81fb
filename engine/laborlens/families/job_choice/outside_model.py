"""The job-choice model on incomes that an outside tax model has worked out."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from laborlens.budget.alternatives import Alternatives, build_alternatives
from laborlens.budget.answers import Answered, AnswerSheet, Net
from laborlens.budget.incomes import Budget, Incomes, Jobs, RuleAmount
from laborlens.budget.questions import Gross
from laborlens.budget.reform import BASELINE, applies
from laborlens.data.categories import with_dummies
from laborlens.data.dataset import Dataset
from laborlens.data.sample import Sample
from laborlens.data.selection import Selection, select_sample
from laborlens.estimation.fit import FitOptions
from laborlens.estimation.parameters import started_at
from laborlens.families.job_choice.model import JobChoiceModel
from laborlens.families.job_choice.outside_questions import POINTS, Asker, gross_of, on_the_lines
from laborlens.project.earners import earners
from laborlens.project.outside import OUTSIDE_FILE
from laborlens.project.spec import Project, Scenario
from laborlens.runtime.arrays import Floats
from laborlens.runtime.errors import Finding, InputError
from laborlens.runtime.progress import Progress
from laborlens.wages.model import WageModel
from laborlens.wages.points import Fineness, Settled, WagePoints, wage_points
from laborlens.wages.stage import fit_wage_stage

# With more than two errors, these give 256 and 64 combinations of the seven values.
_FOR_SOBOL: dict[Fineness, int] = {"usual": 21, "finer": 21, "coarser": 11}
_NO_BEARING_ON_EARNINGS = {"title", "notes", "kept_advice", "scenarios", "elasticities", "report"}
_DECIDE_THE_QUESTIONS = {"name", "years", "other_income", "wages", "sector_wages", "state_wages", "partner"}


def asker_for(project: Project, dataset: Dataset, progress: Progress) -> Asker:
    selection = select_sample(project, dataset)
    project = with_dummies(project, selection)
    settings = project.estimation
    options = FitOptions("classical", settings.iterations, settings.starts, settings.seed)
    wages = tuple(fit_wage_stage(project, selection, options, progress))
    return Asker(Budget(project, build_alternatives(earners(project), selection.sample), wages), selection.sample)


class Answers:
    """The file, matched to each scenario's questions when they are first needed. Safe for several threads."""

    def __init__(self, asker: Asker, table: Dataset) -> None:
        self.asker = asker
        self.sheet = AnswerSheet(table, len(asker.budget.wages), bool(asker.sample.years.any()))
        self._answered: dict[tuple[str, int], Answered | None] = {}
        self._lock = threading.Lock()

    @classmethod
    def of(cls, project: Project, dataset: Dataset) -> "Answers":
        """The checks and the model share one, as long as the settings stay the same."""
        file = dataset.answers
        if file is None:
            raise InputError("The outside model's file has not been read. Reload the data.", OUTSIDE_FILE)
        if isinstance(file.table, Finding):
            raise InputError(file.table.message, file.table.key, file.table.details)
        key = project.model_dump_json(exclude=_NO_BEARING_ON_EARNINGS)
        answers: Answers | None = file.matched.get(key)
        if answers is None:
            answers = cls(asker_for(project, dataset, Progress()), file.table)
            file.matched.clear()
            file.matched[key] = answers
        return answers

    def to(self, scenario: Scenario, ahead: int) -> Answered | None:
        """None where the scenario is in force for no row."""
        key = (scenario.model_dump_json(include=_DECIDE_THE_QUESTIONS), ahead)
        with self._lock:
            if key not in self._answered:
                questions = self.asker.questions(scenario, ahead)
                self._answered[key] = self.sheet.answer(questions) if questions else None
            return self._answered[key]

    def at(self, sample: Sample, scenario: Scenario, gross: Gross) -> Net:
        if sample.columns.replaced:
            message = "The outside tax model has given incomes for the data's households alone, so this is left out."
            raise InputError(message, OUTSIDE_FILE)
        net = Net(np.empty(gross.jobs.shape[1:]), np.empty(gross.jobs.shape[1:]))
        reformed = applies(scenario, sample)
        for ahead in np.unique(sample.ahead).tolist():
            for in_force, concerned in ((scenario, reformed), (BASELINE, ~reformed)):
                rows = np.flatnonzero(concerned & (sample.ahead == ahead))
                if len(rows) and (answered := self.to(in_force, ahead)):
                    net.paid[..., rows], net.revenue[..., rows] = answered.at(sample.take(rows), gross.jobs[..., rows])
        return net


@dataclass(frozen=True)
class OutsideBudget(Budget):
    answers: Answers

    def incomes_at(self, jobs: Jobs, sample: Sample, scenario: Scenario = BASELINE) -> Incomes:
        faced = self.circumstances(sample, scenario.model_copy(update={"taxes": ()}))
        gross = gross_of(jobs, faced)
        net = self.answers.at(sample, scenario, gross)
        return Incomes(
            earnings=gross.jobs[1::2].sum(axis=0) / faced.prices,
            tax=net.paid / faced.prices,
            other=faced.other / faced.prices,
            cost=faced.cost / faced.prices,
            side=faced.side.sum(axis=0) / faced.prices,
            subsistence=faced.subsistence,
            employer=(net.revenue - net.paid) / faced.prices,
        )

    def rules_at(self, jobs: Jobs, sample: Sample, scenario: Scenario) -> dict[str, RuleAmount]:
        return {}

    def at_central_wage(self, sample: Sample) -> tuple[Floats, Floats]:
        """An accepted wage stands in for the central one. The file has no marginal rates, so net pay is NaN."""
        disposable = self.incomes_at(self.answers.asker.central_jobs(sample), sample).disposable[0]
        return disposable, np.full((len(self.wages), *disposable.shape), np.nan)


class OutsideModel(JobChoiceModel):
    """The file has nothing but her own wage for a worker with an accepted one, so every variant puts that in."""

    def __init__(
        self,
        project: Project,
        selection: Selection,
        wages: Sequence[WageModel],
        alternatives: Alternatives,
        answers: Answers,
    ) -> None:
        super().__init__(project, selection, wages, alternatives)
        self.answers = answers
        self.budget = OutsideBudget(project, alternatives, tuple(wages), answers)
        self.known_wages = tuple(True for _ in wages)

    def _variant(self, known_wages: tuple[bool, ...], from_data: bool) -> Self:
        return super()._variant(self.known_wages, from_data)

    def points_for(self, settled: Settled, fineness: Fineness) -> WagePoints:
        if (settled, fineness) not in self._points:
            group = self.alternatives.wage_group
            wages = self.budget.wages
            seed = self.project.estimation.seed
            points = wage_points(group, wages, POINTS, seed, settled=settled)
            if points.errors > 2:
                points = wage_points(group, wages, _FOR_SOBOL[fineness], seed, settled=settled)
                points = on_the_lines(points, wages, group)
            self._points[settled, fineness] = points
        return self._points[settled, fineness]

    def scenario_key(self, scenario: Scenario) -> str:
        """The file of answers tells scenarios apart by their names."""
        return super().scenario_key(scenario) + scenario.name

    def on(self, change: Callable[[Sample], Sample], start: Floats, options: FitOptions, progress: Progress) -> Self:
        """The wage stage stays as it is, since another would ask about other earnings."""
        selection = self.selection.changed(change)
        model = type(self)(self.project, selection, self.budget.wages, self.alternatives, self.answers)
        model.parameters = started_at(self.parameters, start)
        model.prepare(progress)
        return model

    def set_wage_covariances(self, covariances: Sequence[Floats]) -> None:
        """The bootstrap has not moved the wage equations, so they keep their own errors."""

    def observed_position(self, sample: Sample) -> None:
        """The file need not have answers at people's own hours."""

    def wages_in(self, draw: Floats) -> tuple[WageModel, ...]:
        return ()

    def integration_shift(self, values: Floats, progress: Progress) -> Floats | None:
        return None

    @property
    def findings(self) -> list[Finding]:
        settings = self.project.estimation
        notes = []
        if self.wage_points.errors:
            message = (
                "The outside tax model has given incomes at seven points of each wage error, so finer integration "
                "cannot be checked, and the number of integration points is not used."
            )
            notes.append(Finding(message, ("estimation", "points"), "note"))
        if self.wage_fits and (settings.covariance == "bootstrap" or settings.holdout):
            message = (
                "With an outside tax model, the bootstrap and the test out of sample hold the wage equations fixed. "
                "Errors and intervals leave out their uncertainty."
            )
            notes.append(Finding(message, ("estimation", "covariance"), "note"))
        return [*super().findings, *notes]
