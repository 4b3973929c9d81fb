from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from laborlens.budget.reform import BASELINE
from laborlens.budget.taxes import Schedule
from laborlens.project.spec import Bracket, Scenario, Tax
from laborlens.runtime.errors import InputError
from laborlens_resources.tax_library import library_tax, tax_library
from support import reference
from support.problems import habit_problem


def flat(rate, **rest):
    return {"brackets": [{"from": 0, "rate": rate}], **rest}


def given_wages(**changes):
    problem = habit_problem(6, years=3, gaps=False)
    problem = problem.with_frame(problem.frame.assign(wage=100.0, side=20_000.0))
    for name in [name for name in problem.truth if name.startswith("wage.")]:
        del problem.truth[name]
    return problem.changed(wages={"method": "given", "observed": "wage"}, **changes)


@given(
    st.lists(st.tuples(st.integers(1, 10**6), st.floats(-0.5, 0.99)), max_size=8, unique_by=lambda each: each[0]),
    st.floats(-0.5, 0.99),
    st.lists(st.floats(0, 2e6), min_size=1),
)
def test_both_notations_give_the_sum_over_brackets(upper, first, incomes):
    brackets = tuple(Bracket(start=start, rate=rate) for start, rate in [(0, first), *sorted(upper)])
    plain, income = Schedule.of(Tax(brackets=brackets)), np.array(incomes)
    with_minus = [each.model_copy(update={"minus": minus}) for each, minus in zip(brackets, plain.minuses, strict=True)]
    for schedule in (plain, Schedule.of(Tax(brackets=with_minus))):
        np.testing.assert_allclose(schedule.tax(income), reference.tax(brackets, income), atol=1e-6)
        np.testing.assert_allclose(schedule.jumps(), 0, atol=1e-6)


def test_the_library_has_every_published_schedule_with_its_jumps():
    assert len(tax_library()) == 2 + 4 + 7 + 1
    norway = Schedule.of(library_tax("Norway 1997"))
    assert norway.tax(np.array([18_197.0, 18_198.0, 300_000.0])) == pytest.approx([0, 299.5, 99_828])
    # The published schedules are continuous but for rounding and two known jumps, which catches a mistyped figure.
    large = {name for name in tax_library() if np.abs(Schedule.of(library_tax(name)).jumps()).max() > 2}
    assert large == {"Norway 1997", "Norway 1998", "Norway 1999"}
    assert Schedule.of(library_tax("Québec 2001")).marginal_rate(np.array([26_000.0, 1e5])).tolist() == [0.3725, 0.535]


@pytest.mark.parametrize(("errors", "kappa"), [("normal", 0), ("normal", 0.25), ("logistic", 0), ("logistic", 0.12)])
def test_expected_income_matches_quadrature(errors, kappa):
    problem, norway = habit_problem(1, years=2, gaps=False), library_tax("Norway 1997", any_year=True)
    problem.truth.update({"wage.public.kappa": kappa, "wage.private.kappa": kappa})
    changes = {"wages__errors": errors, "wages__person_effect": True, "budget__side_earnings": "20000"}
    model, _ = problem.changed(taxes=[norway], **changes).at_truth()
    row, schedule, law = (
        problem.frame.iloc[0],
        Schedule.of(norway),
        stats.norm if errors == "normal" else stats.logistic,
    )
    pay = 1000 * np.exp(4.8 + 0.11 * row.school + 0.35 * row.city)

    def given_tau(tau):
        level = pay * np.exp(kappa * tau)
        kinks = [-45, *np.log((schedule.starts[2:] - 20_000) / level) / 0.3, 60]

        def net(e):
            earnings = level * np.exp(0.3 * e) + 20_000
            return (earnings - schedule.tax(earnings)) * law.pdf(e)

        return sum(integrate.fixed_quad(net, *ends, n=300)[0] for ends in pairwise(kinks))

    taus = np.arange(-30, 30, 0.5)
    exact = 0.5 * sum(given_tau(tau) * law.pdf(tau) for tau in taus) + row.other_income
    assert model.incomes(model.sample, BASELINE).disposable[0, 3, 0] == pytest.approx(exact, rel=1e-8)


def test_the_budget_by_hand():
    problem = given_wages(
        taxes=[flat(0.1), flat(0.2, years=[2002]), flat(0.5, when="id == 2")],
        budget={"other_income": "5000", "side_earnings": "side", "price_index": {2001: 50, 2002: 80, 2003: 100}},
        states__0__extra_income="1000 * id",
    )
    model, _ = problem.at_truth()
    income = model.incomes(model.sample, BASELINE).disposable[0]
    assert income[0, 0] == pytest.approx((20_000 * 0.9 + 5000 + 1000) / 0.5)
    assert income[1, 1] == pytest.approx((120_000 * 0.8 + 5000) / 0.8)
    assert income[2, 4] == pytest.approx((220_000 * 0.5 + 5000) / 0.8)


def test_an_income_on_a_threshold_is_in_the_upper_bracket():
    jump = {"brackets": [{"from": 0, "rate": 0}, {"from": 100_000, "rate": 0, "minus": -7000}]}
    model, _ = given_wages(taxes=[jump], budget={}).at_truth()
    assert model.incomes(model.sample, BASELINE).tax[0, 1, 0] == 7000


def test_a_scenario_changes_only_its_years_and_states():
    model, _ = given_wages(taxes=[flat(0.1)], budget={}).at_truth()
    reform = Scenario(
        name="x", years=(2002,), sector_wages={"private": 1.5}, state_wages={"public 1000": 2}, taxes=[flat(0.3)]
    )
    income = model.incomes(model.sample, reform).disposable[0]
    assert income[:, 1] == pytest.approx(np.array([0, 200, 200, 150, 300]) * 700)
    assert income[:, 0] == pytest.approx(np.array([0, 100, 200, 100, 200]) * 900)
    assert income[:, 2] == pytest.approx(income[:, 0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"taxes": [flat(0.1, years=[2001, 2002])]}, "No tax schedule applies.*2003"),
        ({"taxes": [flat(0.1, name="A"), flat(0.2, name="B")]}, "“A” and “B” both apply"),
        ({"budget__price_index": {2001: 1, 2003: 1}}, "no value for 2002"),
    ],
)
def test_a_gap_or_a_tie_among_schedules_or_prices_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        given_wages(**changes).at_truth()
