"""Names for the array types that pass between layers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def group_sums(group: Ints, values: Floats, groups: int) -> Floats:
    """The sum of the values in each group. Rows whose group is -1 do not count."""
    return np.bincount(group + 1, values, groups + 1)[1:].astype(float)
