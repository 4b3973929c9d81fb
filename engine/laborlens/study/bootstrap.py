"""Standard errors from resampling persons, or whole clusters, through every stage."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from laborlens.data.clusters import clusters_of
from laborlens.data.sample import Sample
from laborlens.estimation.fit import Fit, FitOptions
from laborlens.policy.model import Model
from laborlens.project.spec import Covariance
from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.errors import Finding, InputError
from laborlens.runtime.processes import Work
from laborlens.runtime.progress import Progress
from laborlens.study.refitting import refits

_KEY = ("estimation", "covariance")


def bootstrap(model: Model, fit: Fit, options: FitOptions, progress: Progress) -> tuple[Fit, Covariance, list[Finding]]:
    """The fit with bootstrap errors. Where most replications fail it keeps its clustered ones, and says so."""
    wanted = model.project.estimation.replications
    units, _ = _units(model)
    random = np.random.default_rng(options.seed)
    replicator = partial(_replicator, fit.values, replace(options, covariance="classical", starts=1, clusters=None))
    resamples = (np.bincount(random.integers(units, size=units), minlength=units).astype(float) for _ in range(wanted))
    draws = []
    with closing(refits(model, replicator, resamples, wanted, progress)) as replications:
        for done in range(wanted):
            progress.stage("Bootstrapping", done / wanted)
            if estimates := next(replications):
                draws.append(estimates)
    lost = f"{wanted - len(draws)} of {wanted} bootstrap replications could not be estimated"
    if 2 * len(draws) < wanted:
        message = f"{lost}, so the errors shown are the clustered ones. Merge small groups, or simplify the model."
        return fit, "cluster", [Finding(message, _KEY, "warning")]
    main, *wages = (_covariance(np.array(stage_draws)) for stage_draws in zip(*draws, strict=True))
    model.set_wage_covariances(wages)
    findings = []
    if len(draws) < wanted:
        findings.append(Finding(f"{lost}. The errors rest on the others, and may be too small.", _KEY, "warning"))
    # A replication's wage and choice parameters belong together, so intervals draw them from one distribution.
    together = _covariance(np.array([np.concatenate(stages) for stages in draws])) if wages else None
    return replace(fit, covariance=main, covariance_with_wages=together), "bootstrap", findings


def _replicator(start: Floats, options: FitOptions, model: Model) -> Work[Floats, list[Floats] | None]:
    """From how many times each unit is drawn to the estimates of each stage, or None where they cannot be made."""
    _, unit_of = _units(model)

    def replicate(times: Floats, progress: Progress) -> list[Floats] | None:
        try:
            again = model.on(lambda sample: sample.with_rows_counted(times[unit_of(sample)]), start, options, progress)
            refit = again.estimate(options, progress)
        except InputError:  # A small group can come out empty.
            return None
        if not refit.at_maximum or any(wage_fit.verdict == "not-converged" for wage_fit in again.wage_fits):
            return None
        return [stage.values for stage in (refit, *again.wage_fits)]

    return replicate


def _units(model: Model) -> tuple[int, Callable[[Sample], Ints]]:
    """How many persons or clusters there are to draw from, and how to tell each row's."""
    if clusters := clusters_of(model.project, model.selection):
        return clusters.count, clusters.of
    ids = model.selection.ids
    ids.get_indexer(ids[:1])  # pandas builds its look-up table at first use, which is not safe on several threads.
    return len(ids), lambda sample: ids.get_indexer(sample.ids)[sample.person]


def _covariance(draws: Floats) -> Floats:
    """Measured from the first draw, so that a fixed parameter's variance is exactly 0."""
    return np.atleast_2d(np.cov(draws - draws[0], rowvar=False))
