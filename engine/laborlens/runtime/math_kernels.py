"""exp and log without calls or branches, so that loops over them are vectorised. Both are good to 2 ulp."""

import numpy as np

from laborlens.runtime.arrays import Floats
from laborlens.runtime.compiled import reduction, scalar

_LOG2_E = 1.4426950408889634
_LN2_HIGH = 0.6931471803691238  # Its low bits are zero, so that a whole number times it is exact.
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 6755399441055744.0 + 1023.0  # Adding 1.5 * 2**52 leaves the nearest whole number in the low bits.
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ONE_BITS = 0x3FF0000000000000
_TWO_TO_52_BITS = 0x4330000000000000


@scalar
def exp(x: float) -> float:
    """exp(x) = 2**k * exp(r) with |r| <= log(2) / 2. It is 0 below -708 and infinite above 709."""
    inside = -708.0 if x < -708.0 else x
    inside = 709.0 if inside > 709.0 else inside
    shifted = inside * _LOG2_E + _ROUNDER
    k = shifted - _ROUNDER
    r = (inside - k * _LN2_HIGH) - k * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    power = np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)
    value: float = (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power
    value = 0.0 if x < -708.0 else value
    return np.inf if x > 709.0 else value


@scalar
def log(x: float) -> float:
    """log(x) = k log(2) + 2 atanh((m - 1) / (m + 1)) with m near 1. It is minus infinity for x < 1e-300."""
    bits = np.float64(x).view(np.int64) & 0x7FFFFFFFFFFFFFFF
    biased = (bits >> 1) + ((_ONE_BITS - _ROOT_HALF_BITS) >> 1) >> 51
    m = np.int64(bits - ((biased - 1023) << 52)).view(np.float64)
    k = np.int64(biased | _TWO_TO_52_BITS).view(np.float64) - (4503599627370496.0 + 1023.0)
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    z2 = z * z
    odd = 2 / 3 + z2 * (2 / 7 + z2 * (2 / 11 + z2 * (2 / 15 + z2 * (2 / 19))))
    even = 2 / 5 + z2 * (2 / 9 + z2 * (2 / 13 + z2 * (2 / 17 + z2 * (2 / 21))))
    value: float = k * _LN2_HIGH + (2.0 * s + (s * z * (odd + z * even) + k * _LN2_LOW))
    value = value if x < np.inf else x
    return -np.inf if x < 1e-300 else value


@reduction
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total
