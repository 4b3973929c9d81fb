"""`laborlens run`: estimates and simulates without a screen."""

import argparse
import sys
from pathlib import Path

from laborlens.data.readers import read_dataset
from laborlens.project.checks import check_project
from laborlens.project.editing import dotted
from laborlens.project.features import has_feature
from laborlens.project.storage import load, with_data_file
from laborlens.runtime.errors import Finding, InputError, listing, raise_first_error
from laborlens.runtime.files import make_folder
from laborlens.runtime.progress import Progress
from laborlens.study.output import NO_PROBABILITIES, write_probabilities, write_results
from laborlens.study.pipeline import describe, estimate, simulate
from laborlens.study.report import build_report
from laborlens.study.run import Run
from laborlens_app.screen import require_qt
from laborlens_resources.examples import open_example


class _Narrator:
    """Says each stage once, on standard error."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def say(self, text: str, done: float | None = None) -> None:
        if text not in self._said:
            self._said.add(text)
            print(text, file=sys.stderr, flush=True)

    def report(self, findings: tuple[Finding, ...]) -> None:
        for finding in findings:
            self.say(f"{finding.severity.capitalize()}: {finding.message}")


def run_batch(options: argparse.Namespace) -> bool:
    """Whether the run converged, or had nothing to estimate."""
    project = open_example(options.example) if options.example else load(options.project).project
    project, narrator = with_data_file(project, options.data), _Narrator()
    progress = Progress(narrator.say)
    try:
        if options.probabilities and not has_feature(project, "states"):
            raise InputError(NO_PROBABILITIES)
        if options.report:
            require_qt(needs_screen=False)
        raise_first_error(check_project(project))
        dataset = read_dataset(project.data, progress)
        narrator.report(dataset.findings)
        make_folder(options.out)
        estimated = estimate(project, dataset, progress)
        run = simulate(estimated, describe(estimated, progress), project, progress, intervals=True)
        write_results(run, options.out)
        if options.report:
            progress.stage("Writing the report")
            _write_report(run, options.out)
        if options.probabilities:
            write_probabilities(estimated, run, options.out / "probabilities.csv", progress)
    except InputError as error:
        source = options.example or options.project.name
        raise InputError(f"{error} (In {source}, see {dotted(error.key)}.)" if error.key else str(error)) from None
    for exclusion in estimated.model.selection.exclusions:
        if exclusion.persons:
            narrator.say(f"{exclusion.reason}: person {listing(exclusion.persons, 1000)}.")
    narrator.report(run.all_findings)
    narrator.say(f"{run.headline}{' (synthetic data)' * project.synthetic}. The results are in {options.out}.")
    return run.status != "not-converged"


def _write_report(run: Run, folder: Path) -> None:
    """Qt draws the charts and the PDF, so it is imported only here."""
    from laborlens_app.chart_images import chart_png
    from laborlens_app.launch import application
    from laborlens_app.report_files import write_report

    application()
    report = build_report(run)
    pictures = {chart.key: chart_png(chart, report.marking) for chart in report.charts}
    write_report(run, report, pictures, [folder / f"report.{kind}" for kind in ("pdf", "html", "xlsx")])
