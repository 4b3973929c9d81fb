import re

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import laborlens
from laborlens.budget.reform import BASELINE
from laborlens.budget.system import amounts_in, household_of
from laborlens.data.columns import Columns
from laborlens.data.evaluation import selected
from laborlens.data.selection import sorted_sample
from laborlens.project.editing import validated
from laborlens.runtime import limits
from laborlens.study.synthetic import dataset_of
from support.problems import BRACKETS, couples_problem, habit_problem, job_choice_problem


def rule(name, counts_as="benefit", **settings):
    return {"name": name, "counts_as": counts_as, **settings}


def amounts(rules, earnings, frame=None, scenario=None, hours=None, **settings):
    """Each rule's amount for as many households as there are earnings, which has a list for each earner."""
    frame = pd.DataFrame(frame or {"x": np.zeros(len(earnings[0]))})
    scenarios = [{"name": "Reform", **scenario}] if scenario else []
    project = validated({"rules": rules, "scenarios": scenarios, **settings})
    sample = sorted_sample(Columns(dataset_of(frame), project.data), project.data)
    chosen = project.scenarios[0] if scenario else BASELINE
    hours = np.array(earnings if hours is None else hours, dtype=float)
    household = household_of(project, chosen, sample, np.array(earnings, dtype=float), list(hours), np.array(700.0))
    by_rule = amounts_in(project, chosen, household, sample).by_rule
    return {name: (amount + np.zeros(len(frame))).round(6).tolist() for name, amount in by_rule.items()}


def test_a_taper_phases_in_and_out():
    credit = rule(
        "credit", type="taper", maximum=4000, base="family.earnings", threshold=20_000, rate=0.2, phase_in=0.4
    )
    assert amounts([credit], [[-50, 5000, 15_000, 30_000, 50_000]])["credit"] == [0, 2000, 4000, 2000, 0]


def test_a_schedule_splits_its_base_jumps_and_ignores_a_loss():
    brackets = [{"from": 0, "rate": 0.1}, {"from": 10_000, "rate": 0.5, "minus": 3000}]
    tax = rule("tax", "tax", type="schedule", base="family.earnings", split="x", brackets=brackets)
    found = amounts([tax], [[-900, 9999, 10_000, 30_000]], {"x": [1, 1, 1, 2]})
    assert found["tax"] == [0, 999.9, 2000, 9000]


def test_earners_rules_read_the_same_earner_and_others_read_the_sum():
    rules = [
        rule("both", "step", amount="second + own.earnings"),
        rule("second", "tax", per="earner", amount="min(first, 25) + where(own.first, age, his_age) + pooled"),
        rule("first", "step", per="earner", amount="own.earnings / 10 + spouse.hours"),
        rule("pooled", "step", amount="first"),
    ]
    found = amounts(rules, [[100], [300]], {"age": [30], "his_age": [40]}, hours=[[1], [2]])
    assert found == {"first": [43], "pooled": [43], "second": [12 + 25 + 70 + 86], "both": [293]}


def test_rules_read_the_schedules_tax_and_other_income():
    net = rule("net", amount="family.earnings - family.tax + family.other_income + spouse.earnings")
    assert amounts([net], [[1000]], taxes=[{"brackets": [{"from": 0, "rate": 0.3}]}])["net"] == [1400]


def test_the_new_functions():
    formulas = {"a": "floor(x)", "b": "ceil(x)", "c": "round(x, 0.5)", "d": "lookup(x, 10, 20, family.earnings)"}
    found = amounts(
        [rule(name, amount=text) for name, text in formulas.items()], [[7] * 4], {"x": [-1.25, 0.3 / 0.1, 1.25, 0.2]}
    )
    assert found == {"a": [-2, 3, 1, 0], "b": [-1, 3, 2, 1], "c": [-1.5, 3, 1.5, 0], "d": [10, 7, 20, 10]}


def test_earnings_on_a_threshold_meet_it_after_a_round_trip_through_logs():
    earnings = np.exp(np.log(np.arange(1000.0, 1200.0)))
    on_it = rule("on_it", amount="family.earnings == x")
    assert set(amounts([on_it], [earnings], {"x": np.arange(1000, 1200)})["on_it"]) == {1}


def test_a_column_is_needed_only_where_it_is_chosen():
    frame = {"rent": [np.nan, 100], "renter": [0, 1], "town": ["Oslo", "Bodø"]}
    rules = [
        rule("a", when="renter", amount="rent"),
        rule("b", when="rent > 0", amount=5),
        rule("c", amount='where(town == "Bodø" and family.earnings > 0, rent, 1)'),
    ]
    assert amounts(rules, [[9, 9]], frame) == {"a": [0, 100], "b": [0, 5], "c": [1, 100]}


def test_rules_of_one_name_hold_in_their_own_years_and_a_scenario_changes_all_within_its_own():
    rules = [rule("a", years=[2001], amount=1), rule("a", years=[2002, 2003], amount=2), rule("b", amount="10 * a")]
    frame, data = {"year": [2001, 2002, 2003, 2004]}, {"year": "year"}
    assert amounts(rules, [[0] * 4], frame, data=data)["b"] == [10, 20, 20, 0]
    reform = {"years": [2001, 2002], "rules": [{"name": "a", "amount": 7}, rule("new", amount=3)]}
    found = amounts(rules, [[0] * 4], frame, reform, data=data)
    assert found["b"] == [70, 70, 20, 0] and found["new"] == [3, 3, 0, 0]
    assert amounts(rules, [[0]], data={"income_year": 2002})["a"] == [2]


def test_take_up_follows_the_household_and_the_rule():
    def claims(ids, share, name="a"):
        found = amounts([rule(name, amount=1, take_up=share)], [np.zeros(len(ids))], {"id": ids}, data={"person": "id"})
        return np.array(found[name])

    everyone = claims(np.arange(4000), 0.6)
    assert everyone.mean() == pytest.approx(0.6, abs=0.025)
    assert (claims(np.arange(2000, 4000), 0.6) == everyone[2000:]).all()
    assert (claims(np.arange(4000), 0.8) >= everyone).all()
    assert abs(np.corrcoef(claims(np.arange(4000), 0.6, "b"), everyone)[0, 1]) < 0.05


def run(problem, folder):
    return laborlens.run(problem.changed(report__draws=0).save(folder), out=folder / "out")


@pytest.mark.parametrize(
    ("make", "per"),
    [
        (lambda: job_choice_problem(400), "household"),
        (lambda: habit_problem(300, 3), "household"),
        (lambda: couples_problem(200, taxation="individual"), "earner"),
    ],
)
def test_a_schedule_as_a_rule_gives_what_it_gives_as_a_tax(tmp_path, make, per):
    problem = make()
    points = 201 if problem.project.model.family == "habit" else 9
    cut = [bracket | {"rate": 0.8 * bracket["rate"]} for bracket in BRACKETS]
    problem = problem.changed(estimation__points=points)
    as_tax = run(problem.changed(scenarios=[{"name": "Cut", "taxes": [{"brackets": cut}]}]), tmp_path)
    tax = rule("tax", "tax", type="schedule", per=per, base="own.earnings", brackets=BRACKETS)
    scenario = {"name": "Cut", "rules": [{"name": "tax", "brackets": cut}]}
    as_rule = run(problem.changed(taxes=[], rules=[tax], scenarios=[scenario]), tmp_path)
    assert as_rule["log_likelihood"] == pytest.approx(as_tax["log_likelihood"], abs=1e-3)
    for kind in ("total", "mechanical"):
        mine, right = (results["costing"]["changes"]["Cut"][kind] for results in (as_rule, as_tax))
        assert mine.pop("rules") == {"tax": pytest.approx(right["net_revenue"], rel=1e-3)} and right.pop("rules") == {}
        assert mine == pytest.approx(right, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize(("errors", "distribution"), [("normal", stats.norm), ("logistic", stats.logistic)])
def test_the_habit_model_takes_the_mean_over_wage_offers(errors, distribution):
    credit = rule("credit", type="taper", maximum=40_000, base="family.earnings", threshold=120_000, rate=0.5)
    problem = habit_problem(20).changed(wages__errors=errors)
    without, _ = problem.at_truth()
    model, _ = problem.changed(rules=[credit]).at_truth()
    pay = np.exp(model.budget.circumstances(model.sample).log_pay[0, 1, 0])

    def weighted(z):
        return np.clip(40_000 - 0.5 * (pay * np.exp(0.2 * z) - 120_000), 0, 40_000) * distribution.pdf(z)

    gain = model.incomes(model.sample, BASELINE).disposable - without.incomes(model.sample, BASELINE).disposable
    assert gain[0, 1, 0] == pytest.approx(integrate.quad(weighted, -30, 30, limit=400)[0], abs=15)
    assert gain[0, 0, 0] == pytest.approx(40_000)


def test_the_ledger_adds_up_and_lists_abolished_and_added_rules(tmp_path):
    rules = [
        rule("child_benefit", amount="10000 * children"),
        rule("payroll", "employer", amount="0.1 * family.earnings"),
        rule("levy", "tax", amount="0.5 * payroll_base"),
        rule("payroll_base", "step", amount="family.earnings / 5"),
    ]
    swap = {"name": "Swap", "rules": [{"name": "child_benefit", "off": True}, rule("basic", amount=6000)]}
    problem = job_choice_problem(400).changed(taxes=[], rules=rules, scenarios=[swap], estimation__points=9)
    costing = run(problem, tmp_path)["costing"]
    baseline, change = costing["baseline"], costing["changes"]["Swap"]
    benefit = 10_000 * problem.frame.children.sum()
    tenth = 0.1 * baseline["earnings"]
    assert baseline["rules"] == pytest.approx({"child_benefit": benefit, "payroll": tenth, "levy": tenth})
    assert baseline["net_revenue"] == pytest.approx(2 * tenth - benefit)
    held = {"child_benefit": -benefit, "payroll": 0, "levy": 0, "basic": 6000 * 400}
    assert change["mechanical"]["rules"] == pytest.approx(held, abs=1e-3)
    assert change["total"]["net_revenue"] == pytest.approx(benefit - 6000 * 400 + 0.2 * change["total"]["earnings"])
    reached = pd.read_csv(tmp_path / "out/reform-recipients-1.csv", index_col="Rule")
    assert reached.loc["child_benefit", "Without a reform"] == pytest.approx((problem.frame.children > 0).sum())


def test_a_rule_for_very_few_is_suppressed(tmp_path):
    problem = job_choice_problem(300).changed(
        rules=[rule("rare", when="id < 3", amount=4321), rule("common", amount=100)],
        scenarios=[{"name": "Rise", "wages": 1.1}],
        estimation__points=9,
    )
    costing = run(problem, tmp_path)["costing"]
    assert costing["baseline"]["rules"] == {"rare": None, "common": pytest.approx(30_000)}
    table = pd.read_csv(tmp_path / "out/reform-rules-1.csv", index_col="Rule")["Without a reform"]
    assert table["rare"] == table["Tax schedules"] == "suppressed"


def test_a_row_that_lacks_what_a_baseline_rule_needs_is_left_out_and_counted(tmp_path):
    problem = job_choice_problem(400)
    frame = problem.frame.assign(rent=np.where(problem.frame.id % 4, 5000, np.nan))
    housing = rule("housing", when="city == 1 and family.earnings < 100000", amount="rent / 2")
    results = run(problem.with_frame(frame).changed(rules=[housing], estimation__points=9), tmp_path)
    assert results["observations"] == 400 - (frame.rent.isna() & (frame.city == 1)).sum()
    assert "the rule “housing” needs" in (tmp_path / "out/sample-selection.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("rules", "changes", "message"),
    [
        (
            [rule("a", amount="b"), rule("b", amount="c"), rule("c", amount="a")],
            [],
            "form a circle: “.” reads “.”, which",
        ),
        ([rule("a", amount="a + 1")], [], "“a” reads itself"),
        ([rule("a", amount="childern")], [], "“a” reads “childern”.*Did you mean “children”"),
        ([rule("a", amount="own.wage")], [], "“a” reads “own.wage”"),
        ([rule("a", amount=1), rule("A", amount=2)], [], "More than one rule is called “A”"),
        ([rule("children", amount=1)], [], "“children” has the name of a column"),
        ([rule("a", amount="1 / own.hours"), rule("b", amount="a")], [], "“a” is missing or infinite in rows"),
        ([rule("a", type="taper", maximum=1, base=1, rate=20)], [], "“a” has a rate of 20.*write 0.2"),
        ([rule("a", type="taper", maximum=1, base=1, rate="lookup(children, 0.1, 20)")], [], "“a” has a rate of 20"),
        ([rule("a", type="schedule", base=1, brackets=[{"from": 0, "rate": 20}])], [], "“a”, bracket 1 has a rate"),
        ([rule("a", type="taper", maximum=1)], [], "“a” needs its base"),
        ([{"name": "a", "amount": 1}], [], "whether the rule “a” counts as"),
        ([rule("a", amount="__import__('os')")], [], "In the rule “a”"),
        ([rule(f"r{i}", amount=1) for i in range(limits.RULES + 1)], [], f"limit is {limits.RULES}: “r{limits.RULES}”"),
        ([rule("credit", amount=1)], [{"name": "kredit", "amount": 2}], "“kredit”, which the baseline lacks.*“credit”"),
        ([rule("a", amount=1), rule("b", amount="a")], [{"name": "a", "amount": "b"}], "In “Reform”.*circle"),
        ([], [rule("new", amount="wage")], "“Reform”, the rule “new” is missing or infinite in rows"),
    ],
)
def test_a_bad_rule_is_named(tmp_path, rules, changes, message):
    problem = job_choice_problem(100).changed(rules=rules, scenarios=[{"name": "Reform", "rules": changes}])
    with pytest.raises(laborlens.InputError) as refusal:
        run(problem, tmp_path)
    assert re.search(message, str(refusal.value)), refusal.value


def test_selecting_by_bits_is_as_where():
    values = np.array([0.0, -0.0, 1.5, -2e300, np.nan, np.inf, -np.inf])
    chosen = np.array([True, False])[:, None, None]
    expected = np.where(chosen, values[:, None], values)
    assert selected(chosen, values[:, None], values).tobytes() == expected.tobytes()
    assert selected(np.array(False), np.array(1.0), np.array(2.0)) == 2
