"""Builds the model that a project asks for."""

import difflib
from collections.abc import Sequence

import numpy as np

from laborlens.budget.wages import equation_parameters, fit_wage_stage
from laborlens.data.columns import Columns
from laborlens.data.dataset import Dataset
from laborlens.data.selection import Selection, select_sample
from laborlens.estimation.fit import FitOptions
from laborlens.estimation.parameters import Parameter
from laborlens.models.choice import ChoiceModel
from laborlens.models.family import Family
from laborlens.models.fee_for_service.billing import Practices, select_practices
from laborlens.models.fee_for_service.model import FeeForServiceModel
from laborlens.models.fee_for_service.parameters import fee_parameters
from laborlens.models.habit.model import HabitModel
from laborlens.models.job_choice.model import JobChoiceModel
from laborlens.models.utility import Entry
from laborlens.project.earners import earners
from laborlens.project.spec import Project
from laborlens.runtime import limits
from laborlens.runtime.arrays import Ints
from laborlens.runtime.errors import InputError, quoted
from laborlens.runtime.progress import Progress

_CHOICE_MODELS: dict[str, type[ChoiceModel]] = {"habit": HabitModel, "job-choice": JobChoiceModel}


def choose_sample(project: Project, dataset: Dataset) -> Selection:
    return (select_practices if project.model.family == "fee-for-service" else select_sample)(project, dataset)


def build_model(project: Project, selection: Selection, options: FitOptions, progress: Progress) -> Family:
    """Estimate the wage stage, where there is one, and prepare the likelihood or the moments."""
    if isinstance(selection, Practices):
        require_known_parameters(project, fee_parameters(project, selection))
        return FeeForServiceModel(project, selection)
    sample = selection.sample
    own = choice_parameters(project, sample.columns)
    require_known_parameters(project, [*own, *wage_parameters(project, sample.columns, sample.years)])
    model = _CHOICE_MODELS[project.model.family](
        project, selection, fit_wage_stage(project, selection, options, progress)
    )
    model.prepare(progress)
    return model


def choice_entries(project: Project, columns: Columns) -> list[Entry]:
    return _CHOICE_MODELS[project.model.family].entries(project, columns.label)


def choice_parameters(project: Project, columns: Columns) -> list[Parameter]:
    return [entry.parameter for entry in choice_entries(project, columns)]


def wage_parameters(project: Project, columns: Columns, years: Ints) -> list[Parameter]:
    equations = (each for earner in earners(project) for each in equation_parameters(earner, columns, years))
    return [parameter for equation in equations for parameter in equation]


def require_known_parameters(project: Project, parameters: Sequence[Parameter]) -> None:
    names = [each.name for each in parameters]
    if len(names) > limits.PARAMETERS:
        message = f"The model has {len(names):,} parameters, and the limit is {limits.PARAMETERS:,}. Use fewer terms."
        raise InputError(message, ("model",))
    for name, setting in project.parameters.items():
        key = ("parameters", name)
        if name not in names:
            near = difflib.get_close_matches(name, names, 1)
            remedy = f"Did you mean “{near[0]}”?" if near else f"It has {quoted(names)}."
            raise InputError(f"The model has no parameter “{name}”. {remedy} Clear or rename that setting.", key)
        parameter = parameters[names.index(name)].with_setting(setting)
        if not parameter.lower <= parameter.start <= parameter.upper:
            own = parameters[names.index(name)]
            allowed = f"at least {own.lower:g}" if np.isinf(own.upper) else f"from {own.lower:g} to {own.upper:g}"
            raise InputError(f"“{name}” must be {allowed}. Change its value or its bounds.", key)
