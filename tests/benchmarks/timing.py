"""Clocks, and the rows of the table that `speed.py` prints."""

import json
import subprocess
import sys
import time

import numpy as np


def seconds(work, repeats=7):
    """The median, after one call that is not counted."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times[1:]))


def answer_of(*command, python=sys.executable, **options):
    """The JSON that a script prints last, in a process of its own."""
    printed = subprocess.run([python, *map(str, command)], stdout=subprocess.PIPE, check=True, **options).stdout
    return json.loads(printed.splitlines()[-1])


def lasting(amount):
    return f"{amount:.1f} s" if amount >= 1 else f"{1000 * amount:.{int(amount < 0.1)}f} ms"


def line(work, measured, figure="", target="", met=None):
    print(f"| {work} | {measured} | {figure} | {target} | {({True: 'yes', False: 'no'}).get(met, '')} |", flush=True)


def ratio_line(work, measured, ratio, least=None, most=None):
    target, met = (f"≥ {least}", ratio >= least) if least else (f"≤ {most}", ratio <= most)
    line(work, measured, f"{ratio:.{0 if ratio > 20 else 1 if ratio > 2 else 2}f}", target, bool(met))
