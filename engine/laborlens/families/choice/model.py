"""What the two families of discrete choice have in common."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from operator import is_not
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from laborlens.budget.alternatives import Alternatives, build_alternatives
from laborlens.budget.incomes import Budget, Incomes
from laborlens.budget.reform import BASELINE
from laborlens.data.categories import level_labels
from laborlens.data.design import design_matrix
from laborlens.data.sample import Sample
from laborlens.data.selection import Selection
from laborlens.estimation.fit import Fit, FitOptions
from laborlens.estimation.parameters import started_at
from laborlens.families.choice.availability import log_availability
from laborlens.families.choice.kept_predictions import KeptPredictions
from laborlens.families.choice.likelihood import ChoiceLikelihood, Kernel, Part
from laborlens.families.choice.packing import CELLS_IN_A_PART, Layout, pack_sample
from laborlens.families.choice.sample_checks import check_idle
from laborlens.families.choice.situation import Situation, open_log_surplus
from laborlens.families.choice.small_groups import (
    behind_utility,
    behind_wages,
    in_alternatives,
    in_observed_alternatives,
)
from laborlens.families.choice.subsistence import left_out_warnings, without_impossible
from laborlens.families.choice.utility import Entry, Labeller, Utility, utility_entries
from laborlens.families.choice.utility_kernels import Setting
from laborlens.policy.model import Model, Outcome
from laborlens.project.earners import earners
from laborlens.project.spec import Project, Scenario
from laborlens.runtime import memory
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.errors import Detail, Finding, InputError, raise_first_error
from laborlens.runtime.progress import Progress
from laborlens.wages.model import WageModel, models_at
from laborlens.wages.stage import fit_wage_stage

_BYTES_OF_OUTCOMES_KEPT = 450_000_000
# Under rules an outcome is slow to work out again, so a computer with the memory keeps more.
_MOST_BYTES_KEPT_UNDER_RULES = 2_000_000_000
# A large sample needs that memory itself: for the likelihood's incomes, and as much again beside them.
_BYTES_IN_A_PACKED_CELL = 16


class WageOffers(NamedTuple):
    """`factors` (earners, K, J, n) multiply the central pay. A predicted probability times `weights`
    (K, J, n) is that of the alternative and the offer."""

    factors: Floats
    weights: Floats


class Position(NamedTuple):
    """Where the data put each row. Only the alternative that it is observed in has a meaning."""

    disposable: Floats  # (J, n)
    log_leisure: Floats  # (earners, J, n)


class ChoiceModel(Model):
    has_likelihood = True
    block_width = 256

    def __init__(
        self,
        project: Project,
        selection: Selection,
        wages: Sequence[WageModel],
        alternatives: Alternatives | None = None,
    ) -> None:
        self.project = project
        self.selection = selection
        self.alternatives = alternatives or build_alternatives(earners(project), selection.sample)
        self.budget = Budget(project, self.alternatives, tuple(wages))
        self.utility = Utility(project, self.alternatives, self.entries(project, selection.sample.columns.label))
        self.parameters = self.utility.parameters
        self._parts: list[Part] = []
        self._packed_cells = 0
        self.forget()

    def forget(self) -> None:
        """Drop what was remembered, when the wages or the start change."""
        self._kept = KeptPredictions(self._room_for_predictions())

    def _room_for_predictions(self) -> int:
        if not self.project.rules:
            return _BYTES_OF_OUTCOMES_KEPT
        room = min(_MOST_BYTES_KEPT_UNDER_RULES, memory.available_bytes() // 7)
        return max(_BYTES_OF_OUTCOMES_KEPT, room - _BYTES_IN_A_PACKED_CELL * self._packed_cells)

    @classmethod
    def entries(cls, project: Project, label: Labeller) -> list[Entry]:
        return list(utility_entries(project, label))

    @property
    @abstractmethod
    def points(self) -> int:
        """K: at how many values of the wage errors each alternative's income is needed."""

    @property
    @abstractmethod
    def offer_points(self) -> int:
        """The most that K can be in `wage_offers`."""

    @abstractmethod
    def wage_offers(self, sample: Sample) -> WageOffers: ...

    def offers_for_means(self, sample: Sample) -> WageOffers:
        """As `wage_offers`, for sums that are linear in pay. Offers that move no choice may be taken together."""
        return self.wage_offers(sample)

    @property
    @abstractmethod
    def counted(self) -> Mask:
        """The rows whose choice enters the likelihood."""

    @abstractmethod
    def incomes(self, sample: Sample, scenario: Scenario) -> Incomes: ...

    @abstractmethod
    def probability(self, situation: Situation, values: Floats) -> Floats:
        """(K, J, n), summing to 1 for each row."""

    @abstractmethod
    def kernel_for(self, sample: Sample, places: Ints) -> Kernel:
        """For the part whose blocks hold these (B, W) rows of the sample."""

    @abstractmethod
    def outcomes(self, situation: Situation, paid: Scenario, incomes: Incomes, draws: Floats) -> Iterator[Outcome]:
        """People choose in the `situation`, and get the `incomes`, which are those of the scenario `paid`."""

    def wages_in(self, draw: Floats) -> tuple[WageModel, ...]:
        """The wage models under one draw. Empty where it has no wage parameters."""
        values = draw[len(self.parameters) :]
        return models_at(self.budget.wages, values) if len(values) else ()

    def stuck(self, sample: Sample) -> Mask:
        """The rows that start from the data below subsistence, and so stay where they are."""
        return np.zeros(len(sample), dtype=bool)

    def position_to_judge(self, sample: Sample) -> Position | None:
        """A form that can turn does so at the highest incomes, which predicted wages do not reach."""
        return None if self.project.model.utility == "box-cox" else self.observed_position(sample)

    def observed_position(self, sample: Sample) -> Position | None:
        """At people's own wages and hours. None where the model cannot put those in."""
        return None

    def previous_state(self, sample: Sample) -> Ints:
        """What a row's choice is conditional on, or -1 for a row whose choice the model does not explain."""
        return np.zeros(len(sample), dtype=np.int64)

    def next_shares(self, situation: Situation, values: Floats) -> Floats:
        """(J, n), given each row's `previous_state`."""
        return np.nan_to_num(self.probability(situation, values).sum(axis=0))

    def mean_over_errors(self, amount: Floats, sample: Sample) -> Floats:
        """From (K, J, n) to (J, n)."""
        return amount[0]

    def on(self, change: Callable[[Sample], Sample], start: Floats, options: FitOptions, progress: Progress) -> Self:
        """The states keep their hours."""
        selection = self.selection.changed(change)
        wages = fit_wage_stage(self.project, selection, options, progress)
        model = type(self)(self.project, selection, wages, self.alternatives)
        model.parameters = started_at(self.parameters, start)
        model.prepare(progress)
        return model

    def check(self, progress: Progress) -> None:
        if objective := self.objective(progress):
            raise_first_error(check_idle(objective, self.parameters, self.utility.entries))

    def set_wage_covariances(self, covariances: Sequence[Floats]) -> None:
        waiting = iter(covariances)
        wages = [
            replace(model, equations=tuple(replace(fit, covariance=next(waiting)) for fit in model.equations))
            for model in self.budget.wages
        ]
        self.budget = replace(self.budget, wages=tuple(wages))
        self.forget()

    def restrictions(self) -> tuple[Floats, Floats]:
        return np.zeros((0, len(self.parameters))), np.zeros(0)

    @property
    def wage_fits(self) -> list[Fit]:
        return [fit for wages in self.budget.wages for fit in wages.equations]

    @property
    def findings(self) -> list[Finding]:
        findings = [finding for wages in self.budget.wages for finding in wages.findings]
        return [*findings, *left_out_warnings(self.selection)]

    @cached_property
    def _persons_behind(self) -> dict[str, int]:
        counts = dict(behind_utility(self.utility, self.alternatives, self.sample))
        for wages, sample in zip(self.budget.wages, self.selection.wage_samples, strict=True):
            counts |= dict(behind_wages(wages, sample, self.sample.years))
        return counts

    @property
    def persons_behind(self) -> dict[str, int]:
        return self._persons_behind

    @property
    def persons_in_shares(self) -> dict[str, int]:
        count = in_observed_alternatives if self.from_data else in_alternatives
        counts = count(self.alternatives, self.sample)
        return dict(zip(self.alternatives.names, counts.tolist(), strict=True))

    @property
    def group_labels(self) -> tuple[Detail, ...]:
        return level_labels(self.project, self.selection)

    @property
    def effort(self) -> int:
        return self.points * len(self.alternatives)

    @property
    def observed(self) -> bool:
        return self.alternatives.earners[0].observed

    @property
    def _layout(self) -> Layout:
        return Layout(cells_in_a_row=self.points * len(self.alternatives), block_width=self.block_width)

    def parts(self, sample: Sample, cells: int = CELLS_IN_A_PART) -> list[slice]:
        return self._layout.parts(sample, cells)

    def batches(self, sample: Sample, cells: int = CELLS_IN_A_PART) -> Sequence[Ints | slice]:
        return self.parts(sample, cells)

    @property
    def cells(self) -> int:
        """At how many alternatives and wage points the whole sample's incomes are needed."""
        return len(self.sample) * self._layout.cells_in_a_row

    def situation(self, sample: Sample, scenario: Scenario = BASELINE) -> Situation:
        incomes = self.incomes(sample, scenario)
        closed = self.alternatives.closed(sample)
        log_surplus = open_log_surplus(incomes, self.utility.scale, closed)
        return Situation(sample, scenario, incomes, self.design(sample), log_surplus, closed)

    def design(self, sample: Sample) -> Floats:
        return design_matrix(sample.columns, self.utility.columns)

    def hours(self, sample: Sample) -> Floats:
        """(earners, J, n)."""
        return self.alternatives.hours_of(sample)

    def availability(self, situation: Situation, values: Floats) -> Floats:
        """(J, n): the log of what a scenario multiplies the number of jobs by. Empty where it changes none."""
        return log_availability(
            self.alternatives, self.utility, values, situation.scenario, situation.sample, situation.design
        )

    def setting(self, situation: Situation, values: Floats) -> Setting:
        """The situation as the kernels read it."""
        return Setting(
            design=situation.design,
            period=situation.sample.period,
            log_surplus=situation.log_surplus,
            availability=self.availability(situation, values),
        )

    def predict(self, sample: Sample, scenario: Scenario, draws: Floats, mechanical: bool = False) -> Iterator[Outcome]:
        """Many tables read the same single prediction, and the baseline outlasts an edit, so those are remembered."""
        if len(draws) == 1 and not any(map(is_not, self.wages_in(draws[0]), self.budget.wages)):
            draws = draws[:, : len(self.parameters)]
        if len(draws) > 1 or sample.fingerprint is None:
            yield from self._predict(sample, scenario, draws, mechanical)
            return
        if mechanical:
            yield self._held(sample, scenario, draws)
            return
        key = (self._key(sample, scenario), draws.tobytes())
        yield self._kept.get(key, Outcome, lambda: next(self._predict(sample, scenario, draws, mechanical=False)))

    def _key(self, sample: Sample, scenario: Scenario) -> Hashable:
        """All that incomes depend on."""
        return sample.fingerprint, self.scenario_key(scenario)

    def _held(self, sample: Sample, scenario: Scenario, draws: Floats) -> Outcome:
        """The baseline's remembered choices, with the scenario's incomes."""
        # A reform may strand people, which does not matter while they are held in their states.
        try:
            incomes = next(self.predict(sample, scenario, draws)).incomes
        except InputError:
            incomes = self.incomes(sample, scenario)
        return replace(next(self.predict(sample, BASELINE, draws)), incomes=incomes)

    def _predict(self, sample: Sample, scenario: Scenario, draws: Floats, mechanical: bool) -> Iterator[Outcome]:
        situation = self.situation(sample, BASELINE if mechanical else scenario)
        incomes = self.incomes(sample, scenario) if mechanical else situation.incomes
        stranded = (situation.log_surplus == -np.inf).all(axis=(0, 1))
        if stranded.any() and (stranded := stranded & ~self.stuck(sample)).any():
            raise InputError(
                f"In “{scenario.name}”, no job state gives an income above subsistence in "
                f"{sample.columns.file_rows(stranded, 4)}. Soften the scenario, or lower the subsistence level.",
                ("scenarios",),
            )
        yield from self.outcomes(situation, scenario, incomes, draws)

    def in_sectors(self, sectors: Sequence[str]) -> Mask:
        """(earners, J)."""
        inside = []
        for earner, state_of in zip(self.alternatives.earners, self.alternatives.state, strict=True):
            inside.append(np.isin([state.sector_name for state in earner.states], sectors)[state_of])
        return np.array(inside)

    def public_pay(self, sample: Sample, scenario: Scenario, incomes: Incomes, sectors: Sequence[str]) -> Floats:
        if not sectors:
            return np.broadcast_to(0.0, incomes.earnings.shape)
        return (incomes.earnings - incomes.side) * self.in_sectors(sectors)[0][:, None]

    def simulate(self, values: Floats, random: np.random.Generator) -> pd.DataFrame:
        chosen = np.concatenate([self.draw(self.sample.take(rows), values, random) for rows in self.parts(self.sample)])
        names = [f"{earner.prefix}state" for earner in self.alternatives.earners]
        return pd.DataFrame(dict(zip(names, self.alternatives.state[:, chosen], strict=True)))

    def draw(self, sample: Sample, values: Floats, random: np.random.Generator) -> np.ndarray:
        return pick(self.probability(self.situation(sample), values).sum(axis=0), random)

    def prepare(self, progress: Progress) -> None:
        """Work out the incomes once, and leave out the persons whom the model says cannot exist."""
        impossible = self._pack(progress)
        if impossible.any():
            self.selection = without_impossible(self.selection, impossible)
            self._pack(progress)

    def for_estimation(self) -> Self:
        """The model with the wages that the likelihood takes as known."""
        return self

    def _pack(self, progress: Progress) -> Mask:
        self._parts = []  # Free the old parts before making new ones.
        packed = self.for_estimation()
        self._parts, impossible = pack_sample(packed, progress)
        self._packed_cells = packed.cells
        self._kept = KeptPredictions(self._room_for_predictions())
        return impossible

    @cached_property
    def gram(self) -> Floats:
        """The mean outer product of the design."""
        designs = (
            design_matrix(self.sample.columns.take(rows), self.utility.columns) for rows in self.sample.runs(2**16)
        )
        return np.sum([design @ design.T for design in designs], axis=0) / len(self.sample)

    def objective(self, progress: Progress) -> ChoiceLikelihood | None:
        return self.likelihood(progress) if self.observed else None

    def likelihood(self, progress: Progress) -> ChoiceLikelihood:
        first_block = self._parts[0].log_surplus()[0]
        typical = first_block[len(first_block) // 2]
        typical = np.where(np.isfinite(typical), typical, np.maximum(typical.max(axis=0) - 2, -30))
        return ChoiceLikelihood(
            parts=self._parts,
            measure=lambda values: self.utility.metric(values, self.gram, typical),
            limits=self.restrictions(),
            progress=progress,
        )


def by_row(yearly: Floats, sample: Sample) -> Floats:
    """From a last axis of years to one of rows, without a copy where there is one year."""
    if yearly.shape[-1] == 1:
        return np.broadcast_to(yearly, (*yearly.shape[:-1], len(sample)))
    return yearly.take(sample.period, axis=-1)


def pick(probability: Floats, random: np.random.Generator) -> np.ndarray:
    """One draw from each column of (J, n) probabilities."""
    bounds = probability.cumsum(axis=0)
    return (bounds < random.random(bounds.shape[1]) * bounds[-1]).sum(axis=0)
