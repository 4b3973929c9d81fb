"""Works out a scenario's rules with a program, which is many times as fast as `rules.py` on large arrays.

It explains nothing. Where it gives no results, the caller turns to `rules.py`, which has the amounts or the message.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from laborlens.budget import rule_kernels as op
from laborlens.budget.program import Assembler, Program, Term
from laborlens.budget.reform import applies
from laborlens.budget.rules import DataEvaluation, open_to
from laborlens.budget.translation import HouseholdTerms, Untranslatable, translated
from laborlens.data.sample import Sample
from laborlens.project.expressions import Node
from laborlens.project.rules import counted_rules, rules_in
from laborlens.project.spec import Project, Rule, Scenario
from laborlens.runtime.arrays import Floats
from laborlens.runtime.errors import InputError


class AmountTerms(NamedTuple):
    """As `Amounts`. `counted` names the rules that move money."""

    by_rule: dict[str, Term]
    counted: list[str]
    taxes: Term
    benefits: Term
    employer: Term


class Task(NamedTuple):
    """How a program reads the household from its grids, given the number of earners, and what it gives back."""

    read: Callable[[Assembler, int], HouseholdTerms]
    give: Callable[[Assembler, HouseholdTerms, AmountTerms], None]
    earners: int


def run_rules(
    task: Task, project: Project, scenario: Scenario, sample: Sample, grids: Mapping[str, Floats]
) -> Floats | None:
    """(results, K, J, n), the shape that the grids broadcast to. Outside the scenario's years, the baseline holds."""
    reformed = applies(scenario, sample)
    rules = rules_in(project, scenario)
    elsewhere = project.rules if scenario.rules and not reformed.all() else None
    is_dated = any(rule.years for rule in (*rules, *project.rules))
    years = frozenset(np.unique(sample.calendar_year).tolist() if is_dated else ())
    try:
        program = _program(task, rules, elsewhere, bool(reformed.any()), years)
        columns = _columns(program.columns, sample, project.estimation.seed)
    except (Untranslatable, InputError):
        return None
    shape = np.broadcast_shapes((1, 1, len(sample)), *(np.shape(grid) for grid in grids.values()))
    return program.run(columns, {**grids, "reformed": reformed.astype(float)}, shape)


@lru_cache(maxsize=128)
def _program(
    task: Task, rules: tuple[Rule, ...], elsewhere: tuple[Rule, ...] | None, is_in_force: bool, years: frozenset[int]
) -> Program:
    assembler = Assembler()
    household = task.read(assembler, task.earners)
    amounts = _amounts(assembler, rules, household, years)
    if elsewhere is not None:
        amounts = _mixed(assembler, amounts, _amounts(assembler, elsewhere, household, years), is_in_force)
    summed = amounts.counted if elsewhere is None else []
    others = [term for name, term in amounts.by_rule.items() if name not in summed]
    assembler.require_finite([*others, amounts.taxes, amounts.benefits, amounts.employer])
    task.give(assembler, household, amounts)
    return assembler.program()


def _amounts(
    assembler: Assembler, rules: tuple[Rule, ...], household: HouseholdTerms, years: frozenset[int]
) -> AmountTerms:
    by_rule = translated(assembler, rules, household, years)
    counted = counted_rules(rules)

    def total(kind: str) -> Term:
        return assembler.total([by_rule[name] for name, counts_as in counted.items() if counts_as == kind])

    return AmountTerms(by_rule, list(counted), total("tax"), total("benefit"), total("employer"))


def _mixed(assembler: Assembler, after: AmountTerms, before: AmountTerms, is_in_force: bool) -> AmountTerms:
    reformed = assembler.grid("reformed", op.BY_ROW)

    def either(changed: Term, usual: Term) -> Term:
        if changed == usual or not is_in_force:
            return usual
        return assembler.step(op.WHERE, reformed, changed, usual)

    return AmountTerms(
        by_rule={name: either(term, before.by_rule.get(name, assembler.zero)) for name, term in after.by_rule.items()},
        counted=after.counted,
        taxes=either(after.taxes, before.taxes),
        benefits=either(after.benefits, before.benefits),
        employer=either(after.employer, before.employer),
    )


def _columns(sources: tuple[Hashable, ...], sample: Sample, seed: int) -> Floats:
    columns = np.empty((len(sources), len(sample)))
    evaluation = DataEvaluation(sample.columns, (), sample.columns.derived_count)
    for column, source in zip(columns, sources, strict=True):
        with np.errstate(all="ignore"):
            values = open_to(source, sample, seed) if isinstance(source, Rule) else evaluation.any(cast(Node, source))
        if isinstance(values, pd.Categorical):
            raise Untranslatable
        column[:] = values
    return columns
