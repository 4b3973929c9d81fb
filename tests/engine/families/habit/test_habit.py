import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from laborlens.budget.reform import BASELINE
from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Progress
from support import reference
from support.problems import differences, habit_problem

VARIANTS = [
    {"link": link, "history": history, "sector_pull": pull}
    for link, history, pull in itertools.product(("log", "linear"), ("stationary", "first-year"), (False, True))
]


def rich_model(variant, persons=150):
    """With an interaction, and a subsistence level that closes some states and leaves some persons out."""
    problem = habit_problem(persons, years=5, **variant)
    problem.truth.update({"interaction": -0.3, "consumption.decades": 0.2})
    changes = {"model__interaction": True, "model__consumption__subsistence": "40000"}
    return problem.changed(**changes, model__consumption__terms=["decades"]).at_truth()


def disposable(model):
    return model.incomes(model.sample, BASELINE).disposable[0]


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_likelihood_matches_the_formula_and_its_gradient_matches_differences(variant):
    model, values = rich_model(variant)
    assert (disposable(model) < 40000).any() and (np.diff(model.sample.year) > 1).any()
    objective = model.objective(Progress())
    value, gradient = objective.evaluate(values)
    plain = reference.habit_log_probabilities(
        model.project, reference.named(model, values), model.sample, disposable(model)
    )
    assert value == pytest.approx(plain.sum(), abs=1e-9)
    np.testing.assert_allclose(gradient, differences(lambda v: objective.evaluate(v)[0], values), atol=2e-6)


@pytest.mark.parametrize("by_person", [True, False])
def test_score_products_match_differenced_scores(by_person):
    model, values = rich_model(VARIANTS[1], persons=80)
    sample, income = model.sample, disposable(model)
    scores = differences(
        lambda v: reference.habit_log_probabilities(model.project, reference.named(model, v), sample, income), values
    )
    scores = np.add.reduceat(scores, np.flatnonzero(sample.is_first), axis=1) if by_person else scores
    found = model.objective(Progress()).score_products(values, by_person)
    np.testing.assert_allclose(found, scores @ scores.T, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("variant", VARIANTS[:4], ids=str)
def test_shares_chain_q_from_the_first_state_and_the_long_run_is_stationary(variant):
    model, values = rich_model(variant)
    sample, named = model.sample, reference.named(model, values)
    found = next(model.predict(sample, BASELINE, values[None])).shares
    for r, q in enumerate(reference.transition_matrices(model.project, named, sample, disposable(model))):
        shares = np.eye(5)[sample.state[0, r]] if q is None else shares @ q  # noqa: F821
        np.testing.assert_allclose(found[:, r], shares, atol=1e-12)
    future = sample.projected(150)
    path = next(model.predict(future, BASELINE, values[None])).shares
    np.testing.assert_allclose(path[:, future.ahead == -1], path[:, future.ahead == 150], atol=1e-9)


@pytest.mark.parametrize("history", ["stationary", "first-year"])
def test_q_is_the_max_utility_process(history):
    """U_j(t) = max(U_j(t-1) - rho, v_j(t) + Gumbel), simulated year by year, also through a year not observed."""
    problem = habit_problem(1, years=4, gaps=False, history=history).changed(model__persistence__terms=[])
    del problem.truth["persistence.decades"]
    frame = problem.frame.assign(children=[0, 3, 3, 0], other_income=[5e4, 2e5, 2e5, 9e4])
    whole, values = problem.with_frame(frame).at_truth()
    v = reference.state_values(whole.project, reference.named(whole, values), whole.sample.columns, disposable(whole))
    rho, random, draws = np.exp(problem.truth["persistence.const"]), np.random.default_rng(3), 300_000
    utility, path = np.full((draws, 5), -np.inf), []
    for year in [0] * (20 if history == "stationary" else 0) + [0, 1, 2, 3]:
        utility = np.maximum(utility - rho, v[:, year] + random.gumbel(size=utility.shape))
        path.append(utility.argmax(axis=1))
    seen = np.array(path[-4:])[[0, 2, 3]]
    model, _ = problem.with_frame(frame.iloc[[0, 2, 3]]).at_truth()
    for row, origin in itertools.product((1, 2), range(5)):
        q = model.shares(model.situation(model.sample), values, np.full(3, origin), one_step=True)[:, row]
        counts = np.bincount(seen[row][seen[row - 1] == origin], minlength=5)
        assert (np.abs(counts / counts.sum() - q) < 4 * np.sqrt(q * (1 - q) / counts.sum())).all()


@pytest.mark.parametrize("variant", [VARIANTS[0], VARIANTS[3], VARIANTS[5], VARIANTS[6]], ids=str)
def test_estimation_recovers_the_generating_parameters(variant):
    problem = habit_problem(6000, **variant)
    found = problem.estimate()
    assert found.fit.verdict == "converged"
    assert max(map(abs, problem.z_scores([found.fit, *found.model.wage_fits]).values())) < 3.5
    assert found.fit.std_errors[0] < 0.25


def test_the_linear_link_keeps_rho_from_going_below_zero():
    problem = habit_problem(1500, link="linear", history="stationary")
    problem.truth.update({"persistence.const": 0.25, "persistence.decades": -0.1})
    sticky = problem.frame.assign(state=problem.at_truth()[0].simulate(problem.at_truth()[1], np.random.default_rng(1)))
    found = problem.with_frame(sticky).changed(model__persistence__history="first-year").estimate()
    rho = found.model.rho(found.fit.values, found.model.situation(found.model.sample).design)
    assert found.fit.verdict == "at-bound"
    assert rho.min() == pytest.approx(0, abs=1e-8)


def test_a_person_whose_observed_state_is_below_subsistence_is_left_out_and_listed():
    problem = habit_problem(300)
    poor = problem.frame.query("state == 0 and other_income <= 30000")["id"].unique()
    model, _ = problem.changed(model__consumption__subsistence="30000").at_truth()
    (exclusion,) = model.selection.exclusions
    assert list(exclusion.persons) == [str(each) for each in poor]
    assert exclusion.rows == problem.frame["id"].isin(poor).sum() > 0
    assert len(model.sample) == len(problem.frame) - exclusion.rows


def test_a_cross_section_is_refused():
    with pytest.raises(InputError, match="Nobody is seen in two years"):
        habit_problem(300, years=1).estimate()


def test_the_kernels_give_the_same_numbers_without_the_compiler():
    script = (
        "from support.problems import *; model, values = habit_problem(12, sector_pull=True).at_truth();"
        "value, gradient = model.objective(Progress()).evaluate(values); print(value, *gradient)"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(Path(__file__).parents[3])}
    printed = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
    )
    model, values = habit_problem(12, sector_pull=True).at_truth()
    value, gradient = model.objective(Progress()).evaluate(values)
    np.testing.assert_allclose(np.array(printed.stdout.split(), dtype=float), [value, *gradient], atol=1e-10)


def test_offers_taken_together_have_the_mean_pay_of_all_offers():
    model, _ = habit_problem(50).at_truth()
    offers = model.wage_offers(model.sample)
    together = model.offers_for_means(model.sample)
    assert len(together.weights) == 1 < len(offers.weights)
    np.testing.assert_allclose(together.weights[0], offers.weights.sum(axis=0))
    np.testing.assert_allclose(
        together.factors[0, 0] * together.weights[0], (offers.factors[0] * offers.weights).sum(0)
    )
