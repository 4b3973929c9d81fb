"""Integrates the compensated choices of `walk_kernels.py`, which has the formulas, over each row's wage points."""

from typing import NamedTuple

import numpy as np

from laborlens.families.job_choice.income_kernels import Curve
from laborlens.families.job_choice.moves_kernels import point_weight
from laborlens.families.job_choice.walk_kernels import Change, new_walk, order, walk_up
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.compiled import inlined, kernel
from laborlens.runtime.math_kernels import exp
from laborlens.wages.points import Rule

_LEAST_VALUE = -30.0  # Relative to the best alternative. One that was closed counts as this unlikely.


class Population(NamedTuple):
    weight: Floats  # (n,)
    group: Ints  # (n,): which histogram a row adds to
    start: Ints  # (n,): the alternative that a row is known to be in before the reform, or -1
    tilt: Floats  # (2, K, n), or empty
    falls: Mask  # (K, J, n): where utility falls in income. A wage point with such a state is left out.


class Compensated(NamedTuple):
    moves: Floats  # (n, J, J): P
    moment: Floats  # (n,): the integral of y dPr over finite y
    hopeless: Floats  # (n,): the probability that no y is enough
    covered: Floats  # (n,): the probability of the wage points that count, which is the sum of P
    histograms: Floats  # (groups, 2, BINS): the distribution of y, or empty where it is not wanted


@inlined
def _fill_point(p: int, r: int, rule: Rule, change: Change, start: int, point: Change) -> float:
    """One row at one point, relative to its best alternative. Returns the chance of `start` there, or of any."""
    states = rule.side.size
    top = -np.inf
    for j in range(states):
        k = rule.node[p, rule.side[j]]
        point.value_before[j] = change.value_before[k, j, r]
        point.surplus_after[j] = change.surplus_after[k, j, r]
        point.slope[j] = change.slope[j, r]
        top = max(top, point.value_before[j])
    if top == -np.inf or (start >= 0 and point.value_before[start] == -np.inf):
        return 0.0
    for j in range(states):
        point.value_before[j] = max(point.value_before[j] - top, _LEAST_VALUE)
        point.base_after[j] = change.base_after[j, r] - top
    if start < 0:
        return 1.0
    total = 0.0
    for j in range(states):
        total += exp(point.value_before[j])
    return exp(point.value_before[start]) / total


@inlined
def _falls_at(p: int, r: int, rule: Rule, falls: Mask) -> bool:
    anywhere = False
    for j in range(rule.side.size):
        anywhere |= falls[rule.node[p, rule.side[j]], j, r]
    return anywhere


@kernel
def compensate(rule: Rule, curve: Curve, change: Change, population: Population, out: Compensated) -> None:
    """Integrate over the wage errors for each row. `out` must start at 0."""
    states, rows = change.slope.shape
    walk = new_walk(states)
    point = Change(
        value_before=np.empty(states),
        surplus_after=np.empty(states),
        slope=np.empty(states),
        base_after=np.empty(states),
    )
    nowhere = np.empty((0, 0))
    for r in range(rows):
        start = population.start[r]
        histogram = out.histograms[population.group[r]] if out.histograms.size else nowhere
        total = 0.0
        left_out = 0.0
        for p in range(rule.weight.size):
            chance = point_weight(p, r, rule, population.tilt) * _fill_point(p, r, rule, change, start, point)
            total += chance
            left_out += chance if _falls_at(p, r, rule, population.falls) else 0.0
        out.covered[r] = 1.0 - left_out / total if total > 0 else 0.0
        for p in range(rule.weight.size):
            if not _falls_at(p, r, rule, population.falls) and _fill_point(p, r, rule, change, start, point) > 0:
                order(walk, point, curve)
                share = point_weight(p, r, rule, population.tilt) / total
                weight = share * population.weight[r]
                moment, hopeless = walk_up(walk, start, curve, weight, out.moves[r], histogram)
                out.moment[r] += share * moment
                out.hopeless[r] += share * hopeless
        for j in range(states):
            for k in range(states):
                out.moves[r, j, k] /= population.weight[r]
