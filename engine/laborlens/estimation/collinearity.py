"""Names the terms that a set of regressors cannot tell apart."""

from collections.abc import Sequence

import numpy as np

from laborlens.runtime.arrays import Floats
from laborlens.runtime.errors import quoted

_UNEXPLAINED = 1e-13


def dependent_columns(gram: Floats) -> list[int]:
    """The first column that earlier ones explain exactly, after those earlier ones. Empty if there is none."""
    scale = np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1.0))
    unit = gram / np.outer(scale, scale)
    for last in range(len(unit)):
        weights = np.linalg.solve(unit[:last, :last], unit[:last, last])
        if unit[last, last] - weights @ unit[:last, last] < _UNEXPLAINED * (1 + weights @ weights):
            return [*np.flatnonzero(np.abs(weights) > 1e-5 * np.abs(weights).max(initial=0)).tolist(), last]
    return []


def explain_dependence(gram: Floats, labels: Sequence[str], place: str, has_constant: bool = True) -> str | None:
    """What is wrong with these regressors, if anything is. The constant, if any, is the first."""
    dependent = dependent_columns(gram)
    if not dependent:
        return None
    if set(dependent[:-1]) <= ({0} if has_constant else set()):
        return f"“{labels[dependent[-1]]}” has the same value in every row of {place}, so it is constant. Remove it."
    names = quoted(labels[i] for i in dependent)
    return f"{names} are collinear in {place}: one is an exact combination of the others. Remove one of them."
