"""Stata, SPSS and SAS files, with their labels. User-defined and tagged missing values become missing."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from laborlens.data.columns import Values
from laborlens.data.dataset import Dataset
from laborlens.data.numbers import NumberStyle
from laborlens.data.readers import layout
from laborlens.data.readers.cells import build_frame, text_column
from laborlens.project.spec import Reading
from laborlens.runtime import limits
from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Progress

PACKAGES = {
    ".dta": ("Stata", pyreadstat.read_dta),
    ".sav": ("SPSS", pyreadstat.read_sav),
    ".zsav": ("SPSS", pyreadstat.read_sav),
    ".por": ("SPSS", pyreadstat.read_por),
    ".sas7bdat": ("SAS", pyreadstat.read_sas7bdat),
    ".xpt": ("SAS", pyreadstat.read_xport),
}
_FAILURES = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError, ValueError)


class _WatchedFile(io.BufferedReader):
    """pyreadstat holds the GIL until it is done. Reading through Python lets the window run, and Cancel work."""

    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(io.FileIO(path))
        self._progress = progress

    def read(self, size: int | None = -1) -> bytes:
        return b"" if self._progress.cancelled else super().read(size)


def read_statistical(path: Path, kind: str, reading: Reading, progress: Progress) -> Dataset:
    package, read = PACKAGES[kind]
    # Dates stay the numbers that they are stored as: no model uses them, and converting some overflows.
    options: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if reading.encoding and kind != ".por":
        options["encoding"] = reading.encoding
    try:
        with _WatchedFile(path, progress) as file:
            _require_room(read(file, metadataonly=True, **options)[1])
        with _WatchedFile(path, progress) as file:
            cells, about = read(file, **options)
    except _FAILURES as error:
        progress.check()
        raise InputError(f"It is damaged or is no {package} file ({error}). Export it again from {package}.") from None
    progress.check()
    names = dict(zip(cells, layout.column_names(list(cells)), strict=True))
    columns = {new: _column(cells.pop(old)) for old, new in names.items()}
    frame, findings = build_frame(columns, 1, NumberStyle(), keep_empty_rows=True)
    value_labels = about.variable_value_labels or _catalogue_labels(path, about.original_variable_types)
    return Dataset(
        frame,
        labels={names[old]: label for old, label in about.column_names_to_labels.items() if label},
        value_labels={names[old]: dict(labels) for old, labels in value_labels.items()},
        findings=tuple(findings),
    )


def _require_room(about: Any) -> None:
    rows = about.number_rows or 0
    layout.require_row_limit(rows)
    limits.require_memory(48 * rows * about.number_columns, "It", "Keep only the columns and years that you need.")


def _column(cells: Any) -> Values:
    if not isinstance(next((cell for cell in cells if cell is not None), None), str):
        pieces = [np.array(cells[i : i + 200_000], dtype=float) for i in range(0, len(cells), 200_000)]
        return np.concatenate([[], *pieces])
    codes, texts = pd.factorize(np.array(cells, dtype=object))
    return text_column(codes, list(texts), NumberStyle())


def _catalogue_labels(path: Path, formats: dict[str, str]) -> dict[str, dict[float | str, str]]:
    """SAS keeps value labels in a catalogue: one of the same name, or formats.sas7bcat, beside the data."""
    for catalogue in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if path.suffix.lower() == ".sas7bdat" and catalogue.is_file():
            try:
                with catalogue.open("rb") as file:
                    labels = pyreadstat.read_sas7bcat(file)[1].value_labels
            except _FAILURES as error:
                raise InputError(f"Its catalogue “{catalogue.name}” is damaged ({error}). Move that away.") from None
            return {name: labels[used] for name, used in formats.items() if used in labels}
    return {}
