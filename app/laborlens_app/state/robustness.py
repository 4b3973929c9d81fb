"""The job that checks robustness, which run holds its result, and how that stands."""

from collections.abc import Callable, Sequence

from laborlens.runtime.errors import Finding, InputError
from laborlens.runtime.progress import Progress
from laborlens.study.pipeline import Estimated
from laborlens.study.robustness.assessment import assess
from laborlens.study.robustness.results import Robustness
from laborlens.study.run import Run
from laborlens_app.state.document import Document
from laborlens_app.state.worker import Worker

_LANE = "robustness"
_CANCELLED = Finding("The check was cancelled. Earlier results are unchanged.", (), "note")


class RobustnessJob:
    """It is `waiting` from the user's request until the estimates that it needs are there."""

    def __init__(self, document: Document, worker: Worker) -> None:
        self._document = document
        self._worker = worker
        self.waiting = False

    @property
    def running(self) -> bool:
        return _LANE in self._worker.live

    def wait_for_estimates(self) -> None:
        self.waiting = True
        self._document.robustness_notice = None

    def start(self, run: Run, fitted: Callable[[Progress], Estimated]) -> None:
        document = self._document
        project = document.project
        saved_runs = tuple(document.runs)
        self.waiting = False
        document.robustness_notice = None

        def work(progress: Progress) -> Robustness:
            return assess(fitted(progress), run, project, progress, saved_runs)

        def done(robustness: Robustness) -> None:
            document.set_runs(_with_robustness(document.runs, run, robustness))

        def failed(error: InputError) -> None:
            document.robustness_notice = error.finding
            document.changed.emit()

        self._worker.start(_LANE, work, done, failed, "Starting")

    def give_up(self, reason: Finding) -> None:
        self.waiting = False
        self._document.robustness_notice = reason

    def cancel(self) -> None:
        if self.waiting or self.running:
            self.give_up(_CANCELLED)
        self._worker.cancel(_LANE)


def checked_run(document: Document) -> Run | None:
    """The current run if it has been checked, or else the newest that has."""
    candidates = [document.run, *reversed(document.runs)]
    return next((run for run in candidates if run and run.robustness), None)


def why_outdated(run: Run, document: Document) -> str:
    if reason := document.why_outdated(run):
        return reason
    if run is not document.run:
        return "The model has been estimated again since these results were made."
    if run.robustness_for(document.project) is None:
        return "The reforms, the costing or the list of variations have changed since these results were made."
    return ""


def _with_robustness(runs: Sequence[Run], checked: Run, robustness: Robustness) -> list[Run]:
    """It also goes to a run that repeated the checked one meanwhile."""
    updated = []
    for run in runs:
        takes_it = run.identity == checked.identity or (run.number > checked.number and _repeats(run, checked))
        updated.append(run.model_copy(update={"robustness": robustness}) if takes_it else run)
    return updated


def inherited_robustness(run: Run, earlier: Sequence[Run]) -> Robustness | None:
    """Estimating the same model again does not throw its variations away."""
    return next((other.robustness for other in reversed(earlier) if other.robustness and _repeats(run, other)), None)


def _repeats(run: Run, other: Run) -> bool:
    return (run.version, run.checksum) == (other.version, other.checksum) and other.estimates_hold_for(run.project)
