"""A project's whole system of rules, with or without a scenario, on given earnings."""

from collections.abc import Sequence

import numpy as np

from laborlens.budget import rule_kernels as op
from laborlens.budget.compiled_rules import AmountTerms, Task, run_rules
from laborlens.budget.program import Assembler
from laborlens.budget.reform import BASELINE, applies, tax_schedules
from laborlens.budget.rules import Amounts, Household, rule_amounts, spelling_of
from laborlens.budget.translation import HouseholdTerms
from laborlens.data.sample import Sample
from laborlens.project.rules import rules_in
from laborlens.project.spec import Project, Scenario
from laborlens.runtime.arrays import Floats
from laborlens.runtime.errors import InputError

# Fewer cells are not worth a program, nor a wait for its kernel.
_CELLS_FOR_A_PROGRAM = 20_000


def household_of(
    project: Project,
    scenario: Scenario,
    sample: Sample,
    earnings: Sequence[Floats],
    hours: Sequence[Floats],
    other_income: Floats,
) -> Household:
    """With what the tax schedules take. Amounts are nominal, and their last axis is the sample's rows."""
    earnings = [to_the_cent(np.asarray(amount) + np.zeros(len(sample))) for amount in earnings]
    earnings = list(np.broadcast_arrays(*earnings))
    is_joint = project.partner is not None and project.partner.taxation == "joint"
    tax = np.zeros(earnings[0].shape)
    schedules, schedule_of = tax_schedules(project, scenario, sample)
    for place, schedule in enumerate(schedules):
        if schedule.rates.any() or schedule.minuses.any():
            rows = schedule_of == place
            for taxed in [np.sum(earnings, axis=0)] if is_joint else earnings:
                tax[..., rows] += schedule.tax(taxed[..., rows])
    return Household(earnings, hours, tax, other_income)


def to_the_cent(earnings: Floats) -> Floats:
    """To far less than a cent, in fact: a wage times hours must not miss a threshold by a rounding error."""
    return np.round(earnings, 6)


def amounts_in(project: Project, scenario: Scenario, household: Household, sample: Sample) -> Amounts:
    """Raises where an amount is missing or not finite. Outside the scenario's years, the baseline's rules hold."""
    is_large = household.tax.size >= _CELLS_FOR_A_PROGRAM
    amounts = amounts_by_program(project, scenario, household, sample) if is_large else None
    return amounts or amounts_rule_by_rule(project, scenario, household, sample)


def amounts_by_program(project: Project, scenario: Scenario, household: Household, sample: Sample) -> Amounts | None:
    """None where only `amounts_rule_by_rule` can give the amounts, or say what is wrong."""
    grids = {"tax": household.tax, "other income": household.other_income}
    for earner, (earnings, hours) in enumerate(zip(household.earnings, household.hours, strict=True)):
        grids |= {f"earnings {earner}": earnings, f"hours {earner}": hours}
    shape = np.broadcast_shapes((len(sample),), *(np.shape(grid) for grid in grids.values()))
    if not applies(scenario, sample).any():
        scenario = BASELINE
    task = Task(_read_household, _give_every_amount, len(household.earnings))
    results = run_rules(task, project, scenario, sample, grids) if len(shape) <= 3 else None
    if results is None:
        return None
    taxes, benefits, employer, *amounts = results.reshape(len(results), *shape)
    names = spelling_of(rules_in(project, scenario)).values()
    return Amounts(dict(zip(names, amounts, strict=True)), taxes, benefits, employer)


def _read_household(assembler: Assembler, earners: int) -> HouseholdTerms:
    return HouseholdTerms(
        earnings=[assembler.grid(f"earnings {earner}", op.BY_POINT) for earner in range(earners)],
        hours=[assembler.grid(f"hours {earner}", op.BY_POINT) for earner in range(earners)],
        tax=assembler.grid("tax", op.BY_POINT),
        other_income=assembler.grid("other income", op.BY_POINT),
    )


def _give_every_amount(assembler: Assembler, household: HouseholdTerms, amounts: AmountTerms) -> None:
    for term in (amounts.taxes, amounts.benefits, amounts.employer, *amounts.by_rule.values()):
        assembler.give(term)


def amounts_rule_by_rule(project: Project, scenario: Scenario, household: Household, sample: Sample) -> Amounts:
    seed = project.estimation.seed
    reformed = applies(scenario, sample) & bool(scenario.rules)
    if not reformed.any():
        return _finite(rule_amounts(project.rules, household, sample, seed), BASELINE, sample)
    after = rule_amounts(rules_in(project, scenario), household, sample, seed)
    if not reformed.all():
        before = rule_amounts(project.rules, household, sample, seed)
        after = after.where(reformed, before)
    return _finite(after, scenario, sample)


def _finite(amounts: Amounts, scenario: Scenario, sample: Sample) -> Amounts:
    fault = amounts.first_fault(len(sample))
    if fault is None:
        return amounts
    name, rows = fault
    opening = "The rule" if scenario is BASELINE else f"In the scenario “{scenario.name}”, the rule"
    raise InputError(
        f"{opening} “{name}” is missing or infinite in {sample.columns.file_rows(rows, 4)}, in some job state. Look "
        "for a missing value, or a division by earnings or hours of 0, and guard it with a condition or with "
        "where(missing(x), 0, x).",
        ("rules",) if scenario is BASELINE else ("scenarios",),
    )
