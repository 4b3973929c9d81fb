import subprocess
import sys
from pathlib import Path

STAND_INS = Path(__file__).resolve().parents[2] / "packaging" / "stand_ins.py"
SELDOM_USED = """
from scipy import optimize, sparse
from scipy.stats import qmc
print(qmc.Sobol(3, rng=1).random_base2(2), optimize.brentq(lambda x: x * x - 2, 0, 2))
print(optimize.nnls([[1, 0], [1, 1]], [2, 1]), (sparse.eye(2).tocsr() @ [1.0, 2.0]))
"""


def printed_by(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


def test_the_parts_of_scipy_that_we_use_work_without_those_that_a_build_leaves_out():
    assert printed_by(STAND_INS.read_text() + SELDOM_USED) == printed_by(SELDOM_USED) != ""
