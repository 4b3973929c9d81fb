"""A whole run beside version 1.0.0, and the bootstrap and robustness runs on one thread and two."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from timing import lasting, line, ratio_line

from laborlens.data.readers import read_dataset
from laborlens.project.editing import edited
from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import one_blas_thread
from laborlens.study.bootstrap import bootstrap
from laborlens.study.pipeline import describe, estimate
from laborlens.study.robustness.assessment import assess
from laborlens.study.robustness.variations import variations_of
from laborlens.study.warm_up import warm_up
from laborlens_resources.examples import open_example

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "f4eea02"
# A project has 200 replications unless it says otherwise, and at least 20. Those of two-sectors take 2 s each.
REPLICATIONS = {"physicians": 100, "two-sectors": 20, "quebec-specialists": 100}
PACKAGES = ("engine", "app", "resources")
WARM_UP = """
import laborlens_app.cli
from laborlens.runtime.progress import Progress
from laborlens.study.warm_up import warm_up
warm_up(Progress())
"""


def once(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def python_in(tree, *arguments, **variables):
    variables["PYTHONPATH"] = os.pathsep.join(str(tree / package) for package in PACKAGES)
    variables["PYTHONDONTWRITEBYTECODE"] = ""  # An installed program has its bytecode.
    subprocess.run([sys.executable, "-c", *arguments], env=os.environ | variables, capture_output=True, check=True)


def run_example(tree, module, out, **variables):
    code = f"import sys; from {module} import main; sys.exit(main(sys.argv[1:]))"
    return once(lambda: python_in(tree, code, "run", "--example", "physicians", "--out", out, **variables))


def physicians():
    """Compiling is not counted: 1.0.0 is warmed up first, and this version has the better of two runs.

    The example has had new data of the same size since then, so the figures of the two runs differ.
    """
    archive = subprocess.run(["git", "archive", RELEASE, *PACKAGES], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return line("The physicians beside 1.0.0", "skipped: the clone lacks that commit")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        cache = {"LABORLENS_KERNEL_CACHE": str(folder / "kernels")}
        python_in(folder, WARM_UP, **cache)
        old = run_example(folder, "laborlens_app.cli", folder / "old", **cache)
        new = min(run_example(ROOT, "laborlens_app.commands.cli", folder / f"new-{number}") for number in range(2))
    measured = f"{lasting(new)}; 1.0.0 {lasting(old)}"
    ratio_line("`run --example physicians`, against 1.0.0", measured, old / new, 5)


def on_one_and_two_threads(title, work):
    times = []
    for threads in "12":
        with patch.dict(os.environ, LABORLENS_THREADS=threads), one_blas_thread():
            times.append(once(work))
    ratio_line(f"{title}, two threads against one", f"{lasting(times[1])}; {lasting(times[0])}", np.divide(*times), 1.7)


def refit_lines(example, replications):
    """Any worker processes start inside the time that is measured."""
    project = edited(open_example(example), ("estimation", "replications"), replications)
    main = estimate(project, read_dataset(project, Progress()), Progress())
    title = f"{example}, {replications} bootstrap replications"
    on_one_and_two_threads(title, lambda: bootstrap(main.model, main.fit, main.options, Progress()))

    run = describe(main, Progress())
    keys = [variation.key for variation in variations_of(project)]
    # The main model's figures are remembered, which would favour the second timing.
    assess(main, run, edited(project, ("robustness", "skip"), keys), Progress())
    on_one_and_two_threads(f"{example}, all {len(keys)} variations", lambda: assess(main, run, project, Progress()))


def refits():
    warm_up(Progress())
    for example, replications in REPLICATIONS.items():
        refit_lines(example, replications)
