"""Estimates a project under each of its variations, and sets the answers side by side."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from laborlens.data.readers import read_dataset, source_of
from laborlens.estimation.fit import Fit
from laborlens.policy.model import Model
from laborlens.project.features import has_feature
from laborlens.project.spec import Elasticities, Project, Report
from laborlens.project.variations import Variation
from laborlens.project.whose import attributing
from laborlens.runtime.arrays import Floats
from laborlens.runtime.errors import Finding, InputError, raise_first_error
from laborlens.runtime.processes import Work
from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import one_blas_thread
from laborlens.study.checks import gather
from laborlens.study.history import restored, run_name
from laborlens.study.pipeline import Estimated, restore
from laborlens.study.refitting import refits
from laborlens.study.robustness.figures import KEY, figures_of, observed_hours
from laborlens.study.robustness.fitting import fit_variation, point_of
from laborlens.study.robustness.presentation import presented
from laborlens.study.robustness.results import MAIN, Point, Robustness, Row
from laborlens.study.robustness.variations import variations_of
from laborlens.study.run import COSTED_BY, ROBUSTNESS, Run, basis_of, same_budgets

_SAVED_RUN = "Saved run"


@dataclass(frozen=True)
class _Task:
    """`row` has its names and no figures yet. `variation` is None for a saved run."""

    row: Row
    fit: Callable[[Progress], Estimated]
    variation: Variation[Any] | None = None


@dataclass(frozen=True)
class _Plan:
    """What the tasks need besides the main model. Unlike them, it can be sent to a worker process."""

    project: Project
    main_fit: Fit
    kept_points: dict[str, Point | None]
    saved_runs: list[Run]
    hours: Floats

    def tasks(self, model: Model) -> list[_Task]:
        main = Estimated(self.project, model, self.main_fit, "classical")
        return [
            *_variation_tasks(self.project, main, self.kept_points),
            *_saved_tasks(self.project, main, self.saved_runs),
        ]

    def row_maker(self, model: Model) -> Work[int, Row]:
        tasks = self.tasks(model)
        return lambda number, progress: _row(tasks[number], self.hours, progress)


def assess(
    estimated: Estimated, run: Run, project: Project, progress: Progress, saved_runs: Sequence[Run] = ()
) -> Robustness:
    """`project` must agree with the run on estimation. What the run has estimated before is only costed again.

    Of the `saved_runs`, those that the project lists are added.
    """
    began = time.perf_counter()
    raise_first_error(gather.settings_findings(project))
    progress.stage("Working out the main model's figures", 0.0)
    if not same_budgets(estimated.project, project):
        estimated = restore(run, project, estimated.model.sample.columns.dataset, progress.quiet())
    bare = _costed_as_in(project, project)
    points = {row.key: row.point for row in run.robustness.rows} if run.robustness else {}
    added = [saved for saved in saved_runs if saved.identity in bare.robustness.runs and saved.identity != run.identity]
    plan = _Plan(bare, estimated.fit, points, added, observed_hours(estimated.model))
    tasks = plan.tasks(estimated.model)
    with one_blas_thread():
        figures = figures_of(estimated, bare, plan.hours, progress.quiet())
        main = Row(key=MAIN, choice="", title="Main model", **figures)
        rows = [main]
        with closing(refits(estimated.model, plan.row_maker, range(len(tasks)), len(tasks), progress)) as finished:
            for number, task in enumerate(tasks, start=1):
                progress.stage(f"Variation {number} of {len(tasks)}: {task.row.title}", number / (len(tasks) + 1))
                rows.append(_for_population_of(main, next(finished)))
    result = presented(rows, basis_of(ROBUSTNESS, project), _settings_findings(project, saved_runs))
    return result.model_copy(update={"seconds": time.perf_counter() - began})


def with_robustness(estimated: Estimated, run: Run, saved_runs: Sequence[str], progress: Progress) -> Run:
    """For batch work, where the `saved_runs` are still JSON."""
    runs = [Run.from_json(text) for text in saved_runs] if run.project.robustness.runs else []
    return run.model_copy(update={"robustness": assess(estimated, run, run.project, progress, runs)})


def _costed_as_in(project: Project, present: Project) -> Project:
    """With the present reforms, and without the settings of tables that are not made, which may name old states."""
    report = Report(**present.report.model_dump(include=COSTED_BY))
    if not has_feature(project, "own wages"):
        report = report.model_copy(update={"start": "model"})
    elasticities = Elasticities(step=present.elasticities.step)
    return project.model_copy(update={"scenarios": present.scenarios, "report": report, "elasticities": elasticities})


def _variation_tasks(project: Project, main: Estimated, points: dict[str, Point | None]) -> list[_Task]:
    return [
        _Task(
            Row(key=variation.key, choice=variation.choice, title=variation.title),
            partial(fit_variation, variation, project, main, points.get(variation.key)),
            variation,
        )
        for variation in variations_of(project)
        if variation.key not in project.robustness.skip
    ]


def _saved_tasks(project: Project, main: Estimated, saved_runs: Sequence[Run]) -> list[_Task]:
    return [
        _Task(
            Row(key=f"run-{saved.number}", choice=_SAVED_RUN, title=run_name(saved)),
            partial(_restored_run, saved, project, main),
        )
        for saved in saved_runs
    ]


def _restored_run(saved: Run, present: Project, main: Estimated, progress: Progress) -> Estimated:
    dataset = main.model.sample.columns.dataset
    project = _costed_as_in(restored(saved, present), present)
    if source_of(project, dataset) != source_of(present, dataset):
        dataset = read_dataset(project, progress)
    same_rows = len(dataset.frame) == len(main.model.sample.columns.dataset.frame)
    if dataset.checksum != saved.checksum or not same_rows:
        raise InputError("It was estimated on other data. Restore its settings and estimate it again.", KEY)
    raise_first_error(gather.settings_findings(project))
    return restore(saved, project, dataset, progress)


def _row(task: _Task, hours: Floats, progress: Progress) -> Row:
    """What goes wrong with one variation must not cost the user the others."""
    fields = task.row.model_dump(include={"key", "choice", "title"})
    try:
        estimated = task.fit(progress)
        if task.variation:
            fields["point"] = point_of(estimated)
        with attributing(estimated.project):
            fields |= figures_of(estimated, estimated.project, hours, progress)
    except InputError as error:
        return Row(**fields, mark="failed", reason=replace(error.finding, key=KEY, severity="note"))
    except (ArithmeticError, np.linalg.LinAlgError, MemoryError) as error:
        message = f"The computation broke down ({type(error).__name__})."
        return Row(**fields, mark="failed", reason=Finding(message, KEY, "note"))
    if task.variation and task.variation.unweighted:
        fields["likelihood_of"] = task.variation.key
    return Row(**fields)


def _for_population_of(main: Row, row: Row) -> Row:
    """A variation that loses some rows, or a run with other weights, must not look cheaper for that."""
    if not (main.population and row.population) or np.isclose(row.population, main.population, rtol=1e-9):
        return row
    scale = main.population / row.population
    costs = {name: None if cost is None else cost * scale for name, cost in row.costs.items()}
    return row.model_copy(update={"costs": costs, "is_scaled": True})


def _settings_findings(project: Project, saved_runs: Sequence[Run]) -> list[Finding]:
    if set(project.robustness.runs) <= {saved.identity for saved in saved_runs}:
        return []
    return [
        Finding("A run that was added to the variations is not saved in this project, and is left out.", KEY, "note")
    ]
