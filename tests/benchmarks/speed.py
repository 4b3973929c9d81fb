"""Prints the table of docs/performance.md.

Usage: python tests/benchmarks/speed.py [PART ...]

The first run installs Biogeme and JAX into .venv-peers, unless LABORLENS_PEERS names a Python that has them.
The part first_run needs the built program, in dist/LaborLens or in the folder that LABORLENS_PROGRAM names.
"""

import sys

from against_peers import estimates, kernels, reforms
from liveliness import window, window_loads
from lone_mothers import whole_run
from rules import rule_edit, us_rules
from scaling import growth, million, threads
from starting import first_run, new_process
from survey import survey
from whole_runs import physicians, refits

PARTS = {
    part.__name__: part
    for part in (
        estimates,
        new_process,
        first_run,
        whole_run,
        kernels,
        threads,
        growth,
        million,
        survey,
        reforms,
        us_rules,
        rule_edit,
        physicians,
        refits,
        window,
        window_loads,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    print("| Work | Measured | Result | Target | Met |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
