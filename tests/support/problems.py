"""Small synthetic problems whose true parameters are known."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from laborlens.project.editing import edited, validated
from laborlens.project.spec import Project
from laborlens.runtime.progress import Progress
from laborlens.study.pipeline import estimate
from laborlens.study.synthetic import dataset_of, true_model

BRACKETS = [{"from": 0, "rate": 0.0}, {"from": 40_000, "rate": 0.3}, {"from": 250_000, "rate": 0.48}]


@dataclass(frozen=True)
class Problem:
    project: Project
    frame: pd.DataFrame
    truth: dict

    def changed(self, **settings):
        """With settings replaced. A name such as model__leisure__scale is a path."""
        project = self.project
        for path, value in settings.items():
            project = edited(project, tuple(int(p) if p.isdigit() else p for p in path.split("__")), value)
        return replace(self, project=project)

    def with_frame(self, frame):
        return replace(self, frame=frame)

    def at_truth(self):
        return true_model(self.project, self.frame, self.truth)

    def estimate(self):
        return estimate(self.project, dataset_of(self.frame), Progress())

    def z_scores(self, fits):
        return {
            each.name: (value - self.truth[each.name]) / error
            for fit in fits
            for each, value, error in zip(fit.parameters, fit.values, fit.std_errors, strict=True)
            if not each.fixed
        }

    def save(self, folder):
        from laborlens.project.storage import save

        self.frame.to_csv(folder / "synthetic.csv", index=False)
        save(folder / "study.toml", edited(self.project, ("data", "file"), str(folder / "synthetic.csv")))
        return folder / "study.toml"


def people(persons, years, random):
    person = np.repeat(np.arange(persons), years)
    since = np.tile(np.arange(years), persons)
    return pd.DataFrame(
        {
            "id": person + 1,
            "year": 2001 + since,
            "age": random.integers(25, 56, persons)[person] + since,
            "children": random.binomial(3, 0.3, persons * years),
            "school": random.integers(-3, 7, persons)[person],
            "city": random.integers(0, 2, persons)[person],
            "other_income": np.exp(random.normal(11.3, 0.8, persons)[person] + random.normal(0, 0.2, len(person))),
        }
    ).round()


def two_sector_states(hours):
    jobs = [(sector, each) for sector in ("public", "private") for each in hours]
    states = [{"name": f"{sector} {each}", "sector": sector, "hours": each} for sector, each in jobs]
    return [state | {"when": f"state == {j}"} for j, state in enumerate([{"name": "Not working", "hours": 0}, *states])]


WAGE_TRUTH = {
    f"wage.{sector}.{term}": value
    for sector, values in {"public": (4.9, 0.05, 0.0, 0.2), "private": (4.8, 0.11, 0.35, 0.3)}.items()
    for term, value in zip(("const", "school", "city", "sigma"), values, strict=True)
}
UTILITY_TRUTH = {
    "consumption.const": 1.8,
    "consumption.exponent": 0.55,
    "leisure.const": 2.0,
    "leisure.children": 0.7,
    "leisure.exponent": -1.0,
    "opportunity.public.const": -0.6,
    "opportunity.private.const": -1.0,
    "opportunity.private.city": 0.4,
}


def base_project(family, hours):
    return {
        "title": "A synthetic test problem",
        "synthetic": True,
        "data": {"file": "synthetic.csv", "person": "id", "year": "year", "derived": {"decades": "(age - 40) / 10"}},
        "states": two_sector_states(hours),
        "taxes": [{"brackets": BRACKETS}],
        "budget": {"other_income": "other_income"},
        "wages": {"observed": "wage", "terms": ["school", "city"]},
        "model": {
            "family": family,
            "consumption": {"scale": 100_000},
            "leisure": {"endowment": 4380, "terms": ["children"]},
            "opportunity": [
                {"name": "public", "sector": "public"},
                {"name": "private", "sector": "private", "terms": ["city"]},
            ],
        },
        "report": {"draws": 20},
    }


def with_outcomes(problem, random):
    """Draw the states from the model, and for each worker a wage from her sector's equation."""
    frame, states = problem.frame, problem.project.states
    frame = frame.assign(state=random.integers(0, len(states), len(frame)), wage=np.nan)
    model, values = problem.with_frame(frame).at_truth()
    state, wages = model.simulate(values, random)["state"].to_numpy(), model.budget.wages[0]
    group, rows = np.array(wages.earner.group_of_state)[state], np.arange(len(frame))
    log_wage = wages.log_wage(model.sample, np.ones(len(frame)))[group, rows]
    wage = np.exp(log_wage + wages.sigma[0, group] * random.normal(size=len(frame)))
    hours, sector = (np.array([getattr(each, name) for each in states])[state] for name in ("hours", "sector"))
    return problem.with_frame(
        frame.assign(state=state, wage=np.where(group >= 0, wage, np.nan), hours=hours, sector=sector)
    )


def habit_problem(persons=2000, years=4, seed=1, gaps=True, hours=(1000, 2000), states=None, **persistence):
    random, values = np.random.default_rng(seed), base_project("habit", hours)
    values["states"] = values["states"][:states]
    values["model"]["persistence"] = {"terms": ["decades"], **persistence}
    values["parameters"] = {"leisure.exponent": {"value": -1.0, "fixed": True}}
    linear = persistence.get("link") == "linear"
    truth = WAGE_TRUTH | UTILITY_TRUTH | {"persistence.const": 0.8 if linear else -0.4, "persistence.decades": -0.2}
    truth |= {"persistence.sector_pull": 0.9} if persistence.get("sector_pull") else {}
    frame = people(persons, years, random)
    frame = frame[random.random(len(frame)) > 0.15 * gaps].reset_index(drop=True)
    return with_outcomes(Problem(validated(values), frame, truth), random)


def differences(function, values, step=1e-6):
    shifts = step * np.eye(len(values))
    return np.array([(function(values + shift) - function(values - shift)) / (2 * step) for shift in shifts])


def job_choice_problem(persons=2000, seed=1, hours=(500, 1000, 1500, 2000, 2500)):
    random, values = np.random.default_rng(seed), base_project("job-choice", hours)
    values["model"]["opportunity"].append({"name": "peak", "states": ["public 2000", "private 2000"]})
    truth = WAGE_TRUTH | UTILITY_TRUTH | {"opportunity.peak.const": 1.0, "leisure.const": 1.2}
    truth |= {"opportunity.public.const": -1.6, "opportunity.private.const": -2.0}
    return with_outcomes(Problem(validated(values), people(persons, 1, random), truth), random)


def couples_problem(persons=2000, seed=1, taxation="joint"):
    random, values = np.random.default_rng(seed), base_project("job-choice", ())

    def states(column):
        return [
            {"name": str(hours), "hours": hours, "when": f"{column} == {j}", **({"sector": "work"} if j else {})}
            for j, hours in enumerate((0, 800, 1600, 2400))
        ]

    work = [{"name": "work", "sector": "work"}]
    values["states"], values["model"]["opportunity"], values["model"]["interaction"] = states("state"), work, True
    values["wages"]["terms"] = ["school"]
    values["partner"] = {
        "taxation": taxation,
        "states": states("his_state"),
        "wages": {"observed": "his_wage", "terms": ["city"]},
        "leisure": {"endowment": 4380, "terms": ["decades"]},
        "opportunity": work,
        "interaction": True,
        "leisure_interaction": True,
    }
    fixed = {"leisure.exponent": -1.0, "partner.leisure.exponent": -0.5}
    values["parameters"] = {name: {"value": value, "fixed": True} for name, value in fixed.items()}
    truth = fixed | {
        **{"consumption.const": 1.8, "consumption.exponent": 0.55, "leisure.const": 1.6, "leisure.children": 0.7},
        **{"partner.leisure.const": 1.5, "partner.leisure.decades": 0.4, "partner.leisure_interaction": 0.5},
        **{"interaction": -0.1, "partner.interaction": 0.1},
        **{"opportunity.work.const": -0.8, "partner.opportunity.work.const": -0.3},
        **{"wage.work.const": 4.8, "wage.work.school": 0.1, "wage.work.sigma": 0.25},
        **{"wage.partner.work.const": 4.9, "wage.partner.work.city": 0.4, "wage.partner.work.sigma": 0.3},
    }
    frame = people(persons, 1, random).assign(state=1, his_state=1, wage=np.nan, his_wage=np.nan)
    model, at_truth = Problem(validated(values), frame, truth).at_truth()
    frame["state"], frame["his_state"] = model.simulate(at_truth, random).to_numpy().T
    frame["wage"] = np.exp(4.8 + 0.1 * frame.school + 0.25 * random.normal(size=persons)).where(frame.state > 0)
    frame["his_wage"] = np.exp(4.9 + 0.4 * frame.city + 0.3 * random.normal(size=persons)).where(frame.his_state > 0)
    return Problem(validated(values), frame, truth)
