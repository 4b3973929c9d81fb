"""Hands long tasks to worker processes, because Python runs on only one thread of a process at a time.

`multiprocessing` is not used: its workers import the user's script, and so run one without a main guard again.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeAlias

from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import SECONDS_BETWEEN_CHECKS, Item, Result
from laborlens.runtime.worker import WORKER_FLAG, send

Work: TypeAlias = Callable[[Item, Progress], Result]
_Process: TypeAlias = "subprocess.Popen[bytes]"


class Workers(Generic[Item, Result]):
    """Gives a task to an idle worker, and otherwise does it on the calling thread. So nothing waits for a start.

    `prepare` is pickled, and must give a worker the equal of `work`. A task that fails in a worker is done again here,
    so that a lost worker loses nothing, and an error is raised just as it is without workers.
    """

    def __init__(self, work: Work[Item, Result], prepare: Callable[[], Work[Item, Result]], count: int) -> None:
        self._work = work
        self._prepare = prepare
        self._unstarted = count
        self._processes: list[_Process] = []
        self._idle: SimpleQueue[_Process] = SimpleQueue()
        # A pipe cannot be read with a time limit on Windows, so these threads wait in place of those that Cancel stops.
        self._messengers = ThreadPoolExecutor(max(1, count), "laborlens-pipe")

    def start(self, threads_each: int) -> None:
        """Returns at once. Only the first call does anything."""
        while self._unstarted:
            self._unstarted -= 1
            if process := _launched(threads_each):
                self._processes.append(process)
                self._messengers.submit(self._brief, process)

    def do(self, item: Item, progress: Progress) -> Result:
        try:
            process = self._idle.get_nowait()
        except Empty:
            return self._work(item, progress)
        answer = self._messengers.submit(_ask, process, item)
        while not wait([answer], SECONDS_BETWEEN_CHECKS).done:
            progress.check()
        if answer.exception():
            return self._work(item, progress)
        self._idle.put(process)
        result: Result = answer.result()
        return result

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        self._messengers.shutdown()
        for process in self._processes:
            # Leaving the block closes the pipes, in which a message may be stuck, and waits for the end.
            with suppress(OSError), process:
                pass

    def _brief(self, process: _Process) -> None:
        _ask(process, self._prepare)
        self._idle.put(process)


def _ask(process: _Process, message: object) -> Any:
    assert process.stdin and process.stdout
    try:
        send(message, process.stdin)
        return pickle.load(process.stdout)
    except Exception:
        process.kill()
        raise


def _launched(threads: int) -> "_Process | None":
    """None where this computer, or a program that Python is embedded in, allows no worker."""
    variables = os.environ | {"LABORLENS_THREADS": str(threads)}
    if getattr(sys, "frozen", False):
        arguments = [WORKER_FLAG]
    elif Path(sys.executable or "").name.lower().startswith("python"):
        arguments = ["-P", "-c", "from laborlens.runtime.worker import serve; serve()"]
        variables["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
    else:
        return None
    try:
        return subprocess.Popen(
            [sys.executable, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=variables,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None
