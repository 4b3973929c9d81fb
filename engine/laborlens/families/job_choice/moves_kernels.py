"""Where a household goes from its observed alternative i, when it keeps its Gumbel terms.

With gains d = v1 - v0 and Ω(z) = sum_k max(exp v0_k, exp(v1_k - z)), it stays with chance exp(v0_i) / Ω(d_i). It
moves only to alternatives that gained more, so the kernel walks up through their gains. Between two of them,
Ω(z) = waiting + ahead * exp(-z), and 1 / Ω rises by ahead * (exp(-lo) - exp(-hi)) / (Ω(lo) Ω(hi)).
"""

from typing import NamedTuple

import numpy as np

from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.compiled import helper, inlined, kernel, scalar
from laborlens.runtime.math_kernels import exp
from laborlens.wages.points import Rule

# Values are held within this of the best one before, so that products of their exponentials stay finite.
_REACH = 200.0


class Values(NamedTuple):
    """v0 and v1, (K, J, n) each. Their exponentials are (J, n) at one point, and (J,) at one row of that."""

    before: Floats
    after: Floats


class Climb(NamedTuple):
    """(J,) each: the alternatives that gained more than the observed one, from the least gain up."""

    state: Ints
    fall: Floats  # exp(-d)
    ahead: Floats  # The sum of exp(v1) from this one on.


@scalar
def point_weight(p: int, r: int, rule: Rule, tilt: Floats) -> float:
    if tilt.size:
        return float(rule.weight[p] * tilt[0, rule.node[p, 0], r] * tilt[1, rule.node[p, 1], r])
    return float(rule.weight[p])


@helper
def _exponentiate(p: int, start: Ints, rule: Rule, values: Values, top: Floats, at_point: Values) -> None:
    """exp(v) relative to each row's best alternative before. A most unlikely `start` keeps its gain."""
    for r in range(top.size):
        top[r] = -np.inf
    for j in range(rule.side.size):
        before = values.before[rule.node[p, rule.side[j]], j]
        for r in range(top.size):
            top[r] = before[r] if before[r] > top[r] else top[r]
    for j in range(rule.side.size):
        k = rule.node[p, rule.side[j]]
        before, after = values.before[k, j], values.after[k, j]
        exp_before, exp_after = at_point.before[j], at_point.after[j]
        for r in range(top.size):
            level = min(top[r], before[r] + _REACH) if start[r] == j else top[r]
            exp_before[r] = before[r] - level
            exp_after[r] = min(after[r] - level, _REACH)
        for r in range(top.size):
            exp_before[r] = exp(exp_before[r])
        for r in range(top.size):
            exp_after[r] = exp(exp_after[r])


@inlined
def _line_up(start: int, point: Values, climb: Climb) -> tuple[int, float]:
    """Fill `climb`. Returns its length, and the sum of exp(v0) over the other alternatives."""
    count = 0
    waiting = 0.0
    for j in range(point.before.size):
        if point.after[j] * point.before[start] <= point.after[start] * point.before[j]:
            waiting += point.before[j]
            continue
        fall = point.before[j] / point.after[j]
        place = count
        while place and climb.fall[place - 1] < fall:
            climb.state[place] = climb.state[place - 1]
            climb.fall[place] = climb.fall[place - 1]
            place -= 1
        climb.state[place] = j
        climb.fall[place] = fall
        count += 1
    ahead = 0.0
    for place in range(count - 1, -1, -1):
        ahead += point.after[climb.state[place]]
        climb.ahead[place] = ahead
    return count, waiting


@inlined
def _chances(start: int, point: Values, climb: Climb, chance: Floats) -> None:
    """P(start, j) at one point."""
    count, waiting = _line_up(start, point, climb)
    for j in range(chance.size):
        chance[j] = 0.0
    if count == 0:
        chance[start] = point.before[start] / waiting
        return
    # exp(z) where the climb stands. It is 0 at first where `start` has fallen below subsistence.
    rise = point.after[start] / point.before[start]
    chance[start] = point.after[start] / (waiting * rise + climb.ahead[0])
    fall = 0.0
    integral = 0.0
    for place in range(count):
        j = climb.state[place]
        ahead = climb.ahead[place]
        at_end = waiting + ahead * climb.fall[place]
        if place == 0:
            integral += max(1 - climb.fall[0] * rise, 0.0) / ((waiting * rise + ahead) * at_end)
        else:
            integral += (fall - climb.fall[place]) / ((waiting + ahead * fall) * at_end)
        chance[j] = point.before[start] * integral * point.after[j]
        fall = climb.fall[place]
        waiting += point.before[j]


@kernel
def moves_from(start: Ints, rule: Rule, tilt: Floats, values: Values, out: Floats) -> None:
    """Add to `out` (K, J, n) the chance of ending in each alternative, with its node, given the one at `start`.

    A household that cannot live on that at any point stays in it.
    """
    nodes, states, rows = out.shape
    point = Values(before=np.empty(states), after=np.empty(states))
    climb = Climb(state=np.empty(states, dtype=np.int64), fall=np.empty(states), ahead=np.empty(states))
    chance = np.empty(states)
    at_point = Values(before=np.empty((states, rows)), after=np.empty((states, rows)))
    top = np.empty(rows)
    total = np.zeros(rows)
    for p in range(rule.weight.size):
        _exponentiate(p, start, rule, values, top, at_point)
        for r in range(rows):
            i = start[r]
            if values.before[rule.node[p, rule.side[i]], i, r] == -np.inf:
                continue
            for j in range(states):
                point.before[j] = at_point.before[j, r]
                point.after[j] = at_point.after[j, r]
            _chances(i, point, climb, chance)
            weight = point_weight(p, r, rule, tilt)
            for j in range(states):
                out[rule.node[p, rule.side[j]], j, r] += weight * chance[j]
                total[r] += weight * chance[j]
    for r in range(rows):
        if total[r] == 0:
            for p in range(rule.weight.size):
                weight = point_weight(p, r, rule, tilt)
                out[rule.node[p, rule.side[start[r]]], start[r], r] += weight
                total[r] += weight
    for k in range(nodes):
        for j in range(states):
            for r in range(rows):
                out[k, j, r] /= total[r]
