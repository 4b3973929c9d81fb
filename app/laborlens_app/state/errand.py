"""Calls on a drive that may never answer."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


def errand(work: Callable[[], Result]) -> Future[Result]:
    """Unlike a task of the `Worker` or of an executor, it does not keep the program from ending."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="laborlens-errand", daemon=True).start()
    return future
