"""Works out tax and benefit rules for every household, alternative and wage point.

Amounts are nominal, and broadcast to (K, J, n). What does not change with the alternative is worked out once a row.
Large arrays go through `compiled_rules.py`, which must give the same amounts.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from laborlens.budget.taxes import Schedule
from laborlens.data.dataset import Values
from laborlens.data.evaluation import Evaluation, selected
from laborlens.data.sample import Sample
from laborlens.project.expressions import Column, Node, Operation, folded, parse
from laborlens.project.rules import BUILT_IN, counted_rules, running_order
from laborlens.project.spec import Rule, Tax
from laborlens.runtime.arrays import Floats, Mask
from laborlens.runtime.errors import InputError

SMALLEST_JUMP = 1e-6
_ZERO = np.zeros(())
# On amounts that are finite or missing, these give the same without the checks that other operations need.
_PLAIN: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract, "*": np.multiply, "min": np.minimum, "max": np.maximum}


@dataclass(frozen=True)
class Household:
    """What rules may read besides the data. `earnings` and `hours` have an array for each earner."""

    earnings: Sequence[Floats]
    hours: Sequence[Floats]
    tax: Floats
    other_income: Floats


class Worked(NamedTuple):
    """The rules of one name: the household's amount, and what each earner's rules read under that name."""

    total: Floats
    by_earner: list[Floats]


@dataclass(frozen=True)
class Amounts:
    """`by_rule` has the household's amount of every rule, the steps too, in the order in which they ran.

    `taxes`, `benefits` and `employer` are the sums of the rules that count as such.
    """

    by_rule: dict[str, Floats]
    taxes: Floats
    benefits: Floats
    employer: Floats

    def where(self, rows: Mask, others: "Amounts") -> "Amounts":
        """These amounts in some rows, and those of another set of rules in the rest."""
        by_rule = {name: np.where(rows, own, others.by_rule.get(name, _ZERO)) for name, own in self.by_rule.items()}
        return Amounts(
            by_rule,
            taxes=np.where(rows, self.taxes, others.taxes),
            benefits=np.where(rows, self.benefits, others.benefits),
            employer=np.where(rows, self.employer, others.employer),
        )

    def first_fault(self, rows: int) -> tuple[str, Mask] | None:
        """The first rule to run that is not finite somewhere, and the rows where it is not."""
        for name, amount in self.by_rule.items():
            if not np.isfinite(amount.sum()):
                faulty = ~np.isfinite(amount) | np.zeros(rows, dtype=bool)
                return name, np.asarray(faulty.reshape(-1, rows).any(axis=0))
        return None


def spelling_of(rules: tuple[Rule, ...]) -> dict[str, str]:
    """Each rule's name as it is written, by its folded name, in running order."""
    written = {folded(rule.name): rule.name for rule in rules}
    return {name: written[name] for name in versions_in_order(rules)}


def rule_amounts(rules: tuple[Rule, ...], household: Household, sample: Sample, seed: int) -> Amounts:
    """An amount is NaN where it needs a missing value, or is not finite."""
    calculation = _Calculation(rules, household, sample, seed)
    with np.errstate(all="ignore"):
        for name, versions in versions_in_order(rules).items():
            calculation.worked[name] = calculation.run(versions)
    spelling = spelling_of(rules)
    by_rule = {spelling[name]: worked.total for name, worked in calculation.worked.items()}

    def total(kind: str) -> Floats:
        amounts = [by_rule[name] for name, counts_as in counted_rules(rules).items() if counts_as == kind]
        return reduce(np.add, amounts) if amounts else _ZERO

    with np.errstate(all="ignore"):
        return Amounts(by_rule, total("tax"), total("benefit"), total("employer"))


def open_to(rule: Rule, sample: Sample, seed: int) -> Mask:
    """The rows in the rule's years that would take it up."""
    holds = np.array(not rule.off)
    if rule.years:
        holds = holds & np.isin(sample.calendar_year, rule.years)
    if rule.take_up < 1:
        holds = holds & claims(rule, sample, seed)
    return holds


def formula_of(rule: Rule, setting: str) -> Node:
    return parse(getattr(rule, setting) or Rule.model_fields[setting].default)


def claims(rule: Rule, sample: Sample, seed: int) -> Mask:
    """Who takes a rule up. The draw follows from the household's id, so no filter, order or scenario changes it."""
    salt = hashlib.sha256(f"{seed} {folded(rule.name)}".encode()).hexdigest()[:16]
    draws = pd.util.hash_array(np.array(sample.id_texts(sample.person), dtype=object), hash_key=salt, categorize=False)
    return np.asarray(draws / 2.0**64 < rule.take_up)


@lru_cache(maxsize=64)
def versions_in_order(rules: tuple[Rule, ...]) -> dict[str, list[Rule]]:
    """The rules of each folded name, after those that they read."""
    return {name: [rule for rule in rules if folded(rule.name) == name] for name in running_order(rules)}


@lru_cache(maxsize=1024)
def schedule_of(rule: Rule) -> Schedule:
    return Schedule.of(Tax(brackets=rule.brackets))


class _Calculation:
    def __init__(self, rules: Sequence[Rule], household: Household, sample: Sample, seed: int) -> None:
        self.household = household
        self.sample = sample
        self.seed = seed
        self.varying = {*BUILT_IN, *(folded(rule.name) for rule in rules)}
        self.worked: dict[str, Worked] = {}
        self.family = {
            "family.earnings": reduce(np.add, household.earnings),
            "family.hours": reduce(np.add, household.hours),
            "family.tax": household.tax,
            "family.other_income": household.other_income,
        }

    def run(self, versions: Sequence[Rule]) -> Worked:
        """The rules of one name, which hold in different years."""
        earners = range(len(self.household.earnings))
        totals = []
        read_by_earners = []
        for rule in versions:
            amounts = [self.amount(rule, earner) for earner in (earners if rule.per == "earner" else [0])]
            totals.append(reduce(np.add, amounts))
            read_by_earners.append(amounts if rule.per == "earner" else [totals[-1] for _ in earners])
        by_earner = [reduce(np.add, amounts) for amounts in zip(*read_by_earners, strict=True)]
        return Worked(reduce(np.add, totals), by_earner)

    def amount(self, rule: Rule, earner: int) -> Floats:
        holds = open_to(rule, self.sample, self.seed)
        if rule.when and holds.any():
            holds = holds & (np.abs(self.value(rule, "when", earner)) > 0)
        if not holds.any():
            return _ZERO
        by_type = {"formula": self.formula, "schedule": self.schedule, "taper": self.taper}
        amount = by_type[rule.type](rule, earner)
        return amount if holds.all() else selected(holds, amount, _ZERO)

    def formula(self, rule: Rule, earner: int) -> Floats:
        return self.value(rule, "amount", earner)

    def schedule(self, rule: Rule, earner: int) -> Floats:
        schedule = schedule_of(rule)
        base = self.value(rule, "base", earner)
        if rule.split == "1":
            return _taxed(base, schedule)
        split = self.value(rule, "split", earner)
        split = np.where(split > 0, split, np.nan)
        return split * _taxed(base / split, schedule)

    def taper(self, rule: Rule, earner: int) -> Floats:
        def value(setting: str) -> Floats:
            return self.value(rule, setting, earner)

        excess = np.maximum(value("base") - value("threshold"), 0.0)
        amount = np.maximum(value("maximum") - value("rate") * excess, 0.0)
        if rule.phase_in:
            amount = np.minimum(amount, value("phase_in") * np.maximum(value("phase_in_base"), 0.0))
        return np.asarray(amount)

    def value(self, rule: Rule, setting: str, earner: int) -> Floats:
        try:
            return _RuleEvaluation(self, earner, rule.per == "earner").number(formula_of(rule, setting))
        except InputError as error:
            raise InputError(f"In the rule “{rule.name}”: {error}", error.key or ("rules",), error.details) from None

    def named(self, name: str, earner: int, is_earners_rule: bool) -> Floats:
        if name == "own.first":
            return np.array(1.0 if earner == 0 else 0.0)
        if name in self.family:
            return self.family[name]
        if name not in BUILT_IN:
            return self.worked[name].by_earner[earner] if is_earners_rule else self.worked[name].total
        whose, what = name.split(".")
        amounts = self.household.earnings if what == "earnings" else self.household.hours
        if whose == "own":
            return amounts[earner]
        return amounts[1 - earner] if len(amounts) == 2 else _ZERO


class DataEvaluation(Evaluation):
    """A rule's formula, or a part of one, that reads only the data."""

    def any(self, node: Node) -> Values:
        if isinstance(node, Operation) and node.name in _PLAIN:
            return np.asarray(reduce(_PLAIN[node.name], map(self.number, node.operands)))
        return super().any(node)


class _RuleEvaluation(DataEvaluation):
    """A formula that may also read other rules and the built-in names."""

    def __init__(self, calculation: _Calculation, earner: int, is_earners_rule: bool) -> None:
        columns = calculation.sample.columns
        super().__init__(columns, (), columns.derived_count)
        self.calculation = calculation
        self.earner = earner
        self.is_earners_rule = is_earners_rule

    def locate(self, column: Column) -> tuple[str, int]:
        if folded(column.name) in self.calculation.varying:
            return "", 0
        return super().locate(column)

    def any(self, node: Node) -> Values:
        if isinstance(node, Column) and folded(node.name) in self.calculation.varying:
            return self.calculation.named(folded(node.name), self.earner, self.is_earners_rule)
        return super().any(node)


def _taxed(base: Floats, schedule: Schedule) -> Floats:
    """As `Schedule.tax`, but several times as fast on a large array. A missing base stays missing."""
    base = np.maximum(base, 0.0)
    tax = np.asarray(schedule.rates[0] * base)
    tax -= schedule.minuses[0]
    above = np.empty_like(tax)
    for start, step, jump in zip(schedule.starts[1:], np.diff(schedule.rates), schedule.jumps()[1:], strict=True):
        np.maximum(base, start, out=above)
        above -= start
        above *= step
        tax += above
        if abs(jump) > SMALLEST_JUMP:
            tax += jump * (base >= start)
    return tax
