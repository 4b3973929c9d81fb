"""Predicted shares under habit persistence, in the notation of `kernels.py`.

A person's years follow from one another, so the loops run over W persons side by side, a year at a time. That
vectorises them, and keeps what they work on in the processor's cache. Their rows are gathered once for all draws.
"""

from typing import NamedTuple

import numpy as np

from laborlens.families.choice.utility_kernels import (
    SECTOR_PULL,
    Setting,
    Structure,
    Workspace,
    add_scaled,
    fill,
    fill_slope_and_base,
    new_workspace,
)
from laborlens.families.habit.kernels import Habit, History, carry_stock, denominator, fill_weights, new_history
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.compiled import helper, kernel
from laborlens.runtime.math_kernels import exp

_MOST_WIDTH = 160
_LANES = 16  # The compiled loops take this many persons at a time, and any others one by one.


class Chain(NamedTuple):
    """How n rows follow from one another in a prediction."""

    first: Ints  # (persons,): each one's first row. Those with the most rows come first.
    length: Ints  # (persons,)
    gap: Ints  # Years since the previous row. 0 starts a person, and a negative gap is the long run.
    state: Ints  # Where a first state is negative, the person starts in the long run.
    one_step: bool  # Whether each row starts from the previous row's state, rather than from its shares.
    closed: Mask  # (J, n), or empty where no state is
    column: Ints  # Where each row's shares go in the result. Negative where they are not wanted.


class Block(NamedTuple):
    """The rows of W persons. The first axis counts a person's rows, and is called the year."""

    row: Ints  # (T, W)
    period: Ints
    gap: Ints
    column: Ints
    design: Floats  # (T, columns, W)
    log_surplus: Floats  # (T, J, W)
    availability: Floats  # (T, J or 0, W)
    closed: Mask  # (T, J, W)
    repeats: Mask  # (T,): whether everyone has the utilities of her row before, as in most projected years
    is_plain: Mask  # (T,): whether no state is closed to anyone, and nobody starts or is in the long run
    is_wanted: Mask  # (T,): whether anyone's shares are


class Step(NamedTuple):
    """Where a block's persons have got to."""

    shares: Floats  # (J, W) each
    near: Floats  # By the sector's number: sum V,
    leaving_near: Floats  # and the sum of shares over their denominators of Q.
    leaving: Floats  # (W,): that sum over all states
    earlier_top: Floats  # (W,)


@helper
def _gather(source: np.ndarray, row: Ints, target: np.ndarray) -> None:
    for k in range(source.shape[0]):
        for r in range(row.size):
            target[k, r] = source[k, np.uint64(row[r])]  # An unsigned index needs no test for wrapping round.


@helper
def _is_as_before(by_year: Floats, year: int) -> bool:
    for k in range(by_year.shape[1]):
        for r in range(by_year.shape[2]):
            if by_year[year, k, r] != by_year[year - 1, k, r]:
                return False
    return True


@helper
def _load(start: int, year: int, setting: Setting, chain: Chain, block: Block) -> None:
    """A place whose person has no rows left repeats one, and its result is not used."""
    row = block.row[year]
    repeats = year > 0
    is_plain = True
    is_wanted = False
    for r in range(row.size):
        person = min(start + r, chain.first.size - 1)
        row[r] = chain.first[person] + min(year, chain.length[person] - 1)
        is_used = person == start + r and year < chain.length[person]
        block.period[year, r] = setting.period[row[r]]
        block.gap[year, r] = chain.gap[row[r]]
        block.column[year, r] = chain.column[row[r]] if is_used else -1
        repeats = repeats and block.period[year, r] == block.period[year - 1, r]
        is_plain = is_plain and (block.gap[year, r] > 0 or not is_used)
        is_wanted = is_wanted or block.column[year, r] >= 0
    _gather(setting.design, row, block.design[year])
    _gather(setting.log_surplus[0], row, block.log_surplus[year])
    _gather(setting.availability, row, block.availability[year])
    _gather(chain.closed, row, block.closed[year])
    block.is_plain[year] = is_plain and not chain.closed.size
    block.is_wanted[year] = is_wanted
    block.repeats[year] = (
        repeats
        and _is_as_before(block.log_surplus, year)
        and _is_as_before(block.design, year)
        and _is_as_before(block.availability, year)
    )


@helper
def _weigh(year: int, block: Block, habit: Habit, work: Workspace, past: History, earlier_top: Floats) -> None:
    top = past.top
    rescale = past.rescale
    for j in range(block.availability.shape[1]):
        add_scaled(work.base[j], 1.0, block.availability[year, j])
    fill_weights(block.log_surplus[year], habit, work, past)
    for r in range(top.size):
        rescale[r] = exp(earlier_top[r] - top[r])
        earlier_top[r] = top[r]


@helper
def _advance_plainly(past: History, step: Step) -> None:
    """`_advance` where every state has the same denominator, which is D."""
    old = past.old
    fresh = past.fresh
    stock = past.stock
    inverse = step.leaving
    for r in range(stock.size):
        inverse[r] = 1.0 / stock[r]
    for j in range(step.shares.shape[0]):
        weight = past.utilities.weight[0, j]
        shares = step.shares[j]
        for r in range(stock.size):
            shares[r] = (old[r] * shares[r] + fresh[r] * weight[r]) * inverse[r]


@helper
def _advance(year: int, block: Block, habit: Habit, pull: float, past: History, step: Step) -> None:
    """shares <- shares Q. Q is reversible, so its stationary distribution is V_i times row i's denominator."""
    old = past.old
    fresh = past.fresh
    total = past.total
    gap = block.gap[year]
    leaving = step.leaving
    states = habit.sector.size
    pulling = habit.sector[0] >= 0
    if block.is_plain[year] and not pulling:
        _advance_plainly(past, step)
        return
    fill(leaving, 0.0)
    if pulling:
        for j in range(states):
            fill(step.near[j], 0.0)
            fill(step.leaving_near[j], 0.0)
        for j in range(states):
            add_scaled(step.near[habit.sector[j]], 1.0, past.utilities.weight[0, j])
    for i in range(states):
        weight = past.utilities.weight[0, i]
        shares = step.shares[i]
        closed = block.closed[year, i]
        near = step.near[habit.sector[i]]
        for r in range(gap.size):
            stock = old[r]
            share = shares[r]
            below = denominator(0.0 if closed[r] else stock, fresh[r], total[r], pull, near[r] - weight[r])
            settled = weight[r] * (below if below < np.inf else 1.0)
            shares[r] = settled if gap[r] <= 0 else share / below
        add_scaled(leaving, 1.0, shares)
        if pulling:
            add_scaled(step.leaving_near[habit.sector[i]], 1.0, shares)
    for j in range(states):
        weight = past.utilities.weight[0, j]
        shares = step.shares[j]
        closed = block.closed[year, j]
        leaving_near = step.leaving_near[habit.sector[j]]
        for r in range(gap.size):
            stock = old[r]
            kept = 0.0 if closed[r] else stock
            arriving = leaving[r] + (pull - 1.0) * (leaving_near[r] - shares[r])
            moved = kept * shares[r] + fresh[r] * weight[r] * arriving
            shares[r] = shares[r] / leaving[r] if gap[r] <= 0 else moved


@helper
def _put_in_states(row: Ints, back: int, state: Ints, shares: Floats) -> None:
    """The state is that of the row `back` places earlier. Where it is not known, the shares stay."""
    for r in range(row.size):
        known = state[row[r] - back]
        if known >= 0:
            for j in range(shares.shape[0]):
                shares[j, r] = 0.0
            shares[known, r] = 1.0


@helper
def _follow(year: int, block: Block, habit: Habit, pull: float, past: History, chain: Chain, step: Step) -> None:
    row = block.row[year]
    if year > 0:
        if chain.one_step:
            _put_in_states(row, 1, chain.state, step.shares)
        _advance(year, block, habit, pull, past, step)
        return
    for r in range(row.size):
        if chain.state[row[r]] < 0:
            _advance(year, block, habit, pull, past, step)
            break
    _put_in_states(row, 0, chain.state, step.shares)


@helper
def _store(shares: Floats, column: Ints, out: Floats) -> None:
    for j in range(shares.shape[0]):
        for r in range(column.size):
            if column[r] >= 0:
                out[j, np.uint64(column[r])] = shares[j, r]


@kernel
def predicted_shares(
    draws: Floats, structure: Structure, habit: Habit, setting: Setting, chain: Chain, out: Floats
) -> None:
    """Fill `out` (D, J, wanted rows) by chaining Q from each person's first state, or her previous if `one_step`."""
    states = out.shape[1]
    persons = chain.first.size
    if not persons:
        return
    blocks = -(-persons // _MOST_WIDTH)
    width = _LANES * -(-persons // (blocks * _LANES))
    years = chain.length[0]
    block = Block(
        row=np.empty((years, width), np.int64),
        period=np.empty((years, width), np.int64),
        gap=np.empty((years, width), np.int64),
        column=np.empty((years, width), np.int64),
        design=np.empty((years, setting.design.shape[0], width)),
        log_surplus=np.empty((years, states, width)),
        availability=np.empty((years, setting.availability.shape[0], width)),
        closed=np.zeros((years, states, width), np.bool_),
        repeats=np.empty(years, np.bool_),
        is_plain=np.empty(years, np.bool_),
        is_wanted=np.empty(years, np.bool_),
    )
    step = Step(
        shares=np.zeros((states, width)),
        near=np.zeros((states, width)),
        leaving_near=np.zeros((states, width)),
        leaving=np.empty(width),
        earlier_top=np.zeros(width),
    )
    past = new_history(states, width)
    work = new_workspace(draws[0], structure, width)
    for start in range(0, persons, width):
        for year in range(chain.length[start]):
            _load(start, year, setting, chain, block)
        for d in range(len(draws)):
            if len(draws) > 1:
                work = new_workspace(draws[d], structure, width)
            pull = np.exp(work.single[SECTOR_PULL])
            for year in range(chain.length[start]):
                if block.repeats[year]:
                    fill(past.rescale, 1.0)
                else:
                    fill_slope_and_base(draws[d], structure, block.design[year], block.period[year], work)
                    _weigh(year, block, habit, work, past, step.earlier_top)
                carry_stock(block.gap[year], 0, habit, past)
                _follow(year, block, habit, pull, past, chain, step)
                if block.is_wanted[year]:
                    _store(step.shares, block.column[year], out[d])
