"""Names for the array types that pass between layers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def flat(array: Floats) -> Floats:
    """In the one layout for which the kernels are compiled."""
    return np.require(array.ravel(), np.float64, ["C", "W"])


def group_sums(group: Ints, values: Floats, groups: int) -> Floats:
    """The sum of the values in each group. Rows whose group is -1 do not count."""
    return np.bincount(group + 1, values, groups + 1)[1:].astype(float)


def weighted_quantile(values: Floats, weight: Floats, share: float | Floats) -> Floats:
    """The least value with that share of the weight at or below it. NaN values do not count."""
    counted = ~np.isnan(values) & (weight > 0)
    if not counted.any():
        return np.full(np.shape(share), np.nan)
    # Rounding in the sum of the weights must not decide a share that falls exactly between two values.
    shy = np.asarray(share) * (1 - 1e-10)
    return np.asarray(np.quantile(values[counted], shy, weights=weight[counted], method="inverted_cdf"))
