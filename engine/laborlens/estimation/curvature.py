"""The Hessian at an optimum: its weak directions, and the covariance that it gives."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from laborlens.estimation.optimiser import Ascent, Point
from laborlens.estimation.parameters import Coordinates
from laborlens.runtime.arrays import Floats, Mask

# Below this curvature a standard error would exceed 100 steps of the size that changes the model by 1.
_FLAT = 1e-4
_ROUNDING = 1e-12
_STEP_IN_ERRORS = 1e-4


@dataclass(frozen=True)
class Curvature:
    """Minus the Hessian, and the information, in `axes`. `open` spans the directions that no bound closes."""

    axes: Coordinates
    hessian: Floats
    information: Floats
    open: Floats

    def _eigen(self, matrix: Floats) -> tuple[Floats, Floats]:
        sizes, directions = np.linalg.eigh(self.open.T @ matrix @ self.open)
        return sizes, (self.open @ directions).T

    def weak(self) -> Mask:
        """The parameters that move along a direction in which the objective is flat, or no score varies."""
        weak = np.zeros(len(self.axes.basis), dtype=bool)
        for matrix in (self.hessian, self.information):
            sizes, directions = self._eigen(matrix)
            for direction in directions[sizes < max(_FLAT, _ROUNDING * sizes.max(initial=0))]:
                weak |= self.axes.involved(direction)
        return weak

    def way_up(self) -> Floats | None:
        """A change in the parameters along which the objective curves upwards, as it does at a saddle."""
        sizes, directions = self._eigen(self.hessian)
        return self.axes.basis @ directions[0] if len(sizes) and sizes[0] < -_FLAT else None

    def covariance(self, score_products: Floats | None) -> Floats:
        """The inverse Hessian, or the sandwich round `score_products`. Only for a Hessian that is not weak."""
        span = self.axes.basis @ self.open
        inverse = np.linalg.inv(self.open.T @ self.hessian @ self.open)
        if score_products is not None:
            inverse = inverse @ (span.T @ score_products @ span) @ inverse
        return span @ inverse @ span.T


def measure_curvature(ascent: Ascent, point: Point, axes: Coordinates) -> Curvature | None:
    """None where the objective is not finite round the point."""
    with np.errstate(all="ignore"):
        information = axes.form(ascent.objective.information(point.values))
    if not np.isfinite(information).all():
        return None
    hessian = information if ascent.objective.exact_information else _differenced(ascent, point, axes, information)
    if not np.isfinite(hessian).all():
        return None
    closed = ascent.region.touching(point.values) @ axes.basis
    lengths = np.linalg.norm(closed, axis=1)
    closed = closed[lengths > 0] / lengths[lengths > 0, None]
    if len(closed) > len(hessian):
        closed = np.asarray(np.linalg.qr(closed, mode="r"))
    return Curvature(axes, hessian, information, null_space(closed, 1e-9) if len(closed) else np.eye(len(hessian)))


def _differenced(ascent: Ascent, point: Point, axes: Coordinates, information: Floats) -> Floats:
    """Differences of the analytic gradient, over the same small part of a standard error in every direction."""
    sizes, directions = np.linalg.eigh(information)
    steps = _STEP_IN_ERRORS / np.sqrt(np.maximum(sizes, 1.0))
    columns = []
    for step, direction in zip(steps, directions.T, strict=True):
        move = step * axes.basis @ direction
        sign = 1 if ascent.region.contains(point.values + move) else -1
        change = point.gradient - ascent.at(point.values + sign * move).gradient
        columns.append(directions.T @ (axes.basis.T @ change) / (sign * step))
    turned = np.array(columns)
    # Of two estimates of one entry, that from the step in the stronger direction has the smaller error.
    turned = np.tril(turned) + np.tril(turned, -1).T
    return directions @ turned @ directions.T
