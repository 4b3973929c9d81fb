"""Gathers tax rates in bins 0.1 points wide."""

import numpy as np

from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.compiled import kernel

BINS_PER_UNIT = 1000
# Rates beyond 1,000 % either way share the outermost bins.
ZERO_BIN = 10 * BINS_PER_UNIT
BINS = 2 * ZERO_BIN + 1
# A rate of just 20 % must not fall below that limit by a rounding error.
_ROUNDING = 1e-7


@kernel
def add_rates(rate: Floats, probability: Floats, weight: Floats, band: Ints, by_bin: Floats, by_band: Floats) -> None:
    """Add to `by_bin` (2, bins) the weight and that times the rate, and to `by_band` (bands, n) each row's chance.

    The cells run through all n rows again and again. `band` has each bin's band. A rate that is NaN does not count.
    """
    for first in range(0, rate.size, weight.size):
        for r in range(weight.size):
            cell = first + r
            if np.isnan(rate[cell]) or not probability[cell] > 0:
                continue
            steps = np.floor((rate[cell] + _ROUNDING) * BINS_PER_UNIT)
            place = ZERO_BIN + int(min(max(steps, -ZERO_BIN), ZERO_BIN))
            mass = probability[cell] * weight[r]
            by_bin[0, place] += mass
            by_bin[1, place] += mass * rate[cell]
            by_band[band[place], r] += probability[cell]
