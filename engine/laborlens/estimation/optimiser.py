"""A quasi-Newton ascent under bounds and linear restrictions.

scipy's bounded methods cannot start from a curvature matrix or work in turned coordinates. Doing both cuts the
evaluations several times over, and makes the result independent of the units of the terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from laborlens.estimation.objective import Objective
from laborlens.estimation.parameters import Coordinates, Parameter, vector
from laborlens.runtime.arrays import Floats
from laborlens.runtime.progress import Progress

_LEAST_CURVATURE = 1e-9
_FIRST_RADIUS = 2.0
_FAR_FROM_TOP = 10.0
_TOUCHING = 1e-9


@dataclass(frozen=True)
class Point:
    values: Floats
    objective: float
    gradient: Floats

    @property
    def usable(self) -> bool:
        return bool(np.isfinite(self.objective) and np.isfinite(self.gradient).all())


class Region:
    """The values that bounds and the model's restrictions allow: rows @ values >= floors."""

    def __init__(self, objective: Objective, parameters: Sequence[Parameter]) -> None:
        free = ~vector(parameters, "fixed")
        self.lower = np.where(free, vector(parameters, "lower"), -np.inf)
        self.upper = np.where(free, vector(parameters, "upper"), np.inf)
        unit = np.eye(len(parameters))
        rows, floors = objective.restrictions(len(parameters))
        rows = np.vstack([unit, -unit, rows])
        floors = np.concatenate([self.lower, -self.upper, floors])
        finite = np.isfinite(floors)
        self.rows = rows[finite]
        self.floors = floors[finite]

    def slack(self, values: Floats) -> Floats:
        return self.rows @ values - self.floors

    def contains(self, values: Floats) -> bool:
        return bool((self.slack(values) >= -_TOUCHING).all())

    def touching(self, values: Floats) -> Floats:
        return self.rows[self.slack(values) <= _TOUCHING * (1 + np.abs(self.floors))]

    def snapped(self, values: Floats) -> Floats:
        """Rounding must not leave a parameter just outside, or just short of, its bound."""
        values = np.where(values < self.lower + _TOUCHING, self.lower, values)
        return np.where(values > self.upper - _TOUCHING, self.upper, values)


class Ascent:
    """Climbs one objective. `trace` holds the objective after each step."""

    def __init__(self, objective: Objective, region: Region, progress: Progress) -> None:
        self.objective = objective
        self.region = region
        self.progress = progress
        self.trace: list[float] = []

    def at(self, values: Floats) -> Point:
        self.progress.check()
        with np.errstate(all="ignore"):
            return Point(values, *self.objective.evaluate(values))

    def climb(
        self, point: Point, axes: Coordinates, tolerance: float, steps: int, curvature: Floats | None = None
    ) -> Point:
        """Go on until a full step promises less than `tolerance`, nothing helps, or `steps` are used."""
        radius = _FIRST_RADIUS
        gained = np.inf
        fresh = False
        for taken in range(steps):
            far = gained > _FAR_FROM_TOP and 0 < taken < 8
            if curvature is None or far or (self.objective.exact_information and taken > 0):
                curvature = axes.form(self.objective.information(point.values))
                fresh = True
                if not np.isfinite(curvature).all():
                    break
            step = self.best_step(point, axes, curvature, radius)
            if (axes.basis.T @ point.gradient) @ step < 2 * tolerance:
                break
            improvement = self.search(point, axes.basis @ step)
            if improvement is None:
                if fresh:
                    break
                curvature = None
                radius = _FIRST_RADIUS
                continue
            reached, share = improvement
            length = share * float(np.linalg.norm(step))
            radius = max(radius, 2 * length) if share == 1 else max(2 * length, 0.1)
            curvature = _updated(curvature, share * step, axes.basis.T @ (point.gradient - reached.gradient))
            gained = reached.objective - point.objective
            point = reached
            fresh = False
            self.trace.append(point.objective)
            self.progress.value(point.objective)
        return point

    def best_step(self, point: Point, axes: Coordinates, curvature: Floats, radius: float = np.inf) -> Floats:
        """The step that maximises the quadratic model inside the region, damped to about `radius`."""
        sizes, directions = np.linalg.eigh(curvature)
        sizes = np.maximum(np.abs(sizes), _LEAST_CURVATURE)
        slope = directions.T @ (axes.basis.T @ point.gradient)
        damping = 0.0
        while np.linalg.norm(slope / (sizes + damping)) > radius:
            damping = max(2 * damping, sizes.min())
        root = directions / np.sqrt(sizes + damping)
        wanted = slope / np.sqrt(sizes + damping)
        rows = self.region.rows @ (axes.basis @ root)
        return root @ _nearest_allowed(wanted, rows, -np.maximum(self.region.slack(point.values), 0))

    def search(self, point: Point, move: Floats) -> tuple[Point, float] | None:
        """Shorten the move until it gains a part of what it promises."""
        slope = float(point.gradient @ move)
        share = 1.0
        rounding = 1e-14 * abs(point.objective)
        for _ in range(25):
            trial = self.at(self.region.snapped(point.values + share * move))
            gain = trial.objective - point.objective
            if trial.usable and gain >= 1e-4 * share * slope - rounding:
                return trial, share
            top = share * slope / (2 * (share * slope - gain)) if trial.usable else 0.2
            share *= float(np.clip(top, 0.1, 0.5))
        return None


def _nearest_allowed(wanted: Floats, rows: Floats, floors: Floats) -> Floats:
    """The point nearest to `wanted` with rows @ point >= floors, by Lawson and Hanson's least-distance method."""
    lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
    shortfall = (floors - rows @ wanted) / lengths
    if not (shortfall > 0).any():
        return wanted
    from scipy.optimize import nnls  # Slow to import, and seldom needed.

    scale = shortfall.max()
    shift = np.zeros_like(wanted)
    working: list[int] = []
    while True:
        missed = shortfall - rows @ shift / lengths
        worst = int(missed.argmax())
        if missed[worst] <= 1e-13 * scale or worst in working:
            return wanted + shift
        working.append(worst)
        system = np.vstack([(rows[working] / lengths[working, None]).T, shortfall[working] / scale])
        target = np.eye(len(system))[-1]
        residual = system @ nnls(system, target, maxiter=100 * len(working))[0] - target
        shift = -scale * residual[:-1] / min(residual[-1], -1e-300)


def _updated(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update, with Powell's damping to keep the matrix positive."""
    pushed = curvature @ step
    expected = float(step @ pushed)
    seen = float(step @ change)
    if expected <= 0:
        return curvature
    if seen < 0.1 * expected:
        blend = 0.9 * expected / (expected - seen)
        change = blend * change + (1 - blend) * pushed
        seen = 0.1 * expected
    return curvature - np.outer(pushed, pushed) / expected + np.outer(change, change) / seen
