"""Has every kernel compiled or loaded before it is needed."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from laborlens.budget.program import warm_up_programs
from laborlens.families.registry import FAMILIES, family_of
from laborlens.policy.distribution_kernels import warm_up_distributions
from laborlens.policy.rates import binned_rates
from laborlens.project.spec import Project
from laborlens.runtime.compiled import load_stored
from laborlens.runtime.progress import Progress
from laborlens.wages.likelihood import LinkedEquations, WageRows

_SWITCH_SECONDS = 0.00005
_ONE_LOADER = threading.Lock()


def warm_up(progress: Progress) -> None:
    """The standalone program ships the kernels that this reaches, and no others."""
    for family in FAMILIES.values():
        progress.check()
        family.warm_up(progress)
    progress.check()
    warm_up_distributions()
    binned_rates(np.ones(1), np.ones(1), np.ones(1))
    _warm_up_person_effect(progress)
    progress.check()
    warm_up_programs()


def _warm_up_person_effect(progress: Progress) -> None:
    rows = WageRows(
        design=np.ones((1, 2)), log_wage=np.zeros(2), weight=np.ones(2), person=np.arange(2), position=np.arange(2)
    )
    LinkedEquations([rows], False, progress.quiet()).evaluate(np.ones(3))


@contextmanager
def loading_kernels(project: Project) -> Iterator[None]:
    """While the block runs, another thread loads the kernels that estimation begins with. It compiles nothing."""
    waiting = family_of(project).first_kernels
    ended = threading.Event()

    def load() -> None:
        # The loader gives up the interpreter at each of its many calls to LLVM, and would wait 5 ms to get it back.
        with _ONE_LOADER:
            usual_interval = sys.getswitchinterval()
            sys.setswitchinterval(_SWITCH_SECONDS)
            for kernel in waiting:
                if ended.is_set():
                    break
                with suppress(Exception):  # The kernel's first call then loads or compiles it.
                    load_stored(kernel)
            sys.setswitchinterval(usual_interval)

    loader = threading.Thread(target=load, name="laborlens-loader")
    loader.start()
    try:
        yield
    finally:
        ended.set()
        loader.join()
