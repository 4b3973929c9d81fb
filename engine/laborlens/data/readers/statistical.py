"""Stata, SPSS and SAS files, with their labels. User-defined and tagged missing values become missing."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from laborlens.data.dataset import Dataset, Values
from laborlens.data.numbers import NumberStyle
from laborlens.data.readers import layout, precision
from laborlens.data.readers.cells import build_frame, rows_cut_from_end, text_column
from laborlens.data.readers.code_pages import accented_words, choose_code_page
from laborlens.data.readers.dates import as_dates, clock_of
from laborlens.data.readers.source import Source
from laborlens.project.expressions import folded
from laborlens.project.spec import Reading
from laborlens.runtime import limits
from laborlens.runtime.arrays import Floats
from laborlens.runtime.errors import Finding, InputError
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

    def __init__(self, source: Source, progress: Progress) -> None:
        super().__init__(source.open())
        self._progress = progress

    def read(self, size: int | None = -1) -> bytes:
        try:
            return b"" if self._progress.cancelled else super().read(size)
        except OSError:  # It cannot pass through the library. The source has noted it, and raises it afterwards.
            return b""


def read_statistical(
    source: Source, kind: str, reading: Reading, year: str | None, mentions: frozenset[str], progress: Progress
) -> Dataset:
    package = PACKAGES[kind][0]
    guess_letters = not reading.encoding and kind == ".dta" and _is_before_unicode(source)
    cells, about, missing_ranges = _load(source, kind, "iso-8859-1" if guess_letters else reading.encoding, progress)
    words = _accented_words(cells, about) if guess_letters else set()
    encoding = None
    letters: list[Finding] = []
    if words:
        encoding, letters = choose_code_page(words, mentions)
        cells, about, missing_ranges = _load(source, kind, encoding.replace("mac-roman", "macintosh"), progress)
    names = dict(zip(cells, layout.column_names(list(cells)), strict=True))
    value_labels = about.variable_value_labels or _catalogue_labels(source, about.original_variable_types)
    value_labels = {names[old]: dict(labels) for old, labels in value_labels.items()}
    columns = {}
    date_columns = []
    for old, name in names.items():
        values = _column(cells.pop(old))
        if not isinstance(values, pd.Categorical):
            if restore := _restorer(values, old, kind, about):
                values = _without_ranges(restore(values), missing_ranges.get(old, []))
                if name in value_labels:
                    value_labels[name] = _restored_codes(value_labels[name], restore)
            # Other dates stay the numbers that they are stored as, which formulas may count on.
            if clock := clock_of(package, about.original_variable_types.get(old)):
                date_columns.append(name)
                if year and folded(name) == folded(year):
                    values = as_dates(values, clock)
        columns[name] = values
    size = len(next(iter(columns.values())))
    if reading.footer_rows:
        # These files have no notes, so the number is left from another file. Only 0, to keep totals, holds.
        reading = reading.model_copy(update={"footer_rows": None})
    frame, findings = build_frame(columns, 1, NumberStyle(), reading, keep_empty_rows=True)
    return Dataset(
        frame,
        labels={names[old]: label for old, label in about.column_names_to_labels.items() if label},
        value_labels=value_labels,
        detected=Reading(encoding=encoding, footer_rows=rows_cut_from_end(frame, size) or None),
        findings=(*letters, *findings),
        date_columns=tuple(date_columns),
        code_page_guessed=bool(words),
    )


def _load(source: Source, kind: str, encoding: str | None, progress: Progress) -> tuple[Any, Any, dict[str, Any]]:
    """The cells of each column, the file's description of them, and the ranges that SPSS declares missing."""
    package, read = PACKAGES[kind]
    options: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if encoding and kind != ".por":
        options["encoding"] = encoding
    declared = {"user_missing": True} if read is pyreadstat.read_sav else {}
    try:
        with _WatchedFile(source, progress) as file:
            outline = read(file, metadataonly=True, **options, **declared)[1]
        _require_room(outline)
        with _WatchedFile(source, progress) as file:
            cells, about = read(file, **options)
    except _FAILURES as error:
        progress.check()
        raise InputError(f"It is damaged or is no {package} file ({error}). Export it again from {package}.") from None
    progress.check()
    return cells, about, outline.missing_ranges


def _is_before_unicode(source: Source) -> bool:
    """Stata 13 and older wrote text in the computer's code page, and did not say which."""
    opening = source.read(40)
    return not opening.startswith(b"<stata_dta>") or b"<release>117" in opening


def _accented_words(cells: dict[str, Any], about: Any) -> set[bytes]:
    texts = [*cells, *filter(None, about.column_labels)]
    for labels in about.variable_value_labels.values():
        texts += labels.values()
    for name, column in cells.items():
        if about.readstat_variable_types[name] == "string":
            texts += filter(None, set(column))
    return accented_words("\n".join(texts).encode("latin-1", "ignore"))


def _restorer(values: Floats, name: str, kind: str, about: Any) -> Callable[[Floats], Floats] | None:
    """What gives back the typed numbers, where the column was stored with few digits."""
    width = about.variable_storage_width.get(name, 8)
    if PACKAGES[kind][0] == "SAS" and 2 < width < 8:
        return partial(precision.from_truncated, width=width, transport=kind == ".xpt")
    if about.readstat_variable_types[name] == "float" or precision.is_widened(values):
        return precision.from_single
    return None


def _restored_codes(labels: dict[Any, str], restore: Callable[[Floats], Floats]) -> dict[Any, str]:
    return {
        float(restore(np.array([code]))[0]) if isinstance(code, float) else code: label
        for code, label in labels.items()
    }


def _without_ranges(values: Floats, ranges: list[dict[str, float]]) -> Floats:
    for ends in ranges:
        values[(values >= ends["lo"]) & (values <= ends["hi"])] = np.nan
    return values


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


def _catalogue_labels(source: Source, formats: dict[str, str]) -> dict[str, dict[float | str, str]]:
    """SAS keeps value labels in a catalogue: one of the same name, or formats.sas7bcat, beside the data."""
    for catalogue in (f"{PurePosixPath(source.name).stem}.sas7bcat", "formats.sas7bcat"):
        if source.suffix == ".sas7bdat" and (content := source.catalogue(catalogue)):
            try:
                labels = pyreadstat.read_sas7bcat(io.BytesIO(content))[1].value_labels
            except _FAILURES as error:
                raise InputError(f"Its catalogue “{catalogue}” is damaged ({error}). Move that away.") from None
            return {name: labels[used] for name, used in formats.items() if used in labels}
    return {}
