"""Synthetic physicians and nurses, drawn from the published estimates of the habit model and the published stays."""

import tomllib
from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from laborlens.project import spec
from laborlens.project.spec import Project, Scenario
from laborlens.runtime.arrays import Floats, Ints
from laborlens.study.synthetic import true_model, with_given
from laborlens_resources.examples.transitions import health_states, state_constants
from laborlens_resources.tax_library import library_tax

YEARS = (1997, 1998, 1999)
_WEEKS = 48
_CALIBRATION_ROWS = 20_000
_LABELS = {
    "hours": "Hours a year",
    "wage": "Hourly wage",
    "age": "Age",
    "age_squared": "Age squared",
    "female": "Female",
    "spouse_in_health": "Spouse in the health sector",
    "side_job": "More than one job",
    "intern": "In the internship year",
    "young_children": "Children under 7",
    "older_children": "Children aged 7 to 18",
}
_NOTES = (
    "Synthetic data: nobody here is real. The rows are drawn from the utility estimates of Andreassen, Di Tommaso and "
    "Strøm ({year}), with their mean wages, hours and incomes, and with state constants calibrated to their shares. "
    "Beside a constant for every state the level and curvature of leisure can hardly be estimated, so they are fixed "
    "at the published values. "
)
_PHYSICIANS_NOTE = (
    "No stay rate is published for physicians, so persistence is calibrated to that of the nurses, 72.5 % a year. The "
    "published marginal utility of income is negative from 66 and for young interns, so expect a warning about it."
)
_NURSES_NOTE = (
    "Persistence and the sector pull are calibrated to the real nurses: 72.5 % stayed put each year, and 42 % of the "
    "moves were within a sector. The published marginal utility of income is negative past 60, so expect a warning "
    "about it."
)


def published_figures(occupation: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("health_figures.toml").read_text("utf-8"))[occupation]


def physicians() -> tuple[Project, pd.DataFrame]:
    hospitals = {"Public hospital": 1.01, "Private hospital": 1.01}
    scenarios = (
        Scenario(name="Wages +1%", wages=1.01),
        Scenario(name="Flat tax of 28%", taxes=(library_tax("Flat 28%"),)),
        Scenario(name="2006 tax in 1999", years=(1999,), taxes=(library_tax("Norway 2006", any_year=True),)),
        Scenario(name="Hospital wages +1%", sector_wages=hospitals),
    )
    return generate("physicians", scenarios, _NOTES.format(year=2012) + _PHYSICIANS_NOTE)[:2]


def nurses() -> tuple[Project, pd.DataFrame]:
    scenarios = (
        Scenario(name="Wages +1%", wages=1.01),
        Scenario(name="Flat tax of 28%", taxes=(library_tax("Flat 28%"),)),
    )
    return generate("nurses", scenarios, _NOTES.format(year=2014) + _NURSES_NOTE)[:2]


def generate(
    occupation: str, scenarios: tuple[Scenario, ...] = (), notes: str = "", **changes: Any
) -> tuple[Project, pd.DataFrame, dict[str, float]]:
    """The project, its data, and the parameters that they were drawn from. `changes` replace figures."""
    figures: dict[str, Any] = published_figures(occupation) | changes
    random = np.random.default_rng(figures["seed"])
    project = _project(occupation, figures, scenarios, notes)
    frame = _people(figures, random)
    period = frame["year"].to_numpy() - YEARS[0]
    wage_truth = _wage_equations(project, figures, frame)
    annual_hours = _WEEKS * np.pad(figures["weekly_hours"], ((0, 0), (1, 0)))
    # Every state needs rows before any is drawn, because the model takes its hours from the data.
    frame["state"] = frame["id"] % len(project.states)
    frame["hours"] = annual_hours[period, frame["state"]]
    frame["wage"] = np.nan
    model: Any  # The habit model, whose class only the registry may name.
    model, values = true_model(project, frame, _preferences(figures) | wage_truth)
    state = _draw_states(model, values, np.array(figures["counts"], dtype=float), random)
    wages = model.budget.wages[0]
    centre = wages.log_wage(model.sample, np.ones(len(frame)))[state - 1, np.arange(len(frame))]
    wage = np.exp(centre + wages.sigma[period, state - 1] * random.logistic(size=len(frame)))
    frame["state"] = state
    frame["wage"] = np.where(state > 0, wage.round(2), np.nan)
    frame["hours"] = annual_hours[period, state].round(1)
    truth = {parameter.name: value for parameter, value in zip(model.parameters, values, strict=True)}
    return project, frame, truth | wage_truth


def _preferences(figures: dict[str, Any]) -> dict[str, float]:
    """The published ones, with the rate at which habits fade scaled alike at every age, and any sector pull."""
    calibrated = figures["calibrated"]
    truth = dict(figures["truth"])
    for name in truth:
        if name.startswith("persistence."):
            truth[name] *= calibrated["fading"]
    if "sector_pull" in calibrated:
        truth["persistence.sector_pull"] = calibrated["sector_pull"]
    return truth


def _project(occupation: str, figures: dict[str, Any], scenarios: tuple[Scenario, ...], notes: str) -> Project:
    truth = figures["truth"]
    states = health_states()

    def terms(block: str) -> tuple[str, ...]:
        return tuple(term for term in _LABELS if f"{block}.{term}" in truth)

    project = Project(
        title=f"Norwegian {occupation}, 1997-1999 (synthetic)",
        notes=notes,
        synthetic=True,
        data=spec.Data(
            file=f"{occupation}-calibrated-synthetic.csv",
            person="id",
            year="year",
            hours="hours",
            age="age",
            derived={"age_squared": "age ** 2"},
            labels={name: label for name, label in _LABELS.items() if name != "intern" or "intern" in figures},
        ),
        states=states,
        taxes=tuple(library_tax(f"Norway {year}") for year in YEARS),
        budget=spec.Budget(other_income="other_income", side_earnings="side_earnings"),
        wages=spec.Wages(by="state", errors="logistic", observed="wage", terms=("female", "age"), yearly=True),
        model=spec.Model(
            consumption=spec.Consumption(scale=100_000, terms=terms("consumption")),
            leisure=spec.Leisure(endowment=4380, scale=8760, terms=terms("leisure")),
            opportunity=state_constants(states),
            persistence=spec.Persistence(
                terms=terms("persistence"), link="linear", sector_pull="sector_pull" in figures["calibrated"]
            ),
        ),
        scenarios=scenarios,
        report=spec.Report(
            currency="kr", public_sectors=("Public hospital", "Public primary care"), groups=("age", "female")
        ),
        elasticities=spec.Elasticities(
            typical={"age": (30, 40, 50), "young_children": (0, 2), "older_children": (0,), "female": (1,)},
            starting_states=tuple(state.name for state in states[:3]),
            comparable_group=occupation,
        ),
    )
    return with_given(project, {name: truth[name] for name in ("leisure.const", "leisure.exponent")})


def _people(figures: dict[str, Any], random: np.random.Generator) -> pd.DataFrame:
    """Published means. How children and internships vary with age, and the spread of other income, are assumed."""
    persons = figures["persons"]
    ages = figures["age"]
    pool = random.normal(ages["mean"], ages["spread"], 2 * persons + 100).round()
    age = pool[(pool >= ages["least"]) & (pool <= ages["most"])][:persons, None] + np.arange(3)

    def scaled(profile: Floats, means: list[float]) -> Floats:
        return profile * np.array(means) / profile.mean(axis=0)

    def count(chance: Floats, most: int = 1) -> Ints:
        """The same luck in every year, so that a person's values change only as her chances do."""
        return (random.random((most, persons, 1)) < chance / most).sum(axis=0)

    columns: dict[str, Any] = {"id": np.arange(persons)[:, None] + 1, "year": np.array(YEARS), "age": age.astype(int)}
    columns |= {name: count(np.array(figures[name])) for name in ("female", "spouse_in_health", "side_job")}
    columns["young_children"] = count(scaled(np.exp(-(((age - 33) / 9) ** 2)), figures["young_children"]), 3)
    columns["older_children"] = count(scaled(np.exp(-(((age - 44) / 10) ** 2)), figures["older_children"]), 3)
    if "intern" in figures:
        columns["intern"] = count(scaled(np.exp(-age / 5), figures["intern"]))
    columns["side_earnings"] = columns["side_job"] * figures["side_earnings"]
    income = np.exp(random.normal(0, 0.45, (persons, 1)) + random.normal(0, 0.15, (persons, 3)))
    columns["other_income"] = scaled(income, figures["other_income"]).round().astype(int)
    return pd.DataFrame({name: np.broadcast_to(values, (persons, 3)).ravel() for name, values in columns.items()})


def _wage_equations(project: Project, figures: dict[str, Any], frame: pd.DataFrame) -> dict[str, float]:
    """Constants that give the published mean wage in each state and year."""
    slopes = figures["wage_slopes"]
    truth: dict[str, float] = {}
    lift = np.exp(sum(slope * frame[term] for term, slope in slopes.items())).groupby(frame["year"]).mean()
    for year, means in zip(YEARS, figures["mean_wages"], strict=True):
        for state, mean, sigma in zip(project.states[1:], means, figures["sigma"], strict=True):
            # The mean of exp(sigma e) is 1 / sinc(sigma) for a standard logistic e.
            equation = {"const": float(np.log(mean * np.sinc(sigma) / lift[year])), "sigma": sigma, **slopes}
            truth |= {f"wage.{state.name}.{year}.{term}": value for term, value in equation.items()}
    return truth


def _draw_states(model: Any, values: Floats, counts: Floats, random: np.random.Generator) -> Ints:
    """Calibrates the constants in `values` to the shares of 1998 and 1999. 1997 has constants of its equation."""
    constants = np.array([parameter.name.startswith("opportunity.") for parameter in model.parameters])
    sample = model.sample
    some = sample.thinned(_CALIBRATION_ROWS)

    def calibrated(first_states: Ints, years: list[int]) -> Floats:
        rows = some[sample.period[some] <= max(years)]  # Later years have no bearing.
        situation = model.situation(sample.take(rows))
        trial = values.copy()
        target = counts[years].sum(axis=0)
        counted = np.isin(situation.sample.period, years).astype(float)
        for _ in range(25):
            shares = model.shares(situation, trial, first_states[rows], one_step=False)
            gap = np.log(target / (shares @ counted))
            trial[constants] += gap[1:] - gap[0]
        return trial

    unknown = np.full(len(sample), -1)
    bounds = model.shares(model.situation(sample), calibrated(unknown, [0]), unknown, one_step=False).cumsum(axis=0)
    first = (bounds[:-1] < random.random(len(sample))).sum(axis=0)
    values[:] = calibrated(first, [1, 2])
    return model.draw(replace(sample, state=first[None]), values, random)
