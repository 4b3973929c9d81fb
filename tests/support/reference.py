"""The models as the method pages state them, in plain NumPy. Slow, and independent of the kernels."""

import numpy as np


def box_cox(x, exponent):
    return np.log(x) if exponent == 0 else np.expm1(exponent * np.log(x)) / exponent


def tax(brackets, income):
    """A continuous schedule, as the sum over brackets of rate times the income inside."""
    ends = [*(each.start for each in brackets[1:]), np.inf]
    return sum(b.rate * (np.clip(income, b.start, end) - b.start) for b, end in zip(brackets, ends, strict=True))


def index(named, block, terms, columns):
    return (
        named[f"{block}.const"]
        + sum(named[f"{block}.{t}"] * columns.numbers(t) for t in terms)
        + np.zeros(columns.size)
    )


def opportunities(groups, states, named, columns, prefix=""):
    return np.array(
        [
            sum(index(named, f"{prefix}opportunity.{g.name}", g.terms, columns) for g in groups if g.contains(state))
            + np.zeros(columns.size)
            for state in states
        ]
    )


def closed(states, columns):
    return np.array([columns.formula(state.closed_when) != 0 for state in states])


def level(project, named, good, x):
    if project.model.utility == "box-cox":
        return box_cox(x, named[f"{good}.exponent"])
    return x if project.model.utility == "quadratic" else np.log(x)


def squares(project, named, levels):
    if project.model.utility == "box-cox":
        return 0
    return sum(named[f"{good}.squared"] * amount**2 for good, amount in levels.items())


def leisure_of(settings, states):
    hours = np.array([state.hours for state in states], dtype=float)[:, None]
    return (settings.endowment - hours) / (settings.scale or settings.endowment)


def state_values(project, named, columns, disposable):
    """v for disposable income of shape (..., J, n)."""
    model = project.model
    surplus = (disposable - columns.formula(model.consumption.subsistence)) / model.consumption.scale
    c = level(project, named, "consumption", np.where(surplus > 0, surplus, 1))
    leisure = level(project, named, "leisure", leisure_of(model.leisure, project.states))
    v = index(named, "consumption", model.consumption.terms, columns) * c + named.get("interaction", 0) * c * leisure
    v = v + index(named, "leisure", model.leisure.terms, columns) * leisure
    v = v + squares(project, named, {"consumption": c, "leisure": leisure})
    possible = (surplus > 0) & ~closed(project.states, columns)
    return np.where(possible, v + opportunities(model.opportunity, project.states, named, columns), -np.inf)


def transition_matrices(project, named, sample, disposable):
    """Q into each row, or None for a person's first."""
    settings, sector = project.model.persistence, np.array([state.sector_name for state in project.states])
    big_v = np.exp(state_values(project, named, sample.columns, disposable))
    rho = index(named, "persistence", settings.terms, sample.columns)
    q, year, same = np.exp(-(np.exp(rho) if settings.link == "log" else rho)), sample.year, np.eye(len(sector))
    pull = np.exp(named.get("persistence.sector_pull", 0) * (sector[:, None] == sector) * (1 - same))
    may_stay = ~closed(project.states, sample.columns)
    matrices = []
    for r in range(len(year)):
        if sample.is_first[r]:
            stock = big_v[:, r].sum() / (1 - q[r] if settings.history == "stationary" else 1)
            matrices.append(None)
            continue
        gap = year[r] - year[r - 1]
        old, new = q[r] ** gap * stock, big_v[:, r] * (1 - q[r] ** gap) / (1 - q[r])
        stock, weights = old + new.sum(), new * pull + old * same * may_stay[:, r]
        matrices.append(weights / weights.sum(axis=1, keepdims=True))
    return matrices


def habit_log_probabilities(project, named, sample, disposable):
    state, matrices = sample.state[0], transition_matrices(project, named, sample, disposable)
    return np.array([0.0 if q is None else np.log(q[state[r - 1], state[r]]) for r, q in enumerate(matrices)])


def named(model, values):
    return {each.name: value for each, value in zip(model.parameters, values, strict=True)}


def logit(v):
    weights = np.exp(v - v.max(axis=-2, keepdims=True))
    return weights / weights.sum(axis=-2, keepdims=True)


def earnings_at(states, wages, named, columns, errors, prefix=""):
    """(points, states, n). `errors` has each sector's whole error, (points,), in the log wage."""
    return np.stack(
        [
            state.hours
            * np.exp(index(named, f"wage.{prefix}{state.sector}", wages.terms, columns) + errors[state.sector][:, None])
            if state.working
            else np.zeros((len(next(iter(errors.values()))), columns.size))
            for state in states
        ],
        axis=1,
    )


def single_incomes(project, named, columns, errors):
    earnings = earnings_at(project.states, project.wages, named, columns, errors)
    cost = np.array([state.working for state in project.states])[:, None] * columns.formula(project.budget.fixed_cost)
    return earnings - tax(project.taxes[0].brackets, earnings) + columns.formula(project.budget.other_income) - cost


def couple_values(project, named, columns, hers, his):
    """(points, pairs, n), with the partner's state running fastest."""
    model, partner, brackets = project.model, project.partner, project.taxes[0].brackets
    first = earnings_at(project.states, project.wages, named, columns, {"work": hers})[:, :, None]
    second = earnings_at(partner.states, partner.wages, named, columns, {"work": his}, "partner.")[:, None]
    owed = (
        tax(brackets, first + second) if partner.taxation == "joint" else tax(brackets, first) + tax(brackets, second)
    )
    income = first + second - owed + columns.formula(project.budget.other_income)
    c = level(project, named, "consumption", income / model.consumption.scale)
    own = level(project, named, "leisure", leisure_of(model.leisure, project.states))[:, None]
    other = level(project, named, "partner.leisure", leisure_of(partner.leisure, partner.states))[None]
    v = c * (named["consumption.const"] + named["interaction"] * own + named["partner.interaction"] * other)
    v = (
        v
        + own * index(named, "leisure", model.leisure.terms, columns)
        + named["partner.leisure_interaction"] * own * other
    )
    v = v + squares(project, named, {"consumption": c, "leisure": own, "partner.leisure": other})
    v = v + other * index(named, "partner.leisure", partner.leisure.terms, columns)
    v = v + opportunities(model.opportunity, project.states, named, columns)[:, None]
    v = v + opportunities(partner.opportunity, partner.states, named, columns, "partner.")[None]
    v = np.where(closed(project.states, columns)[:, None] | closed(partner.states, columns)[None], -np.inf, v)
    return v.reshape(len(hers), -1, columns.size)


def normal_grid(points, reach=5.0):
    """Two independent standard normal errors on a square grid, and its weights."""
    first, second = (each.ravel() for each in np.meshgrid(*[np.linspace(-reach, reach, points)] * 2, indexing="ij"))
    weights = np.exp(-(first**2 + second**2) / 2)
    return first, second, weights / weights.sum()
