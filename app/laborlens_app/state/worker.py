"""Runs slow work in threads, so that the window never waits."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Cancelled, Progress

# The lanes that show progress and can be cancelled, the most important first.
SLOW_LANES = ("open", "guide", "data", "estimate", "tool", "export", "robustness", "simulate", "intervals")
_POLL_MS = 50
_STACK_BYTES = 16 * 2**20  # numba's compiler recurses deeply, and Windows gives a thread little stack.
_NICENESS = 10


def _give_way_to_the_window() -> None:
    """For this thread and those that it starts. Windows favours the thread of the window in front by itself."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)


class Task(QThread):
    """One piece of work. The window reads `stage`, `share` and `values` while it runs."""

    def __init__(
        self,
        lane: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[InputError], None],
    ) -> None:
        super().__init__()
        self.setStackSize(_STACK_BYTES)
        self.lane = lane
        self.work = work
        self.done = done
        self.failed = failed
        self.stage = ""
        self.share: float | None = None
        self.values: list[float] = []
        self.progress = Progress(self._on_stage, self.values.append)
        self.result: Any = None
        self.error: BaseException | None = None

    def _on_stage(self, text: str, share: float | None) -> None:
        self.stage = text
        self.share = share

    def run(self) -> None:
        _give_way_to_the_window()
        try:
            self.result = self.work(self.progress)
        except BaseException as error:
            self.error = error


class Worker(QObject):
    """Each lane has at most one live task. A cancelled or superseded task is let go at once and its result dropped."""

    activity = Signal()
    faulted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.live: dict[str, Task] = {}
        self._running: list[Task] = []
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self.activity)

    def start(
        self,
        lane: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[InputError], None],
        stage: str = "",
    ) -> None:
        self.cancel(lane)
        task = self.live[lane] = Task(lane, work, done, failed)
        task.stage = stage
        self._running.append(task)
        task.finished.connect(self._collect)
        task.start()
        self._timer.start()
        self.activity.emit()

    def cancel(self, *lanes: str) -> None:
        for lane in lanes:
            if task := self.live.pop(lane, None):
                task.progress.cancel()
                self.activity.emit()

    def shut_down(self) -> None:
        self.cancel(*self.live)
        for task in self._running:
            task.wait()
        self._running.clear()
        self._timer.stop()

    def _collect(self) -> None:
        task = self.sender()
        if not isinstance(task, Task) or task not in self._running:
            return
        task.wait()
        self._running.remove(task)
        if self.live.get(task.lane) is task:
            del self.live[task.lane]
            if isinstance(task.error, InputError):
                task.failed(task.error)
            elif task.error is None:
                task.done(task.result)
            elif not isinstance(task.error, Cancelled):
                self.faulted.emit(task.error)
        task.result = task.error = None
        if not self.live:
            self._timer.stop()
        self.activity.emit()
