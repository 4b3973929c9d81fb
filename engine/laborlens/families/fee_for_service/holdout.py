"""How well the model predicts the moments of rows that it was not estimated on."""

import numpy as np

from laborlens.families.family import Scores
from laborlens.families.fee_for_service.model import FeeForServiceModel
from laborlens.families.fee_for_service.moments import Moments
from laborlens.families.fee_for_service.physician import LOG_EARNINGS, LOG_HOURS, LOG_SERVICE_EARNINGS
from laborlens.runtime.arrays import Floats, Mask
from laborlens.runtime.progress import Progress


def moment_scores(model: FeeForServiceModel, values: Floats, held: Mask, progress: Progress) -> Scores:
    def moments_of(rows: Mask) -> Moments:
        return FeeForServiceModel(model.project, model.practices.changed(lambda sample: sample.where(rows))).moments

    tested = moments_of(held)
    known = moments_of(~held)
    predicted = tested.predicted(values, progress)
    misses = []
    weights = []
    for cell in tested.cells:
        others = [other for other in known.cells if other.kind == cell.kind]
        sizes = [known.practices.sample.weight[other.rows].sum() for other in others]
        naive = np.average([other.mean for other in others], axis=0, weights=sizes)
        errors = np.array([predicted[cell.span], naive]) - cell.mean
        share_errors = errors[:, LOG_SERVICE_EARNINGS] - errors[:, LOG_EARNINGS, None]
        of_shares = (share_errors**2).sum(axis=1) / max(1, share_errors.shape[1])
        misses.append([errors[:, LOG_HOURS] ** 2, errors[:, LOG_EARNINGS] ** 2, of_shares])
        weights.append(tested.practices.sample.weight[cell.rows].sum())
    names = ("mean log hours", "mean log earnings", "the services' log shares")
    typical = np.sqrt(np.average(misses, axis=0, weights=weights))
    return {
        f"Typical miss in {name} (lower is better)": (of_model, of_benchmark)
        for name, (of_model, of_benchmark) in zip(names, typical, strict=True)
    }
