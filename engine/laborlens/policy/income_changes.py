"""Pairs each household's disposable income in the baseline with its income under a scenario."""

from collections.abc import Iterator

import numpy as np

from laborlens.budget.reform import BASELINE
from laborlens.data.sample import Sample
from laborlens.policy.distribution_kernels import Changes
from laborlens.policy.model import Model, Outcome
from laborlens.policy.simulator import NEGLIGIBLE, ratio
from laborlens.project.spec import Scenario
from laborlens.runtime.arrays import Floats, Ints, flat


def held_changes(model: Model, part: Sample, scenario: Scenario, draws: Floats) -> Iterator[Changes]:
    """For each draw, the same cells: everyone does as in the baseline. Incomes that stay the same are shared."""
    baselines = model.predict(part, BASELINE, draws)
    incomes = None
    row = np.zeros(0, dtype=np.int64)
    before = after = np.zeros(0)
    for held in model.predict(part, scenario, draws, mechanical=True):
        if held.incomes is not incomes:  # In most families they are the same for every draw.
            incomes = held.incomes
            before = flat(next(baselines).incomes.disposable)
            after = flat(incomes.disposable)
            row = np.tile(np.arange(len(part)), len(after) // len(part))
        yield Changes(row, flat(held.probability), before, after)


def expected_changes(
    model: Model, part: Sample, scenario: Scenario, draws: Floats
) -> Iterator[tuple[Changes, Changes]]:
    """For each draw, the held changes, and then one cell for each household's expected income with responses."""
    rows = np.arange(len(part))
    outcomes = model.predict(part, scenario, draws)
    for held, outcome in zip(held_changes(model, part, scenario, draws), outcomes, strict=True):
        before = np.einsum("cn,cn->n", held.chance.reshape(-1, len(part)), held.before.reshape(-1, len(part)))
        yield held, Changes(rows, np.ones(len(part)), before, expected_disposable(outcome))


def changes_by_shock(
    model: Model, part: Sample, scenario: Scenario, draws: Floats
) -> Iterator[tuple[Changes, Changes]]:
    """For each draw, the held changes, and then the same cells with responses, for a model that `keeps_shocks`."""
    outcomes = model.predict(part, scenario, draws)
    for held, outcome in zip(held_changes(model, part, scenario, draws), outcomes, strict=True):
        yield held, held._replace(after=flat(outcome.incomes.disposable))


def expected_disposable(outcome: Outcome) -> Floats:
    return np.einsum("kjn,kjn->n", outcome.probability, outcome.incomes.disposable)


def moved_changes(model: Model, part: Sample, scenario: Scenario, draws: Floats) -> Iterator[Changes]:
    """For each draw, the moves from where households are observed. The baseline must be the data."""
    baselines = model.predict(part, BASELINE, draws)
    baseline = next(baselines)
    start = baseline.shares.argmax(axis=0)
    rows = np.arange(len(part))
    before = baseline.incomes.disposable[:, start, rows]
    unknown = np.flatnonzero(np.ptp(before, axis=0) > NEGLIGIBLE * np.abs(before).max(axis=0))
    for number, outcome in enumerate(model.predict(part, scenario, draws)):
        chance = outcome.probability
        after = outcome.incomes.disposable
        if unknown.size:
            if number > 0:
                baseline = next(baselines)
            chance, after = _on_the_observed_wage(baseline, outcome, start, unknown)
        point, alternative, row = np.nonzero(chance)
        yield Changes(row.copy(), chance[point, alternative, row], before[point, row], after[point, alternative, row])


def _on_the_observed_wage(baseline: Outcome, outcome: Outcome, start: Ints, unknown: Ints) -> tuple[Floats, Floats]:
    """Chances and incomes (K, J, n), in which k is the point of the wage in the observed job.

    With one wage error it is that already, and the chances at each k add up as they do in the baseline. With
    several, k in another sector is another error. Those who leave each point then go to the alternatives in the
    same proportions, and get the mean gain of those who move there. Every total stays exact.
    """
    chance = outcome.probability.copy()
    after = outcome.incomes.disposable.copy()
    before = baseline.incomes.disposable[:, start, np.arange(len(start))]
    at_first = baseline.probability[:, start[unknown], unknown]
    mixed = np.abs(chance[..., unknown].sum(axis=1) - at_first).max(axis=0) > NEGLIGIBLE
    rows = unknown[mixed]
    stays = np.arange(chance.shape[1])[:, None] == start[rows]
    leaving = np.maximum(at_first[:, mixed] - chance[:, start[rows], rows], 0)
    arriving = np.where(stays, 0.0, chance[..., rows].sum(axis=0))
    income = np.nan_to_num(ratio((chance[..., rows] * after[..., rows]).sum(axis=0), arriving))
    left_behind = (leaving * before[:, rows]).sum(axis=0)
    gain = income - np.nan_to_num(ratio(left_behind, leaving.sum(axis=0)))
    moving = leaving[:, None] * np.nan_to_num(ratio(arriving, arriving.sum(axis=0)))
    chance[..., rows] = np.where(stays, chance[..., rows], moving)
    after[..., rows] = np.where(stays, after[..., rows], before[:, None, rows] + gain)
    return chance, after
