"""Threads, ten times the persons, and a national register. Linux only, as it reads the peak memory from /proc."""

import json
import os
import re
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).parents[1]))

from timing import answer_of, lasting, line, ratio_line

from laborlens.data.readers import read_dataset
from laborlens.project.storage import load
from laborlens.runtime.progress import Progress
from laborlens.study.pipeline import describe, estimate, simulate
from laborlens.study.warm_up import warm_up
from laborlens_resources.examples import quebec
from support.problems import Problem, habit_problem, job_choice_problem

FAMILIES = {
    "habit": (20_000, habit_problem),
    "job choice": (3_000, job_choice_problem),
    "fee for service": (2_000, lambda persons: Problem(*quebec.generate(2, persons))),
}


def register(persons):
    return habit_problem(persons, 5, gaps=False, hours=(500, 1000, 1500, 2000, 2500), states=10)


def memory(kind):
    return 1024 * int(re.search(rf"{kind}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measure(path, whole):
    """From the file to the estimates, or on to the fit and the elasticities with their intervals."""
    warm_up(Progress())
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    project, resting, began = load(path).project, memory("VmRSS"), time.perf_counter()
    dataset = read_dataset(project.data, Progress())
    found = estimate(project, dataset, Progress())
    assert found.verdict == "converged"
    if whole:
        simulate(found, describe(found, Progress()), project, Progress(), True, ["elasticities"])
    return {"seconds": time.perf_counter() - began, "peak": memory("VmHWM"), "added": memory("VmHWM") - resting}


def measured(problem, whole=False):
    with tempfile.TemporaryDirectory() as folder:
        return answer_of(__file__, problem.save(Path(folder)), *["whole"] * whole)


def threads():
    """One thread and two take turns, so that a change in the machine's speed falls on both."""
    for name, (persons, make) in FAMILIES.items():
        found, times = make(10 * persons).estimate(), []
        evaluate = found.model.objective(Progress()).evaluate
        for turn in range(80):
            with patch.dict(os.environ, LABORLENS_THREADS=str(1 + turn % 2)):
                began = time.perf_counter()
                evaluate(found.fit.values * (1 + 1e-9 * turn))
                times.append(time.perf_counter() - began)
        one, two = median(times[::2]), median(times[1::2])
        ratio_line(
            f"Two threads against one: {name}, {10 * persons:,} persons",
            f"{lasting(two)}; {lasting(one)}",
            one / two,
            1.7,
        )


def growth():
    for name, (persons, make) in FAMILIES.items():
        small, large = (measured(make(each)) for each in (persons, 10 * persons))
        for what, key, show in (("time", "seconds", lasting), ("memory", "added", lambda size: f"{size / 1e6:.0f} MB")):
            work = f"{10 * persons:,} persons over {persons:,}: {name}, {what}"
            ratio_line(work, f"{show(large[key])}; {show(small[key])}", large[key] / small[key], most=11)


def million():
    found = measured(register(1_000_000).changed(report__draws=200), whole=True)
    work = "1,000,000 persons × 5 years × 10 states, file to elasticities"
    line(work, lasting(found["seconds"]), f"{found['peak'] / 1e9:.1f} GB", "≤ 4 GB", found["peak"] <= 4e9)


if __name__ == "__main__":
    print(json.dumps(measure(Path(sys.argv[1]), "whole" in sys.argv)))
