"""Prints the table of docs/performance.md.

Usage: python tests/benchmarks/speed.py [PART ...]

The first run installs Biogeme and JAX into .venv-peers, unless LABORLENS_PEERS names a Python that has them.
"""

import sys

from against_peers import estimates, kernels, reforms
from liveliness import window
from scaling import growth, million, threads

PARTS = {part.__name__: part for part in (estimates, kernels, threads, growth, million, reforms, window)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    print("| Work | Measured | Result | Target | Met |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
