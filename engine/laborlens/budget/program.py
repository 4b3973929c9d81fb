"""Builds a program for `rule_kernels.run_program` out of steps, each of which is worked out once and only if needed."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, NewType

import numpy as np

from laborlens.budget import rule_kernels as op
from laborlens.budget.rule_kernels import Arrays, Code, run_program
from laborlens.runtime.arrays import Floats

# A step's place among the steps, which stands for what it works out.
Term = NewType("Term", int)

# Every program gets as many, since the kernel would be compiled anew for another number.
_GRIDS = 12
_UNUSED = np.zeros((1, 1, 1))


class _Step(NamedTuple):
    operation: int
    operands: tuple[Term, ...]
    numbers: tuple[float, ...]
    slot: int
    level: int


@dataclass(frozen=True)
class Program:
    """`columns` says what it needs for each row, and `grids` names the arrays that it reads or writes."""

    code: Code
    columns: tuple[Hashable, ...]
    grids: tuple[str, ...]
    results: int

    def run(self, columns: Floats, grids: Mapping[str, Floats], shape: tuple[int, ...]) -> Floats | None:
        """(results, K, J, n), or None if a term that must be finite is not. The grids broadcast to `shape`."""
        given = [_as_grid(grids[name]) for name in self.grids]
        given += [_UNUSED for _ in range(_GRIDS - len(given))]
        results = np.empty((self.results, *shape))
        arrays = Arrays(columns.reshape(len(columns), 1, 1, shape[-1]), tuple(given), results)
        return results if run_program(self.code, arrays) else None


def warm_up_programs() -> None:
    Assembler().program().run(np.empty((0, 1)), {}, (1, 1, 1))


def _as_grid(values: Floats) -> Floats:
    grid = np.array(values, dtype=float, order="C", ndmin=3, copy=None)
    return grid if grid.flags.writeable else grid.copy()


class Assembler:
    def __init__(self) -> None:
        self._steps: list[_Step] = []
        self._terms: dict[_Step, Term] = {}
        self._effects: list[Term] = []
        self._columns: dict[Hashable, int] = {}
        self._grids: dict[str, int] = {}
        self._gates = 1
        self._results = 0
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)

    def step(self, operation: int, *operands: Term, numbers: Sequence[float] = ()) -> Term:
        level = max((self._steps[operand].level for operand in operands), default=op.FIXED)
        return self._term(_Step(operation, operands, tuple(numbers), 0, level))

    def constant(self, number: float) -> Term:
        return self.step(op.CONSTANT, numbers=[number])

    def number_of(self, term: Term) -> float | None:
        step = self._steps[term]
        return step.numbers[0] if step.operation == op.CONSTANT else None

    def column(self, source: Hashable) -> Term:
        slot = self._columns.setdefault(source, len(self._columns))
        return self._term(_Step(op.LOAD_COLUMN, (), (), slot, op.BY_ROW))

    def grid(self, name: str, level: int) -> Term:
        slot = self._grids.setdefault(name, len(self._grids))
        return self._term(_Step(op.LOAD_GRID, (), (), slot, level))

    def add(self, x: Term, y: Term) -> Term:
        for term, other in ((x, y), (y, x)):
            if (number := self.number_of(other)) is not None:
                return self._linear(term, 1.0, number)
        for term, other in ((x, y), (y, x)):
            if self._can_absorb(term, op.ADD, other):
                return self.step(op.ADD_THREE, *self._steps[term].operands, other)
        return self.step(op.ADD, x, y)

    def total(self, terms: Sequence[Term]) -> Term:
        return reduce(self.add, terms, self.zero)

    def subtract(self, x: Term, y: Term) -> Term:
        if (number := self.number_of(y)) is not None:
            return self._linear(x, 1.0, -number)
        if (number := self.number_of(x)) is not None:
            return self._linear(y, -1.0, number)
        return self.step(op.SUBTRACT, x, y)

    def multiply(self, x: Term, y: Term) -> Term:
        for term, other in ((x, y), (y, x)):
            if (number := self.number_of(other)) is not None:
                return self._linear(term, number, 0.0)
        for term, other in ((x, y), (y, x)):
            if self._can_absorb(term, op.EXCESS, other):
                return self.step(op.SHARE_OF_EXCESS, *self._steps[term].operands, other)
        return self.step(op.MULTIPLY, x, y)

    def maximum(self, x: Term, y: Term) -> Term:
        for term, other in ((x, y), (y, x)):
            if (number := self.number_of(other)) is not None and not np.isnan(number):
                return self._at_least(term, number)
        return self.step(op.MAXIMUM, x, y)

    def gate(self, condition: Term) -> Term:
        """For `when`. Later steps that serve only its amount are skipped where the condition is false for a tile."""
        self._gates += 1
        return self._term(_Step(op.GATE, (condition,), (), self._gates - 1, self._steps[condition].level))

    def when(self, gate: Term, amount: Term) -> Term:
        return self.step(op.WHEN, self._steps[gate].operands[0], amount, gate)

    def require_finite(self, terms: Sequence[Term]) -> None:
        """Three at a time, since a sum is finite only if its parts are."""
        ordered = sorted(set(terms), key=lambda term: (-self._steps[term].level, term))
        for first in range(0, len(ordered), 3):
            three = [*ordered[first : first + 3], self.zero, self.zero][:3]
            self._effects.append(self.step(op.REQUIRE_FINITE, *three))

    def give(self, term: Term) -> None:
        """As the next of the results."""
        self._effects.append(self._term(_Step(op.STORE_RESULT, (term,), (), self._results, op.BY_POINT)))
        self._results += 1

    def overwrite(self, name: str, term: Term) -> None:
        """The grid must be a whole, writeable array in C order."""
        slot = self._grids.setdefault(name, len(self._grids))
        self._effects.append(self._term(_Step(op.STORE_GRID, (term,), (), slot, op.BY_POINT)))

    def program(self) -> Program:
        gate_of = self._needed()
        order = sorted(gate_of, key=lambda term: (self._steps[term].level, term))
        register_of = self._registers(order)
        instructions = []
        numbers: list[float] = []
        for term in order:
            step = self._steps[term]
            x, y, z = [*(register_of[operand] for operand in step.operands), 0, 0, 0][:3]
            gate = gate_of[term]
            gate_slot = 0 if gate is None else self._steps[gate].slot
            start = len(numbers)
            numbers += step.numbers
            instructions.append((step.operation, register_of[term], x, y, z, step.slot, gate_slot, start, len(numbers)))
        levels = [self._steps[term].level for term in order]
        code = Code(
            instructions=np.array(instructions, dtype=np.int64).reshape(-1, 9),
            level_starts=np.searchsorted(levels, np.arange(op.BY_POINT + 2)).astype(np.int64),
            numbers=np.array(numbers, dtype=float),
            registers=max(register_of.values(), default=0) + 1,
            gates=self._gates,
        )
        return Program(code, tuple(self._columns), tuple(self._grids), self._results)

    def _term(self, step: _Step) -> Term:
        if step not in self._terms:
            self._terms[step] = Term(len(self._steps))
            self._steps.append(step)
        return self._terms[step]

    def _linear(self, x: Term, slope: float, intercept: float) -> Term:
        """Only for a slope of 1 or -1, or no intercept, so that it rounds as the operation that it stands for."""
        if (number := self.number_of(x)) is not None:
            return self.constant(slope * number + intercept)
        return x if slope == 1 and intercept == 0 else self.step(op.LINEAR, x, numbers=[slope, intercept])

    def _at_least(self, x: Term, least: float) -> Term:
        step = self._steps[x]
        if step.operation == op.SUBTRACT and least == 0:
            return self.step(op.EXCESS, *step.operands)
        if step.operation == op.LINEAR:
            return self.step(op.AT_LEAST, *step.operands, numbers=[*step.numbers, least])
        return self.step(op.AT_LEAST, x, numbers=[1.0, 0.0, least])

    def _can_absorb(self, term: Term, operation: int, other: Term) -> bool:
        """Whether a step on both may take in the term's own operation, without running it more often."""
        return self._steps[term].operation == operation and self._steps[term].level >= self._steps[other].level

    def _needed(self) -> dict[Term, Term | None]:
        """The terms that the effects need, each with the gate that all its uses lie behind, if there is one."""
        gate_of: dict[Term, Term | None] = dict.fromkeys(self._effects)
        for term in map(Term, reversed(range(len(self._steps)))):
            if term not in gate_of:
                continue
            step = self._steps[term]
            for place, operand in enumerate(step.operands):
                gate = step.operands[2] if step.operation == op.WHEN and place == 1 else gate_of[term]
                is_behind = (
                    gate is not None and gate < operand and self._steps[gate].level <= self._steps[operand].level
                )
                gate_of[operand] = gate if is_behind and gate_of.get(operand, gate) == gate else None
        return gate_of

    def _registers(self, order: Sequence[Term]) -> dict[Term, int]:
        """A register is used again after its term's last use, unless a later level reads it, which runs many times."""
        last_use = {operand: term for term in order for operand in self._steps[term].operands}
        register_of: dict[Term, int] = {}
        free: list[int] = []
        count = 0
        for term in order:
            step = self._steps[term]
            # A lasting term takes a fresh register, and so cannot lose it to a step that runs again before it does.
            is_lasting = term in last_use and self._steps[last_use[term]].level > step.level
            if is_lasting or not free:
                register_of[term] = count
                count += 1
            else:
                register_of[term] = free.pop()
            for operand in dict.fromkeys(step.operands):
                if last_use[operand] == term and self._steps[operand].level == step.level:
                    free.append(register_of[operand])
            if term not in last_use:
                free.append(register_of[term])
        return register_of
