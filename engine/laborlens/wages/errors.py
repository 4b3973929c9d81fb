"""The distribution of sigma e + kappa tau, in the form that expected income needs."""

from functools import lru_cache

import numpy as np

from laborlens.runtime.arrays import Floats

_POINTS = 4097


def logistic_density(z: Floats) -> Floats:
    tail = np.exp(-np.abs(z))
    return tail / (1 + tail) ** 2


def log_density(z: Floats, logistic: bool) -> Floats:
    """Of a standard error."""
    if logistic:
        return np.asarray(-np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z))))
    return np.asarray(-(z**2 + np.log(2 * np.pi)) / 2)


def pull(z: Floats, logistic: bool) -> Floats:
    """Minus the derivative of `log_density`."""
    return np.tanh(z / 2) if logistic else z


def error_density(x: Floats, sigma: float, kappa: float, logistic: bool) -> Floats:
    if not logistic:
        spread = np.hypot(sigma, kappa)
        return np.exp(-0.5 * (x / spread) ** 2) / (spread * np.sqrt(2 * np.pi))
    narrow, wide = sorted([sigma, abs(kappa)])
    if narrow == 0:
        return logistic_density(x / wide) / wide
    nodes = np.arange(-30 / (1 - narrow), 30 / (1 - narrow), 0.6)
    return logistic_density((x[:, None] - narrow * nodes) / wide) @ (0.6 * logistic_density(nodes)) / wide


def _running_integral(heights: Floats, step: float) -> Floats:
    """By Simpson's rule, over an odd number of points. Importing scipy's would add a fifth to the program's start."""
    left = heights[:-2:2]
    middle = heights[1::2]
    right = heights[2::2]
    halves = np.column_stack([5 * left + 8 * middle - right, 5 * right + 8 * middle - left])
    return np.append(0.0, np.cumsum(halves * (step / 12)))


@lru_cache(maxsize=256)
def tail_table(sigma: float, kappa: float, logistic: bool) -> tuple[float, Floats]:
    """The span and the table that `expected_earnings_and_tax` reads."""
    wide, spread = max(sigma, abs(kappa)), float(np.hypot(sigma, kappa))
    if wide == 0:
        return 0.0, np.zeros((_POINTS, 4))
    span = 32 * wide / (1 - wide) if logistic else 8.5 * spread + spread**2
    x, step = np.linspace(-span, span, _POINTS, retstep=True)
    density = error_density(x, sigma, kappa, logistic)
    columns = []
    for integrand in (density, density * np.exp(x)):
        columns += [_running_integral(integrand[::-1], float(step))[::-1], -integrand * step]
    return span, np.column_stack(columns)
