"""Excel and OpenDocument workbooks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from laborlens.data.columns import Values
from laborlens.data.dataset import Dataset
from laborlens.data.numbers import NumberStyle, detect_style
from laborlens.data.readers import layout
from laborlens.data.readers.cells import build_frame, text_column
from laborlens.project.spec import Reading
from laborlens.runtime.errors import Finding, InputError, quoted
from laborlens.runtime.progress import Progress

_SHEET = ("data", "reading", "sheet")


def read_spreadsheet(path: Path, reading: Reading, progress: Progress) -> Dataset:
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheets = tuple(book.sheet_names)
            sheet = _choose_sheet(book, reading)
            rows = _rows(sheet, progress)
    except CalamineError as error:
        raise InputError(f"It is damaged, has a password, or is no workbook ({error}). Save it again.") from None
    head = [_as_text(row) for row in rows[: layout.HEAD_ROWS + (reading.header_row or 0)]]
    header = layout.find_header(head, reading)
    names = layout.column_names(head[header])
    tail = [_as_text(row) for row in rows[header + 1 :][-layout.TAIL_ROWS - (reading.footer_rows or 0) :]]
    notes = min(layout.count_footer(tail, head[header + 1 :], len(names), reading), len(tail))
    body = rows[header + 1 : len(rows) - notes]
    texts = (cell.strip() for row in body[:: max(1, len(body) // 2000)] for cell in row if isinstance(cell, str))
    style = detect_style(texts, reading, None)
    columns = {}
    for i, name in enumerate(names):
        progress.stage("Reading the columns", i / len(names))
        columns[name] = _column([row[i] for row in body], style)
    frame, findings = build_frame(columns, header + 2, style)
    if len(sheets) > 1 and not reading.sheet:
        findings.append(Finding(f"Read the largest of {len(sheets)} sheets, “{sheet.name}”.", _SHEET, "note"))
    detected = {"sheet": sheet.name, "header_row": header + 1, "footer_rows": notes, **vars(style)}
    return Dataset(
        frame,
        detected=Reading.model_validate(detected),
        sheets=sheets,
        findings=(*layout.skipped_rows(head[:header], tail[len(tail) - notes :]), *findings),
    )


def _choose_sheet(book: CalamineWorkbook, reading: Reading) -> CalamineSheet:
    if reading.sheet is None:
        return max(map(book.get_sheet_by_name, book.sheet_names), key=lambda sheet: sheet.height * sheet.width)
    if reading.sheet not in book.sheet_names:
        raise InputError(f"It has no sheet “{reading.sheet}”. Choose one of {quoted(book.sheet_names)}.", _SHEET)
    return book.get_sheet_by_name(reading.sheet)


def _rows(sheet: CalamineSheet, progress: Progress) -> list[list[Any]]:
    rows: list[list[Any]] = []
    for row in sheet.iter_rows() if sheet.height else ():
        rows.append(row)
        if len(rows) % 5000 == 0:
            progress.stage("Reading the sheet", len(rows) / (sheet.total_height + 1))
    return rows


def _as_text(row: Sequence[Any], style: NumberStyle | None = None) -> list[str]:
    write = (style or NumberStyle()).write
    return [write(cell) if isinstance(cell, int | float) else str(cell) for cell in row]


def _column(cells: list[Any], style: NumberStyle) -> Values:
    if all(isinstance(cell, int | float) or cell == "" for cell in cells):
        return np.array([np.nan if cell == "" else cell for cell in cells], dtype=float)
    codes, texts = pd.factorize(np.array(_as_text(cells, style), dtype=object))
    return text_column(codes, list(texts), style)
