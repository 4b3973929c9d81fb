"""A physician's best hours on a kinked budget, and their distribution over the productivity shock.

With x = log(w * eps), billings are G = exp(x) * h**delta. On each piece of the budget, income is
M = slope * G + intercept. She maximises

    B(M, rho) + 2**(1 - rho) * B(T - h, rho),      B(z, rho) = (z**rho - 1) / rho,

which ranks hours as the CES utility does, and is smooth through rho = 0. A solution's regime is 2 s at the kink
where piece s starts, and 2 s + 1 inside that piece. It never falls as x rises.
"""

from typing import NamedTuple

import numpy as np

from laborlens.runtime.arrays import Floats
from laborlens.runtime.compiled import helper, kernel

_LOG_TWO = 0.6931471805599453
_FEWEST_HOURS = 1e-9  # Of the endowment. It stands in for none, whose log is infinite.
_REACH = 7.0
_LONGEST_PANEL = 1.75
_JUMP = 1e-3
_STEP = 1e-5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)


class Tastes(NamedTuple):
    rho: float
    delta: float
    endowment: float


class KinkedBudget(NamedTuple):
    """(pieces,) each: the billings at which a piece starts, and the slope and intercept of income along it."""

    start: Floats
    slope: Floats
    intercept: Floats


class Nodes(NamedTuple):
    """(nodes,) each. `response` is the derivative of log hours by x, and `income_effect` is a part of it."""

    weight: Floats
    x: Floats
    log_hours: Floats
    response: Floats
    income_effect: Floats


class _Piece(NamedTuple):
    slope: float
    intercept: float


class _Condition(NamedTuple):
    """log(marginal gain / marginal cost), its derivative by log hours, and slope * G / M."""

    value: float
    derivative: float
    earned_share: float


class _Optimum(NamedTuple):
    log_hours: float
    regime: int


class _Border(NamedTuple):
    """The last x in a regime, the first x in the next, that regime, and the jump in log hours between them."""

    last_x: float
    next_x: float
    next_regime: int
    jump: float


@helper
def _condition(log_hours: float, x: float, piece: _Piece, tastes: Tastes) -> _Condition:
    hours = np.exp(log_hours)
    earned = piece.slope * np.exp(x + tastes.delta * log_hours)
    income = earned + piece.intercept
    if income <= 0:
        return _Condition(np.inf, -1.0, 0.0)
    leisure = tastes.endowment - hours
    curvature = 1.0 - tastes.rho
    value = np.log(tastes.delta * earned / hours) + curvature * (np.log(leisure / income) - _LOG_TWO)
    derivative = tastes.delta - 1.0 - curvature * (tastes.delta * earned / income + hours / leisure)
    return _Condition(value, derivative, earned / income)


@helper
def _utility(log_hours: float, x: float, piece: _Piece, tastes: Tastes) -> float:
    income = piece.slope * np.exp(x + tastes.delta * log_hours) + piece.intercept
    if income <= 0:
        return -np.inf
    log_income = np.log(income)
    log_leisure = np.log(tastes.endowment - np.exp(log_hours))
    rho = tastes.rho
    if rho == 0:
        return log_income + 2.0 * log_leisure
    return (np.expm1(rho * log_income) + np.exp((1.0 - rho) * _LOG_TWO) * np.expm1(rho * log_leisure)) / rho


@helper
def _root(low: float, high: float, x: float, piece: _Piece, tastes: Tastes) -> float:
    """The log hours that meet the first-order condition, by Newton's method kept inside the bracket."""
    log_hours = min(max(np.log(tastes.endowment / 4), low + 0.01 * (high - low)), high - 0.01 * (high - low))
    for _ in range(200):
        condition = _condition(log_hours, x, piece, tastes)
        if condition.value > 0:
            low = log_hours
        else:
            high = log_hours
        step = -condition.value / condition.derivative
        if abs(step) < 1e-9 and abs(condition.value) < 1e-6:
            return log_hours + step
        log_hours = log_hours + step if low < log_hours + step < high else 0.5 * (low + high)
    return log_hours


@helper
def _best_on_pieces(x: float, budget: KinkedBudget, first: int, last: int, tastes: Tastes) -> _Optimum:
    """The global optimum over pieces `first` to `last`."""
    least = np.log(_FEWEST_HOURS * tastes.endowment)
    most = np.log((1 - _FEWEST_HOURS) * tastes.endowment)
    best = _Optimum(least, 2 * first)
    best_utility = -np.inf
    for s in range(first, last + 1):
        piece = _Piece(budget.slope[s], budget.intercept[s])
        low = max(least, (np.log(budget.start[s]) - x) / tastes.delta) if s > 0 else least
        high = min(most, (np.log(budget.start[s + 1]) - x) / tastes.delta) if s + 1 < budget.start.size else most
        if low > high:
            continue
        if piece.slope <= 0 or _condition(low, x, piece, tastes).value <= 0:
            candidate = _Optimum(low, 2 * s)
        elif _condition(high, x, piece, tastes).value >= 0:
            candidate = _Optimum(high, 2 * s + 2 if high < most else 2 * s + 1)
        else:
            candidate = _Optimum(_root(low, high, x, piece, tastes), 2 * s + 1)
        utility = _utility(candidate.log_hours, x, piece, tastes)
        if utility > best_utility:
            best = candidate
            best_utility = utility
    return best


@helper
def _best(x: float, budget: KinkedBudget, tastes: Tastes) -> _Optimum:
    return _best_on_pieces(x, budget, 0, budget.start.size - 1, tastes)


@helper
def _best_in_regimes(x: float, budget: KinkedBudget, lowest: int, highest: int, tastes: Tastes) -> _Optimum:
    return _best_on_pieces(x, budget, max(0, (lowest - 1) // 2), min(highest // 2, budget.start.size - 1), tastes)


@kernel
def solve(shocks: Floats, budget: KinkedBudget, tastes: Tastes) -> Floats:
    """The best log hours at each x."""
    log_hours = np.empty(shocks.size)
    for i in range(shocks.size):
        log_hours[i] = _best(shocks[i], budget, tastes).log_hours
    return log_hours


@helper
def _border(low: float, high: float, regime: int, top: int, budget: KinkedBudget, tastes: Tastes) -> _Border:
    """Where `regime` ends, by bisection between an x in it and an x in the regime `top`."""
    before = _best_in_regimes(low, budget, regime, regime, tastes).log_hours
    after = _best_in_regimes(high, budget, top, top, tastes).log_hours
    # A kink that is placed e too far costs e**2, but a jump costs e.
    while high - low > (1e-12 if abs(after - before) > _JUMP else 1e-6) * max(1.0, abs(low)):
        middle = 0.5 * (low + high)
        optimum = _best_in_regimes(middle, budget, regime, top, tastes)
        if optimum.regime <= regime:
            low = middle
            before = optimum.log_hours
        else:
            high = middle
            after = optimum.log_hours
            top = optimum.regime
    jump = after - before if abs(after - before) > _JUMP else 0.0
    return _Border(low, high, top, jump)


@helper
def _response(log_hours: float, x: float, regime: int, budget: KinkedBudget, tastes: Tastes) -> tuple[float, float]:
    """The derivative of the best log hours by x, and the income effect within it."""
    if regime == 0:
        return 0.0, 0.0
    if regime % 2 == 0:  # At a kink her billings stay as they are.
        return -1.0 / tastes.delta, 0.0
    s = regime // 2
    condition = _condition(log_hours, x, _Piece(budget.slope[s], budget.intercept[s]), tastes)
    income_effect = (1.0 - tastes.rho) * condition.earned_share / condition.derivative
    return income_effect - 1.0 / condition.derivative, income_effect


@kernel
def integrate(budget: KinkedBudget, mean: float, sigma: float, tastes: Tastes) -> tuple[Nodes, float]:
    """Quadrature over x ~ N(mean, sigma**2), split wherever the optimum changes regime.

    Also returns the part of d E[log hours] / d mean that comes from those who jump across a non-convex kink.
    """
    start = mean - _REACH * sigma
    end = mean + _REACH * sigma
    most_nodes = _NODES.size * (2 * budget.start.size + 4 + int(2 * _REACH / _LONGEST_PANEL))
    weight = np.empty(most_nodes)
    x = np.empty(most_nodes)
    log_hours = np.empty(most_nodes)
    response = np.empty(most_nodes)
    income_effect = np.empty(most_nodes)
    regime = _best(start, budget, tastes).regime
    top = _best(end, budget, tastes).regime
    n = 0
    jumps = 0.0
    total_weight = 0.0
    while True:
        border = _border(start, end, regime, top, budget, tastes) if regime < top else _Border(end, end, top, 0.0)
        jumps += border.jump * np.exp(-0.5 * ((border.last_x - mean) / sigma) ** 2)
        stop = 0.5 * (border.last_x + border.next_x)
        panels = int((stop - start) / (sigma * _LONGEST_PANEL)) + 1
        width = (stop - start) / panels
        for panel in range(panels):
            for point in range(_NODES.size):
                x[n] = start + width * (panel + 0.5 + 0.5 * _NODES[point])
                log_hours[n] = _best_in_regimes(x[n], budget, regime, regime, tastes).log_hours
                response[n], income_effect[n] = _response(log_hours[n], x[n], regime, budget, tastes)
                weight[n] = 0.5 * width * _WEIGHTS[point] * np.exp(-0.5 * ((x[n] - mean) / sigma) ** 2)
                total_weight += weight[n]
                n += 1
        if regime >= top:
            break
        start = stop
        regime = border.next_regime
    for i in range(n):
        weight[i] /= total_weight
    return Nodes(weight[:n], x[:n], log_hours[:n], response[:n], income_effect[:n]), jumps / total_weight


@helper
def _log_outcomes(nodes: Nodes, i: int, delta: float) -> tuple[float, float, float]:
    log_billed = nodes.x[i] + delta * nodes.log_hours[i]
    return nodes.log_hours[i], log_billed, log_billed**2


@helper
def _add_means(total: Floats, factor: float, nodes: Nodes, delta: float) -> None:
    for i in range(nodes.x.size):
        for k, outcome in enumerate(_log_outcomes(nodes, i, delta)):
            total[k] += factor * nodes.weight[i] * outcome


@kernel
def means_and_slopes(budget: KinkedBudget, mean: float, sigma: float, tastes: Tastes) -> Floats:
    """(5, 3): the means of log hours, log billings and their square, then the slopes of those by rho, delta, sigma and
    `mean`. Sigma and `mean` act through the density, and the tastes by central differences."""
    table = np.zeros((5, 3))
    means, by_rho, by_delta, by_sigma, by_mean = table[0], table[1], table[2], table[3], table[4]
    nodes, _ = integrate(budget, mean, sigma, tastes)
    _add_means(means, 1.0, nodes, tastes.delta)
    for i in range(nodes.x.size):
        z = (nodes.x[i] - mean) / sigma
        for k, outcome in enumerate(_log_outcomes(nodes, i, tastes.delta)):
            deviation = nodes.weight[i] * (outcome - means[k]) / sigma
            by_sigma[k] += deviation * (z**2 - 1)
            by_mean[k] += deviation * z
    for step in (_STEP, -_STEP):
        nodes, _ = integrate(budget, mean, sigma, Tastes(tastes.rho + step, tastes.delta, tastes.endowment))
        _add_means(by_rho, 0.5 / step, nodes, tastes.delta)
        nodes, _ = integrate(budget, mean, sigma, Tastes(tastes.rho, tastes.delta + step, tastes.endowment))
        _add_means(by_delta, 0.5 / step, nodes, tastes.delta + step)
    return table
