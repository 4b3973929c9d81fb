"""A table as CSV, or as tab-separated text for the clipboard."""

import csv
import io
import re

from laborlens.reporting.items import GENERAL, Cell, Style, Table

_FORMULA_OPENING = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")


def inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA_OPENING.match(text) else text


def flattened(table: Table) -> list[list[tuple[Cell, Style]]]:
    """The heading row and the others, with groups and the ends of intervals in columns of their own."""
    ends = ["", ", 95 % from", ", 95 % to"] if table.low else [""]
    heading = ["Group"] * bool(table.groups) + [table.corner] + [name + end for name in table.columns for end in ends]
    lines: list[list[tuple[Cell, Style]]] = [[(text, GENERAL) for text in heading]]
    for r, name in enumerate(table.rows):
        line: list[tuple[Cell, Style]] = [(text, GENERAL) for text in (*table.groups[r : r + 1], name)]
        for c, cell in enumerate(table.cells[r]):
            values = (cell, table.low[r][c], table.high[r][c]) if table.low else (cell,)
            line += [(value, table.style(r, c)) for value in values]
        lines.append(line)
    return lines


def to_delimited(table: Table, separator: str = ",", decimal: str = ".", label: str = "") -> str:
    """Numbers have full precision, and percentages are fractions. A `label` gets a column of its own."""

    def text(cell: Cell) -> str:
        if cell is None or isinstance(cell, str):
            return inert(cell or "")
        return repr(float(cell)).removesuffix(".0").replace(".", decimal)

    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator)
    for number, line in enumerate(flattened(table)):
        writer.writerow([text(cell) for cell, _ in line] + [label if number else "Note"] * bool(label))
    return out.getvalue()
