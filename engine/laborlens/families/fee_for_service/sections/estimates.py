"""The groups, the Estimate page and the Fit page."""

from functools import partial

import numpy as np
from scipy.special import chdtrc

from laborlens.estimation.fit import Fit
from laborlens.families.fee_for_service.model import FeeForServiceModel
from laborlens.families.fee_for_service.practices import Practices
from laborlens.policy.simulator import Simulator, persons_in
from laborlens.project.spec import Covariance
from laborlens.reporting.estimates import figure_list, parameter_table
from laborlens.reporting.items import (
    EXACT_MONEY,
    GENERAL,
    SHARE,
    WHOLE,
    Cell,
    Chart,
    Item,
    Section,
    Series,
    Style,
    Table,
    resting_on,
)
from laborlens.reporting.samples import count_table, group_means, left_out, year_names
from laborlens.runtime.errors import listing

_THREE = Style(digits=3)


def practice_counts(practices: Practices) -> tuple[Table, Table]:
    counts = [
        ("In the rows kept", practices.rows_read),
        *left_out(practices.exclusions),
        ("Kept", len(practices.sample)),
    ]
    note = f"The physician-years kept are those of {practices.sample.persons:,} physicians."
    lines = count_table("sample-rows", "Rows of the file", practices.lines)
    return lines, count_table("sample-selection", "Physician-years", counts, note, last_is_published=True)


def group_tables(practices: Practices) -> tuple[Table, Table]:
    composites = practices.composites
    sample = practices.sample
    kinds = practices.kinds
    members = [
        [service for service, composite in composites.of_service.items() if composite == name]
        for name in composites.names
    ]
    shares = practices.earnings @ sample.weight / (practices.earnings @ sample.weight).sum()
    billers = [sample.where(earnings > 0).persons for earnings in practices.earnings]
    services = Table(
        key="composite-services",
        title="Composite services",
        corner="Composite",
        rows=composites.names,
        columns=("Fee growth a year", "Share of billings", "Services"),
        cells=[
            [growth, share, listing(services_in_it, 4)]
            for growth, share, services_in_it in zip(composites.growth, shares, members, strict=True)
        ],
        styles=(SHARE, SHARE, GENERAL),
        persons=resting_on(np.array(billers)[:, None], len(billers), 3),
        adds_up="down",
        note=f"Growth is counted from the base year, {composites.base_year}, at whose fees the services are valued.",
    )
    kind_of_row = sample.state[0]
    persons = persons_in(sample, kind_of_row, len(kinds))
    mean_hours = group_means(practices.hours, sample.weight, kind_of_row, len(kinds))
    mean_billings = group_means(practices.earnings.sum(axis=0), sample.weight, kind_of_row, len(kinds))
    mixes = Table(
        key="service-mixes",
        title="Physicians by the composite services that they offer",
        rows=tuple(kind.title for kind in kinds),
        columns=("Physicians", "Physician-years", "Mean hours", "Mean real billings"),
        cells=np.column_stack([persons, np.bincount(kind_of_row), mean_hours, mean_billings]),
        styles=(WHOLE, WHOLE, Style(digits=1), EXACT_MONEY),
        persons=resting_on(persons[:, None], len(kinds), 4),
        adds_up="down",
    )
    return services, mixes


def fee_estimates(simulator: Simulator[FeeForServiceModel], fit: Fit, covariance: Covariance) -> list[Section]:
    model = simulator.model
    units = model.project.model.units
    note = (
        f"They hold for {units.earnings} earnings in units of {units.money:,g} and {units.hours} hours out of "
        f"{units.endowment:,g}; other units give another ρ."
    )
    figures: list[tuple[str, Cell, Style]] = [
        ("Physician-years", len(model.sample), WHOLE),
        ("Physicians", model.sample.persons, WHOLE),
        ("Moments", model.moments.size, WHOLE),
        ("Estimated parameters", fit.free_count, WHOLE),
    ]
    remark = ""
    if fit.at_maximum:
        free = np.flatnonzero([not parameter.fixed for parameter in fit.parameters])
        spare = model.moments.size - len(free)
        statistic = model.objective(simulator.progress).overidentification(fit.values, free) if spare > 0 else np.nan
        figures += [
            ("Weights", "two-step" if model.two_steps else "first-step", GENERAL),
            ("Overidentification test (J)", statistic, Style(digits=2)),
            ("Degrees of freedom", spare, WHOLE),
            ("p", chdtrc(max(spare, 1), statistic), _THREE),
        ]
        remark = "A p below 0.05 says that the model misses the moments by more than chance would."
        if model.physicians_are_few:
            remark += " With so few physicians the test rejects too often."
        if fit.clusters:
            remark += " The test takes the physicians to be independent, even within a cluster."
    estimates = parameter_table(
        "parameters", "Estimates", model, [fit], "bootstrap" if covariance == "bootstrap" else "cluster", note
    )
    prices = Table(
        key="composite-prices",
        title="Nominal prices of the composite services",
        corner="Composite",
        rows=model.practices.composites.names,
        columns=year_names(model.sample),
        cells=model.practices.composites.prices,
        styles=(_THREE,),
    )
    return [
        Section(title="Parameters", items=(estimates, figure_list("summary", "The model as a whole", figures, remark))),
        Section(title="Sample", items=(*practice_counts(model.practices), *group_tables(model.practices), prices)),
    ]


def fee_fit(simulator: Simulator[FeeForServiceModel]) -> list[Section]:
    model = simulator.model
    cells = model.moments.cells
    kinds = model.practices.kinds
    names = ("Log hours", "Log earnings", "Squared log earnings")
    all_predicted = model.moments.predicted(simulator.values, simulator.progress)
    observed = np.array([cell.mean[: len(names)] for cell in cells])
    predicted = np.array([all_predicted[cell.span][: len(names)] for cell in cells])
    years = model.sample.years[[cell.period for cell in cells]]
    kind_of_cell = np.array([cell.kind for cell in cells])
    persons = np.array([len(cell.rows) for cell in cells])
    items: list[Item] = []
    for m, name in enumerate(names[:2]):
        series = []
        for k, kind in enumerate(kinds):
            in_kind = kind_of_cell == k
            of_kind = partial(Series, x=years[in_kind], persons=persons[in_kind], colour=k)
            series.append(of_kind(name=f"{kind.title}, observed", y=observed[in_kind, m], mark="dots", in_legend=False))
            series.append(of_kind(name=kind.title, y=predicted[in_kind, m], mark="line", in_legend=True))
        note = "Dots are observed, and lines predicted."
        items.append(
            Chart(
                key=f"fit-moment-{m + 1}",
                title=f"Mean {name.lower()}",
                x_label="Year",
                y_label=name,
                series=series,
                note=note,
            )
        )
    items.append(
        Table(
            key="fit-moments",
            title="Observed and predicted moments",
            corner="Year",
            rows=tuple(map(str, years)),
            groups=tuple(kinds[k].title for k in kind_of_cell),
            columns=tuple(f"{name}: {which}" for name in names for which in ("observed", "predicted")),
            cells=np.stack([observed, predicted], axis=2).reshape(len(cells), -1),
            styles=(_THREE,),
            persons=resting_on(persons[:, None], len(cells), 6),
            note="Earnings are real billings before the ceiling, in the model's units.",
        )
    )
    return [Section(title="Hours and earnings", items=tuple(items))]
