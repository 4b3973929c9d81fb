"""What a state's income adds to its utility, and the inverse of that, for the walk that finds compensation.

A quadratic or a translog can turn. Past a turning point it is held at its value there: the least income that is
enough never lies beyond a peak, and taking income away makes nobody better off.
"""

from typing import NamedTuple

import numpy as np

from laborlens.families.choice.utility_kernels import BOX_COX, QUADRATIC
from laborlens.runtime.arrays import Floats
from laborlens.runtime.compiled import inlined, scalar
from laborlens.runtime.math_kernels import exp, log

_LOGARITHMIC = 1e-7  # A Box-Cox exponent within this of 0.


class Curve(NamedTuple):
    form: int
    shape: float  # The exponent, or the coefficient of the square.


@scalar
def _rising(curve: Curve, slope: float) -> tuple[float, float]:
    """The levels c between which slope * c + shape * c**2 rises. Both are 0 where it never does."""
    least = 0.0 if curve.form == QUADRATIC else -np.inf
    if curve.shape > 0:
        return max(least, -slope / (2 * curve.shape)), np.inf
    if curve.shape < 0:
        return least, max(least, -slope / (2 * curve.shape))
    return (least, np.inf) if slope > 0 else (0.0, 0.0)


@scalar
def _worth(curve: Curve, slope: float, surplus: float) -> tuple[float, float]:
    """For every curve but a Box-Cox that is not logarithmic."""
    if curve.form == BOX_COX:
        level = log(surplus) * (1 + 0.5 * curve.shape * log(surplus))
        return slope * level, slope * (1.0 + curve.shape * level) / surplus
    low, high = _rising(curve, slope)
    level = surplus if curve.form == QUADRATIC else log(surplus)
    held = min(max(level, low), high)
    by_level = slope + 2 * curve.shape * level if held == level else 0.0
    return (slope + curve.shape * held) * held, by_level if curve.form == QUADRATIC else by_level / surplus


@inlined
def fill_worth(curve: Curve, count: int, slope: Floats, surplus: Floats, value: Floats, rate: Floats) -> None:
    """The utility of the first `count` surpluses, and its derivative."""
    if curve.form != BOX_COX or abs(curve.shape) <= _LOGARITHMIC:
        for i in range(count):
            value[i], rate[i] = _worth(curve, slope[i], surplus[i])
        return
    # Short loops are vectorised, and one long loop is not.
    for i in range(count):
        value[i] = log(surplus[i])
    for i in range(count):
        value[i] = exp(curve.shape * value[i])
    for i in range(count):
        rate[i] = slope[i] * value[i] / surplus[i]
        value[i] = slope[i] * (value[i] - 1.0) / curve.shape


@scalar
def least_worth(curve: Curve, slope: float) -> float:
    """Just above subsistence. Where this is finite, exp(v) jumps there."""
    if curve.form == BOX_COX:
        return -slope / curve.shape if curve.shape > _LOGARITHMIC else -np.inf
    low, _ = _rising(curve, slope)
    return (slope + curve.shape * low) * low if low > -np.inf else -np.inf


@scalar
def most_worth(curve: Curve, slope: float) -> float:
    if curve.form == BOX_COX:
        return -slope / curve.shape if curve.shape < -_LOGARITHMIC else np.inf
    _, high = _rising(curve, slope)
    return (slope + curve.shape * high) * high if high < np.inf else np.inf


@scalar
def surplus_for(curve: Curve, slope: float, wanted: float) -> float:
    """The least surplus that is worth `wanted`: 0 where any is, and infinity where none is."""
    if curve.form == BOX_COX:
        level = wanted / slope
        if abs(curve.shape) <= _LOGARITHMIC:
            return exp(level * (1 - 0.5 * curve.shape * level))
        if 1.0 + curve.shape * level > 0:
            return exp(np.log1p(curve.shape * level) / curve.shape)
        return 0.0 if curve.shape > 0 else np.inf
    if wanted <= least_worth(curve, slope):
        return 0.0
    if wanted >= most_worth(curve, slope):
        return np.inf
    # The root on the rising side, in whichever of its two expressions loses no digits.
    root = float(np.sqrt(max(slope * slope + 4 * curve.shape * wanted, 0.0)))
    level = 2 * wanted / (slope + root) if slope > 0 else (root - slope) / (2 * curve.shape)
    return level if curve.form == QUADRATIC else exp(level)
