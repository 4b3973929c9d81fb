"""From a project and its data to a finished run: sample, wages, estimates, then the result pages."""

import hashlib
import time
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from laborlens.budget.reform import BASELINE
from laborlens.data.categories import guarding_levels, with_dummies_of
from laborlens.data.clusters import clusters_of, covariance_of
from laborlens.data.columns import Columns
from laborlens.data.dataset import Dataset
from laborlens.data.selection import Selection
from laborlens.data.years import with_years_as_in_data
from laborlens.estimation.fit import Fit, FitOptions, Verdict
from laborlens.families.registry import family_of
from laborlens.policy.model import Model, Start
from laborlens.policy.simulator import Simulator, parameter_draws
from laborlens.project.features import has_feature
from laborlens.project.spec import Covariance, Project
from laborlens.project.whose import attributed, attributing
from laborlens.reporting.items import Section, section
from laborlens.reporting.reforms.typical_budget import TypicalBudget
from laborlens.runtime.errors import Finding, raise_first_error
from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import one_blas_thread
from laborlens.study.bootstrap import bootstrap
from laborlens.study.checks import gather
from laborlens.study.holdout import hold_out, holdout_tables
from laborlens.study.run import SIMULATED, Estimate, Run, basis_of, same_budgets
from laborlens.study.small_groups import small_groups
from laborlens.study.totals import costed_totals
from laborlens.study.verdicts import explain_verdict
from laborlens.version import __version__


@dataclass(frozen=True)
class Estimated:
    """A fitted model. Unlike a run it holds the microdata, so it is never saved.

    `project` is as the user wrote it, and the model's own has its years spelt as the data spell them.
    """

    project: Project
    model: Model
    fit: Fit
    covariance: Covariance
    seconds: float = 0.0
    findings: tuple[Finding, ...] = ()
    options: FitOptions = field(default_factory=FitOptions)

    @property
    def verdict(self) -> Verdict:
        """Estimates are no better than the wage equations under them."""
        failed = [
            wage_fit.verdict
            for wage_fit in self.model.wage_fits
            if wage_fit.verdict in ("not-converged", "not-identified")
        ]
        return failed[0] if failed and self.fit.at_maximum else self.fit.verdict

    def dated(self, project: Project) -> Project:
        """Later settings, with their years spelt as the data spell them, and their categories as dummies."""
        project = with_dummies_of(self.model.project, project)
        return with_years_as_in_data(project, Columns(self.model.sample.columns.dataset, project.data))

    def simulator(self, progress: Progress, draws: int = 0, start: Start = "model") -> Simulator[Model]:
        values = parameter_draws(self.model, self.fit, draws, self.model.project.estimation.seed, progress)
        return Simulator(self.model.starting_from(start), values, progress)


def estimate(project: Project, dataset: Dataset, progress: Progress) -> Estimated:
    with one_blas_thread(), attributing(project):
        began = time.perf_counter()
        of_settings = gather.settings_findings(project)
        raise_first_error(of_settings)
        model, options = _prepare(project, dataset, progress)
        of_sample = gather.sample_findings(model.project, model.selection)
        raise_first_error([*of_sample, *gather.scenario_errors(model.project, model.selection)])
        with guarding_levels(model.project, model.selection):
            model.check(progress)

        progress.stage("Estimating the model")
        result = model.estimate(options, progress)
        findings = attributed(project, [*explain_verdict(result, project), *model.findings])
        findings += [finding for finding in of_settings if not _is_about_scenarios(finding)]
        findings += [*gather.data_findings(project, dataset), *of_sample]
        covariance = options.covariance
        if covariance == "bootstrap" and result.at_maximum:
            result, covariance, remarks = bootstrap(model, result, options, progress)
            findings += remarks
        return Estimated(project, model, result, covariance, time.perf_counter() - began, tuple(findings), options)


def restore(run: Run, project: Project, dataset: Dataset, progress: Progress) -> Estimated:
    """The fitted model behind a saved run. Only the wage stage is worked out again."""
    with one_blas_thread():
        model, options = _prepare(project, dataset, progress)
        names = [parameter.name for stage in model.wage_fits for parameter in stage.parameters]
        model.restore_wages(np.array([run.wage_parameters[name].estimate for name in names], dtype=float), progress)
    result = Fit(
        parameters=model.parameters,
        values=np.array([run.parameters[parameter.name].estimate for parameter in model.parameters], dtype=float),
        objective=np.nan if run.objective is None else run.objective,
        verdict=run.verdict,
        covariance=np.array(run.covariance, dtype=float) if run.covariance else None,
        covariance_with_wages=np.array(run.covariance_with_wages, dtype=float) if run.covariance_with_wages else None,
    )
    return Estimated(project, model, result, options.covariance)


def _prepare(project: Project, dataset: Dataset, progress: Progress) -> tuple[Model, FitOptions]:
    progress.stage("Choosing the sample")
    project = with_years_as_in_data(project, Columns(dataset, project.data))
    family = family_of(project)
    selection = family.choose_sample(project, dataset)
    raise_first_error(gather.parameter_findings(project, selection))
    settings = project.estimation
    covariance = covariance_of(project, selection.sample)
    options = FitOptions(
        covariance, settings.iterations, settings.starts, settings.seed, clusters_of(project, selection)
    )
    with guarding_levels(project, selection):
        return family.build(project, selection, options, progress), options


def describe(estimated: Estimated, progress: Progress) -> Run:
    """A run with its Estimate and Fit pages."""
    model = estimated.model
    result = estimated.fit
    simulator = estimated.simulator(progress)
    family = family_of(model.project)
    with one_blas_thread():
        checks = family.checks_section(simulator, result)
        progress.stage("Describing the sample")
        shown = {
            "estimate": [*family.estimate_page(simulator, result, estimated.covariance), checks],
            "fit": family.fit_page(simulator),
        }
        if model.project.estimation.holdout and result.at_maximum:
            shown["fit"].append(
                section("Out of sample", lambda: holdout_tables(hold_out(model, estimated.options, progress)))
            )
    return Run(
        identity=uuid.uuid4().hex,
        finished=datetime.now().astimezone().isoformat(timespec="seconds"),
        version=__version__,
        project=estimated.project,
        checksum=model.sample.columns.dataset.checksum,
        verdict=estimated.verdict,
        sample_digest=hashlib.sha256(model.sample.columns.positions.tobytes()).hexdigest()[:16],
        years=tuple(model.sample.years.tolist()),
        observations=len(model.sample),
        persons=model.sample.persons,
        log_likelihood=result.objective if model.has_likelihood else None,
        objective=result.objective,
        seconds=estimated.seconds,
        parameters=_estimates([result]),
        wage_parameters=_estimates(model.wage_fits),
        covariance=() if result.covariance is None else result.covariance,
        covariance_with_wages=() if result.covariance_with_wages is None else result.covariance_with_wages,
        trace=result.trace,
        findings=(*estimated.findings, *(finding for finding in checks.findings if finding.severity != "note")),
        pages=shown,
        small_groups=small_groups(model),
    )


def simulate(
    estimated: Estimated,
    run: Run,
    project: Project,
    progress: Progress,
    intervals: bool,
    parts: Iterable[str] = SIMULATED,
) -> Run:
    """The run with these parts made from `project`, which must agree with it on estimation."""
    raise_first_error(gather.settings_findings(project))
    if not same_budgets(estimated.project, project):
        estimated = restore(run, project, estimated.model.sample.columns.dataset, progress)
    dated = estimated.dated(project)
    raise_first_error(gather.scenario_errors(dated, estimated.model.selection))
    with one_blas_thread():
        simulator = estimated.simulator(progress, project.report.draws if intervals else 0, project.report.start)
        for part in parts:
            sections = _with_cautions(_sections(part, simulator, dated), part, dated, estimated.model.selection)
            has_intervals = (
                part != "subgroups" and sections and project.report.draws and estimated.fit.covariance is not None
            )
            changes = {
                "project": project,
                "pages": run.pages | {part: sections},
                "basis": run.basis | {part: basis_of(part, project)},
                "drawn": run.drawn | {part: intervals or not has_intervals},
            }
            if part == "reforms" and has_feature(project, "states") and part in run.stale_parts(project):
                changes["costing"] = costed_totals(simulator, dated)
            if part == "reforms":
                changes["typical_budgets"] = _typical_budgets(simulator, dated)
            if part == "scenario-grids":
                changes["shares"] = _shares(simulator.without_draws(), dated)
                if run.small_groups:  # What a share rests on depends on the start.
                    counts = {"shares": simulator.model.persons_in_shares}
                    changes["small_groups"] = run.small_groups.model_copy(update=counts)
            run = run.model_copy(update=changes)
    return run


def _sections(part: str, simulator: Simulator[Model], project: Project) -> tuple[Section, ...]:
    family = family_of(project)
    if part == "subgroups":
        predicting = Simulator(simulator.model.starting_from("model"), simulator.values[None], simulator.progress)
        return tuple(family.subgroup_page(predicting, project))
    builders = {
        "reforms": family.reform_page,
        "elasticities": family.elasticity_page,
        "scenario-grids": family.scenario_grid_page,
        "welfare": family.welfare_page,
    }
    return tuple(builders[part](simulator, project))


def _shares(simulator: Simulator[Model], project: Project) -> dict[str, dict[str, float]]:
    family = family_of(project)
    return {scenario.name: family.shares(simulator, scenario) for scenario in (BASELINE, *project.scenarios)}


def _typical_budgets(simulator: Simulator[Model], project: Project) -> dict[str, TypicalBudget]:
    family = family_of(project)
    return {scenario.name: family.typical_budget(simulator, project, scenario) for scenario in project.scenarios}


def _is_about_scenarios(finding: Finding) -> bool:
    return finding.key[:1] == ("scenarios",)


def _with_cautions(
    sections: tuple[Section, ...], part: str, project: Project, selection: Selection
) -> tuple[Section, ...]:
    """Warnings are kept with the part whose settings they are about, so that they follow an edit."""
    cautions: list[Finding] = []
    if part == "reforms":
        cautions += filter(_is_about_scenarios, gather.settings_findings(project))
        cautions += gather.scenario_findings(project, selection)
    elif part == "subgroups":
        cautions = gather.subgroup_findings(project, selection)
    if not cautions:
        return sections
    first, *others = sections or (Section(title=part.capitalize()),)
    return (first.model_copy(update={"findings": (*cautions, *first.findings)}), *others)


def _estimates(fits: Sequence[Fit]) -> dict[str, Estimate]:
    return {
        parameter.name: Estimate(title=parameter.title, estimate=value, std_error=error, fixed=parameter.fixed)
        for one in fits
        for parameter, value, error in zip(one.parameters, one.values, one.std_errors, strict=True)
    }
