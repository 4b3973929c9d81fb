"""The wages that everyone is offered, beside those that workers accept, and how much they depend on the method."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from laborlens.budget.reform import BASELINE
from laborlens.data.sample import Sample
from laborlens.estimation.fit import FitOptions
from laborlens.families.choice.model import ChoiceModel
from laborlens.policy.simulator import Simulator, ratio
from laborlens.project.editing import with_setting
from laborlens.reporting.items import SHARE, WAGE, Chart, Series
from laborlens.runtime.arrays import Floats, Ints, group_sums, weighted_quantile
from laborlens.runtime.errors import Detail, Finding, InputError
from laborlens.runtime.threads import summed
from laborlens.wages.errors import tail_table
from laborlens.wages.model import WageModel
from laborlens.wages.stage import fit_wages

_EFFORT = 30_000_000
_FEWEST_ROWS = 2000
_ROWS_FOR_OFFERS = 20_000
_BANDS = 25
# The ratio of two methods' mean offers from which a warning is given.
_FAR_APART = 1.25


def mean_offers(wages: WageModel, sample: Sample) -> Floats:
    """(groups, n): each row's expected real wage."""
    lift = np.vectorize(lambda sigma, kappa: tail_table(sigma, kappa, wages.logistic)[1][0, 2])(
        wages.sigma, wages.kappa
    )
    return np.asarray(np.exp(wages.log_wage(sample, np.ones(len(sample)))) * lift[sample.period].T)


def simulated_wages(simulator: Simulator[ChoiceModel], wages: WageModel) -> Floats:
    """(2, groups): the mean real wage of those whom the model puts in each group, per worker and per hour."""
    model = simulator.model
    e = wages.earner.position
    sample = model.sample.take(model.sample.thinned(max(_FEWEST_ROWS, _EFFORT // model.effort)))
    group = model.alternatives.wage_group[e]
    groups = len(wages.earner.wage_groups)

    def part(rows: Ints | slice) -> Floats:
        members = sample.take(rows)
        offers = model.offers_for_means(members)
        outcome = next(model.predict(members, BASELINE, simulator.draws[:1]))
        chance = outcome.probability * offers.weights
        central = np.exp(wages.log_wage(members, np.ones(len(members))))[group]
        paid = (chance * offers.factors[e]).sum(axis=0) * central
        share = chance.sum(axis=0)
        amounts = (paid, paid * outcome.hours[e], share, share * outcome.hours[e])
        return np.array([group_sums(group, amount @ members.weight, groups) for amount in amounts])

    sums = summed(part, model.batches(sample), simulator.progress)
    return ratio(sums[:2], sums[2:])


def offers_chart(model: ChoiceModel, wages: WageModel, workers: Sample, group: Ints, accepted: Floats) -> Chart:
    """`accepted` has the real wage of each of the `workers`, and `group` the group that she works in."""
    earner = wages.earner
    # One digit, so that the width gives nobody's wage away.
    width = float(f"{1.25 * weighted_quantile(accepted, workers.weight, 0.98) / _BANDS:.1g}")
    edges = width * np.arange(_BANDS + 1, dtype=float)
    band = np.where(accepted < edges[-1], accepted // width, -1).astype(np.int64)
    in_bands = group_sums(band, workers.weight, _BANDS) / workers.weight.sum()
    mix = group_sums(group, workers.weight, len(earner.wage_groups)) / workers.weight.sum()
    everyone = model.sample.take(model.sample.thinned(_ROWS_FOR_OFFERS))
    offered = -np.diff([1.0, *(mix @ _shares_above(wages, everyone, edges[1:]))])
    middles = edges[1:] - width / 2
    counts = group_sums(band, np.ones(len(band)), _BANDS)
    note = f"In bands {width:g} wide. Offers are those to everyone, in work or not."
    if len(mix) > 1:
        note += " Each wage group counts by its share of the workers."
    return Chart(
        key=f"{earner.prefix.replace('.', '-')}wage-offers",
        title=earner.title("Wage offers and accepted wages"),
        x_label="Hourly wage",
        x_style=WAGE,
        y_label="Share in each band",
        series=(
            Series(name="Accepted, in the data", x=middles, y=in_bands, mark="columns", persons=counts),
            Series(name="Offered, in the model", x=middles, y=offered, persons=[len(band)] * _BANDS),
        ),
        style=SHARE,
        note=note,
    )


def _shares_above(wages: WageModel, sample: Sample, levels: Floats) -> Floats:
    """(groups, levels): the weighted share of the offers that are above each real wage."""
    centre = wages.log_wage(sample, np.ones(len(sample)))
    above = np.zeros((len(centre), len(levels)))
    for period, g in np.ndindex(wages.sigma.shape):
        rows = np.flatnonzero(sample.period == period)
        rows = rows[np.argsort(centre[g, rows])]  # `interp` is several times as fast on points that are in order.
        span, table = tail_table(float(wages.sigma[period, g]), float(wages.kappa[period, g]), wages.logistic)
        errors = np.log(levels)[:, None] - centre[g, rows]
        above[g] += np.interp(errors, np.linspace(-span, span, len(table)), table[:, 0]) @ sample.weight[rows]
    return np.asarray(above / sample.weight.sum())


def method_findings(simulator: Simulator[ChoiceModel], wages: WageModel, persons: Ints) -> Iterator[Finding]:
    """Sets the equations in use against plain regression on workers. `persons` counts each group's workers."""
    model = simulator.model
    earner = wages.earner
    settings = earner.wages
    if settings is None or (settings.method != "selection" and settings.workers != "joint"):
        return
    plain = settings.model_copy(update={"method": "regression", "workers": "predicted", "person_effect": False})
    try:
        regression = fit_wages(
            with_setting(model.project, ("parameters",), {}),
            replace(earner, wages=plain),
            model.selection.wage_samples[earner.position],
            model.sample.years,
            FitOptions(),
            simulator.progress.quiet(),
        )
    except InputError:  # Then there is no other method to choose.
        return
    sample = model.sample.take(model.sample.thinned(_ROWS_FOR_OFFERS))
    in_use, by_regression = (mean_offers(equations, sample) @ sample.weight for equations in (wages, regression))
    method = "joint estimation" if settings.workers == "joint" else "the correction for selection"
    for name, factor, workers in zip(earner.wage_groups, in_use / by_regression, persons.tolist(), strict=True):
        if max(factor, 1 / factor) > _FAR_APART:
            size = Detail(f"{100 * abs(factor - 1):,.0f} %", workers, "much")
            message = (
                f"The mean wage offer in “{name}” is {size.words} {'higher' if factor > 1 else 'lower'} with {method} "
                "than with plain regression on its workers. The cost of a reform in this sector depends on that "
                "choice. Estimate with each method, and report both costs."
            )
            yield Finding(earner.title(message), earner.key("wages", "method"), "warning", (size,))
