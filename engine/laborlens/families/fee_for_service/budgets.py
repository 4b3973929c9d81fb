"""What a physician faces: fees, and the budget that the billing ceiling and then the income tax make."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from laborlens.budget.reform import amount, applies, tax_schedules
from laborlens.budget.taxes import Schedule, matching_tax
from laborlens.data.prices import price_levels
from laborlens.data.sample import Sample
from laborlens.families.fee_for_service.kernels import KinkedBudget
from laborlens.families.fee_for_service.practices import Practices
from laborlens.project.spec import Ceiling, Project, Scenario
from laborlens.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class Circumstance:
    """Shared by all physicians of one kind with the same year, schedule, ceiling and other income.

    `fees` are the real prices of the kind's services. `level` turns the model's money into the year's currency.
    """

    kind: int
    fees: Floats
    schedule: Schedule
    ceiling: Ceiling | None
    other_income: float
    level: float

    def paid(self, billed: Floats) -> Floats:
        """What the insurer pays. Only billings above the ceiling are cut."""
        if self.ceiling is None:
            return billed
        return billed - self.ceiling.cut * np.maximum(billed - self.ceiling.amount / self.level, 0)

    def tax(self, paid: Floats) -> Floats:
        return self.schedule.tax(paid * self.level) / self.level

    def pieces(self) -> KinkedBudget:
        """Income as a function of billings, in the model's money."""
        schedule = self.schedule
        limit, kept = (self.ceiling.amount, 1 - self.ceiling.cut) if self.ceiling else (np.inf, 1.0)
        paid = np.unique([*schedule.starts, limit])
        paid = paid[np.isfinite(paid) & ((paid <= limit) | (kept > 0))]
        starts = paid + np.maximum(paid - limit, 0) * (1 / kept - 1 if kept else 0)
        slopes = (1 - schedule.rates[schedule.bracket(paid)]) * np.where(paid >= limit, kept, 1)
        intercepts = (paid - schedule.tax(paid) - slopes * starts) / self.level + self.other_income
        return KinkedBudget(starts / self.level, slopes, intercepts)


def circumstances(
    project: Project, practices: Practices, sample: Sample, scenario: Scenario
) -> tuple[list[Circumstance], Ints]:
    """The distinct circumstances, and each row's. The cost of solving depends on these, not on the physicians."""
    reformed = applies(scenario, sample)
    prices = price_levels(project.budget, sample.years)
    schedules, schedule = tax_schedules(project, scenario, sample)
    ceilings = [*project.services.ceilings, *(scenario.ceilings or ())]
    ceiling = matching_tax(project.services.ceilings, sample, ("services", "ceilings"))
    if scenario.ceilings is not None:
        new_ceiling = matching_tax(scenario.ceilings, sample, ("scenarios",))
        ceiling = np.where(
            reformed, np.where(new_ceiling < 0, -1, new_ceiling + len(project.services.ceilings)), ceiling
        )
    other = sample.columns.formula(project.budget.other_income)
    if scenario.other_income:
        other = np.where(reformed, amount(scenario, scenario.other_income, sample), other)
    keys = pd.DataFrame(dict(enumerate([sample.state[0], sample.period, reformed, schedule, ceiling, other])))
    place = keys.groupby(list(keys.columns), sort=True).ngroup().to_numpy()
    names = practices.composites.names
    factors = scenario.fees * np.array([scenario.service_fees.get(name, 1) for name in names])
    distinct = []
    for row in np.unique(place, return_index=True)[1]:
        kind = int(sample.state[0, row])
        period = sample.period[row]
        fees = practices.composites.prices[:, period] / prices[period]
        if reformed[row]:
            fees = fees * factors
        level = prices[period] * practices.money
        distinct.append(
            Circumstance(
                kind=kind,
                fees=fees[list(practices.kinds[kind].services)],
                schedule=schedules[schedule[row]],
                ceiling=ceilings[ceiling[row]] if ceiling[row] >= 0 else None,
                other_income=other[row] / level,
                level=level,
            )
        )
    return distinct, place
