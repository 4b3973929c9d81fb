"""Disposable income in every alternative, with or without a reform."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from laborlens.budget.alternatives import Alternatives
from laborlens.budget.income_kernels import (
    Pay,
    Tails,
    Taxed,
    TaxSteps,
    exact_earnings_and_tax,
    expected_earnings_and_tax,
    scaled_log_surplus,
)
from laborlens.budget.job_rules import Grid, amounts_then_reaches, net_of_rules, paid_and_employer
from laborlens.budget.reform import BASELINE, amount, applies, tax_schedules, wage_factors
from laborlens.budget.taxes import Schedule, as_steps
from laborlens.data.prices import Growth, growth, row_prices
from laborlens.data.sample import Sample
from laborlens.project.rules import counted_rules, rules_in
from laborlens.project.spec import Project, Scenario
from laborlens.runtime.arrays import Floats, Ints
from laborlens.wages.errors import tail_table
from laborlens.wages.model import WageModel
from laborlens.wages.points import POINTS_FOR_CLIFFS, own_error_points

_CELLS_AT_A_TIME = 80_000
_SMALL_RISE = 1e-4


@dataclass(frozen=True)
class Circumstances:
    """What n rows face before the wage errors are drawn, in each year's own money.

    `log_pay` is (earners, J, n): log of hours times the central wage. `side` is (earners, n), `other` (J, n)
    is net of `cost`, the fixed cost of working.
    """

    log_pay: Floats
    side: Floats
    other: Floats
    cost: Floats
    subsistence: Floats
    prices: Floats
    schedules: list[Schedule]
    schedule_of: Ints
    joint: bool

    @property
    def tax_steps(self) -> TaxSteps:
        schedules = self.schedules
        if (self.side < 0).any():  # Nothing else makes a loss, and each bracket costs time.
            schedules = [schedule.with_loss_bracket() for schedule in schedules]
        return as_steps(schedules, self.schedule_of)

    def inflated(self, by: Growth) -> "Circumstances":
        """In a later year. The brackets stay as they are."""
        return replace(
            self,
            log_pay=self.log_pay + np.log(by.wages),
            side=self.side * by.wages,
            other=self.other * by.incomes,
            cost=self.cost * by.incomes,
            prices=self.prices * by.prices,
        )

    def at_central_wage(self) -> tuple[Floats, Floats]:
        """Without wage errors, in money of the price year: disposable income (J, n) and each earner's pay net of
        her marginal tax (earners, J, n)."""
        pay = np.exp(self.log_pay)
        earnings = pay + self.side[:, None]
        taxed = earnings.sum(axis=0, keepdims=True) if self.joint else earnings
        tax, rate = np.empty((2, *taxed.shape))
        for i, schedule in enumerate(self.schedules):
            rows = self.schedule_of == i
            tax[..., rows] = schedule.tax(taxed[..., rows])
            rate[..., rows] = schedule.marginal_rate(taxed[..., rows])
        return (earnings.sum(axis=0) - tax.sum(axis=0) + self.other) / self.prices, pay * (1 - rate) / self.prices


@dataclass(frozen=True)
class Incomes:
    """In money of the price year. `earnings` and `tax` are (K, J, n), for K values of the wage errors.

    `tax` is all that the household pays less all its benefits, and `employer` the revenue that it does not pay.
    `earnings` include `side` (n,), the household's side earnings. `other` (J, n) is net of the fixed `cost`.
    """

    earnings: Floats
    tax: Floats
    other: Floats
    cost: Floats
    side: Floats
    subsistence: Floats
    employer: Floats | None = None

    @property
    def disposable(self) -> Floats:
        return self.earnings - self.tax + self.other

    def take(self, rows: Ints) -> "Incomes":
        return replace(
            self, **{name: array.take(rows, axis=-1) for name, array in vars(self).items() if array is not None}
        )

    def log_surplus(self, scale: float) -> Floats:
        """log((C - subsistence) / scale). Minus infinity marks an alternative that nobody can live on."""
        out = np.empty_like(self.earnings)
        scaled_log_surplus(self.earnings, self.tax, self.other - self.subsistence, scale, out)
        return out


class Jobs(NamedTuple):
    """What each earner works and earns in each alternative, at K values of the wage errors."""

    factors: Floats  # (earners, K, J, columns): what the central pay is multiplied by
    column: Ints  # (n,): each row's place on that last axis
    hours: Floats  # (earners, J, n)

    @property
    def by_row(self) -> Floats:
        """The factors with a last axis of rows. A single column is left to broadcast."""
        return self.factors if self.factors.shape[-1] == 1 else self.factors.take(self.column, axis=-1)


class RuleAmount(NamedTuple):
    """(K, J, n) each, or less where that broadcasts: the real amount, and the chance that it is not 0."""

    amount: Floats
    reach: Floats


@dataclass(frozen=True)
class Budget:
    project: Project
    alternatives: Alternatives
    wages: tuple[WageModel, ...]

    def circumstances(self, sample: Sample, scenario: Scenario = BASELINE) -> Circumstances:
        project = self.project
        choices = self.alternatives
        columns = sample.columns
        reformed = applies(scenario, sample)
        prices = row_prices(project.budget, sample)
        other = columns.formula(project.budget.other_income)
        if scenario.other_income:
            other = np.where(reformed, amount(scenario, scenario.other_income, sample), other)
        other = np.tile(other, (len(choices), 1))
        log_pay = np.empty((len(choices.earners), *other.shape))
        cost = np.zeros((1, 1))
        for e, (earner, wages) in enumerate(zip(choices.earners, self.wages, strict=True)):
            with np.errstate(divide="ignore"):
                log_pay[e] = np.log(choices.hours[e].T).take(sample.period, axis=1)
            log_pay[e] += wages.log_wage(sample, prices)[choices.wage_group[e]]
            if (factors := wage_factors(scenario, earner)[choices.state[e]]).any():
                log_pay[e] += np.outer(factors, reformed)
            for state, members in zip(earner.states, choices.members(e), strict=True):
                if state.extra_income:
                    other[members] += columns.formula(state.extra_income)
            if earner.fixed_cost != "0":
                cost = cost + np.outer(choices.wage_group[e] >= 0, columns.formula(earner.fixed_cost))
        side = np.array([columns.formula(earner.side_earnings) for earner in choices.earners])
        subsistence = columns.formula(project.model.consumption.subsistence if project.model.consumption else "0")
        joint = project.partner is not None and project.partner.taxation == "joint"
        schedules, schedule_of = tax_schedules(project, scenario, sample)
        faced = Circumstances(
            log_pay=log_pay,
            side=side,
            other=other - cost,
            cost=cost,
            subsistence=subsistence,
            prices=prices,
            schedules=schedules,
            schedule_of=schedule_of,
            joint=joint,
        )
        return faced.inflated(growth(project.budget, sample)) if sample.ahead.any() else faced

    def usual_jobs(self, factors: Floats, sample: Sample) -> Jobs:
        """With the states' hours, from factors by year."""
        return Jobs(factors, sample.period, self.alternatives.hours_of(sample))

    def incomes_at(self, jobs: Jobs, sample: Sample, scenario: Scenario = BASELINE) -> Incomes:
        """With the exact tax and rules at each of K values of the wage errors."""
        faced = self.circumstances(sample, scenario)
        return self._incomes(jobs, faced, sample, scenario)

    def rules_at(self, jobs: Jobs, sample: Sample, scenario: Scenario) -> dict[str, RuleAmount]:
        faced = self.circumstances(sample, scenario)
        return self._by_name(amounts_then_reaches(self._grid(jobs, faced, sample, scenario)), faced, scenario)

    def expected_incomes(self, sample: Sample, scenario: Scenario = BASELINE) -> Incomes:
        """The mean over the wage errors, as K = 1. For one earner."""
        faced = self.circumstances(sample, scenario)
        yearly = self._tails_by_year
        tails = yearly._replace(table_of=yearly.table_of.take(sample.period, axis=1))
        taxed = _unfilled(1, faced)
        expected_earnings_and_tax(faced.log_pay[0], faced.side[0], faced.tax_steps, tails, taxed)
        if not self.has_rules(scenario):
            return _deflated(faced, taxed)
        paid, employer = self._means(sample, scenario, paid_and_employer)
        return _deflated(faced, Taxed(taxed.earnings, taxed.tax + paid), employer)

    def expected_rules(self, sample: Sample, scenario: Scenario) -> dict[str, RuleAmount]:
        if not counted_rules(rules_in(self.project, scenario)):
            return {}
        means = self._means(sample, scenario, amounts_then_reaches)
        return self._by_name(means, self.circumstances(sample, scenario), scenario)

    def at_central_wage(self, sample: Sample) -> tuple[Floats, Floats]:
        """Without wage errors, in money of the price year: disposable income (J, n) and each earner's pay net of
        her marginal tax (earners, J, n). Under rules, that is the rate on a small rise, as at a cliff it must be."""
        faced = self.circumstances(sample)
        if not self.project.rules:
            return faced.at_central_wage()
        earners = len(self.wages)
        # The first point is the central wage, and each of the others has one earner's raised.
        factors = np.ones((earners, 1 + earners, len(self.alternatives), len(sample.years)))
        factors[np.arange(earners), 1 + np.arange(earners)] += _SMALL_RISE
        disposable = self._incomes(self.usual_jobs(factors, sample), faced, sample, BASELINE).disposable
        return disposable[0], (disposable[1:] - disposable[0]) / _SMALL_RISE

    def has_rules(self, scenario: Scenario) -> bool:
        return bool(self.project.rules or scenario.rules)

    def _incomes(self, jobs: Jobs, faced: Circumstances, sample: Sample, scenario: Scenario) -> Incomes:
        if not self.has_rules(scenario):
            return _deflated(faced, _taxed_at(jobs, faced))
        new_grid = partial(self._grid, jobs, faced, sample, scenario)
        return _deflated(faced, *net_of_rules(new_grid))

    def _grid(self, jobs: Jobs, faced: Circumstances, sample: Sample, scenario: Scenario) -> Grid:
        pay = _pay(jobs, faced)
        return Grid(self.project, scenario, sample, pay, jobs.hours, faced.other + faced.cost, _taxed_at(jobs, faced))

    def _by_name(self, figures: Floats, faced: Circumstances, scenario: Scenario) -> dict[str, RuleAmount]:
        """From nominal amounts and then reaches."""
        names = counted_rules(rules_in(self.project, scenario))
        amounts, reaches = np.split(figures, 2)
        if (faced.prices != 1).any():
            amounts /= faced.prices
        return {name: RuleAmount(amount, reach) for name, amount, reach in zip(names, amounts, reaches, strict=True)}

    def _means(self, sample: Sample, scenario: Scenario, read: Callable[[Grid], Floats]) -> Floats:
        """(figures, 1, J, n): the mean over the wage errors of what is read off the rules, a few rows at a time."""
        factors, weights = self.own_error_points
        means = []
        for rows in sample.runs(max(1, _CELLS_AT_A_TIME // factors[..., 0].size)):
            part = sample.take(rows)
            faced = self.circumstances(part, scenario)
            jobs = self.usual_jobs(factors[None], part)
            figures = read(self._grid(jobs, faced, part, scenario))
            means.append(np.einsum("fkjn,kjn->fjn", figures, weights.take(part.period, axis=2))[:, None])
        return np.concatenate(means, axis=-1)

    @cached_property
    def own_error_points(self) -> tuple[Floats, Floats]:
        points = self.project.estimation.points or POINTS_FOR_CLIFFS
        return own_error_points(self.alternatives.wage_group[0], self.wages[0], points)

    @cached_property
    def _tails_by_year(self) -> Tails:
        """Here `table_of` is (J, years)."""
        wages = self.wages[0]
        group = self.alternatives.wage_group[0]
        scales = np.stack([wages.sigma.T[group], wages.kappa.T[group]], axis=2)
        scales[group < 0] = 0
        distinct, place = np.unique(scales.reshape(-1, 2), axis=0, return_inverse=True)
        spans, tables = zip(*(tail_table(sigma, kappa, wages.logistic) for sigma, kappa in distinct), strict=True)
        return Tails(table_of=place.reshape(len(group), -1), tables=np.array(tables), spans=np.array(spans))


def _pay(jobs: Jobs, faced: Circumstances) -> Pay:
    return Pay(central=np.exp(faced.log_pay), factors=jobs.factors, period=jobs.column, side=faced.side)


def _taxed_at(jobs: Jobs, faced: Circumstances) -> Taxed:
    taxed = _unfilled(jobs.factors.shape[1], faced)
    exact_earnings_and_tax(_pay(jobs, faced), faced.tax_steps, faced.joint, taxed)
    return taxed


def _unfilled(nodes: int, faced: Circumstances) -> Taxed:
    shape = (nodes, *faced.other.shape)
    return Taxed(earnings=np.empty(shape), tax=np.empty(shape))


def _deflated(faced: Circumstances, taxed: Taxed, employer: Floats | None = None) -> Incomes:
    """The subsistence level is already in money of the price year."""
    earnings, tax = taxed
    # The last point nearly always settles it.
    if employer is not None and not (employer[-1].any() or employer.any()):
        employer = None
    if (faced.prices != 1).any():
        earnings /= faced.prices
        tax /= faced.prices
        if employer is not None:
            employer /= faced.prices
    return Incomes(
        earnings=earnings,
        tax=tax,
        other=faced.other / faced.prices,
        cost=faced.cost / faced.prices,
        side=faced.side.sum(axis=0) / faced.prices,
        subsistence=faced.subsistence,
        employer=employer,
    )
