"""The files that `laborlens run` writes."""

import csv
import json
import math
import os
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from laborlens.budget.reform import BASELINE
from laborlens.data.sample import Sample
from laborlens.families.registry import family_of
from laborlens.reporting.exports.delimited import inert, to_delimited
from laborlens.reporting.items import Table
from laborlens.runtime.errors import InputError
from laborlens.runtime.files import atomic_file, file_set, make_folder
from laborlens.runtime.folders import lasting_folder
from laborlens.runtime.progress import Progress
from laborlens.study.folder import PROBABILITIES, RESULTS, OutputFolder
from laborlens.study.pipeline import Estimated
from laborlens.study.release import Released
from laborlens.study.run import Estimate, Run

NO_PROBABILITIES = "The fee-for-service model has no job states, and so no probabilities. Leave out --probabilities."


def results_of(run: Released) -> dict[str, Any]:
    def listed(estimates: dict[str, Estimate]) -> dict[str, Any]:
        return {
            name: {"estimate": estimate.estimate, "std_error": estimate.std_error}
            for name, estimate in estimates.items()
        }

    costing = {"costing": run.costing.as_results()} if run.costing else {}
    robustness = {"robustness": run.robustness.as_results()} if run.robustness else {}
    return {
        "status": run.status,
        "verdict": run.verdict,
        "synthetic": run.project.synthetic,
        "observations": run.observations,
        "persons": run.persons,
        "log_likelihood": run.log_likelihood,
        "seconds": {"estimation": run.seconds},
        "parameters": listed(run.parameters),
        "wage_parameters": listed(run.wage_parameters),
        "shares": run.shares,
        **costing,
        **robustness,
        "warnings": [finding.message for finding in run.all_findings if finding.severity != "note"],
        "version": run.version,
        "seed": run.project.estimation.seed,
        "data_checksum": run.checksum,
    }


def tables_of(run: Released) -> list[Table]:
    return [item for section in run.sections() for item in section.items if isinstance(item, Table)]


def write_results(
    run: Released,
    folder: OutputFolder,
    reports: Callable[[], dict[str, bytes]] | None = None,
    probabilities: Callable[[IO[str]], None] | None = None,
) -> dict[str, Any]:
    """Every file or none, and returns what results.json holds. `reports` gives each report by its name.

    Whatever stops the writing, the run is kept in the user's folder. An `InputError` says where, and so does a note on
    any other exception.
    """
    contents = {
        f"{table.key}.csv": to_delimited(table, label=run.label).encode("utf-8-sig") for table in tables_of(run)
    }
    try:
        if reports:
            contents = reports() | contents
        return _write_all(run, folder, contents, probabilities)
    except InputError as error:
        message = f"{error} {_keep_elsewhere(run, contents, probabilities is not None)}"
        raise InputError(message, error.key, error.details) from error
    except (Exception, KeyboardInterrupt) as error:
        error.add_note(_keep_elsewhere(run, contents, probabilities is not None))
        raise


def _write_all(
    run: Released, folder: OutputFolder, contents: dict[str, bytes], probabilities: Callable[[IO[str]], None] | None
) -> dict[str, Any]:
    make_folder(folder.path)
    with file_set() as files:
        for name, content in contents.items():
            files.write(folder.place(name), content)
        if probabilities:
            with files.open(folder.place(PROBABILITIES), "utf-8") as file:
                probabilities(file)
        path = folder.place(RESULTS)
        for table in folder.stale_tables():
            files.remove(table)
        results = results_of(run) | {"files": folder.files}
        results["warnings"] += folder.warnings
        # Last, so that a script which waits for it finds the others in place.
        files.write(path, json.dumps(results, indent=2, allow_nan=False).encode())
    return results


def _keep_elsewhere(run: Released, contents: dict[str, bytes], had_probabilities: bool) -> str:
    """Says what became of the results. Microdata goes nowhere but where the user asked for it."""
    try:
        folder = lasting_folder("results") / f"{datetime.now():%Y-%m-%d-%H%M%S}-{os.urandom(2).hex()}"
        _write_all(run, OutputFolder(folder, ()), contents, None)
    except (InputError, OSError) as error:
        return f"The results could not be kept in your user folder either. {error}"
    left_out = f" “{PROBABILITIES}” is microdata, and was not put there." if had_probabilities else ""
    return f"The run had finished, and its results are kept in “{folder}”.{left_out}"


def write_probabilities(estimated: Estimated, run: Run, path: Path, progress: Progress) -> None:
    with atomic_file(path, "utf-8") as file:
        list_probabilities(estimated, run, progress, file)


def list_probabilities(estimated: Estimated, run: Run, progress: Progress, file: IO[str]) -> None:
    """One line for each row, scenario and state. This is microdata."""
    model = estimated.model
    heading = ["person", "year", "scenario", "state", "probability", "compensated"]
    label = []
    if run.project.synthetic:
        heading.append("note")
        label.append(run.label)
    parts = model.parts(model.sample)
    writer = csv.writer(file)
    writer.writerow(heading)
    for done, rows in enumerate(parts):
        progress.stage("Writing the probabilities", done / len(parts))
        writer.writerows([*line, *label] for line in _probability_lines(estimated, run, model.sample.take(rows)))


def _probability_lines(estimated: Estimated, run: Run, sample: Sample) -> Iterator[list[Any]]:
    family = family_of(run.project)
    persons = [text if text.lstrip("-").isdigit() else inert(text) for text in sample.id_texts(sample.person)]
    years = sample.year.tolist() if sample.years.any() else [""] * len(sample)
    model = estimated.model.starting_from(run.project.report.start)
    for scenario in (BASELINE, *estimated.dated(run.project).scenarios):
        title = inert(scenario.name)
        states = [
            (inert(name), plain.tolist(), compensated.tolist())
            for name, plain, compensated in family.probabilities(model, sample, scenario, estimated.fit.values)
        ]
        for row, (person, year) in enumerate(zip(persons, years, strict=True)):
            for name, plain, compensated in states:
                yield [person, year, title, name, plain[row], "" if math.isnan(compensated[row]) else compensated[row]]
