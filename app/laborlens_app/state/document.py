"""An open project: its specification with undo, its data, and its runs. It knows no widget."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from laborlens.data.columns import Columns
from laborlens.data.dataset import Dataset
from laborlens.project import storage
from laborlens.project.editing import edited, value_at
from laborlens.project.own_wages import following_own_wages
from laborlens.project.spec import Project
from laborlens.reporting.disclosure import Gate
from laborlens.reporting.items import Chart, Section, Table
from laborlens.runtime.errors import Finding, InputError, Key
from laborlens.runtime.files import is_among
from laborlens.study.checks.gather import settings_findings
from laborlens.study.folder import data_files
from laborlens.study.pipeline import Estimated
from laborlens.study.release import gate_for
from laborlens.study.review import Review
from laborlens.study.run import SIMULATED, Run, basis_of
from laborlens_app.state.versions import version_of


class KeptFit(NamedTuple):
    """A run's fitted model, which is in memory only."""

    run_identity: str
    fitted: Estimated


class _Replace(QUndoCommand):
    def __init__(self, document: "Document", project: Project, name: str) -> None:
        super().__init__(name)
        self._show = document._show
        self._before = document.project
        self._after = project

    def redo(self) -> None:
        self._show(self._after)

    def undo(self) -> None:
        self._show(self._before)


class Document(QObject):
    """`edited` fires when the specification is replaced, and `changed` when anything that is shown changes."""

    edited = Signal()
    changed = Signal()

    def __init__(self, project: Project, runs: Sequence[Run] = (), path: Path | None = None, version: str = "") -> None:
        super().__init__()
        self.project = project
        self.runs = list(runs)
        self.path = path
        # What the file held when it was opened or last saved. Empty if that is not known.
        self.version = version
        self.saved_here = False
        self.undo_stack = QUndoStack(self)
        self.dataset: Dataset | None = None
        self.review: Review | None = None
        self.estimated: KeptFit | None = None
        self._first_figures: Run | None = None
        # By the run's identity, for runs that were saved without one. The runs themselves stay as they were saved.
        self.reconciliations: dict[str, Section] = {}
        self.failures: dict[str, Finding] = {}
        self.notice = ""
        # Why the last check of robustness gave no result.
        self.robustness_notice: Finding | None = None
        self._checked = settings_findings(project)
        self._holding: dict[str, bool] = {}
        self._saved: tuple[Project, list[Run]] = (project, list(runs))

    def value(self, key: Key) -> Any:
        return value_at(self.project, key)

    def edit(self, name: str, key: Key, value: Any) -> None:
        """One undo step. Raises InputError, and changes nothing, if the value does not fit the setting."""
        self.replace(name, following_own_wages(self.project, edited(self.project, key, value)))

    def replace(self, name: str, project: Project) -> None:
        # Equality ignores the order of derived columns, which matters.
        if project.model_dump_json() != self.project.model_dump_json():
            self.undo_stack.push(_Replace(self, project, name))

    def _show(self, project: Project) -> None:
        self.project = project
        self.runs = [run.judged_as_in(project) for run in self.runs]
        self._checked = settings_findings(project)
        self.notice = ""
        self.robustness_notice = None
        self._holding.clear()
        self.failures = {lane: finding for lane, finding in self.failures.items() if lane == "data"}
        self.edited.emit()
        self.changed.emit()

    @property
    def columns(self) -> Columns | None:
        return Columns(self.dataset, self.project.data) if self.dataset else None

    def column_choices(self) -> list[tuple[str, str]]:
        """Each column's name, and what to call it."""
        columns = self.columns
        return [(name, columns.label(name)) for name in columns.names] if columns else []

    @property
    def findings(self) -> list[Finding]:
        """What needs attention in the settings. Until the data have been looked at, only what needs no data."""
        reviewed = self.review.findings if self.review and self.review.project is self.project else self._checked
        refusals = {failure.message for failure in self.failures.values()}
        others = [finding for finding in reviewed if finding.severity == "error" or finding.message not in refusals]
        return list(dict.fromkeys([*self.failures.values(), *others]))

    @property
    def run(self) -> Run | None:
        """The newest run that fits the settings, or else the newest."""
        fitting = (run for run in reversed(self.runs) if not self.why_outdated(run))
        return next(fitting, self.runs[-1] if self.runs else None)

    @property
    def first_figures(self) -> Run | None:
        """The headline figures of the present reforms, for as long as the run's own are behind."""
        first = self._first_figures
        run = self.run
        if first is None or run is None or first.identity != run.identity or self.why_outdated(run):
            return None
        return first if self.is_behind(run, "reforms") and not self.is_behind(first, "reforms") else None

    def set_first_figures(self, first: Run) -> None:
        self._first_figures = first
        self.changed.emit()

    def is_behind(self, run: Run, part: str) -> bool:
        return part in SIMULATED and run.basis.get(part) != basis_of(part, self.project)

    def why_outdated(self, run: Run) -> str:
        if run.identity not in self._holding:
            self._holding[run.identity] = run.estimates_hold_for(self.project)
        if not self._holding[run.identity]:
            return "The settings have changed since these results were made."
        if self.dataset and self.dataset.checksum != run.checksum:
            files = "The data file or the outside model's file" if self.dataset.answers else "The data file"
            return f"{files} has changed since these results were made."
        return ""

    @property
    def marking(self) -> str:
        """What must stand on anything that is shown or exported from the current run."""
        run = self.run
        if run is None:
            return ""
        marks = [run.label] if run.label else []
        if self.why_outdated(run):
            marks.append("Out of date")
        return "; ".join(marks)

    def marking_of(self, item: Table | Chart) -> str:
        """An item that an edit has left behind says so too."""
        run = self.run
        if run is None or self.why_outdated(run):
            return self.marking
        behind = [section for part in run.stale_parts(self.project) for section in run.pages.get(part, ())]
        first = self.first_figures
        is_current = first is not None and any(item in section.items for section in first.sections("reforms"))
        if is_current or not any(item.key == other.key for section in behind for other in section.items):
            return self.marking
        return "; ".join(filter(None, [self.marking, "Out of date"]))

    def gate(self) -> Gate:
        """What anything that is copied or exported must pass."""
        return gate_for(self.run, self.project.report.least_persons)

    def require_not_data(self, *paths: Path) -> None:
        for path in paths:
            if is_among(path, data_files(self.project)):
                raise InputError(f"That would replace the data file “{path.name}”. Choose another name.")

    def set_runs(self, runs: Sequence[Run]) -> None:
        self.runs = [run.judged_as_in(self.project) for run in runs]
        self.changed.emit()

    @property
    def modified(self) -> bool:
        project, runs = self._saved
        same_runs = len(runs) == len(self.runs) and all(a is b for a, b in zip(runs, self.runs, strict=True))
        return not (same_runs and project is self.project)

    def mark_saved(self) -> None:
        """Let it close without a question."""
        self._saved = (self.project, list(self.runs))
        self.saved_here = False

    def mark_unsaved(self) -> None:
        self._saved = (Project(), [])

    def save(self, path: Path) -> None:
        """At once, and over whatever is there. A user's save goes through the shell's `Saving`, which looks first."""
        self.require_not_data(path)
        storage.save(path, self.project, [run.model_dump_json() for run in self.runs])
        self.note_saved(path, version_of(path), self.project, self.runs)

    def note_saved(self, path: Path, version: str, project: Project, runs: Sequence[Run]) -> None:
        """A .toml file takes the specification alone, so the runs still count as unsaved."""
        self.path = path
        self.version = version
        self.saved_here = True
        self._saved = (project, [] if path.suffix.lower() == ".toml" else list(runs))
        self.changed.emit()


def read_project(path: Path) -> tuple[Project, list[Run]]:
    stored = storage.load(path)
    try:
        return stored.project, [Run.from_json(text) for text in stored.runs]
    except InputError as error:
        raise InputError(f"The project “{path.name}” cannot be opened. {error}") from None
