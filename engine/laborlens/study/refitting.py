"""Estimates many models like a given one at the same time: on threads, and in a long run in worker processes too."""

import math
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial

from laborlens.data.dataset import Dataset
from laborlens.estimation.fit import FitOptions
from laborlens.families.registry import FAMILIES, family_of
from laborlens.policy.model import Model
from laborlens.project.spec import Project
from laborlens.runtime import memory
from laborlens.runtime.processes import Work, Workers
from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import Item, Result, side_by_side, thread_count

# Generous: a cell has its incomes and its outcome under several scenarios, and a row its copies of the data.
_BYTES_OF_A_CELL = 150
_BYTES_OF_A_ROW = 2_000
_BYTES_OF_A_PROCESS = 300_000_000
_MOST_BYTES = 2_000_000_000
# A worker takes about two seconds of a core to start. With less work left than this, threads alone finish sooner.
_SECONDS_WORTH_A_WORKER = 5.0


def refits(
    model: Model, work_on: Callable[[Model], Work[Item, Result]], items: Iterable[Item], count: int, progress: Progress
) -> Generator[Result, None, None]:
    """`work_on(model)` of each of the `count` items, in their order. Closing the generator stops the work.

    `work_on`, the items and the results must be fit to pickle. A worker's model is built anew, and is not estimated.
    """
    at_once = min(count, models_at_once(model), thread_count())
    in_worker = partial(_work_on_copy, work_on, model.project, model.sample.columns.dataset, _rows_of(model))
    workers = Workers(work_on(model), in_worker, workers_beside(model, at_once))
    began = time.perf_counter()
    done = 0

    def start_workers_if_long() -> None:
        # Until the first tasks end, the time so far is the least that they take.
        ended = max(done, at_once)
        seconds_left = (time.perf_counter() - began) / ended * (count - ended)
        if seconds_left > _SECONDS_WORTH_A_WORKER:
            workers.start(threads_each=math.ceil(thread_count() / at_once))

    results = side_by_side(workers.do, items, at_once, progress, start_workers_if_long)
    with closing(workers), closing(results):
        for result in results:
            done += 1
            yield result


def models_at_once(model: Model) -> int:
    """A model that is too large to share the memory has enough parts to keep the threads busy by itself."""
    return max(1, min(_MOST_BYTES, memory.available_bytes() // 4) // _bytes_of(model))


def workers_beside(model: Model, at_once: int) -> int:
    """This process takes one task itself. Besides its task, a worker holds the program, the data and the main model."""
    data = int(model.sample.columns.dataset.frame.memory_usage().sum())
    room = memory.available_bytes() // 4
    return max(0, min(at_once - 1, room // (_BYTES_OF_A_PROCESS + data + _bytes_of(model))))


def _bytes_of(model: Model) -> int:
    return len(model.sample) * (_BYTES_OF_A_ROW + _BYTES_OF_A_CELL * model.effort)


def _work_on_copy(
    work_on: Callable[[Model], Work[Item, Result]], project: Project, dataset: Dataset, rows: list[bytes | None]
) -> Work[Item, Result]:
    """A model holds locks and compiled code, and cannot be sent."""
    # Or a task might wait for the compiler here, when the program could do it at once.
    FAMILIES[project.model.family].warm_up(Progress())
    family = family_of(project)
    settings = project.estimation
    options = FitOptions("classical", settings.iterations, settings.starts, settings.seed)
    model = family.build(project, family.choose_sample(project, dataset), options, Progress())
    # The project has its categories as dummies by now. One with a single level has none, and so excludes nobody.
    if _rows_of(model) != rows:
        raise RuntimeError("The copy of the model has other rows.")
    return work_on(model)


def _rows_of(model: Model) -> list[bytes | None]:
    return [sample.fingerprint for sample in (model.sample, *model.selection.wage_samples)]
