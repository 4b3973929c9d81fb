"""LaborLens. The names in `__all__` are its whole public interface: the modules below this one may change."""

from os import PathLike
from typing import Any

from laborlens.runtime.errors import InputError
from laborlens.version import __version__

__all__ = ["InputError", "__version__", "run"]


def run(
    project: str | PathLike[str], *, out: str | PathLike[str] | None = None, data: str | PathLike[str] | None = None
) -> dict[str, Any]:
    """Estimate and simulate a .toml or .laborlens project, and return what results.json holds.

    `out` is a folder for results.json and the tables. `data` is read in place of the project's data file.
    Bad input raises `InputError`. A model that does not converge does not: see the result's "status".
    """
    # Imported late, so that the window need not wait for NumPy.
    from pathlib import Path

    from laborlens.data.readers import read_dataset
    from laborlens.project.storage import load, with_data_file
    from laborlens.runtime.progress import Progress
    from laborlens.study.output import results_of, write_results
    from laborlens.study.pipeline import describe, estimate, simulate

    settings, progress = with_data_file(load(Path(project)).project, None if data is None else Path(data)), Progress()
    estimated = estimate(settings, read_dataset(settings.data, progress), progress)
    finished = simulate(estimated, describe(estimated, progress), settings, progress, intervals=True)
    if out is not None:
        write_results(finished, Path(out))
    return results_of(finished)
