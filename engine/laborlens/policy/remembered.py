"""Totals and distributions that a fitted model has already given. They are small, and go when the model does."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np

from laborlens.data.sample import Sample
from laborlens.policy.model import Model
from laborlens.policy.simulator import Measure, Simulator
from laborlens.project.spec import Scenario
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.memo import Memo

Result = TypeVar("Result")

_BYTES_OF_TOTALS = 20_000_000
_BYTES_BY_ROW = 100_000_000
# Each is a few histograms, whatever the size of the sample.
_DISTRIBUTIONS = 40


class _Memory:
    def __init__(self) -> None:
        self.totals = Memo[Floats](_BYTES_OF_TOTALS, lambda sums: sums.nbytes)
        self.by_row = Memo[Floats](_BYTES_BY_ROW, lambda figures: figures.nbytes)
        self.distributions = Memo[Any](_DISTRIBUTIONS, lambda distribution: 1)


_MEMORIES: WeakKeyDictionary[Model, _Memory] = WeakKeyDictionary()
_LOCK = threading.Lock()


def remembered_sums(
    simulator: Simulator[Model], measure: Measure, scenario: Scenario, settings: Hashable, sample: Sample, group: Ints
) -> Floats:
    """As `Simulator.add_up`, with `settings` as for `remembered`."""
    add_up = partial(simulator.add_up, measure, sample, group, int(group.max()) + 1)
    return remembered(simulator, add_up, scenario, settings, sample, group)


def remembered(
    simulator: Simulator[Model],
    add_up: Callable[[], Floats],
    scenario: Scenario,
    settings: Hashable,
    sample: Sample,
    group: Ints,
) -> Floats:
    """`add_up` gives sums for each draw. `settings` must name it, and hold all that it reads besides the scenario."""
    if sample.fingerprint is None:
        return add_up()
    memo = _memory_of(simulator.model).totals
    key = _key(simulator.model, scenario, settings, sample, group)
    sums = memo.get((key, _digest(simulator.draws)), add_up)
    # The first draw is the estimates, which are often asked for alone, and then without the wage parameters.
    memo.get((key, _digest(simulator.without_draws().draws)), lambda: sums[:1].copy())
    return sums


def remembered_by_row(
    model: Model, work_out: Callable[[], Floats], settings: Hashable, part: Sample, draws: Floats
) -> Floats:
    """A few figures for each row of a part, which every scenario needs. `settings` is as for `remembered`."""
    if part.fingerprint is None:
        return work_out()
    return _memory_of(model).by_row.get((settings, part.fingerprint, _digest(draws)), work_out)


def remembered_distribution(
    simulator: Simulator[Model],
    work_out: Callable[[], Result],
    scenario: Scenario,
    settings: Hashable,
    sample: Sample,
    counted: Mask,
) -> Result:
    """So that an edit of one scenario spares the others. `settings` is as for `remembered`."""
    if sample.fingerprint is None:
        return work_out()
    key = (_key(simulator.model, scenario, settings, sample, counted), _digest(simulator.draws))
    return cast(Result, _memory_of(simulator.model).distributions.get(key, work_out))


def _memory_of(model: Model) -> _Memory:
    with _LOCK:
        return _MEMORIES.setdefault(model, _Memory())


def _key(model: Model, scenario: Scenario, settings: Hashable, sample: Sample, group: Ints | Mask) -> Hashable:
    return settings, model.scenario_key(scenario), sample.fingerprint, _digest(sample.weight), _digest(group)


def _digest(array: np.ndarray) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(array).data).digest()
