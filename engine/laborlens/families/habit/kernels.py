"""Transition probabilities under habit persistence.

With V = exp(v), q = exp(-rho) and g years since the previous row:

    old = q**g D(t-g)      fresh = 1 + q + ... + q**(g-1)      D(t) = old + fresh * sum V
    Q_ij = (w_j + old [i = j]) / (old + sum w),    w_j = fresh V_j, times exp(pull) for j != i in i's sector

Where i has been closed to her she must leave it, and Q_ij = w_j / sum w.

V and D are held relative to the row's largest V, so that only differences of utility are exponentiated.
"""

from typing import NamedTuple

import numpy as np

from laborlens.families.choice.likelihood import Choices
from laborlens.families.choice.utility_kernels import (
    CONSUMPTION_SHAPE,
    PERSISTENCE,
    SECTOR_PULL,
    Derivatives,
    Structure,
    Utilities,
    Workspace,
    add_scores,
    exponentiate,
    fill,
    fill_slope_and_base,
    fill_values,
    new_workspace,
)
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.compiled import helper, kernel, scalar
from laborlens.runtime.math_kernels import dot, exp, log


class Habit(NamedTuple):
    log_link: bool
    stationary: bool
    sector: Ints  # (J,): states with the same number pull each other.


class Observed(NamedTuple):
    """(W,) each: one block's rows in the likelihood."""

    chosen: Ints
    gap: Ints
    must_leave: Mask  # Whether the previous row's state is closed in this one.
    weight: Floats


class History(NamedTuple):
    utilities: Utilities  # (1, J, W). Their weight is V.
    top: Floats  # (W,) from here on: the largest v
    total: Floats  # sum V
    rho: Floats
    q: Floats
    rescale: Floats  # The previous row's largest V over this row's.
    fresh: Floats
    old: Floats
    stock: Floats  # D


class Transitions(NamedTuple):
    """(W,) each. An observed transition has log Q = log_q + log(ratio), until the two are joined in log_q."""

    ratio: Floats
    log_q: Floats
    by_total: Floats  # The derivative of the log likelihood by sum V,
    by_chosen: Floats  # by the chosen state's v in the numerator of Q,
    by_sector: Floats  # and by the V of a state that the previous one pulls towards.


@kernel
def new_history(states: int, width: int) -> History:
    shape = (1, states, width)
    utilities = Utilities(
        consumption=np.empty(shape), by_shape=np.empty(shape), value=np.empty(shape), weight=np.empty(shape)
    )
    return History(
        utilities=utilities,
        top=np.zeros(width),
        total=np.zeros(width),
        rho=np.zeros(width),
        q=np.zeros(width),
        rescale=np.zeros(width),
        fresh=np.zeros(width),
        old=np.zeros(width),
        stock=np.zeros(width),
    )


@scalar
def _one_less(q: float, rho: float) -> float:
    """1 - q, by its series where the subtraction would lose digits."""
    return 1.0 - q if rho > 1e-3 else rho * (1.0 - rho * (1 / 2 - rho * (1 / 6 - rho / 24)))


@scalar
def _fading(q: float, gap: int) -> tuple[float, float, float, float]:
    """q**gap, 1 + q + ... + q**(gap - 1), and their derivatives by q. Exact at q = 1 too."""
    power, series, power_slope, series_slope = q, 1.0, 1.0, 0.0
    for _ in range(gap - 1):
        series, series_slope = series + power, series_slope + power_slope
        power, power_slope = power * q, power_slope * q + power
    return power, series, power_slope, series_slope


@scalar
def denominator(kept: float, fresh: float, total: float, pull: float, near: float) -> float:
    """Of Q. `kept` is `old`, or 0 where she must leave, and `near` the sum of V over her sector's other states."""
    return kept + fresh * (total + (pull - 1.0) * near)


@helper
def fill_weights(log_surplus: Floats, habit: Habit, work: Workspace, past: History) -> None:
    """What does not depend on earlier rows: V, its sum, rho and q."""
    top = past.top
    total = past.total
    rho = past.rho
    q = past.q
    fill(top, -np.inf)
    fill(total, 0.0)
    for j in range(log_surplus.shape[0]):
        fill_values(log_surplus[j], 0, j, work, past.utilities, top)
    for j in range(log_surplus.shape[0]):
        exponentiate(past.utilities.value[0, j], top, past.utilities.weight[0, j], total)
    index = work.indices[PERSISTENCE]
    for r in range(rho.size):
        rho[r] = exp(index[r]) if habit.log_link else index[r]
    for r in range(rho.size):
        q[r] = exp(-rho[r])


@helper
def carry_stock(gap: Ints, back: int, habit: Habit, past: History) -> None:
    """D, from the previous row's, which lies `back` places earlier.

    A gap of 0 starts a person. A negative one is the long run, where D is at its limit.
    """
    total = past.total
    q = past.q
    for r in range(gap.size):
        if gap[r] > 0:
            power, past.fresh[r], _, _ = _fading(q[r], gap[r])
            past.old[r] = power * past.rescale[r] * past.stock[r - back]
        else:
            limit = habit.stationary or gap[r] < 0
            past.fresh[r] = 1.0
            past.old[r] = total[r] * q[r] / _one_less(q[r], past.rho[r]) if limit else 0.0
        past.stock[r] = past.old[r] + past.fresh[r] * total[r]


@helper
def _fill_history(log_surplus: Floats, gap: Ints, habit: Habit, work: Workspace, past: History) -> None:
    top = past.top
    rescale = past.rescale
    fill_weights(log_surplus, habit, work, past)
    for r in range(gap.size - 1):
        rescale[r + 1] = exp(top[r] - top[r + 1])
    carry_stock(gap, 1, habit, past)


@helper
def _transitions(rows: Observed, habit: Habit, work: Workspace, past: History, moves: Transitions) -> float:
    """The block's log likelihood, with its derivatives carried backwards through each person's D."""
    chosen, gap, must_leave, weight = rows
    states = habit.sector.size
    pull = np.exp(work.single[SECTOR_PULL])
    pulling = habit.sector[0] >= 0
    by_stock = 0.0
    for r in range(gap.size - 1, -1, -1):
        q = past.q[r]
        total = past.total[r]
        if gap[r] == 0:
            spread = 1.0 / _one_less(q, past.rho[r]) if habit.stationary else 1.0
            by_q = by_stock * total * spread * spread if habit.stationary else 0.0
            moves.ratio[r] = 1.0
            moves.log_q[r] = 0.0
            moves.by_total[r] = by_stock * spread
            moves.by_chosen[r] = 0.0
            moves.by_sector[r] = 0.0
            by_stock = 0.0
        else:
            old = 0.0 if must_leave[r] else past.old[r]
            fresh = past.fresh[r]
            row_weight = weight[r]
            i, j = chosen[r - 1], chosen[r]
            near = 0.0
            if pulling:
                for s in range(states):
                    neighbour = habit.sector[s] == habit.sector[i] and s != i
                    near += past.utilities.weight[0, s, r] if neighbour else 0.0
            stays = i == j
            pulled = pulling and habit.sector[j] == habit.sector[i] and i != j
            reach = total + (pull - 1.0) * near
            # A mover's V_j may underflow, so it enters log Q as v_j and stays out of the ratio.
            mover_appeal = pull if pulled else 1.0
            appeal = past.utilities.weight[0, j, r] if stays else mover_appeal
            kept = old if stays else 0.0
            above = kept + fresh * appeal
            below = denominator(old, fresh, total, pull, near)
            over_both = 1.0 / (above * below)
            by_above = row_weight * below * over_both
            by_below = -row_weight * above * over_both
            moves.ratio[r] = above * above * over_both
            moves.log_q[r] = 0.0 if stays else past.utilities.value[0, j, r] - past.top[r]
            by_old = by_stock + (0.0 if must_leave[r] else by_below) + (by_above if stays else 0.0)
            by_fresh = by_stock * total + by_below * reach + by_above * appeal
            moves.by_total[r] = fresh * (by_stock + by_below)
            moves.by_chosen[r] = by_above * fresh * appeal
            moves.by_sector[r] = by_below * fresh * (pull - 1.0)
            work.by_indices[SECTOR_PULL, r] = by_below * fresh * pull * near + (row_weight if pulled else 0.0)
            power, _, power_slope, fresh_slope = _fading(q, gap[r])
            by_q = by_old * past.rescale[r] * past.stock[r - 1] * power_slope + by_fresh * fresh_slope
            by_stock = by_old * power * past.rescale[r]
        work.by_indices[PERSISTENCE, r] = -by_q * q * (past.rho[r] if habit.log_link else 1.0)
    for r in range(gap.size):
        moves.log_q[r] += log(moves.ratio[r])
    return dot(weight, moves.log_q)


@helper
def _spread_over_states(chosen: Ints, habit: Habit, work: Workspace, past: History, moves: Transitions) -> None:
    """From the derivatives in `moves` to those by each state's base and slope, and by consumption's shape."""
    by_shape = work.by_indices[CONSUMPTION_SHAPE]
    for j in range(habit.sector.size):
        weight = past.utilities.weight[0, j]
        by_value = work.by_base[j]
        for r in range(chosen.size):
            by_value[r] = weight[r] * moves.by_total[r] + (moves.by_chosen[r] if chosen[r] == j else 0.0)
        if habit.sector[0] >= 0:
            for r in range(1, chosen.size):
                i = chosen[r - 1]
                by_value[r] += weight[r] * moves.by_sector[r] if habit.sector[i] == habit.sector[j] and i != j else 0.0
        consumption = past.utilities.consumption[0, j]
        change = past.utilities.by_shape[0, j]
        shape_weight = work.shape_weight[j]
        by_slope = work.by_slope[j]
        for r in range(chosen.size):
            by_slope[r] = by_value[r] * consumption[r]
            by_shape[r] += by_value[r] * shape_weight[r] * change[r]


@kernel
def log_likelihood(
    values: Floats, structure: Structure, habit: Habit, must_leave: Mask, choices: Choices, derivatives: Derivatives
) -> float:
    """The sum of weight * log Q over observed transitions. `must_leave` is (B, W)."""
    blocks, log_surplus, weight = choices
    count, _, states, width = log_surplus.shape
    work = new_workspace(values, structure, width)
    past = new_history(states, width)
    moves = Transitions(
        ratio=np.empty(width),
        log_q=np.empty(width),
        by_total=np.empty(width),
        by_chosen=np.empty(width),
        by_sector=np.empty(width),
    )
    total = 0.0
    for b in range(count):
        fill_slope_and_base(values, structure, blocks.design[b], blocks.period[b], work)
        _fill_history(log_surplus[b, 0], blocks.gap[b], habit, work, past)
        rows = Observed(chosen=blocks.chosen[b], gap=blocks.gap[b], must_leave=must_leave[b], weight=weight[b])
        total += _transitions(rows, habit, work, past, moves)
        _spread_over_states(blocks.chosen[b], habit, work, past, moves)
        add_scores(structure, blocks.design[b], work, blocks.owner[b], derivatives)
    return total
