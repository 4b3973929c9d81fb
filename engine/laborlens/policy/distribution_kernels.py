"""Sorts incomes into bins 0.1 % wide, and adds up households and their gains by them."""

from typing import NamedTuple

import numpy as np

from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.compiled import kernel, scalar
from laborlens.runtime.math_kernels import log

_BINS_PER_UNIT = 1000
ZERO_BIN = 30 * _BINS_PER_UNIT
BINS = 2 * ZERO_BIN + 1
_NARROWEST_RAMP = 0.001


class Changes(NamedTuple):
    """(cells,) each: with this chance, the income of the household in `row` goes from `before` to `after`."""

    row: Ints
    chance: Floats
    before: Floats
    after: Floats


@kernel
def income_bins(income: Floats) -> Ints:
    place = np.empty(income.size, dtype=np.int64)
    for i in range(income.size):
        steps = np.ceil(_BINS_PER_UNIT * log(1.0 + abs(income[i])))
        steps = steps if steps < ZERO_BIN else ZERO_BIN
        steps = steps if steps > 1.0 else 1.0
        steps = steps if income[i] > 0 else -steps
        place[i] = np.int32(ZERO_BIN + steps if income[i] != 0 else ZERO_BIN)
    return place


@kernel
def binned_households(probability: Floats, income: Floats, weight: Floats, size: Floats) -> Floats:
    """(3, bins): households, persons and their income. The cells run through all n rows again and again.

    `weight` and `size` are (n,). A row without weight may lack the other values.
    """
    place = income_bins(income)
    sums = np.zeros((3, BINS))
    for first in range(0, income.size, weight.size):
        for r in range(weight.size):
            cell = first + r
            households = probability[cell] * weight[r]
            if weight[r] != 0 and households != 0:
                sums[0, place[cell]] += households
                sums[1, place[cell]] += households * size[r]
                sums[2, place[cell]] += households * size[r] * income[cell]
    return sums


@scalar
def _ramp(gain: float, before: float, threshold: float) -> float:
    relative = gain / abs(before) if before != 0 else 0.0
    width = max(threshold, _NARROWEST_RAMP)
    start = max(0.0, threshold - width / 2)
    return min(max((relative - start) / width, 0.0), 1.0)


@kernel
def add_gains(changes: Changes, first: Changes, band: Ints, threshold: float, sums: Floats) -> None:
    """Add to `sums` (bands, n, 5) the chances of being there, of winning and of losing, the income and the gain.

    `first` has the incomes at the estimates, which judge each cell. Where a draw moves them, a ramp in place of the
    step lets it see gains that move a little across the threshold.
    """
    for cell in range(band.size):
        chance = changes.chance[cell]
        if chance == 0:
            continue
        before = changes.before[cell]
        gain = changes.after[cell] - before
        first_before = first.before[cell]
        first_gain = first.after[cell] - first_before
        least = threshold * abs(first_before)
        wins = 1.0 if first_gain > least else 0.0
        loses = 1.0 if first_gain < -least else 0.0
        if gain != first_gain or before != first_before:
            wins += _ramp(gain, before, threshold) - _ramp(first_gain, first_before, threshold)
            loses += _ramp(-gain, before, threshold) - _ramp(-first_gain, first_before, threshold)
        b = band[cell]
        r = first.row[cell]
        sums[b, r, 0] += chance
        sums[b, r, 1] += chance * wins
        sums[b, r, 2] += chance * loses
        if first_before > 0:
            sums[b, r, 3] += chance * before
            sums[b, r, 4] += chance * gain


def warm_up_distributions() -> None:
    ones = np.ones(1)
    zeros = np.zeros(1, dtype=np.int64)
    binned_households(ones, ones, ones, ones)
    income_bins(ones)
    changes = Changes(zeros, ones, ones, ones)
    add_gains(changes, changes, zeros, 0.0, np.zeros((1, 1, 5)))
