"""Earnings and tax in every alternative."""

from typing import NamedTuple

import numpy as np

from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.compiled import helper, kernel, scalar
from laborlens.runtime.math_kernels import exp, log

# The round trip of pay through logs must not move an income that sits on a threshold to below it.
_ROUNDING = 1 + 1e-14

# The columns of a tail table. Each is followed by its slope per grid step.
_SHARE_ABOVE = 0  # P(error > x)
_MEAN_ABOVE = 2  # E[exp(error); error > x]


class TaxSteps(NamedTuple):
    """(brackets, n) each. T(Y) is the sum of rate * Y - minus over the brackets with Y >= start."""

    start: Floats
    rate: Floats  # This and `minus` are changes from the bracket before.
    minus: Floats


class Tails(NamedTuple):
    """The distributions of the wage error, each on a grid of x from -span to span."""

    table_of: Ints  # (J, n)
    tables: Floats  # (T, points, 4)
    spans: Floats  # (T,): 0 means no error


class Pay(NamedTuple):
    """An earner's income at node k is central * factors[k] + side."""

    central: Floats  # (earners, J, n)
    factors: Floats  # (earners, K, J, years)
    period: Ints  # (n,)
    side: Floats  # (earners, n)


class Taxed(NamedTuple):
    """(K, J, n) each."""

    earnings: Floats
    tax: Floats


@scalar
def _interpolate(tables: Floats, t: int, column: int, place: float) -> float:
    """The cubic through the two nearest grid points and their slopes."""
    i = int(place)
    u = place - i
    rise, lean, bend = u * u * (3 - 2 * u), u * (1 - u) * (1 - u), u * u * (u - 1)
    level = tables[t, i, column] + rise * (tables[t, i + 1, column] - tables[t, i, column])
    return float(level + (lean * tables[t, i, column + 1] + bend * tables[t, i + 1, column + 1]))


@kernel
def expected_earnings_and_tax(log_pay: Floats, side: Floats, steps: TaxSteps, tails: Tails, out: Taxed) -> None:
    """E[Y] and E[T(Y)] for Y = exp(log_pay + error) + side, without draws. log_pay is (J, n), and K is 1.

    T is linear above each bracket's start, so it needs only P(error > x) and E[exp(error); error > x].
    """
    states, rows = log_pay.shape
    table_of, tables, spans = tails
    earnings, tax = out.earnings[0], out.tax[0]
    brackets = steps.start.shape[0]
    last = tables.shape[1] - 1
    log_room = np.empty((brackets, rows))
    for b in range(brackets):
        for r in range(rows):
            log_room[b, r] = log(steps.start[b, r] - side[r])
    for j in range(states):
        for r in range(rows):
            earnings[j, r] = exp(log_pay[j, r])
        for r in range(rows):
            pay = earnings[j, r]
            t = table_of[j, r]
            total = 0.0
            if spans[t] == 0:
                earnings[j, r] = pay + side[r]
                for b in range(brackets):
                    if earnings[j, r] * _ROUNDING >= steps.start[b, r]:
                        total += steps.rate[b, r] * earnings[j, r] - steps.minus[b, r]
            else:
                earnings[j, r] = pay * tables[t, 0, _MEAN_ABOVE] + side[r]
                per_unit = 0.5 * last / spans[t]
                for b in range(brackets):
                    place = max((log_room[b, r] - log_pay[j, r] + spans[t]) * per_unit, 0.0)
                    if not place < last:
                        break
                    share = _interpolate(tables, t, _SHARE_ABOVE, place)
                    mean = _interpolate(tables, t, _MEAN_ABOVE, place)
                    total += steps.rate[b, r] * (pay * mean + side[r] * share) - steps.minus[b, r] * share
            tax[j, r] = total


@kernel
def scaled_log_surplus(earnings: Floats, tax: Floats, rest: Floats, scale: float, out: Floats) -> None:
    """log((earnings - tax + rest) / scale), and minus infinity at or below 0. rest is (J, n), the others (K, J, n)."""
    for k in range(out.shape[0]):
        for j in range(out.shape[1]):
            for r in range(out.shape[2]):
                out[k, j, r] = log((earnings[k, j, r] - tax[k, j, r] + rest[j, r]) * (1 / scale))


@helper
def _add_tax(income: Floats, steps: TaxSteps, tax: Floats) -> None:
    for b in range(steps.start.shape[0]):
        start, rate, minus = steps.start[b], steps.rate[b], steps.minus[b]
        for r in range(income.size):
            tax[r] += rate[r] * income[r] - minus[r] if income[r] * _ROUNDING >= start[r] else 0.0


@helper
def _fill_earnings_and_tax(pay: Pay, steps: TaxSteps, joint: bool, income: Floats, out: Taxed) -> None:
    central, factors, period, side = pay
    earnings, tax = out
    for k in range(earnings.shape[0]):
        for j in range(earnings.shape[1]):
            total, owed = earnings[k, j], tax[k, j]
            for r in range(period.size):
                total[r] = 0.0
            for r in range(period.size):
                owed[r] = 0.0
            for e in range(central.shape[0]):
                pays, sides, by_column = central[e, j], side[e], factors[e, k, j]
                if by_column.size == 1:  # Without a look-up for each row, the loop is vectorised.
                    factor = by_column[0]
                    for r in range(period.size):
                        income[r] = pays[r] * factor + sides[r]
                else:
                    for r in range(period.size):
                        income[r] = pays[r] * by_column[period[r]] + sides[r]
                for r in range(period.size):
                    total[r] += income[r]
                if not joint:
                    _add_tax(income, steps, owed)
            if joint:
                _add_tax(total, steps, owed)


@kernel
def exact_earnings_and_tax(pay: Pay, steps: TaxSteps, joint: bool, out: Taxed) -> None:
    """The earners' incomes at each node, taxed one by one or on their sum."""
    _fill_earnings_and_tax(pay, steps, joint, np.empty(pay.period.size), out)
