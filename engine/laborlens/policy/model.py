"""The small protocol that every model family stands behind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from laborlens.budget.incomes import Incomes, RuleAmount
from laborlens.data.sample import Sample
from laborlens.data.selection import Selection
from laborlens.estimation.fit import Fit, FitOptions, fit
from laborlens.estimation.objective import Objective
from laborlens.estimation.parameters import Parameter, vector
from laborlens.project.spec import Project, Scenario
from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.errors import Detail, Finding, InputError, quoted
from laborlens.runtime.progress import Progress

Start = Literal["model", "observed"]


@dataclass(frozen=True)
class Outcome:
    """What n rows do. `probability` is (K, J, n), over values of the wage errors and alternatives; it sums to 1.

    `hours` is (earners, J, n), a year.
    """

    probability: Floats
    hours: Floats
    incomes: Incomes

    @property
    def shares(self) -> Floats:
        return self.probability[0] if len(self.probability) == 1 else self.probability.sum(axis=0)

    def by_alternative(self, amount: Floats) -> Floats:
        """(J, n): probability times an amount (K, J, n), summed over the wage errors."""
        return np.einsum("kjn,kjn->jn", self.probability, amount)


@dataclass(frozen=True)
class DrawnShares:
    """`shares` is (D, J, chosen rows). The hours and incomes are those of every row, and the same in each draw."""

    shares: Floats
    hours: Floats
    incomes: Incomes


class Model(ABC):
    """A model that is ready to estimate and to predict: its sample is chosen and its budget is built."""

    project: Project
    selection: Selection
    parameters: tuple[Parameter, ...]
    # Whether the objective is a log likelihood.
    has_likelihood = False
    # Whether predictions start from each household's observed choice.
    from_data = False
    # Whether each cell of `for_distribution` is the same shock, with the same chance, in every scenario.
    keeps_shocks = False

    @property
    def sample(self) -> Sample:
        return self.selection.sample

    @property
    def wage_fits(self) -> list[Fit]:
        return []

    @property
    def findings(self) -> list[Finding]:
        """What the user should know from the stages before estimation."""
        return []

    @property
    def persons_behind(self) -> dict[str, int]:
        """For disclosure control: how many persons a parameter rests on, by its name, where that is not everyone."""
        return {}

    @property
    def persons_in_shares(self) -> dict[str, int]:
        """The same for each of the last year's shares."""
        return {}

    @property
    def group_labels(self) -> tuple[Detail, ...]:
        """The values from the data that name parts of the model."""
        return ()

    def scenario_key(self, scenario: Scenario) -> str:
        """Equal for scenarios that have the same outcomes. Whatever remembers a result finds it by this."""
        return scenario.model_dump_json(exclude={"name", "compensated", "compare_with"})

    def for_last_year(self, sample: Sample) -> Sample:
        """The rows that are needed to predict the last year."""
        return sample.where(sample.in_last_year)

    @property
    @abstractmethod
    def effort(self) -> int:
        """About how many utilities it takes to predict one row."""

    @abstractmethod
    def objective(self, progress: Progress) -> Objective | None:
        """What estimation maximises. None where the data hold no outcomes."""

    def estimate(self, options: FitOptions, progress: Progress) -> Fit:
        objective = self.objective(progress)
        if objective is not None:
            return fit(objective, self.parameters, options, progress)
        if free := [parameter.title for parameter in self.parameters if not parameter.fixed]:
            raise InputError(
                f"No state has a condition, so nothing can be estimated, but {quoted(free, 4)} must be. Say which "
                "rows are in each state, or give and fix every parameter.",
                ("parameters",),
            )
        return Fit(self.parameters, vector(self.parameters, "start").astype(float), np.nan, "not-estimated")

    @abstractmethod
    def predict(self, sample: Sample, scenario: Scenario, draws: Floats, mechanical: bool = False) -> Iterator[Outcome]:
        """The outcome of one part's rows for each row of parameter values in `draws`.

        Columns past the model's own parameters are those of `wage_fits`.
        With `mechanical`, people do as in the baseline, and only their incomes are the scenario's.
        """

    def drawn_shares(
        self, sample: Sample, scenario: Scenario, draws: Floats, mechanical: bool, rows: Ints, progress: Progress
    ) -> DrawnShares | None:
        """`predict` for all draws at once. None unless that is quicker, and the draws move only the shares."""
        return None

    @abstractmethod
    def public_pay(self, sample: Sample, scenario: Scenario, incomes: Incomes, sectors: Sequence[str]) -> Floats:
        """(K, J, n): the part of the earnings that the public purse pays."""

    @abstractmethod
    def on(self, change: Callable[[Sample], Sample], start: Floats, options: FitOptions, progress: Progress) -> Self:
        """The model on a changed sample, with its wage stage estimated again, ready to be estimated from `start`."""

    def rule_amounts(self, sample: Sample, scenario: Scenario) -> dict[str, RuleAmount]:
        """Every rule but the steps, in the shape of an outcome's incomes. They are too large to keep with those."""
        return {}

    def check(self, progress: Progress) -> None:
        """Refuse a model that cannot be estimated, before the search starts."""
        return

    def integration_shift(self, values: Floats, progress: Progress) -> Floats | None:
        """How the estimates would move under a much finer integration. None where nothing is integrated by points."""
        return None

    def set_wage_covariances(self, covariances: Sequence[Floats]) -> None:
        """One for each of `wage_fits`."""
        return

    def restore_wages(self, values: Floats, progress: Progress) -> None:
        """Take the saved values of `wage_fits`, where the wage stage alone does not give them."""
        return

    def starting_from(self, start: Start) -> Self:
        """The fitted model as a costing with this start uses it."""
        return self

    def for_distribution(self) -> "Model":
        """The same model, with outcomes that are fine enough to read quantiles from."""
        return self

    @abstractmethod
    def simulate(self, values: Floats, random: np.random.Generator) -> pd.DataFrame:
        """Outcomes drawn from the model, one row for each row of the sample."""

    @abstractmethod
    def parts(self, sample: Sample) -> list[slice]:
        """Runs of whole persons that are small enough to predict at once. They do not depend on the threads."""

    def batches(self, sample: Sample) -> Sequence[Ints | slice]:
        """Like `parts`, for sums: in any order, so that rows which are quick to predict can go together."""
        return self.parts(sample)
