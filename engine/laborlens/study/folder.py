"""The folder that a run writes to. It never replaces an input, and keeps no table of an earlier run."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from laborlens.project.spec import Project
from laborlens.runtime.errors import InputError
from laborlens.runtime.file_faults import explain_read_error
from laborlens.runtime.files import is_among, make_folder, require_writable
from laborlens.runtime.paths import system_path

RESULTS = "results.json"
PROBABILITIES = "probabilities.csv"
_BRIEFS = ("brief.docx", "brief.pdf", "brief.html")
_REPORTS = ("report.pdf", "report.html", "report.xlsx")
REPORTS = (*_BRIEFS, *_REPORTS)
# Version 1.0.0 kept no list of its files. These are the tables that one of its runs could have and the next lack.
_UNLISTED_TABLES = re.compile(
    r"(partner-)?(reform-(summary|revenue|baseline|states|deciles|winners|long-run|path-work|path-cost|groups-\d+)"
    r"|elasticities-(by-state|typical|deterministic|mix-\d+|((decile|typical)-)?\d+-[a-z0-9-]*)"
    r"|fit-(shares|hours|wages|moments|subgroup-\d+)|transitions-(observed|predicted)|compensated-moves-\d+"
    r"|compensating-variation(-by-decile)?|(wage|selection)-parameters|wage-sample|sample-rows|rows-by-state"
    r"|scenarios-by-state|consumption-change|income-by-state|descriptives|out-of-sample|fee-(responses|spending)"
    r"|composite-(services|prices)|service-mixes)\.csv"
)


def data_files(*projects: Project) -> list[Path]:
    """With the answers of an outside tax model."""
    files = [source.file for project in projects for source in (project.data, project.data.second) if source]
    files += [project.budget.outside.file for project in projects if project.budget.outside.file]
    return [Path(file) for file in files]


class ReportPaths(NamedTuple):
    """A file's suffix gives its format. `reports` are the technical annex and the workbook."""

    briefs: list[Path]
    reports: list[Path]


def standard_reports() -> ReportPaths:
    """The names that a run gives them."""
    return ReportPaths([Path(name) for name in _BRIEFS], [Path(name) for name in _REPORTS])


class OutputFolder:
    """Hands out the path of each file. `warnings` tell of those that had to take another name."""

    def __init__(self, path: Path, inputs: Iterable[Path]) -> None:
        self.path = path
        self.files: list[str] = []
        self.warnings: list[str] = []
        self._inputs = list(inputs)

    def prepare(self, report: bool = False, probabilities: bool = False) -> None:
        """Before the run. Its tables have no names yet, but those of the earlier run are all replaced or removed."""
        make_folder(self.path)
        names = [RESULTS]
        if report:
            names += REPORTS
        if probabilities:
            names.append(PROBABILITIES)
        tables = [path for path in self._earlier_files() if path.suffix == ".csv"]
        require_writable(list(dict.fromkeys([*tables, *map(self._beside_inputs, names)])))

    def _beside_inputs(self, name: str) -> Path:
        path = self.path / name
        while is_among(path, self._inputs):
            path = path.with_stem(f"{path.stem}-output")
        return path

    def place(self, name: str) -> Path:
        path = self._beside_inputs(name)
        if path.name != name:
            self.warnings.append(f"“{name}” is an input of this run, so the output of that name is in “{path.name}”.")
        self.files.append(path.name)
        return path

    def stale_tables(self) -> list[Path]:
        """Once every file has its place. A report is a document that someone may want, so it is only pointed out."""
        stale = [path for path in self._earlier_files() if path.name not in self.files]
        for path in stale:
            if path.suffix != ".csv":
                self.warnings.append(f"“{path.name}” is from an earlier run. Delete it, or run again with --report.")
        return [path for path in stale if path.suffix == ".csv"]

    def _earlier_files(self) -> list[Path]:
        try:
            results = json.loads(system_path(self.path / RESULTS).read_bytes())
            with os.scandir(system_path(self.path / RESULTS).parent) as entries:
                present = sorted(entry.name for entry in entries if entry.is_file())
        except (FileNotFoundError, IsADirectoryError, ValueError):
            return []
        except OSError as error:
            reason = explain_read_error(error, self.path / RESULTS)
            raise InputError(f"“{RESULTS}” of the earlier run in “{self.path}” cannot be read. {reason}") from error
        if not isinstance(results, dict) or "data_checksum" not in results:
            return []
        if isinstance(results.get("files"), list):
            names = [name for name in present if name in results["files"]]
        else:
            names = [name for name in present if _UNLISTED_TABLES.fullmatch(name)]
        return [self.path / name for name in names if not is_among(self.path / name, self._inputs)]
