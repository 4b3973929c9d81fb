"""P_j = sum over points p of weight_p * exp(v_jp) / sum_k exp(v_kp), with its derivatives.

A point at which no alternative is above subsistence adds nothing. A tilt gives each row weights of its own.
"""

from typing import NamedTuple

import numpy as np

from laborlens.families.choice.likelihood import Choices
from laborlens.families.choice.utility_kernels import (
    CONSUMPTION_SHAPE,
    Derivatives,
    Setting,
    Structure,
    Utilities,
    Workspace,
    add_product,
    add_scores,
    exponentiate,
    fill,
    fill_slope_and_base,
    fill_values,
    new_workspace,
    prepared_workspace,
)
from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.compiled import helper, kernel
from laborlens.runtime.math_kernels import dot, log
from laborlens.wages.points import Rule

_LOWEST = -1e300
# Sector sums share one scale. Where they span more than this, each point is scaled on its own instead.
_SMALLEST_SHARED_SUM = 1e-140


class Tilt(NamedTuple):
    """(2, K, W) each, or (B, 2, K, W) for a whole part. Both are empty where all rows have the rule's weights."""

    factor: Floats  # A point's weight is multiplied by the factor of its node on each side.
    mass: Floats  # Added to: the part of P that arises at each node.


class Rows(NamedTuple):
    """(W,) each. At a point, P is a numerator, the chosen alternative's exp(v), over a denominator."""

    weight: Floats  # The point's.
    top: Floats  # The largest v.
    inverse: Floats  # 1 / denominator
    picked: Floats  # The numerator.
    direct: Floats  # weight / denominator
    shared: Floats  # weight * numerator / denominator**2
    probability: Floats  # P, summed over the points


class Sides(NamedTuple):
    """(2, K, W) each: for each of the two sectors at each node."""

    sums: Floats  # The sum of exp(v).
    chosen: Floats  # exp(v) of the chosen alternative, where it is on this side.
    direct: Floats  # This and `shared` are those of `Rows`, summed over the other side's nodes.
    shared: Floats


class Scratch(NamedTuple):
    cells: Utilities  # (nodes, J, W): one node for the pointwise sum, and K for the sector sums
    rows: Rows
    sides: Sides


@kernel
def _new_scratch(rule: Rule, nodes: int, states: int, width: int) -> Scratch:
    kept = nodes if rule.separable else 1
    by_state = (kept, states, width)
    by_side = (2, kept, width)
    cells = Utilities(
        consumption=np.empty(by_state),
        by_shape=np.empty(by_state),
        value=np.empty(by_state),
        weight=np.empty(by_state),
    )
    rows = Rows(
        weight=np.empty(width),
        top=np.empty(width),
        inverse=np.empty(width),
        picked=np.empty(width),
        direct=np.empty(width),
        shared=np.empty(width),
        probability=np.empty(width),
    )
    sides = Sides(sums=np.empty(by_side), chosen=np.empty(by_side), direct=np.empty(by_side), shared=np.empty(by_side))
    return Scratch(cells=cells, rows=rows, sides=sides)


@helper
def _at_point(p: int, rule: Rule, log_surplus: Floats, work: Workspace, cells: Utilities, rows: Rows) -> None:
    """exp(v) relative to the largest in cells.weight[0], and the reciprocal of their sum in rows.inverse."""
    total = rows.inverse  # It holds the sum until the last step.
    fill(rows.top, _LOWEST)
    fill(total, 0.0)
    for j in range(rule.side.size):
        fill_values(log_surplus[rule.node[p, rule.side[j]], j], 0, j, work, cells, rows.top)
    for j in range(rule.side.size):
        exponentiate(cells.value[0, j], rows.top, cells.weight[0, j], total)
    for r in range(total.size):
        total[r] = 1.0 / total[r] if total[r] != 0 else 0.0


@helper
def _weigh(p: int, rule: Rule, factor: Floats, weight: Floats) -> None:
    if factor.size:
        fill(weight, 0.0)
        add_product(weight, rule.weight[p], factor[0, rule.node[p, 0]], factor[1, rule.node[p, 1]])
    else:
        fill(weight, rule.weight[p])


@helper
def _pick(j: int, chosen: Ints, weight: Floats, picked: Floats) -> None:
    for r in range(chosen.size):
        picked[r] += weight[r] if chosen[r] == j else 0.0


@helper
def _add_derivatives(
    k: int, j: int, chosen: Ints, direct: Floats, shared: Floats, cells: Utilities, work: Workspace
) -> None:
    """dP/dv_j = exp(v_j) * (direct if j is chosen - shared), on its way to the base, the slope and the shape."""
    weight = cells.weight[k, j]
    consumption, change = cells.consumption[k, j], cells.by_shape[k, j]
    shape_weight = work.shape_weight[j]
    by_base, by_slope = work.by_base[j], work.by_slope[j]
    by_shape = work.by_indices[CONSUMPTION_SHAPE]
    for r in range(chosen.size):
        by_value = weight[r] * ((direct[r] if chosen[r] == j else 0.0) - shared[r])
        by_base[r] += by_value
        by_slope[r] += by_value * consumption[r]
        by_shape[r] += by_value * shape_weight[r] * change[r]


@helper
def _point_by_point(
    rule: Rule, tilt: Tilt, log_surplus: Floats, chosen: Ints, work: Workspace, scratch: Scratch
) -> None:
    """P and its derivatives, with every exp(v) worked out afresh at each point."""
    cells, rows, _ = scratch
    for p in range(rule.weight.size):
        _at_point(p, rule, log_surplus, work, cells, rows)
        fill(rows.picked, 0.0)
        for j in range(rule.side.size):
            _pick(j, chosen, cells.weight[0, j], rows.picked)
        _weigh(p, rule, tilt.factor, rows.weight)
        for r in range(chosen.size):
            rows.direct[r] = rows.weight[r] * rows.inverse[r]
            rows.shared[r] = rows.direct[r] * rows.picked[r] * rows.inverse[r]
        add_product(rows.probability, 1.0, rows.direct, rows.picked)
        for side in range(tilt.mass.shape[0]):
            add_product(tilt.mass[side, rule.node[p, side]], 1.0, rows.direct, rows.picked)
        for j in range(rule.side.size):
            _add_derivatives(0, j, chosen, rows.direct, rows.shared, cells, work)


@helper
def _sector_sums(rule: Rule, tilt: Tilt, log_surplus: Floats, chosen: Ints, work: Workspace, scratch: Scratch) -> bool:
    """Each alternative's exp(v) once for each node, then sums alone over the K * K points. False if out of range."""
    nodes, states, width = log_surplus.shape
    cells, rows, sides = scratch
    fill(rows.top, _LOWEST)
    for k in range(nodes):
        for j in range(states):
            fill_values(log_surplus[k, j], k, j, work, cells, rows.top)
    smallest = 1.0
    for k in range(nodes):
        for side in range(2):
            fill(sides.sums[side, k], 0.0)
            fill(sides.chosen[side, k], 0.0)
            fill(sides.direct[side, k], 0.0)
            fill(sides.shared[side, k], 0.0)
        for j in range(states):
            exponentiate(cells.value[k, j], rows.top, cells.weight[k, j], sides.sums[rule.side[j], k])
            _pick(j, chosen, cells.weight[k, j], sides.chosen[rule.side[j], k])
        for r in range(width):
            smallest = min(smallest, sides.sums[0, k, r])
    if not smallest > _SMALLEST_SHARED_SUM:
        return False
    direct, shared = rows.direct, rows.shared
    for p in range(rule.weight.size):
        a, b = rule.node[p, 0], rule.node[p, 1]
        weight = rule.weight[p]
        sums_a, sums_b = sides.sums[0, a], sides.sums[1, b]
        chosen_a, chosen_b = sides.chosen[0, a], sides.chosen[1, b]
        for r in range(width):
            inverse = 1.0 / (sums_a[r] + sums_b[r])
            direct[r], shared[r] = weight * inverse, weight * (chosen_a[r] + chosen_b[r]) * inverse * inverse
        if tilt.factor.size:
            factor_a, factor_b = tilt.factor[0, a], tilt.factor[1, b]
            mass_a, mass_b = tilt.mass[0, a], tilt.mass[1, b]
            for r in range(width):
                direct[r] *= factor_a[r] * factor_b[r]
                shared[r] *= factor_a[r] * factor_b[r]
            for r in range(width):
                mass_a[r] += direct[r] * (chosen_a[r] + chosen_b[r])
                mass_b[r] += direct[r] * (chosen_a[r] + chosen_b[r])
        direct_a, direct_b = sides.direct[0, a], sides.direct[1, b]
        shared_a, shared_b = sides.shared[0, a], sides.shared[1, b]
        for r in range(width):
            direct_a[r] += direct[r]
            direct_b[r] += direct[r]
            shared_a[r] += shared[r]
            shared_b[r] += shared[r]
    return True


@helper
def _by_sector(rule: Rule, chosen: Ints, work: Workspace, scratch: Scratch) -> None:
    """P and its derivatives from the sector sums."""
    cells, rows, sides = scratch
    for k in range(sides.sums.shape[1]):
        for side in range(2):
            add_product(rows.probability, 1.0, sides.direct[side, k], sides.chosen[side, k])
        for j in range(rule.side.size):
            side = rule.side[j]
            _add_derivatives(k, j, chosen, sides.direct[side, k], sides.shared[side, k], cells, work)


@helper
def _multiply(target: Floats, factor: Floats) -> None:
    for r in range(target.size):
        target[r] *= factor[r]


@kernel
def log_likelihood(
    values: Floats, structure: Structure, rule: Rule, tilts: Tilt, choices: Choices, derivatives: Derivatives
) -> float:
    """The sum of weight * log P of the chosen alternatives."""
    blocks, log_surplus, weight = choices
    count, nodes, states, width = log_surplus.shape
    work = new_workspace(values, structure, width)
    total = 0.0
    scratch = _new_scratch(rule, nodes, states, width)
    probability = scratch.rows.probability
    factor = np.empty(width)
    log_probability = np.empty(width)
    for b in range(count):
        fill_slope_and_base(values, structure, blocks.design[b], blocks.period[b], work)
        fill(probability, 0.0)
        for j in range(states):
            fill(work.by_base[j], 0.0)
            fill(work.by_slope[j], 0.0)
        tilt = Tilt(factor=tilts.factor[b], mass=tilts.mass[b])
        if rule.separable and _sector_sums(rule, tilt, log_surplus[b], blocks.chosen[b], work, scratch):
            _by_sector(rule, blocks.chosen[b], work, scratch)
        else:
            _point_by_point(rule, tilt, log_surplus[b], blocks.chosen[b], work, scratch)
        for r in range(width):
            factor[r] = weight[b, r] / probability[r]
            log_probability[r] = log(probability[r])
        total += dot(weight[b], log_probability)
        _multiply(work.by_indices[CONSUMPTION_SHAPE], factor)
        for j in range(states):
            _multiply(work.by_base[j], factor)
            _multiply(work.by_slope[j], factor)
        add_scores(structure, blocks.design[b], work, blocks.owner[b], derivatives)
    return total


@kernel
def choice_probabilities(
    values: Floats, structure: Structure, rule: Rule, factor: Floats, setting: Setting, out: Floats
) -> None:
    """Add to `out` (K, J, n) the probability of each alternative together with each of its nodes.

    `factor` is that of a `Tilt`.
    """
    nodes, states, width = out.shape
    work = prepared_workspace(values, structure, setting)
    scratch = _new_scratch(rule, nodes, states, width)
    cells, rows, sides = scratch
    none_chosen = np.full(width, -1, dtype=np.int64)
    tilt = Tilt(factor=factor, mass=np.zeros_like(factor))
    if rule.separable and _sector_sums(rule, tilt, setting.log_surplus, none_chosen, work, scratch):
        for k in range(nodes):
            for j in range(states):
                add_product(out[k, j], 1.0, cells.weight[k, j], sides.direct[rule.side[j], k])
        return
    covered = np.zeros(width)
    for p in range(rule.weight.size):
        _at_point(p, rule, setting.log_surplus, work, cells, rows)
        _weigh(p, rule, factor, rows.weight)
        for r in range(width):
            rows.direct[r] = rows.weight[r] * rows.inverse[r]
        for j in range(states):
            add_product(out[rule.node[p, rule.side[j]], j], 1.0, cells.weight[0, j], rows.direct)
        for r in range(width):
            covered[r] += rows.weight[r] if rows.inverse[r] != 0 else 0.0
    for r in range(width):
        covered[r] = 1.0 / covered[r]
    for k in range(nodes):
        for j in range(states):
            _multiply(out[k, j], covered)


@kernel
def utilities(values: Floats, structure: Structure, setting: Setting) -> Floats:
    """v (K, J, n). Minus infinity marks an alternative that nobody can live on."""
    nodes, states, width = setting.log_surplus.shape
    work = prepared_workspace(values, structure, setting)
    value = np.empty((nodes, states, width))
    consumption = np.empty((1, states, width))
    by_shape = np.empty((1, states, width))
    top = np.full(width, _LOWEST)
    for k in range(nodes):
        cells = Utilities(consumption=consumption, by_shape=by_shape, value=value[k : k + 1], weight=value)
        for j in range(states):
            fill_values(setting.log_surplus[k, j], 0, j, work, cells, top)
    return value
