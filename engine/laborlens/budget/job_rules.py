"""What a budget needs of its rules at every wage point and alternative. Amounts are nominal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from laborlens.budget import rule_kernels as op
from laborlens.budget.compiled_rules import AmountTerms, Task, run_rules
from laborlens.budget.income_kernels import Pay, Taxed
from laborlens.budget.program import Assembler, Term
from laborlens.budget.rules import Amounts, Household
from laborlens.budget.system import amounts_rule_by_rule, to_the_cent
from laborlens.budget.translation import HouseholdTerms
from laborlens.data.sample import Sample
from laborlens.project.rules import counted_rules, rules_in
from laborlens.project.spec import Project, Scenario
from laborlens.runtime.arrays import Floats

_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Grid:
    """The jobs of some rows under a scenario. `hours` is (earners, J, n), and `other_income` (J, n)."""

    project: Project
    scenario: Scenario
    sample: Sample
    pay: Pay
    hours: Floats
    other_income: Floats
    taxed: Taxed

    def by_program(self, give: Callable[[Assembler, HouseholdTerms, AmountTerms], None]) -> Floats | None:
        earners = len(self.hours)
        grids = {"earnings": self.taxed.earnings, "tax": self.taxed.tax, "other income": self.other_income}
        grids |= {f"hours {earner}": hours for earner, hours in enumerate(self.hours)}
        if earners > 1:
            for earner, factors in enumerate(self._factors()):
                grids[f"central {earner}"] = self.pay.central[earner]
                grids[f"factors {earner}"] = factors
                grids[f"side {earner}"] = self.pay.side[earner]
        return run_rules(Task(_read_jobs, give, earners), self.project, self.scenario, self.sample, grids)

    def rule_by_rule(self) -> Amounts:
        if len(self.hours) == 1:
            earnings = [self.taxed.earnings]
        else:
            earnings = list(self.pay.central[:, None] * self._factors() + self.pay.side[:, None, None])
        household = Household(
            earnings=[to_the_cent(amount) for amount in earnings],
            hours=list(self.hours),
            tax=self.taxed.tax,
            other_income=self.other_income,
        )
        return amounts_rule_by_rule(self.project, self.scenario, household, self.sample)

    def stacked(self, figures: list[Floats]) -> Floats:
        shape = self.taxed.tax.shape
        return np.array([np.broadcast_to(figure, shape) for figure in figures]).reshape(len(figures), *shape)

    def _factors(self) -> Floats:
        factors = self.pay.factors
        return factors if factors.shape[-1] == 1 else factors.take(self.pay.period, axis=-1)


def net_of_rules(new_grid: Callable[[], Grid]) -> tuple[Taxed, Floats | None]:
    """With the rules' taxes less their benefits in the tax, and what the employers pay, if anything.

    The grid's tax is overwritten, since new memory costs as much as the rules. So a failure needs a new grid.
    """
    grid = new_grid()
    results = grid.by_program(_add_to_tax_and_give_employer)
    if results is not None:
        return grid.taxed, results[0] if len(results) else None
    grid = new_grid()
    amounts = grid.rule_by_rule()
    tax = grid.taxed.tax + (amounts.taxes - amounts.benefits)
    return Taxed(grid.taxed.earnings, tax), grid.stacked([amounts.employer])[0]


def paid_and_employer(grid: Grid) -> Floats:
    """(2, K, J, n): what the rules take from the household less what they give it, and what the employers pay."""
    results = grid.by_program(_give_paid_and_employer)
    if results is not None:
        return results
    amounts = grid.rule_by_rule()
    return grid.stacked([amounts.taxes - amounts.benefits, amounts.employer])


def amounts_then_reaches(grid: Grid) -> Floats:
    """(2 * rules, K, J, n): the amount of each rule that moves money, and then 1 where each is not 0."""
    results = grid.by_program(_give_amounts_then_reaches)
    if results is not None:
        return results
    names = counted_rules(rules_in(grid.project, grid.scenario))
    by_rule = grid.rule_by_rule().by_rule
    amounts = [by_rule.get(name, np.zeros(())) for name in names]
    return grid.stacked([*amounts, *((np.abs(amount) >= _HALF_A_CENT).astype(float) for amount in amounts)])


def _read_jobs(assembler: Assembler, earners: int) -> HouseholdTerms:
    """A lone earner's earnings are the household's. A couple's are worked out here, and need no arrays."""
    if earners == 1:
        earnings = [assembler.grid("earnings", op.BY_POINT)]
    else:
        earnings = [_earnings(assembler, earner) for earner in range(earners)]
    return HouseholdTerms(
        earnings=[assembler.step(op.TO_THE_CENT, term) for term in earnings],
        hours=[assembler.grid(f"hours {earner}", op.BY_ALTERNATIVE) for earner in range(earners)],
        tax=assembler.grid("tax", op.BY_POINT),
        other_income=assembler.grid("other income", op.BY_ALTERNATIVE),
    )


def _earnings(assembler: Assembler, earner: int) -> Term:
    central = assembler.grid(f"central {earner}", op.BY_ALTERNATIVE)
    pay = assembler.multiply(central, assembler.grid(f"factors {earner}", op.BY_POINT))
    return assembler.add(pay, assembler.grid(f"side {earner}", op.BY_ROW))


def _add_to_tax_and_give_employer(assembler: Assembler, household: HouseholdTerms, amounts: AmountTerms) -> None:
    assembler.overwrite("tax", assembler.add(household.tax, assembler.subtract(amounts.taxes, amounts.benefits)))
    if amounts.employer != assembler.zero:
        assembler.give(amounts.employer)


def _give_paid_and_employer(assembler: Assembler, household: HouseholdTerms, amounts: AmountTerms) -> None:
    assembler.give(assembler.subtract(amounts.taxes, amounts.benefits))
    assembler.give(amounts.employer)


def _give_amounts_then_reaches(assembler: Assembler, household: HouseholdTerms, amounts: AmountTerms) -> None:
    for name in amounts.counted:
        assembler.give(amounts.by_rule[name])
    for name in amounts.counted:
        size = assembler.step(op.ABSOLUTE, amounts.by_rule[name])
        assembler.give(assembler.step(op.LESS_OR_EQUAL, assembler.constant(_HALF_A_CENT), size))
