import numba
import numpy as np

from laborlens.runtime.math_kernels import exp, log


def mapped(function, values):
    @numba.njit(error_model="numpy")
    def loop(x):
        return np.array([function(each) for each in x])

    return loop(np.array(values, dtype=float))


def test_exp_and_log_are_within_two_units_in_the_last_place():
    random = np.random.default_rng(0)
    x = np.concatenate([random.uniform(-690, 709, 50_000), random.normal(0, 1e-3, 50_000)])
    for function, exact, points in ((exp, np.exp, x), (log, np.log, np.exp(x))):
        assert (np.abs(mapped(function, points) - exact(points)) <= 2 * np.spacing(np.abs(exact(points)))).all()


def test_the_ends_of_the_range_and_nan_pass_through():
    np.testing.assert_equal(mapped(exp, [-np.inf, -800, 0, 800, np.inf, np.nan]), [0, 0, 1, np.inf, np.inf, np.nan])
    np.testing.assert_equal(mapped(log, [-1, 0, 1, np.inf, np.nan]), [-np.inf, -np.inf, 0, np.inf, np.nan])
