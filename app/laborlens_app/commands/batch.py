"""`laborlens run`: estimates and simulates without a screen."""

import argparse
import sys
from functools import partial
from pathlib import Path

from laborlens.data.readers import read_dataset
from laborlens.project.editing import dotted
from laborlens.project.features import has_feature
from laborlens.project.spec import Project
from laborlens.project.storage import Stored, load, with_data_file
from laborlens.reporting.disclosure import Gate
from laborlens.runtime.errors import Finding, InputError, raise_first_error
from laborlens.runtime.progress import Progress
from laborlens.study.checks.gather import settings_findings
from laborlens.study.folder import OutputFolder, data_files
from laborlens.study.output import NO_PROBABILITIES, list_probabilities, write_results
from laborlens.study.pipeline import describe, estimate, simulate
from laborlens.study.release import released
from laborlens.study.robustness.assessment import with_robustness
from laborlens.study.warm_up import loading_kernels
from laborlens_app.commands.reports import draw_reports, require_reports
from laborlens_resources.examples import open_example


class Narrator:
    """Says each thing once, on standard error. That is often kept in a log, so it passes the gate too."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._said: set[str] = set()

    def say(self, text: str, done: float | None = None) -> None:
        text = self._gate.text(text)
        if text not in self._said:
            self._said.add(text)
            print(text, file=sys.stderr, flush=True)

    def report(self, findings: tuple[Finding, ...]) -> None:
        for finding in findings:
            self.say(f"{finding.severity.capitalize()}: {self._gate.finding(finding).message}")


def run_batch(options: argparse.Namespace) -> bool:
    """Whether the run converged, or had nothing to estimate."""
    stored = Stored(open_example(options.example)) if options.example else load(options.project)
    as_saved = stored.project
    project = with_data_file(as_saved, options.data)
    inputs = data_files(as_saved, project)
    if options.project:
        inputs.append(options.project)
    gate = Gate(project.report.least_persons)
    try:
        with loading_kernels(project):
            return _run(project, stored.runs, inputs, options, Narrator(gate))
    except InputError as error:
        raise located(error, gate, options) from None


def located(error: InputError, gate: Gate, options: argparse.Namespace) -> InputError:
    """The error as it may leave the program, with the setting that mends it."""
    message = str(gate.error(error))
    source = options.example or options.project.name
    return InputError(f"{message} (In {source}, see {dotted(error.key)}.)" if error.key else message)


def _run(
    project: Project, saved_runs: tuple[str, ...], inputs: list[Path], options: argparse.Namespace, narrator: Narrator
) -> bool:
    progress = Progress(narrator.say)
    if options.probabilities and not has_feature(project, "states"):
        raise InputError(NO_PROBABILITIES)
    if options.report:
        require_reports()
    raise_first_error(settings_findings(project))
    dataset = read_dataset(project, progress)
    narrator.report(dataset.findings)
    folder = OutputFolder(options.out, inputs)
    folder.prepare(options.report, options.probabilities)
    estimated = estimate(project, dataset, progress)
    simulated = simulate(estimated, describe(estimated, progress), project, progress, intervals=True)
    if options.robustness:
        simulated = with_robustness(estimated, simulated, saved_runs, progress)
    run = released(simulated)

    def reports() -> dict[str, bytes]:
        progress.stage("Writing the report")
        return draw_reports(run)

    probabilities = partial(list_probabilities, estimated, run, progress) if options.probabilities else None
    try:
        write_results(run, folder, reports if options.report else None, probabilities)
    except BaseException as error:
        for note in getattr(error, "__notes__", ()):
            narrator.say(note)
        raise

    for exclusion in estimated.model.selection.exclusions:
        if exclusion.places:
            narrator.say(f"{exclusion.reason}: {exclusion.places}.")
    narrator.report((*run.all_findings, *(Finding(warning, (), "warning") for warning in folder.warnings)))
    if run.robustness:
        narrator.say(run.robustness.sentence)
    label = " (synthetic data)" if project.synthetic else ""
    narrator.say(f"{run.headline}{label}. The results are in {options.out}.")
    return run.status != "not-converged"
