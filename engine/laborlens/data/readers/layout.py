"""Finds the header and the trailing notes among the rows of a text file or a sheet."""

import re
from collections.abc import Sequence
from itertools import takewhile, zip_longest
from statistics import median

from laborlens.data.numbers import MISSING_MARKS, looks_numeric
from laborlens.project.spec import Reading
from laborlens.runtime import limits
from laborlens.runtime.errors import Detail, Finding, InputError, counted, listing, quoted

Row = Sequence[str]

HEAD_ROWS = 200
TAIL_ROWS = 50
_TOTAL = re.compile(r"(grand )?(totals?|totalt|sum|summe|i alt|gesamt)\W*", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|\S{1,5}")
_MOST_LABEL_ROWS = 3
_HEADER = ("data", "reading", "header_row")


def _filled(row: Row) -> int:
    return sum(map(bool, map(str.strip, row)))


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
    width = max(map(_filled, body))
    numbers = median(map(_numbers, body))
    wide = [i for i in used if 2 * _filled(head[i]) > width]
    first_data = next((i for i in wide if _numbers(head[i]) and 2 * _numbers(head[i]) >= numbers), len(head))
    titles = [i for i in used if i < first_data]
    fullest = max(titles, key=lambda i: _filled(head[i]), default=None)
    if fullest is not None and 2 * _filled(head[fullest]) > width:
        below = head[fullest + 1] if fullest + 1 in titles else []
        return fullest + 1 if _are_names_under_labels(below, head[fullest]) else fullest
    if _numbers(head[wide[0]]) == _filled(head[wide[0]]):
        raise InputError("Its first row holds numbers, not column names. Add a row of names at the top.", _HEADER)
    return wide[0]


def _are_names_under_labels(row: Row, above: Row) -> bool:
    are_names = len(set(row)) == len(row) == _filled(above) and all(cell.strip().isidentifier() for cell in row)
    return are_names and all(" " in cell.strip() and not cell.strip().endswith(")") for cell in above)


def _numeric_columns(body: Sequence[Row], width: int) -> list[bool]:
    return [2 * sum(i < len(row) and looks_numeric(row[i]) for row in body) > len(body) for i in range(width)]


def count_label_rows(body: Sequence[Row], width: int) -> int:
    """How many rows under the names describe the columns. Qualtrics writes two: questions, and import ids."""
    if len(body) > 2 and body[1] and all(cell.startswith('{"ImportId"') for cell in body[1]):
        return 2
    wordy = len(list(takewhile(lambda row: _filled(row) and not _numbers(row), body[:_MOST_LABEL_ROWS])))
    persons = [row for row in body[wordy:] if _filled(row)]
    if not wordy or not persons:
        return 0
    numeric = [i for i, is_numeric in enumerate(_numeric_columns(persons, width)) if is_numeric]
    answers = {cell.strip() for row in persons for cell in row} | MISSING_MARKS

    def describes(row: Row) -> bool:
        # A person who answered nothing has the same word throughout, or words that others have too.
        texts = [row[i].strip() for i in numeric if i < len(row) and row[i].strip() not in answers]
        return len(set(texts)) > 1 and 2 * len(texts) >= len(numeric)

    return len(list(takewhile(describes, body[:wordy])))


def column_labels(names: Sequence[str], rows: Sequence[Row], first_row: int) -> tuple[dict[str, str], list[Finding]]:
    """From the first of the rows under the names. A row of units gives labels such as “pay (kr)”."""
    if not rows:
        return {}, []
    labels = {name: " ".join(cell.split()) for name, cell in zip(names, rows[0], strict=False) if cell.strip()}
    if all(map(_UNIT.fullmatch, labels.values())):
        labels = {name: f"{name} ({unit.strip('()[]')})" for name, unit in labels.items()}
    places = listing(range(first_row, first_row + len(rows)))
    message = f"Read as labels of the columns, not data: {'row' if len(rows) == 1 else 'rows'} {places}."
    return labels, [Finding(message, _HEADER, "note")]


def has_row_names(header: Row, body: Sequence[Row]) -> bool:
    """R's write.table starts each row with its name, and gives that column no heading."""
    rows = [row for row in body if _filled(row)]
    if len(rows) < 2 or any(len(row) != len(header) + 1 for row in rows):
        return False
    return len({row[0] for row in rows}) == len(rows) and any(row[-1].strip() for row in rows)


def count_footer(tail: Sequence[Row], body: Sequence[Row], width: int, reading: Reading) -> int:
    """How many rows at the end are notes, totals or empty. `body` is some rows from the start of the data."""
    if reading.footer_rows is not None:
        return reading.footer_rows
    body = [row for row in body if _filled(row)]
    numeric = _numeric_columns(body, width)

    def is_note(row: Row) -> bool:
        place, text = next((i, cell.strip()) for i, cell in enumerate(row) if cell.strip())
        if text == "Sum" and place < width and not numeric[place] and _is_like(row, body):
            return False  # It is a surname too, so the figures must decide.
        if _TOTAL.fullmatch(text):
            return not any(other[place : place + 1] == row[place : place + 1] for other in body if other != row)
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


def _is_like(row: Row, body: Sequence[Row]) -> bool:
    """Whether a row is as full as some others, and has no number with more digits than theirs."""

    def digits(cell: str) -> int:
        return len(re.split("[.,]", cell.strip())[0]) if looks_numeric(cell) else 0

    others = [other for other in body if other != row]
    longest = [max(map(digits, column)) for column in zip_longest(*others, fillvalue="")]
    is_full = _filled(row) >= min(map(_filled, others), default=0)
    return is_full and all(digits(cell) <= most for cell, most in zip(row, longest, strict=False))


def skipped_rows(titles: Sequence[Row], notes: Sequence[Row]) -> list[Finding]:
    findings = []
    for rows, place, key in ((titles, "above the column names", "header_row"), (notes, "at the end", "footer_rows")):
        texts = [" ".join(" ".join(row).split())[:50] for row in rows if _filled(row)]
        if texts:
            quotation = f" ({quoted(texts, 2)})"
            message = f"Read as notes, not data: {counted(len(texts), 'row')} {place}{quotation}."
            findings.append(Finding(message, ("data", "reading", key), "note", (Detail(quotation, 1),)))
    return findings


def column_names(header: Row) -> list[str]:
    _require_column_limit(len(header))
    names = [" ".join(cell.replace("\ufeff", "").split()) or f"column_{i + 1}" for i, cell in enumerate(header)]
    if len(set(names)) < len(names):
        repeated = [name for name in dict.fromkeys(names) if names.count(name) > 1]
        message = f"More than one column is called {quoted(repeated)}. Rename them in the file."
        # Where a file has no names, these are the cells of its first person.
        raise InputError(message, details=(Detail(f"is called {quoted(repeated)}", 1, "has the same name"),))
    return names


def _require_column_limit(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise InputError(f"It has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Remove some.")


def require_row_limit(rows: int) -> None:
    if rows > limits.ROWS:
        raise InputError(f"It has {rows:,} rows, and the limit is {limits.ROWS:,}. Split it, or draw a sample.")
