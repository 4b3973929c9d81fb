"""What runs in a worker process. `processes.py` is the other end of its two pipes."""

import os
import pickle
import threading
from queue import SimpleQueue
from typing import IO, Any, NoReturn

from laborlens.runtime.progress import Progress

# The argument that makes the standalone program a worker.
WORKER_FLAG = "--worker"


def send(message: object, pipe: IO[bytes]) -> None:
    """This protocol writes arrays straight from their memory."""
    pickle.dump(message, pipe, protocol=5)
    pipe.flush()


def serve() -> NoReturn:
    """Any error ends the worker without a word: the windowed program would show it in a message box."""
    try:
        _answer(os.fdopen(_taken_over(0), "rb"), os.fdopen(_taken_over(1), "wb"))
    finally:
        os._exit(1)


def _answer(requests: IO[bytes], answers: IO[bytes]) -> None:
    """Read the function that prepares the work, say when it has, and then answer each item."""
    from laborlens.runtime.threads import one_blas_thread

    prepare = pickle.load(requests)
    items: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, items), daemon=True).start()
    with one_blas_thread():
        work = prepare()
        send(None, answers)
        while True:
            send(work(items.get(), Progress()), answers)


def _taken_over(standard: int) -> int:
    """A private copy of a standard stream, so that nothing that a library prints can get into the pipe."""
    private = os.dup(standard)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, standard)
    os.close(nowhere)
    return private


def _listen(requests: IO[bytes], items: SimpleQueue[Any]) -> None:
    """The pipe closes however the program ends, and that ends the worker, even in the middle of a task."""
    try:
        while True:
            items.put(pickle.load(requests))
    finally:
        os._exit(0)
