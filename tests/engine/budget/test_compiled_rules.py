"""The programs against the rule-by-rule evaluation, which `test_rules.py` checks against amounts worked out apart."""

import numpy as np
import pandas as pd
import pytest

from laborlens.budget import job_rules
from laborlens.budget.reform import BASELINE
from laborlens.budget.rules import Household
from laborlens.budget.system import amounts_by_program, amounts_in, amounts_rule_by_rule, household_of
from laborlens.data.columns import Columns
from laborlens.data.selection import sorted_sample
from laborlens.project.editing import validated
from laborlens.project.expressions import FUNCTIONS
from laborlens.runtime.errors import InputError
from laborlens.study.synthetic import dataset_of
from support.problems import couples_problem, habit_problem, job_choice_problem
from support.us_households import sample_under, us_households

VALUES = [-2.5, -1.0, 0.0, 0.0, 0.3, 0.5, 1.0, 2.0, 3.0, 40.0]
NAMES = ["x", "gappy", "own.earnings", "spouse.earnings", "own.hours", "own.first", "family.tax", "family.other_income"]
ON_THE_DATA = ["(region == 'north')", "(year >= 2021)", "missing(region)", "lag(x)"]
SIGNS = ["+", "-", "*", "/", "**", "<", "<=", ">", ">=", "==", "!=", "and", "or"]


def setting(rules, rows=30, earners=2, points=5, scenarios=()):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "id": np.arange(rows) // 3,
            "year": 2020 + np.arange(rows) % 3,
            "x": random.choice(VALUES, rows),
            "gappy": random.choice([*VALUES, np.nan, np.nan], rows),
            "region": random.choice(["north", "south"], rows),
        }
    )
    project = validated({"data": {"person": "id", "year": "year"}, "rules": rules, "scenarios": scenarios})
    sample = sorted_sample(Columns(dataset_of(frame), project.data), project.data)
    household = Household(
        earnings=list(random.choice(VALUES, (earners, points, 3, rows))),
        hours=list(random.choice(VALUES, (earners, 3, 1))),
        tax=random.choice(VALUES, (points, 3, rows)),
        other_income=random.choice(VALUES, rows),
    )
    return project, household, sample


def assert_same(project, scenario, household, sample):
    expected = amounts_rule_by_rule(project, scenario, household, sample)
    amounts = amounts_by_program(project, scenario, household, sample)
    assert list(amounts.by_rule) == list(expected.by_rule)
    for name, amount in amounts.by_rule.items():
        np.testing.assert_allclose(amount, expected.by_rule[name] + 0 * amount, rtol=1e-12, atol=1e-9, err_msg=name)
    for kind in ("taxes", "benefits", "employer"):
        amount = getattr(amounts, kind)
        np.testing.assert_allclose(amount, getattr(expected, kind) + 0 * amount, rtol=1e-12, atol=1e-9)


def formula(random, depth, names):
    if depth == 0 or random.random() < 0.1:
        return f"({random.choice(VALUES)})" if random.random() < 0.3 else str(random.choice([*names, *ON_THE_DATA]))
    parts = [formula(random, depth - 1, names) for _ in range(4)]
    kind = random.choice([*SIGNS, *sorted(FUNCTIONS.keys() - {"lag"}), "not", "in", "table"])
    if kind in SIGNS:
        return f"({parts[0]} {kind} {parts[1]})"
    if kind in FUNCTIONS:
        least, most = FUNCTIONS[kind]
        return f"{kind}({', '.join(parts[: random.integers(least, min(most, 4) + 1)])})"
    others = {"not": "(not {})", "in": "({} in ({}, {}))", "table": "lookup({}, 5, 7, -1)"}
    return others[kind].format(*parts)


def test_random_formulas_give_the_same_amounts_and_miss_the_same_cells():
    random = np.random.default_rng(3)
    for _ in range(40):
        rules = []
        for number in range(8):
            names = [*NAMES, *(rule["name"] for rule in rules[-2:])]
            text = formula(random, 2, names)
            rule = {"name": f"r{number}", "counts_as": "tax", "per": str(random.choice(["earner", "household"]))}
            rule["amount"] = f"where(missing({text}), -77, min(1e6, max(-1e6, {text})))"
            if random.random() < 0.5:
                rule["when"] = formula(random, 1, names)
            rules.append(rule)
        project, household, sample = setting(rules, earners=random.integers(1, 3))
        assert_same(project, BASELINE, household, sample)


@pytest.mark.parametrize(("rows", "points"), [(1, 300), (7, 50), (130, 3), (256, 1), (600, 2)])
def test_every_kind_of_rule_on_any_shape_and_in_a_reform_for_some_years(rows, points):
    brackets = [{"from": 0, "rate": 0.1}, {"from": 1, "rate": 0.5, "minus": 0.1}, {"from": 3, "rate": 0.2}]
    taper = {"maximum": "3 + x", "base": "family.earnings", "threshold": "1", "rate": "0.2", "phase_in": "0.4"}
    rules = [
        {"name": "levy", "counts_as": "tax", "type": "schedule", "base": "own.earnings", "brackets": brackets},
        {"name": "credit", "counts_as": "benefit", "type": "taper", "take_up": 0.6, **taper},
        {"name": "dated", "counts_as": "employer", "per": "earner", "amount": "own.hours", "years": [2020]},
        {"name": "dated", "counts_as": "employer", "amount": "levy", "years": [2021, 2030]},
        {"name": "lapsed", "counts_as": "tax", "amount": "no_such_column", "years": [1999]},
        # What a shut gate skips must still be worked out for another rule that shares it.
        {"name": "rare", "counts_as": "tax", "when": "own.hours > 30", "amount": "2 * family.tax + 1"},
        {"name": "never", "counts_as": "tax", "when": "x > 99", "amount": "3 * family.tax / gappy"},
        {"name": "always", "counts_as": "tax", "amount": "3 * family.tax"},
    ]
    changes = [{"name": "levy", "split": "2 + abs(x)"}, {"name": "credit", "off": True}]
    changes.append({"name": "bonus", "counts_as": "benefit", "amount": "levy / 2"})
    scenarios = [{"name": f"In {years}", "years": years, "rules": changes} for years in ([], [2021], [2010])]
    project, household, sample = setting(rules, rows, points=points, scenarios=scenarios)
    for scenario in (BASELINE, *project.scenarios):
        assert_same(project, scenario, household, sample)


def test_the_us_rules_of_the_library():
    project, sample = sample_under("United States 2024", us_households())
    earnings = [sample.columns.numbers(column) for column in ("first", "second")]
    assert_same(project, BASELINE, household_of(project, BASELINE, sample, earnings, earnings, np.zeros(600)), sample)


@pytest.mark.parametrize(
    ("amount", "message"),
    [
        ("gappy", "“bad” is missing or infinite in rows"),
        ("1 / own.earnings", "“bad” is missing or infinite in rows"),
        ("region * own.hours", "In the rule “bad”: The column “region” must hold numbers"),
        ("where(own.hours > 0, 'a', 1)", r"In the rule “bad”: where\(\) mixes text and numbers"),
        ("regoin", "In the rule “bad”: There is no column “regoin”"),
    ],
)
def test_a_large_array_gets_the_same_message_for_a_bad_step(amount, message):
    project, household, sample = setting([{"name": "bad", "counts_as": "step", "amount": amount}], points=300)
    with pytest.raises(InputError, match=message):
        amounts_in(project, BASELINE, household, sample)


def test_text_that_is_chosen_by_an_amount_still_works_on_a_large_array():
    rule = {"name": "local", "counts_as": "benefit", "amount": "own.hours * (where(own.first, region, 'x') == 'north')"}
    project, household, sample = setting([rule], points=300)
    is_north = np.asarray(sample.columns.values("region") == "north")
    np.testing.assert_equal(amounts_in(project, BASELINE, household, sample).benefits, household.hours[0] * is_north)


@pytest.mark.parametrize("make", [job_choice_problem, couples_problem, habit_problem])
def test_a_budget_gives_the_same_with_and_without_programs(make, monkeypatch):
    rules = [
        {"name": "credit", "counts_as": "benefit", "amount": "max(0, 90000 - 0.3 * (family.earnings - family.tax))"},
        {"name": "payroll", "counts_as": "employer", "per": "earner", "amount": "0.1 * own.earnings + spouse.hours"},
    ]
    reform = {"name": "Reform", "rules": [{"name": "levy", "counts_as": "tax", "amount": "family.other_income / 9"}]}
    model, _ = make(40).changed(rules=rules, scenarios=[reform], estimation__points=5).at_truth()

    def figures():
        scenario = model.project.scenarios[0]
        if make is habit_problem:
            incomes = model.budget.expected_incomes(model.sample, scenario)
        else:
            incomes = model.budget.incomes_at(model.jobs(model.sample), model.sample, scenario)
        by_rule = model.rule_amounts(model.sample, scenario)
        return [incomes.tax, incomes.employer, *by_rule["credit"], *by_rule["payroll"], *by_rule["levy"]]

    with monkeypatch.context() as patch:
        patch.delattr(job_rules, "amounts_rule_by_rule")
        by_program = figures()
    monkeypatch.setattr(job_rules, "run_rules", lambda *arguments: None)
    np.testing.assert_allclose(by_program, figures(), rtol=1e-12, atol=1e-9)
