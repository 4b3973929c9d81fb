"""Choices when each person is given just the income that keeps her utility as it was before a reform.

y is that extra income, in units of the income scale. With y_j the least y at which v_j(y) reaches v0_j, and
K(y) = sum_r max(exp v0_r, exp v_r(y)):

    P(j, j) = exp(v0_j) / K(y_j)          P(j, k) = exp(v0_j) * integral from y_k to y_j of d exp(v_k(y)) / K(y)**2

At one wage point, the kernel walks up through the y_j. Over any stretch the integrals sum to the fall in 1 / K, which
is exact, so quadrature only shares that fall out, and the rows of P sum to the probabilities before the reform.

Where states cross subsistence together and exp(v) jumps, they all rise in proportion from 0 to their new
values. The first to overtake the person's old utility is then the best of them, as in a direct simulation.
"""

from typing import NamedTuple

import numpy as np

from laborlens.families.job_choice.income_kernels import Curve, fill_worth, least_worth, most_worth, surplus_for
from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.compiled import helper, inlined, kernel
from laborlens.runtime.math_kernels import exp, log

BINS = 2001
_BINS_PER_UNIT = 50.0
_FINEST_BIN = 1e-5
_MOST_VALUE = 300.0
_LEAST_SURPLUS = 1e-10
_MOST_SURPLUS = 1e10
_SHORT_HOP = 1.05
_NEGLIGIBLE = 1e-12
# Two y_j that are closer than this differ by rounding alone, as where a reform changes nothing.
_SAME_NEED = 1e-13
_LANES = 4
# The four-point Gauss-Legendre rule on [0, 1].
_NODES = np.array([0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970262])
_WEIGHTS = np.array([0.1739274225687269, 0.3260725774312731, 0.3260725774312731, 0.1739274225687269])


class Change(NamedTuple):
    """What a reform does to n rows. At a single row and point, each array is (J,)."""

    value_before: Floats  # (K, J, n): v0
    surplus_after: Floats  # (K, J, n)
    slope: Floats  # (J, n)
    base_after: Floats  # (J, n)


class Stretch(NamedTuple):
    """A range of y over which the same states have overtaken their v0."""

    start: float
    end: float
    active: int  # How many have, counted from the start of the walk.
    waiting: float  # The sum of exp(v0) over the others.


class Grid(NamedTuple):
    """The active states at a few values of y. From `surplus` on, there is a cell for each state at each y in turn."""

    y: Floats
    poorest: Floats  # The least surplus at each y, without the rounding of y.
    surplus: Floats
    slope: Floats
    base: Floats
    risen: Floats  # exp(v(y))
    rate: Floats  # dv/dy


class Walk(NamedTuple):
    """(J,) each, in the order of y_j."""

    state: Ints
    before: Floats  # exp(v0)
    needed: Floats  # y_j
    fraction: Floats  # How far into its jump a state reaches exp(v0); 1 without a jump.
    surplus: Floats
    slope: Floats
    base: Floats
    current: Floats  # max(exp v0, exp v(y))
    following: Floats  # The same at the next y.
    share: Floats  # Each state's part of a step's fall in 1 / K, up to a factor.
    integral: Floats  # The integral in P(j, k) so far.
    grid: Grid


@kernel
def new_walk(states: int) -> Walk:
    places = _NODES.size + 1
    cells = places * states + _LANES
    grid = Grid(
        y=np.empty(places),
        poorest=np.empty(places),
        surplus=np.ones(cells),
        slope=np.ones(cells),
        base=np.ones(cells),
        risen=np.ones(cells),
        rate=np.ones(cells),
    )
    return Walk(
        state=np.empty(states, dtype=np.int64),
        before=np.empty(states),
        needed=np.empty(states),
        fraction=np.empty(states),
        surplus=np.empty(states),
        slope=np.empty(states),
        base=np.empty(states),
        current=np.empty(states),
        following=np.empty(states),
        share=np.empty(states),
        integral=np.empty(states),
        grid=grid,
    )


@inlined
def _fill_grid(walk: Walk, active: int, places: int, curve: Curve) -> None:
    """At the first `places` values of y."""
    grid = walk.grid
    for n in range(places):
        for k in range(active):
            grid.surplus[n * active + k] = max(walk.surplus[k] + grid.y[n], 1e-200)
            grid.slope[n * active + k] = walk.slope[k]
            grid.base[n * active + k] = walk.base[k]
    cells = (places * active + _LANES - 1) // _LANES * _LANES  # A whole vector costs less than a part of one.
    fill_worth(curve, cells, grid.slope, grid.surplus, grid.risen, grid.rate)
    for cell in range(cells):
        grid.risen[cell] = exp(min(grid.risen[cell] + grid.base[cell], _MOST_VALUE))


@inlined
def _follow(walk: Walk, active: int, place: int) -> float:
    """Fill `following` from one place of the grid, and return its sum."""
    total = 0.0
    for k in range(active):
        walk.following[k] = max(walk.grid.risen[place * active + k], walk.current[k])
        total += walk.following[k]
    return total


@inlined
def _evaluate(walk: Walk, active: int, y: float, curve: Curve) -> float:
    walk.grid.y[0] = y
    _fill_grid(walk, active, 1, curve)
    return _follow(walk, active, 0)


@inlined
def _record(histogram: Floats, y: float, mass: float) -> None:
    """Bins widen with |y|. Each keeps its mass and its mass times y."""
    if histogram.size:
        place = BINS // 2 + int(np.sign(y) * min(BINS // 2, _BINS_PER_UNIT * log(1 + abs(y) / _FINEST_BIN) + 0.5))
        histogram[0, place] += mass
        histogram[1, place] += mass * y


@inlined
def _step(walk: Walk, active: int, waiting: float, use_shares: bool) -> float:
    """Move from `current` to `following`, and return the fall in 1 / K."""
    old = waiting
    new = waiting
    shares = 0.0
    for k in range(active):
        old += walk.current[k]
        new += walk.following[k]
        if not use_shares:
            walk.share[k] = walk.following[k] - walk.current[k]
        shares += walk.share[k]
    fall = 1.0 / old - 1.0 / new
    for k in range(active):
        walk.integral[k] += fall * walk.share[k] / shares if shares > 0 else 0.0
        walk.current[k] = walk.following[k]
    return fall


@inlined
def _climb(walk: Walk, stretch: Stretch, curve: Curve, weight: float, histogram: Floats) -> float:
    """From y = start to end, in the log of the poorest active state's surplus. Returns the integral of y dPr."""
    start, end, active, waiting = stretch
    poorest = np.inf
    moment = 0.0
    for k in range(active):
        poorest = min(poorest, walk.surplus[k])
    if poorest + start < _LEAST_SURPLUS:
        _evaluate(walk, active, min(end, _LEAST_SURPLUS - poorest), curve)
        mass = waiting * _step(walk, active, waiting, False)
        moment += mass * start
        _record(histogram, start, weight * mass)
    u, last = log(max(poorest + start, _LEAST_SURPLUS)), log(min(poorest + end, _MOST_SURPLUS))
    total = waiting + _evaluate(walk, active, exp(u) - poorest, curve) if u < last else waiting
    grid = walk.grid
    place = 0  # Where the grid has the rates at u.
    while u < last and waiting / total > _NEGLIGIBLE:
        lowest = exp(u)
        steepest = 1.0
        for k in range(active):
            steepest = max(steepest, grid.rate[place * active + k] * lowest)
            walk.share[k] = 0.0
        width = min(last - u, max(1.0 / steepest, 1e-9))
        for n in range(_NODES.size):
            grid.poorest[n] = exp(u + width * _NODES[n])
            grid.y[n] = grid.poorest[n] - poorest
        u = u + width if width < last - u else last
        low = lowest - poorest
        high = exp(u) - poorest
        place = _NODES.size
        grid.y[place] = high
        _fill_grid(walk, active, place + 1, curve)
        area = 0.0
        rising = False  # A peak can come before the first node, and the rates then say nothing.
        above, y_above = waiting / total, low
        for n in range(_NODES.size):
            inverse = 1.0 / (waiting + _follow(walk, active, n))
            weighted = _WEIGHTS[n] * grid.poorest[n] * inverse
            area += width * weighted
            for k in range(active):
                walk.share[k] += weighted * (walk.following[k] * inverse) * grid.rate[n * active + k]
                rising |= walk.share[k] > 0
            _record(histogram, (y_above + grid.y[n]) / 2, weight * (above - waiting * inverse))
            above, y_above = waiting * inverse, grid.y[n]
        earlier = total
        total = waiting + _follow(walk, active, place)
        _step(walk, active, waiting, rising)
        _record(histogram, (y_above + high) / 2, weight * (above - waiting / total))
        moment += waiting * (low / earlier - high / total + area)
    return moment


@inlined
def _hop(walk: Walk, stretch: Stretch, curve: Curve, weight: float, histogram: Floats) -> float:
    """`_climb` in a single step, where so little changes that K is as good as linear. NaN where it is not."""
    start, end, active, waiting = stretch
    for k in range(active):
        if end - start > (_SHORT_HOP - 1) * (walk.surplus[k] + start):
            return np.nan
    earlier, later = waiting, waiting + _evaluate(walk, active, end, curve)
    for k in range(active):
        earlier += walk.current[k]
        if walk.following[k] > _SHORT_HOP * walk.current[k]:
            return np.nan
    mass = waiting * _step(walk, active, waiting, False)
    centre = start + (end - start) * (0.5 - (later - earlier) / (3 * (later + earlier)))
    _record(histogram, centre, weight * mass)
    return mass * centre


@helper
def order(walk: Walk, change: Change, curve: Curve) -> None:
    """Work out each y_j, and sort the states by it, and by `fraction` among those that jump together."""
    before, surplus, slope, base = change
    for j in range(before.size):
        needed = surplus_for(curve, slope[j], before[j] - base[j])
        fraction = min(exp(before[j] - base[j] - least_worth(curve, slope[j])), 1.0) if needed == 0 else 1.0
        needed = needed - surplus[j] if needed < _MOST_SURPLUS else np.inf
        place = j
        while place and (walk.needed[place - 1], walk.fraction[place - 1]) > (needed, fraction):
            walk.state[place], walk.needed[place] = walk.state[place - 1], walk.needed[place - 1]
            walk.fraction[place] = walk.fraction[place - 1]
            place -= 1
        walk.state[place], walk.needed[place], walk.fraction[place] = j, needed, fraction
    for place in range(before.size):
        j = walk.state[place]
        walk.before[place] = exp(before[j])
        walk.current[place] = exp(before[j])
        walk.integral[place] = 0.0
        walk.surplus[place], walk.slope[place], walk.base[place] = surplus[j], slope[j], base[j]


@helper
def walk_up(
    walk: Walk, start: int, curve: Curve, weight: float, matrix: Floats, histogram: Floats
) -> tuple[float, float]:
    """Add weight * P to `matrix`. Returns the integral of y dPr over finite y, and the probability of none.

    Unless `start` is -1, only those who begin in that alternative count.
    """
    states = walk.state.size
    moment = 0.0
    hopeless = 0.0
    for n in range(states):
        j = walk.state[n]
        y = walk.needed[n]
        counts = start < 0 or j == start
        waiting = 0.0
        followed = 0.0  # The part of `waiting` that counts.
        active_sum = 0.0
        for k in range(n):
            active_sum += walk.current[k]
            matrix[j, walk.state[k]] += weight * walk.before[n] * walk.integral[k] if counts else 0.0
        for k in range(n + 1, states):
            waiting += walk.before[k]
            followed += walk.before[k] if start < 0 or walk.state[k] == start else 0.0
        stays = walk.before[n] / (active_sum + walk.before[n] + waiting) if counts else 0.0
        matrix[j, j] += weight * stays
        if y == np.inf:
            hopeless += stays
            continue
        following = walk.needed[n + 1] if n + 1 < states else y
        if walk.fraction[n] < 1 and n + 1 < states:
            reached = walk.fraction[n + 1] if following == y else 1.0
            for k in range(n + 1):
                jumping = walk.needed[k] == y and walk.fraction[k] < 1
                lowest = walk.base[k] + least_worth(curve, walk.slope[k])
                risen = exp(min(lowest, _MOST_VALUE)) * reached if jumping else 0.0
                walk.following[k] = max(walk.current[k], risen)
            stays += followed * _step(walk, n + 1, waiting, False)
        moment += stays * y
        _record(histogram, y, weight * stays)
        if j == start:
            break
        if following > y + _SAME_NEED:
            share = followed / waiting
            stretch = Stretch(start=y, end=following, active=n + 1, waiting=waiting)
            gained = _hop(walk, stretch, curve, share * weight, histogram) if following < np.inf else np.nan
            if np.isnan(gained):
                gained = _climb(walk, stretch, curve, share * weight, histogram)
            moment += share * gained
        if following == np.inf:
            for k in range(n + 1):
                limit = walk.base[k] + most_worth(curve, walk.slope[k])
                walk.following[k] = max(walk.current[k], exp(min(limit, _MOST_VALUE)))
            hopeless += followed * _step(walk, n + 1, waiting, False)
    return moment, hopeless
