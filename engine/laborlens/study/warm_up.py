"""Calls every kernel once on a tiny made-up problem, so that it is compiled or loaded before it is needed."""

import numpy as np
import pandas as pd

from laborlens.budget.reform import BASELINE
from laborlens.models.fee_for_service.kernels import Tastes, integrate, solve
from laborlens.models.job_choice.model import JobChoiceModel
from laborlens.project import spec
from laborlens.runtime.progress import Progress
from laborlens.study.synthetic import true_model


def warm_up(progress: Progress) -> None:
    frame = pd.DataFrame({"id": [1, 1, 2, 2], "year": [1, 2, 1, 2], "job": [0, 1, 1, 1], "wage": 1.0})
    families: tuple[spec.Family, ...] = ("habit", "job-choice")
    for family in families:
        progress.check()
        project = spec.Project(
            data=spec.Data(person="id", year="year"),
            states=tuple(spec.State(name=str(job), hours=job, when=f"job == {job}") for job in (0, 1)),
            budget=spec.Budget(other_income="1"),
            wages=spec.Wages(method="given", observed="wage"),
            model=spec.Model(family=family, consumption=spec.Consumption()),
        )
        model, values = true_model(project, frame, {})
        if objective := model.objective(progress):
            objective.evaluate(values)
        next(model.predict(model.sample, BASELINE, values[None]))
        if isinstance(model, JobChoiceModel):
            progress.check()
            next(model.compensation(model.sample, BASELINE, values[None]))
    progress.check()
    budget, tastes = np.array([[0.0], [1.0], [0.0]]), Tastes(0.0, 0.5, 168.0)
    integrate(budget, 0.0, 0.5, tastes)
    solve(np.zeros(1), budget, tastes)
