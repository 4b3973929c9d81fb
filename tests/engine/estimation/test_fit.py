import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize
from scipy.special import expit

from laborlens.estimation.fit import FitOptions, fit
from laborlens.estimation.objective import Objective
from laborlens.estimation.parameters import Parameter
from laborlens.runtime.progress import Cancelled, Progress


class Logit(Objective):
    def __init__(self, x, y, limits=None):
        self.x, self.y, self.limits, self.person = x, y, limits, np.arange(len(y)) // 4

    def scores(self, values):
        return self.x * (self.y - expit(self.x @ values))[:, None]

    def evaluate(self, values):
        index = self.x @ values
        return float((self.y * index - np.logaddexp(0, index)).sum()), self.scores(values).sum(axis=0)

    def score_products(self, values, by_person):
        scores = self.scores(values).reshape(-1, 4 if by_person else 1, len(values)).sum(axis=1)
        return scores.T @ scores

    def metric(self, values):
        return self.x.T @ self.x / len(self.x)

    def restrictions(self, size):
        return self.limits or super().restrictions(size)


@pytest.fixture
def logit():
    random = np.random.default_rng(0)
    age = random.uniform(20, 65, 2000)
    x = np.column_stack([np.ones(2000), age, age**2, random.normal(3e5, 1e5, 2000)])
    return Logit(x, random.random(2000) < expit(x @ [-4, 0.2, -0.002, 2e-6] + random.normal(size=500).repeat(4)))


def run(objective, options=FitOptions(), progress=None, **settings):  # noqa: B008
    names = "abcde"[: objective.x.shape[1]]
    return fit(objective, [Parameter(n, "", n, **settings.get(n, {})) for n in names], options, progress or Progress())


@pytest.mark.parametrize("covariance", ["classical", "robust", "cluster"])
def test_badly_scaled_terms_give_statsmodels_estimates_and_errors(logit, covariance):
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": logit.person, "use_correction": False}}
    options = {"classical": {}, "robust": {"cov_type": "HC0"}, "cluster": clustered}[covariance]
    oracle, found = sm.Logit(logit.y, logit.x).fit(disp=0, **options), run(logit, FitOptions(covariance))
    assert found.verdict == "converged"
    np.testing.assert_allclose((found.values - oracle.params) / oracle.bse, 0, atol=1e-3)
    np.testing.assert_allclose(found.std_errors, oracle.bse, rtol=1e-3)


def test_a_binding_bound_gives_the_fit_with_that_parameter_fixed(logit):
    bounded, fixed = run(logit, b={"upper": 0.05}), run(logit, b={"start": 0.05, "fixed": True})
    assert (bounded.verdict, fixed.verdict) == ("at-bound", "converged")
    assert [each.name for each in bounded.suspects] == ["b"] and bounded.values[1] == 0.05
    assert bounded.objective == pytest.approx(fixed.objective, abs=1e-6)
    np.testing.assert_allclose(bounded.std_errors, fixed.std_errors, rtol=1e-3)
    assert np.isnan(bounded.std_errors[1])


def test_a_bound_that_does_not_bind_changes_nothing(logit):
    found = run(logit, b={"lower": 0, "upper": 1})
    assert found.verdict == "converged" and found.objective == pytest.approx(run(logit).objective, abs=1e-6)


def test_linear_restrictions_match_scipy():
    random = np.random.default_rng(1)
    x = np.column_stack([np.ones(800), random.normal(size=(800, 2))])
    limits = (np.array([[0, -1, -1.0], [1, 0, 0], [0, -1, 0.0]]), np.array([-0.5, -5, -0.4]))
    objective = Logit(x, random.random(800) < expit(x @ [0, 1, 0.5]), limits)
    rule = optimize.LinearConstraint(*limits)
    oracle = optimize.minimize(lambda v: -objective.evaluate(v)[0], np.zeros(3), constraints=rule, tol=1e-12)
    np.testing.assert_allclose(run(objective).values, oracle.x, atol=1e-4)


def test_a_singular_hessian_names_its_parameters_and_gives_no_errors(logit):
    found = run(Logit(np.column_stack([logit.x, 2 * logit.x[:, 3]]), logit.y))
    assert found.verdict == "not-identified" and [each.name for each in found.suspects] == ["d", "e"]
    assert found.covariance is None and np.isnan(found.std_errors).all()


def test_a_parameter_that_runs_off_to_infinity_is_not_called_converged(logit):
    found = run(Logit(np.column_stack([logit.x, logit.y * (np.arange(2000) < 40)]), logit.y))
    assert found.verdict == "not-identified" and "e" in [each.name for each in found.suspects]


def test_running_out_of_steps_is_not_converged(logit):
    found = run(logit, FitOptions(iterations=1))
    assert found.verdict == "not-converged" and found.covariance is None


def test_cancelling_stops_the_search(logit):
    progress = Progress(on_value=lambda value: progress.cancel())
    with pytest.raises(Cancelled):
        run(logit, progress=progress)
