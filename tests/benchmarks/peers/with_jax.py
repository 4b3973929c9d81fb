"""The likelihoods in JAX. Incomes come ready-made from LaborLens, so the wage stage and taxes cost JAX nothing.

Usage: python with_jax.py estimate|evaluate ARRAYS.npz
"""

import json
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

jax.config.update("jax_enable_x64", True)

CONSUMPTION, EXPONENT, LEISURE, LEISURE_EXPONENT, INTERACTION, TOGETHER, PERSISTENCE, OPPORTUNITY = (
    0,
    1,
    2,
    4,
    6,
    8,
    9,
    11,
)


def box_cox(log_x, exponent):
    return (jnp.exp(exponent * log_x) - 1) / exponent


def likelihood_of(given):
    """A function of the parameters and the large arrays. Rows are the last axis."""
    slot, column, groups = given["slot"], given["column"], given["groups"]

    def index(values, data, number):
        return values[slot == number] @ data["design"][column[slot == number]]

    def utility(values, data):
        def single(number):
            return values[slot == number].sum()

        leisure = [box_cox(each.T, single(LEISURE_EXPONENT + e)) for e, each in enumerate(given["log_leisure"])]
        leisure = [each if each.shape[1] == 1 else each[:, data["period"]] for each in leisure]
        slope = index(values, data, CONSUMPTION) + sum(single(INTERACTION + e) * x for e, x in enumerate(leisure))
        base = sum(index(values, data, LEISURE + e) * x for e, x in enumerate(leisure))
        base += single(TOGETHER) * leisure[0] * leisure[-1]
        base += groups.T.astype(float) @ jnp.stack([index(values, data, OPPORTUNITY + g) for g in range(len(groups))])
        return jnp.where(data["feasible"], slope * box_cox(data["log_surplus"], single(EXPONENT)) + base, -1e30)

    def shifted_exp(value, axis):
        return jnp.exp(value - jax.lax.stop_gradient(value.max(axis=axis, keepdims=True)))

    def pointwise(values, data):
        weights = shifted_exp(utility(values, data), 1)
        return jnp.log(given["weight"] @ ((weights * data["chosen"]).sum(axis=1) / weights.sum(axis=1))).sum()

    def by_sector(values, data):
        """It shares each sector's sums across the grid, as LaborLens does."""
        weights, nodes = shifted_exp(utility(values, data), (0, 1)), len(data["log_surplus"])
        sides = np.eye(2)[given["side"]]
        below, above = (jnp.einsum("kjn,js->skn", each, sides) for each in (weights, weights * data["chosen"]))
        shares = (above[0][:, None] + above[1]) / (below[0][:, None] + below[1])
        return jnp.log(given["weight"] @ shares.reshape(nodes * nodes, -1)).sum()

    def habit(values, data):
        """The rows are in waves: every person's first, then every person's second, and so on."""
        waves = len(data["gap"])
        value, chosen = (each.reshape(len(each), waves, -1) for each in (utility(values, data)[0], data["chosen"]))
        weights, rho = shifted_exp(value, (0, 1)), index(values, data, PERSISTENCE).reshape(waves, -1)
        rho = jnp.exp(rho) if given["log_link"] else rho
        total, own, faded = weights.sum(axis=0), (weights * chosen).sum(axis=0), -jnp.expm1(-rho)
        stock, found = total[0] / faded[0] if given["stationary"] else total[0], 0
        for t in range(1, waves):
            gap = jnp.maximum(data["gap"][t], 1)
            old, fresh = jnp.exp(-rho[t] * gap) * stock, -jnp.expm1(-rho[t] * gap) / faded[t]
            stock, stays = old + fresh * total[t], (chosen[:, t] * chosen[:, t - 1]).sum(axis=0)
            found += jnp.where(data["gap"][t] > 0, jnp.log((fresh * own[t] + old * stays) / stock), 0).sum()
        return found

    return habit if "gap" in given else by_sector if given["separable"] else pointwise


def estimate(given, data):
    began, free, likelihood = time.perf_counter(), np.flatnonzero(given["free"]), likelihood_of(given)
    start = jnp.array(np.where(given["curved"] & (given["start"] == 0), -0.1, given["start"]))

    def loss(values, data):
        return -likelihood(start.at[free].set(values), data)

    both = jax.jit(jax.value_and_grad(loss))
    found = minimize(lambda values: jax.device_get(both(values, data)), start[free], jac=True, method="BFGS", tol=1e-3)
    errors = np.sqrt(np.diag(np.linalg.inv(jax.jit(jax.hessian(loss))(found.x, data))))
    return {"seconds": time.perf_counter() - began, "log_likelihood": -float(found.fun), "errors": errors.tolist()}


def evaluate(given, data):
    both, values, times = jax.jit(jax.value_and_grad(likelihood_of(given))), jnp.array(given["values"]), []
    for _ in range(16):
        began = time.perf_counter()
        value, gradient = jax.block_until_ready(both(values, data))
        times.append(time.perf_counter() - began)
    return {"seconds": float(np.median(times[1:])), "log_likelihood": float(value), "gradient": gradient.tolist()}


if __name__ == "__main__":
    given = dict(np.load(sys.argv[2]))
    data = {name: given[name] for name in ("design", "period", "gap") if name in given}
    data["feasible"] = np.isfinite(given["log_surplus"])
    data["log_surplus"] = np.where(data["feasible"], given["log_surplus"], 0)
    data["chosen"] = np.eye(given["log_surplus"].shape[1])[:, given["chosen"]]
    print(json.dumps({"estimate": estimate, "evaluate": evaluate}[sys.argv[1]](given, jax.device_put(data))))
