"""Progress reports from slow work, and the request to stop it."""

import threading
from collections.abc import Callable


class Cancelled(Exception):
    """The user stopped the work."""


class Progress:
    """Passed down through slow work. Every report is also a point at which the work can be cancelled."""

    def __init__(
        self,
        on_stage: Callable[[str, float | None], None] | None = None,
        on_value: Callable[[float], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self._on_stage = on_stage
        self._on_value = on_value
        self._stop = stop or threading.Event()

    def stage(self, text: str, done: float | None = None) -> None:
        """Name the work in hand, with the share of it that is done where that is known."""
        self.check()
        if self._on_stage:
            self._on_stage(text, done)

    def value(self, objective: float) -> None:
        self.check()
        if self._on_value:
            self._on_value(objective)

    def cancel(self) -> None:
        self._stop.set()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def check(self) -> None:
        if self._stop.is_set():
            raise Cancelled

    def quiet(self) -> "Progress":
        """For inner work: reports nothing, but stops when this does."""
        return Progress(stop=self._stop)

    def titled(self, title: str) -> "Progress":
        """For inner work whose stages are parts of a larger one."""
        return Progress(lambda text, done: self.stage(f"{title}: {text[0].lower()}{text[1:]}", done), stop=self._stop)
