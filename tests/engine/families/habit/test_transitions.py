"""The likelihood and the predictions each work out Q in their own way, and must agree under every option."""

import itertools
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from laborlens.data.sample import LONG_RUN
from laborlens.project.spec import Persistence, Scenario
from laborlens.runtime.progress import Progress
from support import reference
from support.forms import in_form
from support.problems import habit_problem

OPTIONS = {"link": ("log", "linear"), "history": ("stationary", "first-year"), "sector_pull": (False, True)}
VARIANTS = [dict(zip(OPTIONS, values, strict=True)) for values in itertools.product(*OPTIONS.values())]


@cache
def problem_of(**variant):
    """Some persons are not seen in some years."""
    problem = habit_problem(60, years=5, **variant)
    return replace(problem.changed(model__interaction=True), truth=problem.truth | {"interaction": -0.1})


def with_a_closing_state(problem):
    """It closes on everyone who is not in it, and so on all who leave it."""
    return problem.changed(states__2__closed_when="state != 2")


def test_every_option_of_persistence_is_varied_here():
    assert set(Persistence.model_fields) == {"terms", *OPTIONS}


@pytest.mark.parametrize("closing", [False, True])
@pytest.mark.parametrize("form", ["box-cox", "quadratic", "translog"])
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_the_likelihood_is_that_of_the_predicted_transitions(variant, form, closing):
    problem = problem_of(**variant)
    if closing:
        problem = with_a_closing_state(problem)
    if form != "box-cox":
        problem = in_form(problem, form)
    model, values = problem.at_truth()
    sample = model.sample
    rows = np.flatnonzero(~sample.is_first)
    must_leave = model.alternatives.closed(sample)[sample.state[0, rows - 1], rows]
    assert must_leave.any() == closing
    assert (np.diff(sample.year) > 1).any()

    shares = model.next_shares(model.situation(sample), values)
    log_likelihood = model.objective(Progress()).evaluate(values)[0]
    assert log_likelihood == pytest.approx(np.log(shares[sample.state[0, rows], rows]).sum(), abs=1e-9)


@pytest.mark.parametrize("variant", VARIANTS[:4], ids=str)
def test_a_path_follows_the_formula_through_years_that_repeat_and_a_reform_that_begins_later(variant):
    model, values = habit_problem(40, gaps=False, **variant).at_truth()
    reform = Scenario(name="Later", years=(int(model.sample.years[-1]) + 3,), sector_wages={"private": 1.3})
    path = model.sample.projected(5)
    path = path.where(path.ahead != LONG_RUN)
    outcome = next(model.predict(path, reform, values[None]))

    dated = SimpleNamespace(columns=path.columns, year=path.calendar_year, is_first=path.is_first)
    disposable = model.budget.expected_incomes(path, reform).disposable[0]
    matrices = reference.transition_matrices(model.project, reference.named(model, values), dated, disposable)
    expected = None
    for row, q in enumerate(matrices):
        expected = np.eye(5)[path.state[0, row]] if q is None else expected @ q
        np.testing.assert_allclose(outcome.shares[:, row], expected, atol=1e-12)
