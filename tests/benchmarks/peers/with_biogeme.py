"""The model of mroz-wives in Biogeme, with 400 draws. The wage equation comes ready-made from LaborLens.

Usage, from an empty folder: python with_biogeme.py estimate ARRAYS.npz
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from biogeme import models
from biogeme.biogeme import BIOGEME
from biogeme.database import Database
from biogeme.expressions import Beta, BinaryMax, Draws, MonteCarlo, MultipleSum, Variable, exp, log

CONSUMPTION, EXPONENT, LEISURE, LEISURE_EXPONENT, OPPORTUNITY = 0, 1, 2, 4, 11


def estimate(given):
    columns = {f"x{i}": each for i, each in enumerate(given["design"])}
    columns |= {f"pay{j}": each for j, each in enumerate(given["pay"])}
    frame = pd.DataFrame(columns | {"other": given["other"], "chosen": given["chosen"]})
    starts = np.where(given["curved"] & (given["start"] == 0), -0.1, given["start"])
    betas = [Beta(f"b{p}", float(start), None, None, 0) for p, start in enumerate(starts)]

    def index(slot):
        own = np.flatnonzero(given["slot"] == slot)
        return MultipleSum([betas[p] * Variable(f"x{given['column'][p]}") for p in own])

    def box_cox(log_x, slot):
        exponent = betas[given["slot"].tolist().index(slot)]
        return (exp(exponent * log_x) - 1) / exponent

    factor, utilities = exp(float(given["sigma"]) * Draws("error", "NORMAL_HALTON2")), {}
    steps = list(zip(given["starts"].tolist(), np.diff(given["rates"], prepend=0).tolist(), strict=True))
    for j, log_leisure in enumerate(given["log_leisure"][0, 0].tolist()):
        income = Variable("other")
        if given["pay"][j].any():
            pay = Variable(f"pay{j}") * factor
            income += pay - MultipleSum([step * BinaryMax(pay - start, 0) for start, step in steps])
        terms = [
            index(CONSUMPTION) * box_cox(log(income / float(given["scale"])), EXPONENT),
            index(LEISURE) * box_cox(log_leisure, LEISURE_EXPONENT),
            *(index(OPPORTUNITY + g) for g in np.flatnonzero(given["groups"][:, j])),
        ]
        utilities[j] = MultipleSum(terms)
    Path("biogeme.toml").touch()
    began, likelihood = time.perf_counter(), log(MonteCarlo(models.logit(utilities, None, Variable("chosen"))))
    settings = {"number_of_draws": 400, "generate_html": False, "generate_yaml": False, "save_iterations": False}
    found = BIOGEME(Database("mroz", frame), likelihood, **settings).estimate()
    errors = [float(found.get_parameter_std_err(f"b{p}")) for p in range(len(betas))]
    return {"seconds": time.perf_counter() - began, "log_likelihood": found.final_log_likelihood, "errors": errors}


if __name__ == "__main__":
    print(json.dumps(estimate(dict(np.load(sys.argv[2])))))
