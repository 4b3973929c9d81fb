"""The habit-persistence model of Andreassen, Di Tommaso and Strøm."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from laborlens.budget.incomes import Incomes, RuleAmount
from laborlens.budget.reform import BASELINE, has_own_budget, held_at_the_end
from laborlens.data.design import design_matrix
from laborlens.data.sample import LONG_RUN, Sample
from laborlens.estimation.parameters import Parameter
from laborlens.families.choice.likelihood import Choices, Kernel, years_since_previous
from laborlens.families.choice.model import ChoiceModel, WageOffers, by_row, pick
from laborlens.families.choice.packing import CELLS_IN_A_PART
from laborlens.families.choice.situation import Situation, open_log_surplus
from laborlens.families.choice.utility import Entry, Labeller, linear_entries
from laborlens.families.choice.utility_kernels import PERSISTENCE, SECTOR_PULL, Derivatives
from laborlens.families.habit.kernels import Habit, log_likelihood
from laborlens.families.habit.share_kernels import Chain, predicted_shares
from laborlens.families.habit.wage_draws import at_other_wages, raised_wages, wage_rise
from laborlens.policy.model import DrawnShares, Outcome
from laborlens.project.spec import Project, Scenario
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.errors import InputError
from laborlens.runtime.memo import Memo
from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import in_order

_STARTING_RHO = 0.5
_GROUP = "Habit persistence"
_KEY = ("model", "persistence", "terms")
_BYTES_OF_DRAWN_SHARES_KEPT = 160_000_000
_DRAWS_IN_A_TASK = 26
_FEWEST_ROWS_TO_HALVE = 2_000
_MOST_STRETCH = 3
_NONE_CLOSED = np.zeros((0, 0), dtype=bool)


def _least_rho(project: Project) -> float:
    """A stationary history of undying habits would be infinite."""
    return 1e-6 if project.model.persistence.history == "stationary" else 0.0


def _chain(situation: Situation, state: Ints, one_step: bool, wanted: Ints) -> Chain:
    sample = situation.sample
    first = np.flatnonzero(sample.is_first)
    length = np.diff(first, append=len(sample))
    longest_first = np.argsort(-length, kind="stable")
    column = np.full(len(sample), -1)
    column[wanted] = np.arange(len(wanted))
    return Chain(
        first=first[longest_first],
        length=length[longest_first],
        gap=np.where(sample.ahead == LONG_RUN, -1, years_since_previous(sample)),
        state=np.array(state),
        one_step=one_step,
        closed=situation.closed if situation.closed.any() else _NONE_CLOSED,
        column=column,
    )


class HabitModel(ChoiceModel):
    def forget(self) -> None:
        super().forget()
        self._drawn_shares = Memo[Floats](_BYTES_OF_DRAWN_SHARES_KEPT, lambda shares: shares.nbytes)

    @classmethod
    def entries(cls, project: Project, label: Labeller) -> list[Entry]:
        settings = project.model.persistence
        constant, *terms = linear_entries("persistence", _GROUP, PERSISTENCE, settings.terms, _KEY, label)
        if settings.link == "log":
            first = replace(constant.parameter, start=float(np.log(_STARTING_RHO)))
        else:
            first = replace(constant.parameter, start=_STARTING_RHO, lower=-np.inf if terms else _least_rho(project))
        persistence = [replace(constant, parameter=first), *terms]
        if settings.sector_pull:
            pull = Parameter("persistence.sector_pull", _GROUP, "Sector pull")
            persistence.append(Entry(pull, SECTOR_PULL, key=_KEY))
        shared = super().entries(project, label)
        preferences = [entry for entry in shared if "opportunity." not in entry.parameter.name]
        return [*preferences, *persistence, *shared[len(preferences) :]]

    @property
    def points(self) -> int:
        return 1

    @property
    def offer_points(self) -> int:
        return len(self.budget.own_error_points[0])

    def wage_offers(self, sample: Sample) -> WageOffers:
        factors, weights = (by_row(yearly, sample) for yearly in self.budget.own_error_points)
        return WageOffers(factors[None], weights)

    def offers_for_means(self, sample: Sample) -> WageOffers:
        factors, weights = self.budget.own_error_points
        total = weights.sum(axis=0, keepdims=True)
        mean = (factors * weights).sum(axis=0, keepdims=True) / total
        return WageOffers(by_row(mean, sample)[None], by_row(total, sample))

    @property
    def counted(self) -> Mask:
        return ~self.sample.is_first

    @cached_property
    def habit(self) -> Habit:
        """Without the pull every state has sector -1, which spares the likelihood its sums over sectors."""
        settings = self.project.model.persistence
        sectors = [state.sector_name for state in self.project.states]
        numbers = [sectors.index(sector) if settings.sector_pull else -1 for sector in sectors]
        return Habit(
            log_link=settings.link == "log",
            stationary=settings.history == "stationary",
            sector=np.array(numbers, dtype=np.int64),
        )

    def prepare(self, progress: Progress) -> None:
        super().prepare(progress)
        if not self.sample.is_panel and not all(parameter.fixed for parameter in self.parameters):
            raise InputError(
                "Nobody is seen in two years, so there are no transitions to learn from. Check the person and year "
                "columns and the filter, or use the job-choice model.",
                ("data", "year"),
            )

    def for_last_year(self, sample: Sample) -> Sample:
        return sample.where(np.isin(sample.person, sample.person[sample.in_last_year]))

    def batches(self, sample: Sample, cells: int | None = None) -> Sequence[Ints | slice]:
        if cells is not None:
            return self.parts(sample, cells)
        # A projected row seldom has a budget of its own, and so costs little.
        stretch = min(_MOST_STRETCH, len(sample) / max(1, int(np.count_nonzero(sample.ahead == 0))))
        parts = self.parts(sample, int(CELLS_IN_A_PART * max(1, stretch)))
        if len(parts) > 1 or len(sample) < _FEWEST_ROWS_TO_HALVE:
            return parts
        # The rows that intervals are drawn on make a single part, which would leave all threads but one idle.
        middle = int(np.flatnonzero(sample.is_first)[sample.persons // 2])
        return [slice(0, middle), slice(middle, len(sample))] if middle else parts

    def design(self, sample: Sample) -> Floats:
        """A projected row has the data of the row before it."""
        new = (sample.ahead == 0) | sample.is_first
        if new.all() or sample.columns.replaced:
            return super().design(sample)
        return super().design(sample.where(new)).take(np.cumsum(new) - 1, axis=1)

    def incomes(self, sample: Sample, scenario: Scenario) -> Incomes:
        if not sample.ahead.any():
            return self._own_incomes(sample, scenario)
        sample = held_at_the_end(self.project, scenario, sample)
        new = has_own_budget(self.project, scenario, sample)
        return self._own_incomes(sample.where(new), scenario).take(np.cumsum(new) - 1)

    def _own_incomes(self, sample: Sample, scenario: Scenario) -> Incomes:
        """Of rows that each have a budget of their own. A prediction for them may have left it behind."""
        kept = self._kept.find(self._key(sample, scenario), Incomes)
        return kept or self.budget.expected_incomes(sample, scenario)

    def _predict(self, sample: Sample, scenario: Scenario, draws: Floats, mechanical: bool) -> Iterator[Outcome]:
        if sample.fingerprint is not None and not sample.ahead.any():
            self._kept.get(self._key(sample, scenario), Incomes, lambda: self.incomes(sample, scenario))
        return super()._predict(sample, scenario, draws, mechanical)

    def rule_amounts(self, sample: Sample, scenario: Scenario) -> dict[str, RuleAmount]:
        sample = held_at_the_end(self.project, scenario, sample)
        new = has_own_budget(self.project, scenario, sample)
        rows = np.cumsum(new) - 1
        amounts = self.budget.expected_rules(sample.where(new), scenario)
        return {name: RuleAmount(rule.amount[..., rows], rule.reach[..., rows]) for name, rule in amounts.items()}

    def kernel_for(self, sample: Sample, places: Ints) -> Kernel:
        previous = self.previous_state(sample)
        must_leave = (self.alternatives.closed(sample)[previous, np.arange(len(sample))] & (previous >= 0))[places]

        def kernel(values: Floats, choices: Choices, derivatives: Derivatives) -> float:
            return log_likelihood(values, self.utility.structure, self.habit, must_leave, choices, derivatives)

        return kernel

    def restrictions(self) -> tuple[Floats, Floats]:
        """The linear link needs rho >= 0 for every combination of its terms in the sample."""
        settings = self.project.model.persistence
        if settings.link == "log" or not settings.terms:
            return super().restrictions()
        terms = pd.DataFrame(design_matrix(self.sample.columns.take(slice(None)), settings.terms).T).drop_duplicates()
        rows = np.zeros((len(terms), len(self.parameters)))
        rows[:, self.utility.structure.slot == PERSISTENCE] = terms
        return rows, np.full(len(rows), _least_rho(self.project))

    def rho(self, values: Floats, design: Floats) -> Floats:
        index = self.utility.index(values, PERSISTENCE, design)
        return np.exp(np.minimum(index, 700)) if self.habit.log_link else index

    def probability(self, situation: Situation, values: Floats) -> Floats:
        return self.shares(situation, values, situation.sample.state[0], one_step=False)[None]

    def outcomes(self, situation: Situation, paid: Scenario, incomes: Incomes, draws: Floats) -> Iterator[Outcome]:
        sample = situation.sample
        hours = self.hours(sample)
        own = len(self.parameters)
        chain = _chain(situation, sample.state[0], False, np.arange(len(sample)))
        if draws.shape[1] == own:
            yield from (Outcome(self._chained(situation, values, chain), hours, incomes) for values in draws)
            return
        raised = self._with_raised_wages
        raised_faced = raised.incomes(sample, situation.scenario)
        raised_paid = raised_faced if incomes is situation.incomes else raised.incomes(sample, paid)
        for draw in draws:
            rise = wage_rise(self.budget.wages[0], self.wages_in(draw)[0], self.alternatives.wage_group[0], sample)
            faced = at_other_wages(situation.incomes, raised_faced, rise)
            moved = replace(situation, log_surplus=open_log_surplus(faced, self.utility.scale, situation.closed))
            received = faced if incomes is situation.incomes else at_other_wages(incomes, raised_paid, rise)
            yield Outcome(self._chained(moved, draw[:own], chain), hours, received)

    def drawn_shares(
        self, sample: Sample, scenario: Scenario, draws: Floats, mechanical: bool, rows: Ints, progress: Progress
    ) -> DrawnShares | None:
        if draws.shape[1] > len(self.parameters) or len(draws) <= len(self.alternatives):
            return None
        # This also refuses a scenario that strands somebody.
        outcome = next(self.predict(sample, scenario, draws[:1], mechanical))
        faced = BASELINE if mechanical else scenario

        def at_every_draw() -> Floats:
            situation = self.situation(sample, faced)
            chain = _chain(situation, sample.state[0], False, rows)
            shares = np.empty((len(draws), len(self.alternatives), len(rows)))

            def fill(first: int) -> None:
                task = slice(first, first + _DRAWS_IN_A_TASK)
                self._fill_shares(situation, draws[task], chain, shares[task])

            list(in_order(fill, range(0, len(draws), _DRAWS_IN_A_TASK), progress))
            return shares

        def key(wanted: Ints) -> Hashable:
            changes = self.scenario_key(faced)
            return sample.fingerprint, changes, draws.tobytes(), wanted.tobytes()

        long_run = np.flatnonzero(sample.ahead == LONG_RUN)
        if sample.fingerprint is None:
            shares = at_every_draw()
        elif len(long_run) and len(rows) == len(sample):
            # A whole path would push out all else, and only its end is read again.
            shares = at_every_draw()
            self._drawn_shares.get(key(long_run), lambda: shares.take(np.argsort(rows)[long_run], axis=2))
        else:
            shares = self._drawn_shares.get(key(rows), at_every_draw)
        return DrawnShares(shares, outcome.hours, outcome.incomes)

    @cached_property
    def _with_raised_wages(self) -> "HabitModel":
        return HabitModel(self.project, self.selection, [raised_wages(self.budget.wages[0])], self.alternatives)

    def previous_state(self, sample: Sample) -> Ints:
        return np.where(sample.is_first, -1, np.roll(sample.state[0], 1))

    def next_shares(self, situation: Situation, values: Floats) -> Floats:
        return self.shares(situation, values, situation.sample.state[0], one_step=True)

    def shares(self, situation: Situation, values: Floats, state: Ints, one_step: bool) -> Floats:
        """(J, n), given each person's first state; with `one_step`, given her previous one."""
        chain = _chain(situation, state, one_step, np.arange(len(situation.sample)))
        return self._chained(situation, values, chain)[0]

    def _chained(self, situation: Situation, values: Floats, chain: Chain) -> Floats:
        """(1, J, n), for a chain that wants every row."""
        out = np.empty(situation.log_surplus.shape)
        self._fill_shares(situation, values[None], chain, out)
        return out

    def _fill_shares(self, situation: Situation, draws: Floats, chain: Chain, out: Floats) -> None:
        if len(draws) > 1 and situation.scenario.uniform_hours:  # Then the number of jobs differs between draws.
            for draw in range(len(draws)):
                self._fill_shares(situation, draws[draw : draw + 1], chain, out[draw : draw + 1])
            return
        setting = self.setting(situation, draws[0])
        predicted_shares(np.ascontiguousarray(draws), self.utility.structure, self.habit, setting, chain, out)

    def draw(self, sample: Sample, values: Floats, random: np.random.Generator) -> Ints:
        """Keep each person's first state, and draw her path from there."""
        situation = self.situation(sample)
        state = sample.state[0].copy()
        known = sample.is_first.copy()
        while not known.all():
            following = ~known & np.roll(known, 1)
            state[following] = pick(self.shares(situation, values, state, one_step=True)[:, following], random)
            known |= following
        return state
