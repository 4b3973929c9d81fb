"""Repeats estimation on fresh synthetic samples, and counts convergence and the coverage of 95% intervals.

Usage: python tests/benchmarks/intervals.py [--samples N] [DESIGN ...]
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
os.environ["LABORLENS_THREADS"] = "1"

import numpy as np
from scipy import stats

from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Progress
from laborlens_resources.examples import quebec
from support.problems import Problem, habit_problem, job_choice_problem


def specialists(physicians, weighting, seed):
    problem = Problem(*quebec.generate(2, physicians, seed))
    return problem.changed(estimation__weighting=weighting)


DESIGNS = {
    "habit": lambda seed: habit_problem(3000, seed=seed),
    "job-choice": lambda seed: job_choice_problem(3000, seed=seed),
    "fees": partial(specialists, 2000, None),
    "fees-two-step": partial(specialists, 2000, "two-step"),
    "fees-6000-two-step": partial(specialists, 6000, "two-step"),
    "fees-200-two-step": partial(specialists, 200, "two-step"),
    "fees-200-first-step": partial(specialists, 200, "first-step"),
}


def one_sample(design, seed):
    """Each parameter's z score, and whether the overidentification test rejects. None if it did not converge."""
    problem = DESIGNS[design](seed)
    try:
        found = problem.estimate()
    except InputError:
        return None
    if found.fit.verdict != "converged":
        return None
    rejects = np.nan
    if design.startswith("fees"):
        free = np.arange(len(found.fit.values))
        statistic = found.model.objective(Progress()).overidentification(found.fit.values, free)
        rejects = stats.chi2.sf(statistic, found.model.moments.size - len(free)) < 0.05
    return problem.z_scores([found.fit]), rejects


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("designs", nargs="*", default=list(DESIGNS))
    options = parser.parse_args()
    print("| Design | Converged | Coverage: mean | Lowest | Highest | Test rejects |\n" + "| --- " * 6 + "|")
    for design in options.designs:
        with ProcessPoolExecutor() as pool:
            results = [
                each for each in pool.map(partial(one_sample, design), range(1000, 1000 + options.samples)) if each
            ]
        covered = {name: np.mean([abs(z[name]) < 1.96 for z, _ in results]) for name in results[0][0]}
        low, high = min(covered, key=covered.get), max(covered, key=covered.get)
        rejects = np.mean([each for _, each in results])
        print(
            f"| {design} | {len(results)} of {options.samples} | {np.mean(list(covered.values())):.1%} "
            f"| {covered[low]:.1%} ({low}) | {covered[high]:.1%} ({high}) | "
            f"{'' if np.isnan(rejects) else f'{rejects:.1%}'} |",
            flush=True,
        )
        print({name: round(float(share), 3) for name, share in covered.items()}, file=sys.stderr)


if __name__ == "__main__":
    main()
