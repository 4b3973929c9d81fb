"""Tasks that a worker process can import."""

import os
import sys
import threading
import time

from laborlens.runtime.errors import Detail, InputError
from laborlens.runtime.processes import Workers


def task(order, progress):
    if order == "refuse":
        raise InputError("Refused.", ("data", "file"), (Detail("Refused", 2),))
    if order == "has Qt":
        return "PySide6" in sys.modules
    if order == "print":
        print("Noise from a library", flush=True)
    if order == "never end":
        threading.Event().wait()
    return os.getpid()


def prepare():
    return task


def wait_for_a_worker(workers):
    while workers._idle.empty():
        assert workers._processes[0].poll() is None, "The worker could not prepare its work."
        time.sleep(0.02)


def ready_workers():
    workers = Workers(task, prepare, 1)
    workers.start(1)
    wait_for_a_worker(workers)
    return workers
