"""Earnings and tax in every alternative. `steps` is (3, brackets, n), as `taxes.as_steps` describes it."""

import numpy as np

from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.compiled import helper, kernel
from laborlens.runtime.math_kernels import exp, log

# The round trip of pay through logs must not move an income that sits on a threshold to below it.
_ROUNDING = 1 + 1e-14


@kernel
def expected_earnings_and_tax(
    log_pay: Floats,
    side: Floats,
    steps: Floats,
    table_of: Ints,
    tables: Floats,
    spans: Floats,
    earnings: Floats,
    tax: Floats,
) -> None:
    """E[Y] and E[T(Y)] for Y = exp(log_pay + error) + side, without draws.

    T is a sum over brackets of [Y >= start] * (rate step * Y - minus step), so it needs only P(error > x) and
    E[exp(error); error > x]. `tables` (T, points, 4) holds the two, each with its slope per grid step, for x from
    -span to span. A span of 0 means no error. log_pay, table_of, earnings and tax are (J, n).
    """
    states, rows = log_pay.shape
    brackets, last = steps.shape[1], tables.shape[1] - 1
    log_room = np.empty((brackets, rows))
    for b in range(brackets):
        for r in range(rows):
            log_room[b, r] = log(steps[0, b, r] - side[r])
    for j in range(states):
        for r in range(rows):
            earnings[j, r] = exp(log_pay[j, r])
        for r in range(rows):
            pay, t, total = earnings[j, r], table_of[j, r], 0.0
            if spans[t] == 0:
                earnings[j, r] = pay + side[r]
                for b in range(brackets):
                    if earnings[j, r] * _ROUNDING >= steps[0, b, r]:
                        total += steps[1, b, r] * earnings[j, r] - steps[2, b, r]
            else:
                earnings[j, r] = pay * tables[t, 0, 2] + side[r]
                per_unit = 0.5 * last / spans[t]
                for b in range(brackets):
                    place = max((log_room[b, r] - log_pay[j, r] + spans[t]) * per_unit, 0.0)
                    if not place < last:
                        break
                    i = int(place)
                    u = place - i
                    rise, lean, bend = u * u * (3 - 2 * u), u * (1 - u) * (1 - u), u * u * (u - 1)
                    share = tables[t, i, 0] + rise * (tables[t, i + 1, 0] - tables[t, i, 0])
                    share += lean * tables[t, i, 1] + bend * tables[t, i + 1, 1]
                    mean = tables[t, i, 2] + rise * (tables[t, i + 1, 2] - tables[t, i, 2])
                    mean += lean * tables[t, i, 3] + bend * tables[t, i + 1, 3]
                    total += steps[1, b, r] * (pay * mean + side[r] * share) - steps[2, b, r] * share
            tax[j, r] = total


@kernel
def scaled_log_surplus(earnings: Floats, tax: Floats, rest: Floats, scale: float, out: Floats) -> None:
    """log((earnings - tax + rest) / scale), and minus infinity at or below 0. rest is (J, n), the others (K, J, n)."""
    for k in range(out.shape[0]):
        for j in range(out.shape[1]):
            for r in range(out.shape[2]):
                out[k, j, r] = log((earnings[k, j, r] - tax[k, j, r] + rest[j, r]) * (1 / scale))


@helper
def _add_tax(income: Floats, steps: Floats, tax: Floats) -> None:
    for b in range(steps.shape[1]):
        start, rate, minus = steps[0, b], steps[1, b], steps[2, b]
        for r in range(income.size):
            tax[r] += rate[r] * income[r] - minus[r] if income[r] * _ROUNDING >= start[r] else 0.0


@kernel
def exact_earnings_and_tax(
    pay: Floats, factors: Floats, period: Ints, side: Floats, steps: Floats, joint: bool, earnings: Floats, tax: Floats
) -> None:
    """Y = pay * factor + side for each earner, taxed one by one or on the sum.

    pay is (earners, J, n), factors (earners, K, J, years), side (earners, n), and earnings and tax (K, J, n).
    """
    own = np.empty(period.size)
    for k in range(earnings.shape[0]):
        for j in range(earnings.shape[1]):
            total, owed = earnings[k, j], tax[k, j]
            for r in range(period.size):
                total[r], owed[r] = 0.0, 0.0
            for e in range(pay.shape[0]):
                for r in range(period.size):
                    own[r] = pay[e, j, r] * factors[e, k, j, period[r]] + side[e, r]
                    total[r] += own[r]
                if not joint:
                    _add_tax(own, steps, owed)
            if joint:
                _add_tax(total, steps, owed)
