"""Sums over all draws at once are set against the same sums, draw by draw."""

import numpy as np
import pytest

from laborlens.budget.reform import BASELINE
from laborlens.data.sample import LONG_RUN
from laborlens.families.choice.elasticities import supply
from laborlens.families.choice.model import ChoiceModel
from laborlens.families.habit.model import HabitModel
from laborlens.policy.costing import ledger, path_rows
from laborlens.policy.simulator import Simulator
from laborlens.runtime.progress import Progress
from support.problems import habit_problem

SCENARIOS = [{"name": "Rise", "wages": 1.1}, {"name": "Even hours", "uniform_hours": True}]


def totals(problem):
    """From a new model, which remembers nothing."""
    model, values = problem.at_truth()
    draws = values * np.random.default_rng(0).uniform(0.95, 1.05, (20, len(values)))
    simulator, project = Simulator(model, draws, Progress()), model.project
    path, place, _ = path_rows(model, project)
    sample, last_year = simulator.last_year()
    halves = np.where(last_year == 0, 2 * (sample.person % 2), -1)  # The group between them is empty.
    figures = []
    for scenario in (BASELINE, *project.scenarios):
        figures += vars(ledger(simulator, project, scenario, path, place)).values()
        figures.append(supply(simulator, scenario, path, np.where(path.ahead == LONG_RUN, 0, -1)).hours)
        for mechanical in (False, True):
            figures += vars(ledger(simulator, project, scenario, sample, halves, mechanical)).values()
    return np.concatenate([figure.ravel() for figure in figures])


@pytest.fixture(scope="module", params=[{"sector_pull": True}, {"gaps": False}], ids=str)
def problem(request):
    return habit_problem(400, **request.param).changed(scenarios=SCENARIOS)


def test_all_draws_at_once_give_what_each_gives_alone(problem, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(HabitModel, "drawn_shares", lambda *arguments: None)
        patch.setattr(HabitModel, "design", ChoiceModel.design)
        one_by_one = totals(problem)
    np.testing.assert_allclose(totals(problem), one_by_one, rtol=1e-11)


def test_they_do_not_depend_on_the_threads(problem, monkeypatch):
    figures = []
    for threads in "13":
        monkeypatch.setenv("LABORLENS_THREADS", threads)
        figures.append(totals(problem))
    np.testing.assert_array_equal(*figures)
