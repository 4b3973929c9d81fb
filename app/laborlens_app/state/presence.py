"""Keeps a window's lock beside its project, and knows who else is there. The drive is never called from the window."""

import os
import threading
from concurrent.futures import Future, wait
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from laborlens_app.state.errand import errand
from laborlens_app.state.locks import Holder, Lock, Lookout

RENEW_SECONDS = 10.0
_POLL_MS = 200
_RELEASE_SECONDS = 1.0


class _Stay:
    """One project's lock, renewed in a thread until `leaving` is set."""

    def __init__(self, lookout: Lookout, token: str, holders: list[Holder]) -> None:
        self.lookout = lookout
        self.holders = holders
        self.leaving = threading.Event()
        self._lock = Lock(lookout.project, token)
        self.ended: Future[None] = errand(self._keep)

    def _keep(self) -> None:
        try:
            while not self.leaving.is_set():
                self._lock.renew()
                self.holders = self.lookout.holders()
                self.leaving.wait(RENEW_SECONDS)
        finally:
            self._lock.release()


class Presence(QObject):
    """`changed` fires when `holders` does: the other windows, on any computer, that have the project open."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.holders: list[Holder] = []
        self._window = os.urandom(5).hex()
        self._stay: _Stay | None = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._report)

    def lookout(self, path: Path) -> Lookout:
        """The one that is already watching knows which locks are stale."""
        if self._stay and self._stay.lookout.project == path:
            return self._stay.lookout
        return Lookout(path, self._window)

    def enter(self, lookout: Lookout, holders: list[Holder]) -> None:
        """Hold this project's lock and no other. `holders` are those whom the lookout has just seen."""
        if self._stay and self._stay.lookout is lookout:
            self._stay.holders = holders
        else:
            self.leave()
            self._stay = _Stay(lookout, self._window + os.urandom(3).hex(), holders)
            self._timer.start()
        self._report()

    def leave(self) -> None:
        if self._stay:
            self._stay.leaving.set()
            # The program may be about to end. A lock that cannot be removed in time goes stale by itself.
            wait([self._stay.ended], _RELEASE_SECONDS)
            self._stay = None
            self._timer.stop()
            self._report()

    def _report(self) -> None:
        holders = self._stay.holders if self._stay else []
        if holders != self.holders:
            self.holders = holders
            self.changed.emit()
