"""CSV, TSV and other delimited text, read in pieces so that large files show progress and can be cancelled."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from laborlens.data.dataset import Dataset, Values
from laborlens.data.numbers import MISSING_MARKS, NumberStyle, detect_style, looks_numeric
from laborlens.data.readers import layout
from laborlens.data.readers.cells import build_frame, rows_cut_from_end, text_column
from laborlens.data.readers.code_pages import CODE_PAGES
from laborlens.data.readers.encoding import find_encoding, to_utf8
from laborlens.data.readers.source import Source
from laborlens.project.spec import Reading
from laborlens.runtime.arrays import Floats, Ints
from laborlens.runtime.errors import Finding, InputError, listing
from laborlens.runtime.progress import Progress
from laborlens.runtime.threads import in_order

_SEPARATORS = ("\t", ";", "|", ",")
_PIECE_BYTES = 2_000_000
_SAMPLED_CELLS = 60_000
_MARKED_LINES = 200
_SEPARATOR_KEY = ("data", "reading", "separator")
_QUOTE, _NEWLINE, _ZERO, _SPACE = b'"\n0 '


def read_delimited(source: Source, reading: Reading, mentions: frozenset[str], progress: Progress) -> Dataset:
    content = source.read()
    encoding, letters = (reading.encoding, []) if reading.encoding else find_encoding(content, mentions)
    content = to_utf8(content, encoding)
    layout.require_row_limit(content.count(b"\n") - 1)
    lines = _lines(content[:_PIECE_BYTES])
    separator = reading.separator or _detect_separator(lines[: layout.HEAD_ROWS])
    if len(separator.encode()) != 1 or separator in '"\r\n':
        raise InputError(f"“{separator}” cannot separate columns. Choose one plain character.", _SEPARATOR_KEY)
    head = list(islice(_rows(lines, separator), layout.HEAD_ROWS + (reading.header_row or 0)))
    header = layout.find_header([row for row, _ in head], reading)
    rows = [row for row, _ in head]
    heading = rows[header]
    row_names = []
    if layout.has_row_names(heading, rows[header + 1 :]):
        heading = ["", *heading]
        row_names.append(_row_names_finding(lines[head[header][1]], separator))
    names = layout.column_names(heading)
    first = header + 1 + layout.count_label_rows(rows[header + 1 :], len(names))
    labels, labelled = layout.column_labels(names, rows[header + 1 : first], header + 2)
    start = sum(map(len, lines[: head[first - 1][1]]))
    end, notes = _cut_footer(content, start, rows[first:], len(names), separator, reading)
    pieces = _pieces(content, start, end)
    style = detect_style(_sampled_cells(pieces, separator), reading, separator)
    columns, short_rows = _Parser(names, separator, style, first + 1, progress).columns(pieces)
    last_row = first + len(columns[names[0]])
    frame, findings = build_frame(columns, first + 1, style, reading)
    footer = len(notes) + rows_cut_from_end(frame, last_row)
    detected = {"encoding": encoding, "separator": separator, "header_row": header + 1, "footer_rows": footer}
    return Dataset(
        frame,
        labels=labels,
        detected=Reading.model_validate(detected | vars(style)),
        findings=(*letters, *layout.skipped_rows(rows[:header], notes), *row_names, *labelled, *short_rows, *findings),
        code_page_guessed=not reading.encoding and encoding in CODE_PAGES,
    )


def _row_names_finding(first_line: bytes, separator: str) -> Finding:
    message = "Each row has one value more than there are names, so the first was read as a row name, as R writes it."
    if first_line.startswith(b'"') or separator == " ":
        return Finding(message, ("data", "file"), "note")
    return Finding(f"{message} Check in the preview that each name is over its column.", ("data", "file"), "warning")


def _lines(content: bytes) -> list[bytes]:
    return io.BytesIO(content).readlines()


def _rows(lines: Sequence[bytes], separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row's cells, and the number of lines read up to its end."""
    reader = csv.reader((line.decode(errors="ignore") for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield row, reader.line_num
    except csv.Error:
        raise _unpaired_quote() from None


def _unpaired_quote() -> InputError:
    return InputError("A quotation mark in it is never closed, or its line ends are mixed. Mend it, or save it again.")


def _detect_separator(lines: Sequence[bytes]) -> str:
    """The one that splits most rows evenly. Commas come last, because they may be decimal marks."""
    if lines and (declared := re.fullmatch(rb'"?sep=(.)"?\s*', lines[0])):
        return declared[1].decode()

    def evenness(separator: str) -> tuple[bool, int]:
        try:
            rows = [row for row, _ in _rows(lines, separator) if len(row) > 1]
        except InputError:
            return False, 0
        width, times = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        has_names = any(len(row) >= width - 1 and not any(map(looks_numeric, row)) for row in rows[:20])
        return has_names and 2 * times >= sum(bool(line.strip()) for line in lines[10:]), times

    best = max(_SEPARATORS, key=evenness)
    if evenness(best)[1] and not (best == "," and _is_spaced(lines)):
        return best
    return " " if evenness(" ")[0] and evenness(" ")[1] > 1 else ","


def _is_spaced(lines: Sequence[bytes]) -> bool:
    """Whether spaces separate the columns, although decimals or quoted text have commas."""
    if b"," in lines[0] or not all(b" " in line for line in lines if line.strip()):
        return False
    heading, *rows = [row for row, _ in _rows(lines, " ") if row]
    cells = [cell for row in rows for cell in row]
    is_even = {len(row) - len(heading) for row in rows} in ({0}, {1})
    return is_even and 2 * sum(map(looks_numeric, cells)) >= len(cells) and not any(cell[-1:] == "," for cell in cells)


def _cut_footer(
    content: bytes, start: int, body: list[list[str]], width: int, separator: str, reading: Reading
) -> tuple[int, list[list[str]]]:
    window = max(start, len(content) - _PIECE_BYTES)
    lines = _lines(content[window:])[-layout.TAIL_ROWS - (reading.footer_rows or 0) :]
    tail = [next(_rows([line], separator))[0] for line in lines]
    notes = min(layout.count_footer(tail, body, width, reading), len(lines))
    if reading.footer_rows is None and sum(line.count(b'"') for line in lines[len(lines) - notes :]) % 2:
        notes = 0  # What looked like a note is the end of a quoted cell.
    return len(content) - sum(map(len, lines[len(lines) - notes :])), tail[len(tail) - notes :]


def _pieces(content: bytes, start: int, end: int) -> list[memoryview]:
    """Runs of whole rows. None ends inside a quoted cell."""
    pieces = []
    while start < end:
        stop = content.find(b"\n", start + _PIECE_BYTES, end) + 1 or end
        quotes = content.count(b'"', start, stop)
        while quotes % 2 and stop < end:
            further = content.find(b"\n", stop, end) + 1 or end
            quotes = quotes + content.count(b'"', stop, further)
            stop = further
        pieces.append(memoryview(content)[start:stop])
        start = stop
    return pieces


def _sampled_cells(pieces: list[memoryview], separator: str) -> Iterator[str]:
    spread = pieces[:: max(1, len(pieces) // 10)]
    for piece in spread:
        cells = chain.from_iterable(row for row, _ in _rows(_lines(bytes(piece)), separator))
        yield from map(str.strip, dict.fromkeys(islice(cells, _SAMPLED_CELLS // len(spread))))
    for piece in pieces:
        lines = _lines_with_marks(bytes(piece), separator, max(1, _MARKED_LINES // len(pieces)))
        yield from (cell.strip() for line in lines for row, _ in _rows([line], separator) for cell in row)


def _lines_with_marks(piece: bytes, separator: str, most: int) -> Iterator[bytes]:
    """Some lines with marks in numbers, which a sample misses where the first rows hold only whole numbers."""
    for pattern in _marked_numbers(separator):
        end = 0
        for share in range(most):
            mark = pattern.search(piece, max(end, share * len(piece) // most))
            if mark is None:
                break
            end = piece.find(b"\n", mark.start()) + 1 or len(piece)
            yield piece[piece.rfind(b"\n", 0, mark.start()) + 1 : end]


def _marked_numbers(separator: str) -> Iterator[re.Pattern[bytes]]:
    """The last mark in a number, but not in a date or in words. Opening with the mark makes the search fast."""
    cell_end = rf'(?:[eE][+-]?\d+)?[ %]*(?:["\r\n{re.escape(separator)}]|$)'
    for mark in (".", ",", " ", "'", "\u00a0", "\u202f"):
        sign = re.escape(mark)
        digits = r"\d+" if mark in ".," else r"\d{3}"
        if mark != separator:
            yield re.compile(rf"{sign}(?<=\d{sign})(?<!\.\d\d\.)(?<!\.\d\.){digits}{cell_end}".encode())
    if separator == ",":
        yield re.compile(rb'"[+-]?\d[\d. ]*,[\d,.]+ ?%?"')


@dataclass(frozen=True)
class _Piece:
    rows: int
    numbers: dict[int, Floats]
    short_rows: Ints
    long_rows: Ints


@dataclass(frozen=True)
class _Parser:
    """Plain numbers are left to pandas. Any other column is read again as text, and converted strictly."""

    names: list[str]
    separator: str
    style: NumberStyle
    first_row: int
    progress: Progress

    def columns(self, pieces: list[memoryview]) -> tuple[dict[str, Values], list[Finding]]:
        parsed = []
        short = []
        row = self.first_row
        for piece in in_order(self.numbers, pieces, self.progress):
            if len(piece.long_rows):
                raise InputError(
                    f"Row {listing(piece.long_rows + row)} has more values than the {len(self.names)} column names. "
                    "Put quotation marks round text that holds the separator, or choose another separator.",
                    _SEPARATOR_KEY,
                )
            parsed.append(piece)
            short += list(piece.short_rows + row)
            row += piece.rows
            self.progress.stage("Reading the data", len(parsed) / len(pieces))
        plain = [i for i in range(len(self.names)) if all(i in piece.numbers for piece in parsed)]
        by_place: dict[int, Values] = {
            i: np.concatenate([[], *(piece.numbers.pop(i) for piece in parsed)]) for i in plain
        }
        by_place |= self.texts(pieces, [i for i in range(len(self.names)) if i not in by_place])
        message = f"Row {listing(short)} has fewer values than there are columns. The rest count as missing."
        findings = [Finding(message, ("data", "file"), "warning")] if short else []
        return {name: by_place[i] for i, name in enumerate(self.names)}, findings

    def frame(self, piece: memoryview, columns: Sequence[int], **options: Any) -> pd.DataFrame:
        # A first row of the full width keeps pandas from guessing the width from a short or empty one.
        opening = (self.separator.join(["NA"] * len(self.names)) + "\n").encode()
        try:
            frame = pd.read_csv(
                io.BytesIO(opening + piece),
                sep=self.separator,
                header=None,
                usecols=columns,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=MISSING_MARKS,
                low_memory=False,
                **options,
            )
        except pd.errors.ParserError:
            raise _unpaired_quote() from None
        return frame.iloc[1:]

    def numbers(self, piece: memoryview) -> _Piece:
        frame = self.frame(piece, range(len(self.names)), decimal=self.style.decimal)
        widths, filled, padded = self.measure(piece)
        numbers = {
            i: values
            for i in frame.columns
            if frame[i].dtype == float and i not in padded and not (np.abs(values := frame[i].to_numpy()) >= 1e15).any()
        }
        short = (widths < len(self.names)) & (filled > 0)
        return _Piece(len(frame), numbers, np.flatnonzero(short), np.flatnonzero(filled > len(self.names)))

    def measure(self, piece: memoryview) -> tuple[Ints, Ints, set[int]]:
        """Each row's number of cells and the place of its last value, and the columns that have leading zeros."""
        text = np.frombuffer(b"\n" + piece + b"\n", dtype=np.uint8)
        is_mark = text == ord(self.separator)
        is_end = text == _NEWLINE
        is_quote = text == _QUOTE
        if self.separator == " ":
            is_mark[1:] &= ~(is_mark | is_end)[:-1]
        if is_quote.any() and not is_quote.sum() % 2:
            outside = ~np.logical_xor.accumulate(is_quote)
            is_mark = is_mark & outside
            is_end = is_end & outside
        marks = np.flatnonzero(is_mark)
        ends = np.flatnonzero(is_end)
        marks_before = np.searchsorted(marks, ends)

        def column_at(places: Ints) -> Ints:
            return np.searchsorted(marks, places) - marks_before[np.searchsorted(ends, places) - 1]

        written = np.flatnonzero((text > _SPACE) & ~is_mark & ~is_quote)
        last = np.append(0, written)[np.searchsorted(written, ends[1:])]
        filled = np.where(last > ends[:-1], column_at(last) + 1, 0)
        opens_cell = is_mark | is_end | is_quote | (text == _SPACE)
        padded = np.flatnonzero(opens_cell[:-2] & (text[1:-1] == _ZERO) & (text[2:] - np.uint8(_ZERO) < 10)) + 1
        return np.diff(marks_before) + 1, filled, set(np.unique(column_at(padded)).tolist())

    def texts(self, pieces: list[memoryview], wanted: list[int]) -> dict[int, Values]:
        def distinct(piece: memoryview) -> list[tuple[Ints, Any]]:
            frame = self.frame(piece, wanted, dtype=object)
            return [pd.factorize(frame[i].to_numpy()) for i in wanted]

        known: list[dict[str, int]] = [{} for _ in wanted]
        codes: list[list[Ints]] = [[] for _ in wanted]
        for done, factors in enumerate(in_order(distinct, pieces if wanted else [], self.progress)):
            self.progress.stage("Reading text columns", done / len(pieces))
            for seen, parts, (local, texts) in zip(known, codes, factors, strict=True):
                parts.append(np.array([*(seen.setdefault(text, len(seen)) for text in texts), -1])[local])
        return {i: text_column(np.concatenate(codes[n]), list(known[n]), self.style) for n, i in enumerate(wanted)}
