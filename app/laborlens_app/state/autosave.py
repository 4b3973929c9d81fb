"""Keeps a document's recovery copy in step with its unsaved work, in the background."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from laborlens.project import storage
from laborlens.runtime.errors import InputError
from laborlens_app.state.document import Document
from laborlens_app.state.recovery import RecoveryCopy
from laborlens_app.state.worker import Worker

DELAY_MS = 10_000


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, worker: Worker, copy: RecoveryCopy | None = None) -> None:
        super().__init__(document)
        self.document = document
        self.worker = worker
        self.copy = copy or RecoveryCopy()
        self._warned = False
        self._timer = QTimer(self, interval=DELAY_MS, singleShot=True)
        self._timer.timeout.connect(lambda: self._write(self._warn))
        document.changed.connect(self._follow)

    def _follow(self) -> None:
        if not self.document.modified:
            self._timer.stop()
            self.copy.clear()
        elif not self._timer.isActive():  # Restarting it would put off the copy for as long as the user is busy.
            self._timer.start()

    def write_now(self) -> None:
        """After a failed save, which has its own message. If this fails too, the regular copy will say so."""
        if self.document.modified:
            self._write(lambda _: None)

    def _write(self, failed: Callable[[InputError], None]) -> None:
        project = self.document.project
        runs = list(self.document.runs)

        def save(path: Path) -> None:
            storage.save(path, project, [run.model_dump_json() for run in runs])

        write = self.copy.writer(project.title, self.document.path, self.document.version, save)
        self.worker.start("autosave", lambda progress: write(), lambda _: None, failed)

    def _warn(self, error: InputError) -> None:
        if not self._warned:
            self._warned = True
            self.failed.emit(f"No recovery copy can be kept, so save your work often. {error}")

    def close(self) -> None:
        self.document.changed.disconnect(self._follow)
        self._timer.stop()
        self.copy.clear()
        self.copy.release()
