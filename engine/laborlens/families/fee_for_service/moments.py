"""The moments for each kind of physician and year, their covariance, and the criterion that matches them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from laborlens.data.clusters import Clusters
from laborlens.estimation.objective import Objective
from laborlens.families.fee_for_service.budgets import Circumstance
from laborlens.families.fee_for_service.parameters import DELTA, RHO, Layout
from laborlens.families.fee_for_service.physician import LOG_EARNINGS, LOG_HOURS, LOG_SERVICE_EARNINGS, Physician
from laborlens.families.fee_for_service.practices import Practices
from laborlens.runtime.arrays import Floats, Ints, Mask
from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import in_order

_SINGULAR = 1e-8
_WEIGHTING = ("estimation", "weighting")


@dataclass(frozen=True)
class Cell:
    """One kind in one year. `observed` is (moments, rows), `share` sums to 1, and `span` is among all moments."""

    kind: int
    period: int
    rows: Ints
    observed: Floats
    share: Floats
    faced: Ints
    span: slice

    @property
    def mean(self) -> Floats:
        return self.observed @ self.share


class Moments:
    def __init__(
        self, practices: Practices, layout: Layout, faced: list[Circumstance], place: Ints, endowment: float
    ) -> None:
        self.practices = practices
        self.layout = layout
        self.faced = faced
        self.endowment = endowment
        self.quantiles = 0
        self.cells: list[Cell] = []
        self.size = 0
        sample = practices.sample
        key = sample.state[0] * len(sample.years) + sample.period
        order = np.argsort(key, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
            kind, period = divmod(int(key[rows[0]]), len(sample.years))
            earnings = practices.earnings[:, rows][list(practices.kinds[kind].services)] / practices.money
            total = np.log(earnings.sum(axis=0))
            observed = np.vstack([np.log(practices.hours[rows]), total, total**2, np.log(earnings[1:])])
            span = slice(self.size, self.size + len(observed))
            share = sample.weight[rows] / sample.weight[rows].sum()
            self.cells.append(Cell(kind, period, rows, observed, share, place[rows], span))
            self.size = span.stop
        self.observed = np.concatenate([cell.mean for cell in self.cells])
        # Each circumstance of each cell, with its share of the cell.
        self._mixture = [
            (cell, number, share)
            for cell in self.cells
            for number, share in enumerate(np.bincount(cell.faced, cell.share).tolist())
            if share
        ]

    def physician(self, number: int, values: Floats) -> Physician:
        faced = self.faced[number]
        return Physician(faced, values[self.layout.places[faced.kind]], self.endowment, self.quantiles)

    def predicted(self, values: Floats, progress: Progress) -> Floats:
        means = np.zeros(self.size)
        for cell, number, share in self._mixture:
            progress.check()
            means[cell.span] += share * self.physician(number, values).moments()
        return means

    def predicted_and_slopes(self, values: Floats, progress: Progress) -> tuple[Floats, Floats]:
        means = np.zeros(self.size)
        slopes = np.zeros((self.size, len(values)))
        numbers = [number for _, number, _ in self._mixture]
        solved = in_order(lambda number: self.physician(number, values).moments_and_slopes(), numbers, progress)
        for (cell, _, share), (her_means, her_slopes) in zip(self._mixture, solved, strict=True):
            means[cell.span] += share * her_means
            slopes[cell.span, self.layout.places[cell.kind]] += share * her_slopes
        return means, slopes

    def covariance(self, values: Floats | None, for_weights: bool = False) -> Floats:
        """Of the moment conditions, allowing for the same physician in several years.

        With `values`, what differences in circumstances explain within a cell is taken out first. `for_weights`
        counts a weighted physician as that many physicians, so that weights give the estimates of repeated rows.
        """
        influence = self.influence(values, self.practices.sample.person, for_weights)
        return np.asarray((influence @ influence.T).toarray())

    def influence(self, values: Floats | None, unit: Ints, for_weights: bool = False) -> sparse.csr_array:
        """(moments, units): what each unit adds to the moment conditions. `unit` has each row's."""
        entries, places, units = [], [], []
        for cell in self.cells:
            residual = cell.observed
            if values is not None:
                numbers, which = np.unique(cell.faced, return_inverse=True)
                residual = residual - np.array([self.physician(n, values).moments() for n in numbers])[which].T
            size = len(cell.rows)
            relative_weight = self.practices.sample.weight[cell.rows] / self.practices.sample.weight.mean()
            if for_weights:
                factor = cell.share / np.sqrt(relative_weight)
            else:
                factor = cell.share * np.sqrt(size / max(1, size - 1))
            entries.append(((residual - (residual @ cell.share)[:, None]) * factor).ravel())
            places.append(np.repeat(np.arange(cell.span.start, cell.span.stop), size))
            units.append(np.tile(unit[cell.rows], len(residual)))
        return sparse.csr_array((np.concatenate(entries), (np.concatenate(places), np.concatenate(units))))

    def first_step_weights(self) -> Floats:
        """The inverse covariance within each cell, as if years were independent."""
        covariance = self.covariance(None, for_weights=True)
        blocks = []
        for cell in self.cells:
            if (inverse := inverse_or_none(covariance[cell.span, cell.span])) is None:
                raise InputError(self._why_singular(cell), ("services", "least_physicians"))
            blocks.append(inverse)
        return np.asarray(block_diag(*blocks))

    def _why_singular(self, cell: Cell) -> str:
        place = f"{self.practices.kinds[cell.kind].title} in {self.practices.sample.years[cell.period]}"
        if len(cell.rows) <= len(cell.observed):
            cause = (
                f"it has {len(cell.rows)} physicians for {len(cell.observed)} moments. Raise the least number of "
                "physicians."
            )
        elif cell.observed[LOG_HOURS].std() < 1e-6:
            cause = "every physician has the same hours. Use their reported hours."
        elif ((cell.observed[LOG_SERVICE_EARNINGS] - cell.observed[LOG_EARNINGS]).std(axis=1) < 1e-3).any():
            cause = (
                "every physician splits her earnings among the services in the same way, as in a model's exact output. "
                "Use reported earnings, or add reporting noise to synthetic ones."
            )
        else:
            cause = "one of hours and earnings is computed from the other. Use reported values for both."
        return f"The moments of “{place}” have a singular covariance, so they cannot be weighted: {cause}"

    def two_step_weights(self, values: Floats) -> Floats:
        if (inverse := inverse_or_none(self.covariance(values, for_weights=True))) is None:
            raise InputError(
                f"The covariance of the {self.size} moments is singular or nearly so, because there are too few "
                "physicians, or their years repeat each other. Use first-step weights.",
                _WEIGHTING,
            )
        return inverse


def inverse_or_none(covariance: Floats) -> Floats | None:
    scale = np.sqrt(np.diag(covariance))
    if not (scale > 1e-10).all():
        return None
    correlation = covariance / np.outer(scale, scale)
    if np.linalg.eigvalsh(correlation)[0] < _SINGULAR:
        return None
    return np.linalg.inv(correlation) / np.outer(scale, scale)


class Criterion(Objective):
    """Minus half the weighted squared distance between observed and predicted moments."""

    exact_information = True

    def __init__(self, moments: Moments, weights: Callable[[], Floats], progress: Progress) -> None:
        self.moments = moments
        self._weights = weights
        self.progress = progress
        self._last: tuple[bytes, Floats, Floats] | None = None

    def _at(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The gap between the moments, the slopes of the predicted ones, and the weights."""
        if self._last is None or self._last[0] != values.tobytes():
            self._last = (values.tobytes(), *self.moments.predicted_and_slopes(values, self.progress))
        _, predicted, slopes = self._last
        return self.moments.observed - predicted, slopes, self._weights()

    def gap(self, values: Floats) -> Floats:
        return self.moments.observed - self.moments.predicted(values, self.progress)

    def response(self, values: Floats, change: Floats, free: Mask) -> Floats:
        """How the estimates move when the gap between the moments changes a little."""
        _, slopes, weights = self._at(values)
        moved = np.zeros(len(values))
        moved[free] = np.linalg.solve(self.information(values)[np.ix_(free, free)], (slopes.T @ weights @ change)[free])
        return moved

    def evaluate(self, values: Floats) -> tuple[float, Floats]:
        gap, slopes, weights = self._at(values)
        return float(-gap @ weights @ gap / 2), slopes.T @ weights @ gap

    def information(self, values: Floats) -> Floats:
        _, slopes, weights = self._at(values)
        return slopes.T @ weights @ slopes

    def score_products(self, values: Floats, by_person: bool) -> Floats:
        _, slopes, weights = self._at(values)
        return slopes.T @ weights @ self.moments.covariance(values) @ weights @ slopes

    def cluster_scores(self, values: Floats, clusters: Clusters) -> Floats:
        _, slopes, weights = self._at(values)
        influence = self.moments.influence(values, clusters.of(self.moments.practices.sample))
        influence.resize((self.moments.size, clusters.count))
        return np.asarray(slopes.T @ weights @ influence)

    def metric(self, values: Floats) -> Floats:
        steps = np.abs(values) / 2
        for places in self.moments.layout.places:
            steps[places[[RHO, DELTA]]] = 0.15
        return np.diag(1 / steps**2)

    def overidentification(self, values: Floats, free: Ints) -> float:
        """Hansen's J, or NaN without an inverse covariance. The projection makes it valid after the first step too."""
        gap, slopes, _ = self._at(values)
        if (weights := inverse_or_none(self.moments.covariance(values))) is None:
            return np.nan
        root = np.linalg.cholesky((weights + weights.T) / 2).T
        gap = root @ gap
        slopes = root @ slopes[:, free] * np.maximum(np.abs(values[free]), 0.1)
        return float(((gap - slopes @ np.linalg.lstsq(slopes, gap)[0]) ** 2).sum())
