"""Runs a program of rules (see `program.py`) over every point, alternative and row.

Each instruction works on a tile of a few hundred cells, so that it is vectorised and its operands stay in the cache.
A missing value is NaN, and is passed on as in `data/evaluation.py`.
"""

from typing import NamedTuple

import numpy as np

from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.compiled import helper, kernel, scalar

# In these x, y and z are the operands, and p, q and r the instruction's numbers.
ADD = 0
ADD_THREE = 1
SUBTRACT = 2
EXCESS = 3  # max(x - y, 0)
SHARE_OF_EXCESS = 4  # max(x - y, 0) * z
MULTIPLY = 5
LINEAR = 6  # p * x + q
AT_LEAST = 7  # max(p * x + q, r)
MINIMUM = 8
MAXIMUM = 9
WHEN = 10  # y where x is true, and 0 where it is false or missing
SCHEDULE = 11  # The numbers are the first rate and minus, and then each later bracket's start, step and jump.
DIVIDE = 12
LESS = 13
LESS_OR_EQUAL = 14
EQUAL = 15
AND = 16
OR = 17
WHERE = 18
MISSING = 19
FINITE = 20  # x, and missing where it is infinite
ABSOLUTE = 21
FLOOR = 22
ROUND = 23
TO_THE_CENT = 24
TABLE = 25  # The number at place x
POWER = 26
LOG = 27
EXP = 28
ROOT = 29
CONSTANT = 30
# Those from here on reach outside the registers.
LOAD_COLUMN = 31
LOAD_GRID = 32
STORE_RESULT = 33
STORE_GRID = 34
GATE = 35  # Open if x is true anywhere in the tile
REQUIRE_FINITE = 36  # x + y + z

# What a value changes with. It is worked out again only when that does.
FIXED = 0
BY_ROW = 1
BY_ALTERNATIVE = 2
BY_POINT = 3

_TILE = 256
_VECTOR = 16
# Registers a power of two apart would compete for the same places in the cache.
_PADDING = 8


class Code(NamedTuple):
    """An instruction is: operation, target, x, y, z, slot, gate, and the start and end of its numbers.

    It is skipped while its gate is shut. Gate 0 is always open.
    """

    instructions: Ints
    level_starts: Ints
    numbers: Floats
    registers: int
    gates: int


class Arrays(NamedTuple):
    columns: Floats  # (columns, 1, 1, n)
    grids: tuple[Floats, ...]  # Each (K, J, n), or 1 along any axis
    results: Floats  # (results, K, J, n)


class Tile(NamedTuple):
    """Some points of some rows in one alternative. The rows of each point lie side by side."""

    first_point: int
    points: int
    alternative: int
    first_row: int
    rows: int


@scalar
def _at_least(x: float, least: float) -> float:
    return least if x < least else x


@scalar
def _floor(x: float) -> float:
    nearest = np.rint(x)
    return float(nearest if abs(x - nearest) <= 1e-12 * abs(nearest) else np.floor(x))


@scalar
def _truth(holds: bool, x: float, y: float) -> float:
    truth = 1.0 if holds else 0.0
    return np.nan if np.isnan(x) | np.isnan(y) else truth


@helper
def _schedule(x: Floats, numbers: Floats, out: Floats) -> None:
    rate = numbers[0]
    minus = numbers[1]
    for i in range(out.size):
        out[i] = rate * x[i] - minus
    for bracket in range(2, numbers.size, 3):
        start = numbers[bracket]
        step = numbers[bracket + 1]
        jump = numbers[bracket + 2]
        for i in range(out.size):
            out[i] += step * (x[i] - start) + jump if x[i] >= start else 0.0


@scalar
def _calculate(operation: int, x: Floats, y: Floats, z: Floats, numbers: Floats, out: Floats) -> None:
    if operation == ADD:
        for i in range(out.size):
            out[i] = x[i] + y[i]
    elif operation == ADD_THREE:
        for i in range(out.size):
            out[i] = x[i] + y[i] + z[i]
    elif operation == EXCESS:
        for i in range(out.size):
            out[i] = _at_least(x[i] - y[i], 0.0)
    elif operation == SHARE_OF_EXCESS:
        for i in range(out.size):
            out[i] = _at_least(x[i] - y[i], 0.0) * z[i]
    elif operation == SUBTRACT:
        for i in range(out.size):
            out[i] = x[i] - y[i]
    elif operation == MULTIPLY:
        for i in range(out.size):
            out[i] = x[i] * y[i]
    elif operation == LINEAR:
        slope = numbers[0]
        intercept = numbers[1]
        for i in range(out.size):
            out[i] = slope * x[i] + intercept
    elif operation == AT_LEAST:
        slope = numbers[0]
        intercept = numbers[1]
        least = numbers[2]
        for i in range(out.size):
            out[i] = _at_least(slope * x[i] + intercept, least)
    elif operation == MINIMUM:
        for i in range(out.size):
            out[i] = y[i] if (y[i] < x[i]) | np.isnan(y[i]) else x[i]
    elif operation == MAXIMUM:
        for i in range(out.size):
            out[i] = y[i] if (y[i] > x[i]) | np.isnan(y[i]) else x[i]
    elif operation == WHEN:
        for i in range(out.size):
            amount = y[i]
            out[i] = amount if abs(x[i]) > 0 else 0.0
    elif operation == SCHEDULE:
        _schedule(x, numbers, out)
    elif operation == DIVIDE:
        for i in range(out.size):
            ratio = x[i] / y[i]
            out[i] = ratio if abs(ratio) < np.inf else np.nan
    elif operation <= MISSING:
        _decide(operation, x, y, z, out)
    else:
        _apply(operation, x, y, numbers, out)


@helper
def _decide(operation: int, x: Floats, y: Floats, z: Floats, out: Floats) -> None:
    if operation == LESS:
        for i in range(out.size):
            out[i] = _truth(x[i] < y[i], x[i], y[i])
    elif operation == LESS_OR_EQUAL:
        for i in range(out.size):
            out[i] = _truth(x[i] <= y[i], x[i], y[i])
    elif operation == EQUAL:
        for i in range(out.size):
            out[i] = _truth(x[i] == y[i], x[i], y[i])
    elif operation == AND:
        for i in range(out.size):
            out[i] = 0.0 if (x[i] == 0) | (y[i] == 0) else _truth(True, x[i], y[i])
    elif operation == OR:
        for i in range(out.size):
            out[i] = 1.0 if (abs(x[i]) > 0) | (abs(y[i]) > 0) else _truth(False, x[i], y[i])
    elif operation == WHERE:
        for i in range(out.size):
            yes = y[i]
            no = z[i]
            chosen = no if x[i] == 0 else yes
            out[i] = np.nan if np.isnan(x[i]) else chosen
    else:
        for i in range(out.size):
            out[i] = 1.0 if np.isnan(x[i]) else 0.0


@helper
def _apply(operation: int, x: Floats, y: Floats, numbers: Floats, out: Floats) -> None:
    if operation == FINITE:
        for i in range(out.size):
            out[i] = x[i] if abs(x[i]) < np.inf else np.nan
    elif operation == ABSOLUTE:
        for i in range(out.size):
            out[i] = abs(x[i])
    elif operation == FLOOR:
        for i in range(out.size):
            out[i] = _floor(x[i])
    elif operation == ROUND:
        for i in range(out.size):
            size = _floor(abs(x[i] / y[i]) + 0.5) * abs(y[i])
            out[i] = np.rint(np.copysign(size, x[i]) * 1e10) / 1e10
    elif operation == TO_THE_CENT:
        for i in range(out.size):
            out[i] = np.rint(x[i] * 1e6) / 1e6
    elif operation == TABLE:
        for i in range(out.size):
            out[i] = np.nan
        for place in range(numbers.size):
            start = place if place else -np.inf
            number = numbers[place]
            for i in range(out.size):
                out[i] = number if x[i] >= start else out[i]
    elif operation == POWER:
        for i in range(out.size):
            out[i] = np.nan if np.isnan(x[i]) | np.isnan(y[i]) else x[i] ** y[i]
    elif operation == LOG:
        for i in range(out.size):
            out[i] = np.log(x[i])
    elif operation == EXP:
        for i in range(out.size):
            out[i] = np.exp(x[i])
    elif operation == ROOT:
        for i in range(out.size):
            out[i] = np.sqrt(x[i])
    else:
        for i in range(out.size):
            out[i] = numbers[0]


@helper
def _load(grid: Floats, tile: Tile, register: Floats) -> None:
    points, alternatives, rows = grid.shape
    for point in range(tile.points):
        line = grid[min(tile.first_point + point, points - 1), min(tile.alternative, alternatives - 1)]
        cells = register[point * tile.rows :]
        if rows == 1:
            value = line[0]
            for i in range(tile.rows):
                cells[i] = value
        else:
            values = line[tile.first_row :]
            for i in range(tile.rows):
                cells[i] = values[i]


@helper
def _store(register: Floats, tile: Tile, grid: Floats) -> None:
    for point in range(tile.points):
        line = grid[tile.first_point + point, tile.alternative][tile.first_row :]
        cells = register[point * tile.rows :]
        for i in range(tile.rows):
            line[i] = cells[i]


@helper
def _run_level(code: Code, level: int, tile: Tile, arrays: Arrays, registers: Floats, is_open: Mask) -> int:
    """Counts the cells that must be finite and are not."""
    cells = tile.points * tile.rows
    whole_vectors = (cells + _VECTOR - 1) // _VECTOR * _VECTOR
    faults = 0
    for place in range(code.level_starts[level], code.level_starts[level + 1]):
        instruction = code.instructions[place]
        if not is_open[instruction[6]]:
            continue
        operation = instruction[0]
        out = registers[instruction[1]]
        x = registers[instruction[2]]
        y = registers[instruction[3]]
        z = registers[instruction[4]]
        slot = instruction[5]
        if operation <= CONSTANT:
            numbers = code.numbers[instruction[7] : instruction[8]]
            _calculate(operation, x, y, z, numbers, out[:whole_vectors])
        elif operation <= LOAD_GRID:
            _load(arrays.grids[slot] if operation == LOAD_GRID else arrays.columns[slot], tile, out)
        elif operation <= STORE_GRID:
            _store(x, tile, arrays.grids[slot] if operation == STORE_GRID else arrays.results[slot])
        elif operation == GATE:
            true_cells = 0
            for i in range(cells):
                true_cells += abs(x[i]) > 0
            is_open[slot] = true_cells > 0
        else:
            for i in range(cells):
                faults += not abs(x[i] + y[i] + z[i]) < np.inf
    return faults


@kernel
def run_program(code: Code, arrays: Arrays) -> bool:
    """False if something that must be finite is not."""
    _, points, alternatives, rows = arrays.results.shape
    registers = np.zeros((code.registers, _TILE + _PADDING))
    is_open = np.ones(code.gates, dtype=np.bool_)
    faults = 0
    # In a loop, since a constant for the level would have the helper compiled a second time.
    for level in range(BY_ROW):
        faults += _run_level(code, level, Tile(0, 1, 0, 0, _TILE), arrays, registers, is_open)
    for first_row in range(0, rows, _TILE):
        width = min(_TILE, rows - first_row)
        depth = min(_TILE // width, points)
        for j in range(alternatives):
            for k in range(0, points, depth):
                tile = Tile(k, min(depth, points - k), j, first_row, width)
                first_level = BY_POINT
                if k == 0:
                    first_level = BY_ALTERNATIVE if j else BY_ROW
                for level in range(first_level, BY_POINT + 1):
                    faults += _run_level(code, level, tile, arrays, registers, is_open)
    return faults == 0
