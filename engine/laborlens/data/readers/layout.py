"""Finds the header and the trailing notes among the rows of a text file or a sheet."""

import re
from collections.abc import Sequence
from statistics import median

from laborlens.data.numbers import MISSING_MARKS, looks_numeric
from laborlens.project.spec import Reading
from laborlens.runtime import limits
from laborlens.runtime.errors import Finding, InputError, counted, quoted

Row = Sequence[str]

HEAD_ROWS = 200
TAIL_ROWS = 50
_TOTAL = re.compile(r"(grand )?(totals?|totalt|sum|summe|i alt|gesamt)\W*", re.IGNORECASE)
_HEADER = ("data", "reading", "header_row")


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _numbers(row: Row) -> int:
    return sum(map(looks_numeric, row))


def find_header(head: Sequence[Row], reading: Reading) -> int:
    """The position of the row of column names: the fullest row before the numbers begin."""
    _require_column_limit(max(map(len, head), default=0))
    if reading.header_row:
        if reading.header_row > len(head) or not _filled(head[reading.header_row - 1]):
            raise InputError(f"Row {reading.header_row} is empty. Choose the row that has the column names.", _HEADER)
        return reading.header_row - 1
    used = [i for i, row in enumerate(head) if _filled(row) and not row[0].startswith("# ")]
    if not used:
        raise InputError("It is empty. Choose another file, or another sheet.")
    body = [head[i] for i in used[len(used) // 2 :]]
    width, numbers = max(map(_filled, body)), median(map(_numbers, body))
    wide = [i for i in used if 2 * _filled(head[i]) > width]
    first_data = next((i for i in wide if _numbers(head[i]) and 2 * _numbers(head[i]) >= numbers), len(head))
    titles = [i for i in used if i < first_data]
    fullest = max(titles, key=lambda i: _filled(head[i]), default=None)
    if fullest is not None and 2 * _filled(head[fullest]) > width:
        return fullest
    if _numbers(head[wide[0]]) == _filled(head[wide[0]]):
        raise InputError("Its first row holds numbers, not column names. Add a row of names at the top.", _HEADER)
    return wide[0]


def count_footer(tail: Sequence[Row], body: Sequence[Row], width: int, reading: Reading) -> int:
    """How many rows at the end are notes, totals or empty. `body` is some rows from the start of the data."""
    if reading.footer_rows is not None:
        return reading.footer_rows
    body = [row for row in body if _filled(row)]
    numeric = [2 * sum(i < len(row) and looks_numeric(row[i]) for row in body) > len(body) for i in range(width)]

    def is_note(row: Row) -> bool:
        place, text = next((i, cell.strip()) for i, cell in enumerate(row) if cell.strip())
        if _TOTAL.fullmatch(text):
            return not any(each[place : place + 1] == row[place : place + 1] for each in body if each != row)
        if looks_numeric(text) or text in MISSING_MARKS:
            return False
        if place >= width or numeric[place]:
            return not _numbers(row) or 2 * _filled(row) <= width or len(row) < width
        return any(numeric) and not _numbers(row) and 2 * _filled(row) <= width

    notes = 0
    for row in reversed(tail):
        if _filled(row) and not is_note(row):
            break
        notes += 1
    return notes


def skipped_rows(titles: Sequence[Row], notes: Sequence[Row]) -> list[Finding]:
    findings = []
    for rows, place, key in ((titles, "above the column names", "header_row"), (notes, "at the end", "footer_rows")):
        texts = [" ".join(" ".join(row).split())[:50] for row in rows if _filled(row)]
        if texts:
            message = f"Read as notes, not data: {counted(len(texts), 'row')} {place} ({quoted(texts, 2)})."
            findings.append(Finding(message, ("data", "reading", key), "note"))
    return findings


def column_names(header: Row) -> list[str]:
    _require_column_limit(len(header))
    names = [" ".join(cell.replace("\ufeff", "").split()) or f"column_{i + 1}" for i, cell in enumerate(header)]
    if len(set(names)) < len(names):
        repeated = [name for name in dict.fromkeys(names) if names.count(name) > 1]
        raise InputError(f"More than one column is called {quoted(repeated)}. Rename them in the file.")
    return names


def _require_column_limit(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise InputError(f"It has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Remove some.")


def require_row_limit(rows: int) -> None:
    if rows > limits.ROWS:
        raise InputError(f"It has {rows:,} rows, and the limit is {limits.ROWS:,}. Split it, or draw a sample.")
