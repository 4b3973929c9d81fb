"""Turns rules into the steps of a program. `rules.py` defines what they mean, and this must agree with it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from laborlens.budget import rule_kernels as op
from laborlens.budget.program import Assembler, Term
from laborlens.budget.rules import SMALLEST_JUMP, formula_of, schedule_of, spelling_of, versions_in_order
from laborlens.project.expressions import Column, Node, Operation, columns_in, folded
from laborlens.project.rules import BUILT_IN
from laborlens.project.spec import Rule

# On the data alone these may meet text, labels, years or other rows, which only `Evaluation` knows about.
_LEFT_TO_THE_DATA = {"==", "!=", "in", "<", "<=", ">", ">=", "missing", "lag"}
_FUNCTIONS = {
    "**": op.POWER,
    "log": op.LOG,
    "exp": op.EXP,
    "sqrt": op.ROOT,
    "abs": op.ABSOLUTE,
    "floor": op.FLOOR,
}


class Untranslatable(Exception):
    """A formula handles text or last year's values together with amounts."""


class HouseholdTerms(NamedTuple):
    """As `Household`."""

    earnings: Sequence[Term]
    hours: Sequence[Term]
    tax: Term
    other_income: Term


def translated(
    assembler: Assembler, rules: tuple[Rule, ...], household: HouseholdTerms, years: frozenset[int]
) -> dict[str, Term]:
    """The household's amount of each rule, in running order, for rows of these years.

    The program's columns are formulas on the data, and rules, which stand for the rows that they are open to.
    """
    translation = _Translation(assembler, rules, household, years)
    spelling = spelling_of(rules)
    return {spelling[name]: translation.run(name, versions) for name, versions in versions_in_order(rules).items()}


class _Translation:
    def __init__(
        self, assembler: Assembler, rules: Sequence[Rule], household: HouseholdTerms, years: frozenset[int]
    ) -> None:
        self.assembler = assembler
        self.years = years
        self.varying = {*BUILT_IN, *(folded(rule.name) for rule in rules)}
        self.by_earner = [self.built_in(household, earner) for earner in range(len(household.earnings))]
        self.of_household = dict(self.by_earner[0])

    def built_in(self, household: HouseholdTerms, earner: int) -> dict[str, Term]:
        assembler = self.assembler
        is_couple = len(household.earnings) == 2
        return {
            "own.earnings": household.earnings[earner],
            "own.hours": household.hours[earner],
            "own.first": assembler.zero if earner else assembler.one,
            "spouse.earnings": household.earnings[1 - earner] if is_couple else assembler.zero,
            "spouse.hours": household.hours[1 - earner] if is_couple else assembler.zero,
            "family.earnings": assembler.total(household.earnings),
            "family.hours": assembler.total(household.hours),
            "family.tax": household.tax,
            "family.other_income": household.other_income,
        }

    def run(self, name: str, versions: Sequence[Rule]) -> Term:
        totals = []
        read_by_earners = []
        for rule in versions:
            readers = self.by_earner if rule.per == "earner" else [self.of_household]
            amounts = [self.amount(rule, _Formulas(self.assembler, self.varying, named)) for named in readers]
            totals.append(self.assembler.total(amounts))
            read_by_earners.append(amounts if rule.per == "earner" else [totals[-1] for _ in self.by_earner])
        for named, read in zip(self.by_earner, zip(*read_by_earners, strict=True), strict=True):
            named[name] = self.assembler.total(read)
        self.of_household[name] = self.assembler.total(totals)
        return self.of_household[name]

    def amount(self, rule: Rule, formulas: "_Formulas") -> Term:
        assembler = self.assembler
        if rule.off or (rule.years and self.years.isdisjoint(rule.years)):
            return assembler.zero

        def value(setting: str) -> Term:
            return formulas.term(formula_of(rule, setting))

        conditions = [value("when")] if rule.when else []
        if rule.take_up < 1 or (rule.years and not self.years.issubset(rule.years)):
            conditions.append(assembler.column(rule))
        gate = assembler.gate(reduce(partial(assembler.step, op.AND), conditions)) if conditions else None
        if rule.type == "schedule":
            amount = self.schedule(rule, value)
        elif rule.type == "taper":
            amount = self.taper(rule, value)
        else:
            amount = value("amount")
        return amount if gate is None else assembler.when(gate, amount)

    def schedule(self, rule: Rule, value: Callable[[str], Term]) -> Term:
        assembler = self.assembler
        schedule = schedule_of(rule)
        jumps = np.where(np.abs(schedule.jumps()) > SMALLEST_JUMP, schedule.jumps(), 0.0)
        later = np.column_stack([schedule.starts[1:], np.diff(schedule.rates), jumps[1:]])
        numbers = [schedule.rates[0], schedule.minuses[0], *later.ravel()]

        def taxed(base: Term) -> Term:
            return assembler.step(op.SCHEDULE, assembler.maximum(base, assembler.zero), numbers=numbers)

        if rule.split == "1":
            return taxed(value("base"))
        split = value("split")
        is_positive = assembler.step(op.LESS, assembler.zero, split)
        split = assembler.step(op.WHERE, is_positive, split, assembler.constant(np.nan))
        return assembler.multiply(split, taxed(assembler.step(op.DIVIDE, value("base"), split)))

    def taper(self, rule: Rule, value: Callable[[str], Term]) -> Term:
        assembler = self.assembler
        excess = assembler.maximum(assembler.subtract(value("base"), value("threshold")), assembler.zero)
        withdrawn = assembler.multiply(value("rate"), excess)
        amount = assembler.maximum(assembler.subtract(value("maximum"), withdrawn), assembler.zero)
        if not rule.phase_in:
            return amount
        earned = assembler.multiply(value("phase_in"), assembler.maximum(value("phase_in_base"), assembler.zero))
        return assembler.step(op.MINIMUM, amount, earned)


class _Formulas:
    """As one earner or the household reads them. `named` has the terms of the `varying` names."""

    def __init__(self, assembler: Assembler, varying: set[str], named: Mapping[str, Term]) -> None:
        self.assembler = assembler
        self.varying = varying
        self.named = named
        self.chained: dict[str, Callable[[Term, Term], Term]] = {
            "+": assembler.add,
            "-": assembler.subtract,
            "*": assembler.multiply,
            "/": partial(assembler.step, op.DIVIDE),
            "min": partial(assembler.step, op.MINIMUM),
            "max": assembler.maximum,
            "and": partial(assembler.step, op.AND),
            "or": partial(assembler.step, op.OR),
        }

    def term(self, node: Node) -> Term:
        if isinstance(node, float):
            return self.assembler.constant(node)
        if isinstance(node, str):
            raise Untranslatable
        if isinstance(node, Column):
            name = folded(node.name)
            return self.named[name] if name in self.varying else self.assembler.column(node)
        if node.name in _LEFT_TO_THE_DATA and self.varying.isdisjoint(map(folded, columns_in(node))):
            return self.assembler.column(node)
        if node.name == "in":
            left, *members = node.operands
            return reduce(self.chained["or"], [self.term(Operation("==", (left, member))) for member in members])
        return self.operation(node.name, [self.term(operand) for operand in node.operands])

    def operation(self, name: str, terms: list[Term]) -> Term:
        assembler = self.assembler
        if name in self.chained:
            return reduce(self.chained[name], terms)
        if name in _FUNCTIONS:
            return assembler.step(op.FINITE, assembler.step(_FUNCTIONS[name], *terms))
        match name:
            case "<" | "<=":
                return assembler.step(op.LESS if name == "<" else op.LESS_OR_EQUAL, *terms)
            case ">" | ">=":
                return assembler.step(op.LESS if name == ">" else op.LESS_OR_EQUAL, *reversed(terms))
            case "==":
                return assembler.step(op.EQUAL, *terms)
            case "!=":
                return assembler.subtract(assembler.one, assembler.step(op.EQUAL, *terms))
            case "not":
                return assembler.step(op.EQUAL, terms[0], assembler.zero)
            case "missing":
                return assembler.step(op.MISSING, *terms)
            case "where":
                return assembler.step(op.WHERE, *terms)
            case "ceil":
                negated = assembler.subtract(assembler.zero, terms[0])
                return assembler.subtract(assembler.zero, self.operation("floor", [negated]))
            case "round":
                step = terms[1] if len(terms) == 2 else assembler.one
                return assembler.step(op.FINITE, assembler.step(op.ROUND, terms[0], step))
            case "lookup":
                return self.looked_up(assembler.step(op.FLOOR, terms[0]), terms[1:])
        raise Untranslatable

    def looked_up(self, place: Term, listed: list[Term]) -> Term:
        assembler = self.assembler
        numbers = [number for number in map(assembler.number_of, listed) if number is not None]
        if len(numbers) == len(listed):
            return assembler.step(op.TABLE, place, numbers=numbers)
        chosen = assembler.step(op.WHERE, place, listed[0], listed[0])  # Missing where the place is.
        for number, term in enumerate(listed[1:], start=1):
            is_reached = assembler.step(op.LESS_OR_EQUAL, assembler.constant(float(number)), place)
            chosen = assembler.step(op.WHERE, is_reached, term, chosen)
        return chosen
