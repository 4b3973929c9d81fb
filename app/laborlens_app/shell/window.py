"""The main window: opens, saves and closes projects. It imports no heavy module, so that it appears at once."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QEvent, QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QUndoGroup
from PySide6.QtWidgets import QMainWindow, QProgressBar, QStackedWidget

from laborlens.runtime.errors import InputError
from laborlens.runtime.paths import is_gone
from laborlens.runtime.progress import Progress
from laborlens_app.pages.start import StartPage
from laborlens_app.shell.guiding import Guiding
from laborlens_app.shell.manual import Manual
from laborlens_app.shell.menus import Commands, Menus
from laborlens_app.state.faults import record_fault
from laborlens_app.state.presence import Presence
from laborlens_app.state.recent import recent_projects, remember_project
from laborlens_app.state.recovery import RecoveryCopy, abandoned_copies
from laborlens_app.state.worker import SLOW_LANES, Worker
from laborlens_app.widgets import dialogs
from laborlens_app.widgets.basics import button, label

if TYPE_CHECKING:
    from laborlens.project.spec import Project
    from laborlens_app.shell.saving import Saving
    from laborlens_app.shell.workspace import Workspace
    from laborlens_app.state.loading import Loaded


def _read_project(path: Path) -> Any:
    return import_module("laborlens_app.state.document").read_project(path)


ROOMY_SIZE = QSize(1366, 800)
# The desktop adds a title bar and borders, which must not push the status bar off the screen.
_FRAME = QSize(16, 48)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.worker = Worker(self)
        self.undo_group = QUndoGroup(self)
        self.workspace: Workspace | None = None
        self.presence = Presence(self)
        self._saving: Saving | None = None
        self.manual: Manual | None = None
        self.start_page = StartPage(
            new=self.choose_data,
            choose_project=self.choose_project,
            open_project=self.open_project,
            open_example=self.open_example,
            show_tutorial=self.show_help,
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(self.start_page)
        self.setCentralWidget(self._stack)
        self.guiding = Guiding(self._stack, self.worker, self._open_new, self.choose_data, self._show_state)
        self.setAcceptDrops(True)
        self.stage = label(wrap=False)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setMaximumSize(180, 14)
        self.stage.setMinimumWidth(50)
        self.cancel_button = button("Cancel", self.cancel, "Stop the work in hand (Esc).")
        self.statusBar().addWidget(self.stage, 1)
        self.statusBar().addPermanentWidget(self._bar)
        self.statusBar().addPermanentWidget(self.cancel_button)
        self.statusBar().setFixedHeight(self.cancel_button.sizeHint().height() + 6)
        self.menus = Menus(self, self._commands(), self.undo_group)
        self.worker.activity.connect(self._show_activity)
        self.worker.faulted.connect(self.report_fault)
        self.resize((self.screen().availableSize() - _FRAME).boundedTo(ROOMY_SIZE))
        self._show_state()

    def _commands(self) -> Commands:
        return Commands(
            choose_data=self.choose_data,
            choose_project=self.choose_project,
            open_project=self.open_project,
            open_example=self.open_example,
            save=self.save,
            save_as=partial(self.save, choose=True),
            close_project=self.close_project,
            estimate=self._estimate,
            cancel=self.cancel,
            move_on=self._move_on,
            show_help=self.show_help,
            show_tutorial=partial(self.show_help, "tutorial"),
        )

    def _estimate(self) -> None:
        if self.workspace:
            self.workspace.estimate()

    def _move_on(self, by: int) -> None:
        if self.workspace:
            self.workspace.move_on(by)

    def report_fault(self, error: BaseException) -> None:
        dialogs.tell(self, record_fault(error))
        if self.workspace:
            self.workspace.document.changed.emit()

    def show_help(self, page: str = "") -> None:
        self.manual = self.manual or Manual(self)
        self.manual.open_page(page or self._help_page())

    def _help_page(self) -> str:
        if self.guiding.page:
            return "data"
        return self.workspace.help_page if self.workspace else "tutorial"

    def choose_data(self) -> None:
        if path := dialogs.choose_file(self, "Choose a data file", dialogs.DATA_FILES):
            self.open_data(path)

    def choose_project(self) -> None:
        if path := dialogs.choose_file(self, "Open a project", dialogs.PROJECT_FILES):
            self.open_project(path)

    def open_file(self, path: Path) -> None:
        if path.suffix.lower() in dialogs.PROJECT_KINDS:
            self.open_project(path)
        else:
            self.open_data(path)

    def open_data(self, path: Path) -> None:
        self.guiding.begin(path)

    def _open_new(
        self, project: "Project", loaded: "Loaded | None", suggest: bool, then: Callable[["Workspace"], None] | None
    ) -> None:
        self._open(lambda: (project, []), "Opening the project", suggest=suggest, loaded=loaded, then=then)

    def open_project(self, path: Path) -> None:
        self._open(partial(_read_project, path), f"Opening {path.name}", path)

    def open_example(self, name: str) -> None:
        from laborlens_resources.examples import open_example

        self._open(lambda: (open_example(name), []), "Making the example's data")

    def offer_recovery(self) -> bool:
        """Whether the user chose to open a copy that a crash left behind."""
        for copy in abandoned_copies():
            answer = dialogs.ask(self, copy.question, ("Recover", "Discard", "Decide later"))
            if answer == "Recover":
                self._open(partial(_read_project, copy.path), "Recovering", copy.origin, recovered=copy)
                return True
            if answer == "Discard":
                copy.clear()
            copy.release()
        return False

    def _open(
        self,
        read: Callable[[], Any],
        stage: str,
        path: Path | None = None,
        suggest: bool = False,
        recovered: RecoveryCopy | None = None,
        loaded: "Loaded | None" = None,
        then: Callable[["Workspace"], None] | None = None,
    ) -> None:
        if not self.may_close_project():
            return

        lookout = self.presence.lookout(path) if path else None
        deleted = threading.Event()

        def work(progress: Progress) -> Any:
            import_module("laborlens_app.shell.saving")
            from laborlens_app.state.versions import version_of

            version = recovered.version if recovered else ""
            if path and not recovered:
                # Before the reading: a save in between then brings a needless question, and not a loss.
                with suppress(OSError):
                    version = version_of(path)
                if is_gone(path):
                    deleted.set()
            return *read(), version, lookout.holders() if lookout else []

        def done(result: Any) -> None:
            from laborlens_app.shell.saving import Saving
            from laborlens_app.shell.workspace import Workspace
            from laborlens_app.state.document import Document

            self.guiding.end()
            self._drop_workspace()
            project, runs, version, holders = result
            document = Document(project, runs, path, version)
            if recovered:
                document.mark_unsaved()
            self.workspace = Workspace(document, self.worker, suggest, recovered)
            self._saving = Saving(self.workspace, self.presence)
            self._saving.saved.connect(self._show_saved)
            if lookout:
                self.presence.enter(lookout, holders)
            self._stack.addWidget(self.workspace)
            self.undo_group.addStack(document.undo_stack)
            document.changed.connect(self._show_title)
            if path:
                remember_project(path)
            self._show_state()
            # Only now: beside a reader that competes for the interpreter, the first page takes far longer to build.
            self.workspace.jobs.reload(loaded)
            if then:
                then(self.workspace)

        def failed(error: InputError) -> None:
            if path and deleted.is_set():
                remember_project(path, keep=False)
                self._show_state()
            dialogs.tell(self, str(error))

        self.worker.start("open", work, done, failed, stage)

    def save(self, choose: bool = False, closing: bool = False) -> bool:
        """Whether the project was saved."""
        if self.workspace is None or self._saving is None or self._saving.busy:
            return False
        if not closing and "open" in self.worker.live:  # The project is about to be replaced.
            return False
        self.workspace.finish_typing()
        return self._saving.save(choose, closing)

    def _show_saved(self, message: str) -> None:
        if self.workspace and self.workspace.document.path:
            remember_project(self.workspace.document.path)
        self._show_state()
        self.statusBar().showMessage(message, max(4000, 150 * len(message)))

    def may_close_project(self) -> bool:
        if self.workspace is None or self._saving is None:
            return True
        if self._saving.busy:
            return False
        self.workspace.finish_typing()
        if self.workspace.jobs.estimating or self.worker.live.keys() & {"tool", "export"}:
            question = "Work is still running in the background. Stop it and close the project?"
            if dialogs.ask(self, question, ("Stop and close", "Keep working")) != "Stop and close":
                return False
        if not self.workspace.document.modified:
            return self._saving.may_leave()
        question = f"“{self.workspace.document.project.title}” has changes or results that are not saved."
        answer = dialogs.ask(self, question, ("Save", "Discard", "Cancel"))
        return self.save(closing=True) if answer == "Save" else answer == "Discard"

    def close_project(self) -> None:
        if self.may_close_project():
            self._drop_workspace()
            self._show_state()

    def _drop_workspace(self) -> None:
        if self.workspace is not None:
            self.workspace.jobs.close()
            self.workspace.autosave.close()
            self.presence.leave()
            self.presence.changed.disconnect()
            self._saving = None
            self.undo_group.removeStack(self.workspace.document.undo_stack)
            self._stack.removeWidget(self.workspace)
            self.workspace.deleteLater()
            self.workspace = None

    def cancel(self) -> None:
        if self.guiding.busy:
            self.guiding.cancel_work()
        elif self.workspace:
            self.workspace.jobs.cancel()
        self.worker.cancel("open")

    def _show_title(self) -> None:
        if self.workspace is None:
            self.setWindowTitle("LaborLens[*]")
            self.setWindowModified(False)
            return
        document = self.workspace.document
        name = document.path.name if document.path else document.project.title
        self.setWindowTitle(name.replace("[*]", "") + "[*] – LaborLens")
        self.setWindowModified(document.modified)

    def _show_state(self) -> None:
        """An open project waits behind the guide, and comes back if that is cancelled."""
        self._stack.setCurrentWidget(self.guiding.page or self.workspace or self.start_page)
        if self.workspace:
            self.workspace.document.undo_stack.setActive(self.guiding.page is None)
        self._show_title()
        self.start_page.show_recent(recent_projects())
        self._show_activity()

    def _show_activity(self) -> None:
        task = next((self.worker.live[lane] for lane in SLOW_LANES if lane in self.worker.live), None)
        self.stage.setText(f"{task.stage}…" if task else "")
        self._bar.setVisible(task is not None)
        self.cancel_button.setVisible(task is not None)
        self._bar.setMaximum(0 if task is None or task.share is None else 100)
        self._bar.setValue(round(100 * (task.share or 0)) if task else 0)
        # What is on screen is about to be replaced, so an edit to it now would be lost.
        self._stack.setEnabled("open" not in self.worker.live)
        self.menus.enable(self._stack.currentWidget() is self.workspace, task is not None)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow() and self.workspace:
            self.workspace.jobs.notice_changed_file()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        event.setAccepted(len(urls) == 1 and urls[0].isLocalFile())

    def dropEvent(self, event: QDropEvent) -> None:
        self.open_file(Path(event.mimeData().urls()[0].toLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.may_close_project():
            event.ignore()
            return
        self.hide()
        self.guiding.end()
        self._drop_workspace()
        self.worker.shut_down()
