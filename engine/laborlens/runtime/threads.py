"""Runs GIL-free kernels on a thread pool, with results that do not depend on the number of threads."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_AHEAD_PER_THREAD = 3
SECONDS_BETWEEN_CHECKS = 0.05


class _ThisThread(threading.local):
    # Whether the other cores are taken, so that it does all parts of its work itself.
    works_alone = False


_this_thread = _ThisThread()


def _set_working_alone(alone: bool) -> None:
    _this_thread.works_alone = alone


def thread_count() -> int:
    setting = os.environ.get("LABORLENS_THREADS", "").strip()
    if not setting:
        return min(os.cpu_count() or 1, 16)
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"LABORLENS_THREADS is “{setting}”. Set it to a whole number of 1 or more, or remove it.")
    return int(setting)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "laborlens-kernel", _set_working_alone, (True,))


def in_order(work: Callable[[Item], Result], items: Sequence[Item], progress: Progress) -> Iterator[Result]:
    """`work` of each item, in the order of `items`. Only a few results are held at a time."""

    def checked(item: Item) -> Result:
        progress.check()
        return work(item)

    threads = thread_count()
    if threads == 1 or len(items) == 1 or _this_thread.works_alone:
        yield from map(checked, items)
        return
    pool = _pool(threads)
    ahead = _AHEAD_PER_THREAD * threads
    running = [pool.submit(checked, item) for item in items[:ahead]]
    try:
        for position in range(len(items)):
            result = running.pop(0).result()
            if position + ahead < len(items):
                running.append(pool.submit(checked, items[position + ahead]))
            yield result
    finally:
        for future in running:
            future.cancel()


def summed(work: Callable[[Item], Any], items: Sequence[Item], progress: Progress) -> Any:
    """The sum of `work` over `items`, added in their order."""
    return sum(in_order(work, items, progress))


def side_by_side(
    work: Callable[[Item, Progress], Result],
    items: Iterable[Item],
    at_once: int,
    progress: Progress,
    meanwhile: Callable[[], None] = lambda: None,
) -> Generator[Result, None, None]:
    """`in_order` for long tasks, such as whole estimations. Closing the generator stops those that are running.

    They get threads of their own, so that other work never queues behind them. `items` is read on the calling thread,
    which calls `meanwhile` again and again while it waits for the others.
    """
    at_once = min(at_once, thread_count())
    if at_once <= 1:
        yield from (work(item, progress.quiet()) for item in items)
        return
    inner = Progress()
    waiting = iter(items)
    running: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(at_once, "laborlens-task", _set_working_alone, (at_once == thread_count(),))
    try:
        while True:
            for item in islice(waiting, _AHEAD_PER_THREAD * at_once - len(running)):
                running.append(pool.submit(work, item, inner))
            if not running:
                return
            progress.check()
            meanwhile()
            if wait([running[0]], SECONDS_BETWEEN_CHECKS).done:
                yield running.popleft().result()
    finally:
        inner.cancel()
        pool.shutdown(cancel_futures=True)


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loads its BLAS, so that the controller finds it)

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """BLAS threads would compete with the pool, and would make the last digits depend on the machine's cores."""
    return _libraries().limit(limits=1, user_api="blas")
