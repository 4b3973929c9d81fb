"""Keeps a document's data, review and results in step with its settings, in the background."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial

from PySide6.QtCore import QObject, QTimer

from laborlens.data.dataset import Dataset
from laborlens.data.readers import read_dataset, source_of
from laborlens.data.suggestions import suggest_project
from laborlens.project.spec import Project
from laborlens.project.storage import without_folders
from laborlens.reporting.items import Section
from laborlens.runtime.errors import Finding, InputError
from laborlens.runtime.progress import Progress
from laborlens.study.first_figures import first_figures, needs_first_figures
from laborlens.study.pipeline import Estimated, describe, estimate, restore, simulate
from laborlens.study.review import Review, review
from laborlens.study.run import SIMULATED, Run, same_budgets
from laborlens.study.tools import is_reconciled, reconcile
from laborlens_app.state.document import Document, KeptFit
from laborlens_app.state.errand import errand
from laborlens_app.state.loading import Loaded, Stamp, file_stamp
from laborlens_app.state.remedies import refuse_surplus_constants
from laborlens_app.state.robustness import RobustnessJob, inherited_robustness
from laborlens_app.state.worker import SLOW_LANES, Worker

_SETTLE_MS = 120
_BEFORE_ROBUSTNESS = frozenset(SLOW_LANES[: SLOW_LANES.index("robustness")])
_NO_DATA = Finding("The variations need the data. Choose the data file.", ("data", "file"))
_STAMP_SECONDS = 1.0


class Jobs(QObject):
    def __init__(self, document: Document, worker: Worker, suggest: bool = False) -> None:
        super().__init__(document)
        self.document = document
        self.worker = worker
        self._suggest = suggest
        self._requested: Project | None = None
        self._stamp: Stamp = None
        self._stamping: Future[Stamp] | None = None
        self._estimate_next = False
        self._robustness = RobustnessJob(document, worker)
        self._settle = QTimer(self, interval=_SETTLE_MS, singleShot=True)
        self._settle.timeout.connect(self._catch_up)
        document.edited.connect(self._on_edit)

    @property
    def idle(self) -> bool:
        return not self._settle.isActive() and not self.worker.live.keys() - {"warm-up"}

    @property
    def estimating(self) -> bool:
        return self._estimate_next or "estimate" in self.worker.live

    @property
    def checking_robustness(self) -> bool:
        return self._robustness.running or (self._robustness.waiting and self.estimating)

    def close(self) -> None:
        self._settle.stop()
        self.worker.cancel(*self.worker.live.keys() - {"warm-up", "open"})

    def cancel(self) -> None:
        """The variations take long, so they go on if the user has begun other work and now stops that."""
        document = self.document
        if self._robustness.waiting or not _BEFORE_ROBUSTNESS & self.worker.live.keys():
            self._robustness.cancel()
        self._estimate_next = False
        if "estimate" in self.worker.live:
            document.notice = "The estimation was cancelled. Earlier results are unchanged."
        if "data" in self.worker.live and document.dataset is None:
            document.failures["data"] = Finding("Reading was cancelled. Press Reload to go on.", ("data", "file"))
        self.worker.cancel(*(lane for lane in SLOW_LANES if lane != "robustness"))
        document.changed.emit()

    def cancel_robustness(self) -> None:
        if self._robustness.waiting:
            self.cancel()
        self._robustness.cancel()
        self.document.changed.emit()

    def run_tool(self, work: Callable[[Progress], object], done: Callable[..., None], stage: str) -> None:
        """Slow work that a page asks for. Its error is shown on the page that its key leads to."""
        self.document.failures.pop("tool", None)
        self.worker.start("tool", work, done, self._failure("tool"), stage)

    def propose(self, name: str, work: Callable[[], Project]) -> None:
        """Work out new settings from the data. They become one undo step, unless the user has edited meanwhile."""
        project = self.document.project

        def done(proposed: Project) -> None:
            if self.document.project is project:
                self.document.replace(name, proposed)

        self.run_tool(lambda progress: work(), done, name)

    def _failure(self, lane: str) -> Callable[[InputError], None]:
        project = self.document.project

        def record(error: InputError) -> None:
            self._estimate_next = self._estimate_next and lane != "data"
            if self._robustness.waiting and lane in ("data", "estimate"):
                self._robustness.give_up(error.finding)
            if self.document.project is project or lane in ("data", "estimate"):
                self.document.failures[lane] = error.finding
            self.document.changed.emit()

        return record

    def _on_edit(self) -> None:
        project = self.document.project
        dataset = self.document.dataset
        self.worker.cancel("review")
        if self._requested is None or source_of(self._requested, dataset) != source_of(project, dataset):
            self.reload()
        else:
            self._settle.start()

    def notice_changed_file(self) -> None:
        """Read the data again if another program has written to the file, or it has come back."""
        if self._stamping and not self._stamping.done():
            return  # The drive has still not answered the last time.
        self._stamping = errand(partial(file_stamp, self.document.project))
        if wait([self._stamping], _STAMP_SECONDS).done and self._stamping.result() not in (self._stamp, None):
            self.reload()

    def reload(self, loaded: Loaded | None = None) -> None:
        """`loaded` saves the reading, if it is what the project would read."""
        document = self.document
        project = self.document.project
        self._requested = project
        self._stamp = file_stamp(project)
        document.dataset = document.review = document.estimated = None
        document.failures.pop("data", None)
        self.worker.cancel("review", "simulate", "intervals")
        suggest = self._suggest

        def work(progress: Progress) -> tuple[Dataset, Project]:
            dataset = loaded.dataset if loaded and loaded.serves(project) else read_dataset(project, progress)
            return dataset, suggest_project(project, dataset) if suggest else project

        def done(result: tuple[Dataset, Project]) -> None:
            document.dataset, suggested = result
            self._suggest = False
            if document.project is project:
                document.replace("Suggest the mapping and a model", suggested)
            document.changed.emit()
            self._catch_up()

        if project.data.file:
            self.worker.start("data", work, done, self._failure("data"), "Reading the data")
        document.changed.emit()

    def _catch_up(self) -> None:
        self._settle.stop()
        document = self.document
        project = self.document.project
        dataset = self.document.dataset
        if dataset is None:
            return

        def reviewed(result: Review) -> None:
            document.review = result
            document.changed.emit()
            if not result.errors:
                self._refresh_simulations()

        self.worker.start(
            "review", lambda progress: review(project, dataset, progress), reviewed, self._failure("review")
        )
        if self._estimate_next:
            self.estimate()

    def estimate(self) -> None:
        self.notice_changed_file()
        document = self.document
        project = self.document.project
        dataset = self.document.dataset
        self._estimate_next = dataset is None and "data" in self.worker.live
        document.notice = ""
        document.failures.pop("estimate", None)
        if dataset is not None:

            def work(progress: Progress) -> tuple[Estimated, Run]:
                refuse_surplus_constants(project)
                estimated = estimate(project, dataset, progress)
                return estimated, describe(estimated, progress)

            def done(result: tuple[Estimated, Run]) -> None:
                estimated, run = result
                document.estimated = KeptFit(run.identity, estimated)
                number = 1 + max((other.number for other in document.runs), default=0)
                changes = {"number": number, "robustness": inherited_robustness(run, document.runs)}
                document.set_runs([*document.runs, run.model_copy(update=changes)])
                self._refresh_simulations()
                if self._robustness.waiting:
                    self.check_robustness()

            self.worker.cancel("simulate", "intervals")
            self.worker.start("estimate", work, done, self._failure("estimate"), "Starting")
        document.changed.emit()

    def check_robustness(self) -> None:
        """The model is estimated first if need be. Edits and estimations meanwhile do not stop the variations."""
        self.notice_changed_file()
        document = self.document
        fitted = self.fitted_model()
        if document.run and fitted and not self.estimating:
            self._robustness.start(document.run, fitted)
        else:
            self._robustness.wait_for_estimates()
            if not self.estimating:
                self.estimate()
            if not self.estimating:
                self._robustness.give_up(document.failures.get("data", _NO_DATA))
        document.changed.emit()

    def fitted_model(self) -> Callable[[Progress], Estimated] | None:
        """How a task gets the fitted model of the current run, if that run holds for the settings and data."""
        document = self.document
        project = document.project
        dataset = document.dataset
        run = document.run
        kept = document.estimated
        if run is None or dataset is None or document.why_outdated(run):
            return None
        if kept and kept.run_identity == run.identity and same_budgets(kept.fitted.project, project):
            return lambda progress: kept.fitted
        return lambda progress: restore(run, project, dataset, progress)

    def _refresh_simulations(self) -> None:
        """First the headline figures, so that they follow an edit at once; then the tables, then their intervals."""
        document = self.document
        project = self.document.project
        run = self.document.run
        fitted = self.fitted_model()
        self.worker.cancel("simulate", "intervals")
        if run is None or fitted is None or self.estimating:
            return
        if needs_first_figures(run, project) and document.first_figures is None:
            self._find_first_figures(run, fitted)
            return
        stale = run.stale_parts(project)
        waiting = stale or [part for part in SIMULATED if not run.drawn[part]]
        if not waiting:
            # Only titles, labels or the limit for disclosure can differ here.
            if without_folders(run.project) != without_folders(project):
                self._update_run(run, run.model_copy(update={"project": project}))
            if not is_reconciled(run) and run.identity not in document.reconciliations:
                self._reconcile(run, fitted)
            return

        def work(progress: Progress) -> tuple[Estimated, Run]:
            estimated = fitted(progress)
            shown = progress if stale else progress.titled("Drawing intervals")
            return estimated, simulate(estimated, run, project, shown, not stale, waiting[:1])

        def done(result: tuple[Estimated, Run]) -> None:
            estimated, simulated = result
            document.estimated = KeptFit(run.identity, estimated)
            self._update_run(run, simulated)
            if document.project is project:
                self._refresh_simulations()

        self.worker.start("simulate" if stale else "intervals", work, done, self._failure("simulate"), "Simulating")

    def _find_first_figures(self, run: Run, fitted: Callable[[Progress], Estimated]) -> None:
        document = self.document
        project = document.project

        def work(progress: Progress) -> tuple[Estimated, Run]:
            estimated = fitted(progress)
            return estimated, first_figures(estimated, run, project, progress)

        def done(result: tuple[Estimated, Run]) -> None:
            estimated, first = result
            document.estimated = KeptFit(run.identity, estimated)
            document.set_first_figures(first)
            if document.project is project:
                self._refresh_simulations()

        self.worker.start("simulate", work, done, self._failure("simulate"), "Simulating")

    def _reconcile(self, run: Run, fitted: Callable[[Progress], Estimated]) -> None:
        document = self.document
        project = document.project

        def work(progress: Progress) -> Section:
            return reconcile(fitted(progress), project, progress)

        def done(section: Section) -> None:
            document.reconciliations[run.identity] = section
            document.changed.emit()

        self.worker.start("intervals", work, done, self._failure("simulate"), "Reconciling")

    def _update_run(self, before: Run, after: Run) -> None:
        """Only with what differs between the two, because another job may have added to the run meanwhile."""
        changes = {name: value for name, value in after if value is not getattr(before, name)}
        runs = self.document.runs
        self.document.set_runs(
            [run.model_copy(update=changes) if run.identity == before.identity else run for run in runs]
        )
