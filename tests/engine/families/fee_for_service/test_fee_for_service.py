from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from laborlens.budget.taxes import Schedule
from laborlens.families.fee_for_service.billing import select_practices
from laborlens.families.fee_for_service.budgets import Circumstance
from laborlens.families.fee_for_service.kernels import Tastes, solve
from laborlens.families.fee_for_service.physician import Physician
from laborlens.project.spec import Bracket, Ceiling, Tax
from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Progress
from laborlens.study.synthetic import dataset_of
from laborlens_resources.examples import quebec
from support import reference
from support.problems import Problem, differences


def random_circumstance(random):
    """Rates go up and down, and may pass 100 %. The ceiling may cut everything."""
    starts = [0, *np.sort(random.uniform(5, 400, random.integers(0, 6)))]
    tax = Tax(brackets=[Bracket(start=start, rate=random.uniform(-0.2, 1.05 if start else 0.7)) for start in starts])
    ceiling = (
        Ceiling(amount=random.uniform(40, 300), cut=random.choice([0.3, 0.75, 1])) if random.random() < 0.7 else None
    )
    return tax, Circumstance(0, np.array([1.0, 1.2]), Schedule.of(tax), ceiling, random.choice([0, 40]), 1.0)


@pytest.mark.parametrize("seed", range(60))
def test_the_solver_finds_what_a_brute_force_search_finds(seed):
    random = np.random.default_rng(seed)
    (tax, faced), rho, delta = random_circumstance(random), random.choice([-1.5, -0.139, 0.3]), random.uniform(0.3, 0.9)

    def utility(hours, x):
        billed = np.exp(x) * hours**delta
        paid = (
            billed
            if faced.ceiling is None
            else np.minimum(billed, faced.ceiling.amount + (1 - faced.ceiling.cut) * (billed - faced.ceiling.amount))
        )
        income = np.maximum(paid - reference.tax(tax.brackets, paid) + faced.other_income, 1e-12)
        return (income**rho + 2 ** (1 - rho) * (168 - hours) ** rho) ** (1 / rho)

    grid, shocks = np.geomspace(1e-6, 167.99, 200_000), random.normal(2.3, 0.9, 12)
    for x, log_hours in zip(shocks, solve(shocks, faced.pieces(), Tastes(rho, delta, 168.0)), strict=True):
        heights = utility(grid, x)
        assert utility(np.exp(log_hours), x) >= heights.max() * (1 - 1e-12)
        assert np.exp(log_hours) == pytest.approx(grid[heights.argmax()], rel=2e-4, abs=2e-6)


@pytest.mark.parametrize("seed", range(12))
def test_quadrature_matches_a_fine_grid_and_its_slopes_match_differences(seed):
    _, faced = random_circumstance(np.random.default_rng(100 + seed))
    own = np.array([-0.139, 0.625, 0.762, 4.2, 7.9])
    physician, z = Physician(faced, own, 168.0), np.linspace(-7, 7, 400_001)
    log_hours = solve(physician.log_wage + 0.762 * z, physician.budget, physician.tastes)
    assert physician.moments()[0] == pytest.approx(np.average(log_hours, weights=stats.norm.pdf(z)), abs=2e-5)
    slopes = differences(lambda values: Physician(faced, values, 168.0).moments(), own, 1e-4).T
    moments, exact_slopes = physician.moments_and_slopes()
    np.testing.assert_allclose(moments, physician.moments(), rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(exact_slopes, slopes, atol=2e-5, rtol=2e-5)


def specialists(physicians=300, seed=1, size=2):
    return Problem(*quebec.generate(size, physicians, seed))


def test_the_criterions_gradient_matches_differences():
    model, values = specialists().at_truth()
    objective = model.objective(Progress())
    gradient = objective.evaluate(values)[1]
    np.testing.assert_allclose(
        gradient, differences(lambda v: objective.evaluate(v)[0], values, 1e-5), rtol=1e-4, atol=1e-3
    )


@pytest.mark.parametrize("size", [2, 3, 4])
def test_estimation_from_billing_lines_recovers_the_published_estimates(size):
    project, frame, truth = quebec.generate(size)
    problem = Problem(*quebec.as_billing_lines(project, frame), truth)
    found = problem.estimate()
    assert found.fit.verdict == "converged"
    assert found.model.parameters[0].start == 0 and found.fit.values[0] < -3 * found.fit.std_errors[0]
    assert max(map(abs, problem.z_scores([found.fit]).values())) < 3


def test_the_moment_covariance_carries_a_physicians_lasting_productivity():
    model, values = specialists(2000).at_truth()
    covariance, (first, second) = model.moments.covariance(values), model.moments.cells[:2]
    correlation = (
        covariance[first.span.start + 1, second.span.start + 1] / covariance[first.span.start + 1, first.span.start + 1]
    )
    assert correlation == pytest.approx(0.8 * 0.93, abs=0.05)


def test_few_physicians_get_first_step_weights_and_are_told_why():
    found = specialists(200).estimate()
    assert not found.model.two_steps and "First-step weights are used" in found.findings[0].message
    forced = specialists(200).changed(estimation__weighting="two-step").estimate()
    assert "too narrow" in forced.findings[0].message and forced.fit.std_errors[0] < found.fit.std_errors[0]


def test_the_overidentification_test_accepts_the_true_model_and_rejects_a_false_one():
    def p_value(problem):
        found = problem.estimate()
        statistic = found.model.objective(Progress()).overidentification(found.fit.values, np.arange(7))
        assert statistic == pytest.approx(-2 * found.fit.objective, rel=0.02)
        return stats.chi2.sf(statistic, found.model.moments.size - 7)

    problem = specialists(6500)
    shifted = problem.frame.assign(hours=lambda f: f.hours * np.where(f.year == 1999, 1.05, 1))
    assert p_value(problem) > 0.01 and p_value(problem.with_frame(shifted)) < 1e-6


def test_estimation_by_group_is_each_groups_own_estimation():
    problem = specialists(600).changed(estimation__weighting="first-step")
    together = problem.changed(model__separately_by="neurologist").estimate().fit
    alone = problem.changed(data__keep="neurologist == 1").estimate().fit
    for name in ("rho", "delta", "b.3"):
        assert together.value_of(f"{name}.1") == pytest.approx(alone.value_of(name), rel=1e-4)


def test_rho_depends_on_the_units_as_the_method_page_says():
    problem = specialists(1000)
    weekly, dollars = problem.changed(model__units__earnings="weekly"), problem.changed(model__units__money=1)
    found = [each.estimate() for each in (problem, weekly, dollars)]
    assert len({round(each.fit.value_of("rho"), 2) for each in found}) == 3
    assert all("not free of units" in each.findings[-1].message for each in found[1:])


def test_yearly_hours_are_turned_into_weekly_ones_with_each_physicians_weeks():
    problem = specialists()
    frame = problem.frame.assign(weeks=lambda f: 40 + f.physician % 9, yearly=lambda f: f.hours * f.weeks)
    changed = problem.changed(data__hours="yearly", services__hours_are="annual", services__weeks="weeks")
    np.testing.assert_allclose(select_practices(changed.project, dataset_of(frame)).hours, frame.hours)


@pytest.fixture
def lines():
    """Two physicians. Fees for a and b stand still, c rises by 9 % and then 11 %, and d has no fee."""
    rows = [
        (who, year, service, volume, 40)
        for who in (1, 2)
        for year in (2000, 2001, 2002)
        for service, volume in (("a", 10), ("b", 1), ("c", 5), ("c", 1))
    ]
    frame = pd.DataFrame([*rows, (1, 2000, "d", 3, 40)], columns=["physician", "year", "service", "volume", "hours"])
    fees = [("a", 1990, 10), ("b", 2000, 50), ("c", 2000, 100), ("c", 2001, 109), ("c", 2002, 121)]
    settings = {"service": "service", "volume": "volume", "least_physicians": 2}
    settings["fees"] = [dict(zip(("service", "year", "fee"), each, strict=True)) for each in fees]
    return replace(specialists(30), frame=frame).changed(
        services=settings, budget__price_index={2000: 80, 2001: 90, 2002: 100}
    )


def practices(problem):
    return select_practices(problem.project, dataset_of(problem.frame))


def test_composites_by_hand(lines):
    found = practices(lines)
    assert found.composites.of_service == {"a": "1", "b": "1", "c": "2"} and found.composites.base_year == 2000
    np.testing.assert_allclose(found.earnings[:, :3], [[150 / 0.8, 150 / 0.9, 150], [600 / 0.8, 660 / 0.9, 726]])
    assert found.lines == (("Read from the file", 25), ("Left out: No fee in the base year", 1))
    assert "no fee for “d”" in found.findings[0].message
    np.testing.assert_allclose(practices(lines.changed(services__prices="index")).composites.prices[1], [1, 1.09, 1.21])


def test_the_user_can_regroup_services_and_small_ones_can_be_ignored(lines):
    assert practices(lines.changed(services__composites={"b": "Surgery"})).kinds[0].mix == "1-2-Surgery"
    assert practices(lines.changed(services__least_share=0.3)).kinds[0].mix == "2"


def test_a_year_without_one_of_a_physicians_services_is_counted():
    problem = specialists(300)
    problem.frame.loc[[3, 9], "1"] = 0
    assert [(each.reason, each.rows) for each in practices(problem).exclusions] == [
        ("No earnings on a service in the physician's mix", 2)
    ]


def test_zero_hours_are_left_out_with_a_warning():
    problem = specialists(300)
    problem.frame.loc[[3, 9], "hours"] = 0
    found = problem.estimate()
    warnings = [finding.message for finding in found.findings if finding.severity == "warning"]
    assert "zero or negative in 2 physician-years (rows 4 and 10)" in warnings[0]


def exact_output(problem):
    model, values = problem.at_truth()
    exact = model.simulate(values, np.random.default_rng(0))
    return problem.with_frame(problem.frame.assign(**exact))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.changed(data__keep="year <= 2000"), "No physician's fees change relative to each other"),
        (lambda p: p.with_frame(p.frame.assign(hours=0)), "“hours” is zero for everyone"),
        (lambda p: p.with_frame(p.frame.assign(hours=p.frame.hours * 46)), "weekly or yearly"),
        (lambda p: p.with_frame(p.frame.assign(hours=40)), "singular covariance.*same hours"),
        (exact_output, "singular covariance.*exact output"),
        (
            lambda p: p.changed(data__keep="physician <= 26", estimation__weighting="two-step"),
            "singular or nearly.*first-step",
        ),
    ],
)
def test_unusable_data_gets_a_clear_message(spoil, message):
    with pytest.raises(InputError, match=message):
        spoil(specialists()).estimate()


def test_hours_that_differ_between_a_years_lines_are_refused(lines):
    lines.frame.loc[2, "hours"] = 35
    with pytest.raises(InputError, match=r"“hours” differs between a physician's lines in one year, in row 3"):
        practices(lines)
