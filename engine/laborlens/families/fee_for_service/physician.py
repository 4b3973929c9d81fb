"""The model solved for physicians in one circumstance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from laborlens.families.fee_for_service.budgets import Circumstance
from laborlens.families.fee_for_service.kernels import Nodes, Tastes, integrate, means_and_slopes, solve
from laborlens.families.fee_for_service.parameters import DELTA, PRODUCTIVITIES, RHO, SIGMA
from laborlens.runtime.arrays import Floats

# Places among the moments of one kind in one year.
LOG_HOURS = 0
LOG_EARNINGS = 1
LOG_SERVICE_EARNINGS = slice(3, None)


@dataclass
class Physician:
    """`values` is rho, delta, sigma, then b for each of her services. With `quantiles`, the shock takes that many
    equally likely values in place of the quadrature's, and elasticities are NaN."""

    faced: Circumstance
    values: Floats
    endowment: float
    quantiles: int = 0

    def __post_init__(self) -> None:
        self.tastes = Tastes(float(self.values[RHO]), float(self.values[DELTA]), self.endowment)
        self.sigma = float(self.values[SIGMA])
        self.budget = self.faced.pieces()
        self.log_p = np.log(self.faced.fees * self.values[PRODUCTIVITIES]) / (1 - self.tastes.delta)
        log_sum = np.logaddexp.reduce(self.log_p)
        self.log_wage = float((1 - self.tastes.delta) * log_sum)
        self.log_shares = self.log_p - log_sum
        self.shares = np.exp(self.log_shares)

    @cached_property
    def _solved(self) -> tuple[Nodes, float]:
        if not self.quantiles:
            return integrate(self.budget, self.log_wage, self.sigma, self.tastes)
        x = self.log_wage + self.sigma * ndtri((np.arange(self.quantiles) + 0.5) / self.quantiles)
        weight = np.full(self.quantiles, 1 / self.quantiles)
        unknown = np.full(self.quantiles, np.nan)
        return Nodes(weight, x, solve(x, self.budget, self.tastes), unknown, unknown), np.nan

    @property
    def _nodes(self) -> Nodes:
        return self._solved[0]

    @property
    def weight(self) -> Floats:
        return self._nodes.weight

    @property
    def hours(self) -> Floats:
        return np.exp(self._nodes.log_hours)

    @property
    def billed(self) -> Floats:
        return np.exp(self._nodes.x + self.tastes.delta * self._nodes.log_hours)

    def billed_at(self, other: Circumstance) -> Floats:
        """The same services at another circumstance's fees."""
        return self.billed * (self.shares @ (other.fees / self.faced.fees))

    def hours_elasticity(self) -> tuple[float, float]:
        """The mean elasticity of hours to all fees, and the income effect within it."""
        nodes, jumps = self._solved
        return float(nodes.weight @ nodes.response + jumps), float(nodes.weight @ nodes.income_effect)

    def moments(self) -> Floats:
        """Mean log hours, log earnings and squared log earnings, then mean log earnings on each service but the
        first."""
        log_hours = self._nodes.log_hours
        log_billed = self._nodes.x + self.tastes.delta * log_hours
        return self._with_services(np.array([log_hours, log_billed, log_billed**2]) @ self.weight)

    def _with_services(self, core: Floats) -> Floats:
        return np.concatenate([core, core[LOG_EARNINGS] + self.log_shares[1:]])

    def moments_and_slopes(self) -> tuple[Floats, Floats]:
        """By the quadrature, whatever the `quantiles`. The slopes are (moments, her parameters)."""
        delta = self.tastes.delta
        b = self.values[PRODUCTIVITIES]
        means, by_rho, by_delta, by_sigma, by_wage = means_and_slopes(
            self.budget, self.log_wage, self.sigma, self.tastes
        )
        core = np.empty((len(means), len(self.values)))
        core[:, RHO] = by_rho
        core[:, DELTA] = by_delta + by_wage * (self.shares @ self.log_shares)
        core[:, SIGMA] = by_sigma
        core[:, PRODUCTIVITIES] = by_wage[:, None] * (self.shares / b)
        of_shares = np.zeros((len(b), len(self.values)))
        of_shares[:, DELTA] = (self.log_p - self.shares @ self.log_p) / (1 - delta)
        of_shares[:, PRODUCTIVITIES] = (np.eye(len(b)) - self.shares) / b / (1 - delta)
        return self._with_services(means), np.concatenate([core, core[LOG_EARNINGS] + of_shares[1:]])
