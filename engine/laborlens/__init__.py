"""LaborLens. The names in `__all__` are its whole public interface: the modules below this one may change."""

from os import PathLike
from typing import Any

from laborlens.runtime.errors import InputError
from laborlens.version import __version__

__all__ = ["InputError", "__version__", "run"]


def run(
    project: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    data: str | PathLike[str] | None = None,
    robustness: bool = False,
    report: bool = False,
) -> dict[str, Any]:
    """Estimate and simulate a .toml or .laborlens project, and return what results.json holds.

    `out` is a folder for results.json and the tables. `data` is read in place of the project's data file.
    With `robustness`, the project is also estimated under each of its variations.
    With `report`, `out` also gets the brief, the technical annex and the workbook. That alone loads Qt.
    Bad input raises `InputError`. A model that does not converge does not: see the result's "status".
    If `out` fails after the run, the `InputError` names the folder in which the results were kept.
    """
    # Imported late, so that the window need not wait for NumPy.
    from functools import partial
    from pathlib import Path

    from laborlens.data.readers import read_dataset
    from laborlens.project.storage import load, with_data_file
    from laborlens.reporting.disclosure import Gate
    from laborlens.runtime.progress import Progress
    from laborlens.study.folder import OutputFolder, data_files
    from laborlens.study.output import results_of, write_results
    from laborlens.study.pipeline import describe, estimate, simulate
    from laborlens.study.release import released
    from laborlens.study.robustness.assessment import with_robustness
    from laborlens.study.warm_up import loading_kernels

    if report:
        if out is None:
            raise InputError("A report needs a folder to be written to. Give one as “out”.")
        from laborlens_app.commands.reports import draw_reports, require_reports

        require_reports()
    stored = load(Path(project))
    as_saved = stored.project
    settings = with_data_file(as_saved, None if data is None else Path(data))
    folder = None if out is None else OutputFolder(Path(out), [Path(project), *data_files(as_saved, settings)])
    progress = Progress()
    try:
        with loading_kernels(settings):
            dataset = read_dataset(settings, progress)
            if folder:
                folder.prepare(report)
            estimated = estimate(settings, dataset, progress)
        simulated = simulate(estimated, describe(estimated, progress), settings, progress, intervals=True)
        if robustness:
            simulated = with_robustness(estimated, simulated, stored.runs, progress)
        finished = released(simulated)
    except InputError as error:
        raise Gate(settings.report.least_persons).error(error) from None
    if folder is None:
        return results_of(finished)
    return write_results(finished, folder, partial(draw_reports, finished) if report else None)
