"""A data frame in one of R's .rds files, with haven's labels and missing values."""

import codecs
import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from rdata.parser import CharFlags, RObject, RObjectType

from laborlens.data.dataset import Dataset, Values
from laborlens.data.readers import conversions, precision, typed
from laborlens.data.readers.code_pages import ENCODING_KEY, accented_words, choose_code_page
from laborlens.data.readers.r_objects import as_numbers, attributes_of, parse
from laborlens.data.readers.source import Source
from laborlens.data.readers.typed import Column
from laborlens.project.spec import Reading
from laborlens.runtime.arrays import Floats
from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Progress

_PLAIN_TYPES = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
# rdata has no error of its own.
_FAILURES = (ValueError, LookupError, TypeError, AttributeError, AssertionError, RuntimeError, ArithmeticError)


class _Texts:
    """Decodes R's strings. Those that state no encoding are in `encoding`. `undecoded` has any that are not."""

    def __init__(self, encoding: str) -> None:
        self.encoding = encoding
        self.undecoded: set[bytes] = set()

    def one(self, string: RObject) -> str:
        content = string.value or b""
        if string.info.gp & CharFlags.LATIN1:
            return content.decode("cp1252", "backslashreplace")  # R reads its "latin1" so.
        with suppress(UnicodeError):
            return content.decode("utf-8" if string.info.gp & CharFlags.UTF8 else self.encoding)
        with suppress(UnicodeError):  # Marked as UTF-8 in error.
            return content.decode(self.encoding)
        self.undecoded.add(content)
        return content.decode("latin-1")

    def all(self, strings: RObject | None) -> list[str]:
        if strings is None or strings.info.type is not RObjectType.STR:
            return []
        return [self.one(string) for string in strings.value]


def read_rds(
    source: Source, reading: Reading, year: str | None, mentions: frozenset[str], progress: Progress
) -> Dataset:
    if reading.encoding and not _is_known(reading.encoding):
        raise InputError(f"“{reading.encoding}” is not a known encoding. Choose one from the list.", ENCODING_KEY)
    try:
        parsed = parse(source.read(), f"Reading {source.path.name}", progress)
        if source.read(1) == b"A":
            _refuse_long_integers(parsed.object)
        native = parsed.extra.encoding or ""
        texts = _Texts(reading.encoding or (native if _is_known(native) else "utf-8"))
        columns = _columns(parsed.object, texts, source.name, progress)
        if not texts.undecoded:
            return typed.as_dataset(columns, reading, year)
        if reading.encoding:
            raise InputError(
                f"It is not {reading.encoding} text. Choose another encoding on the Data page.", ENCODING_KEY
            )
        encoding, findings = choose_code_page(accented_words(b"\n".join(texts.undecoded)), mentions)
        columns = _columns(parsed.object, _Texts(encoding), source.name, progress)
    except (*_FAILURES, struct.error):
        message = "It is a damaged or incomplete R file, or holds something that only R can read. Fetch it again."
        raise InputError(f"{message} {conversions.from_rds(source.name)}") from None
    dataset = typed.as_dataset(columns, reading, year)
    return replace(
        dataset,
        detected=dataset.detected.model_copy(update={"encoding": encoding}),
        findings=(*findings, *dataset.findings),
        code_page_guessed=True,
    )


def _refuse_long_integers(table: RObject) -> None:
    """R writes them as the doubles that have the same bits, and as text these lose their signs and last digits."""
    vectors = table.value if table.info.type is RObjectType.VEC else []
    if any("integer64" in _Texts("utf-8").all(attributes_of(vector).get("class")) for vector in vectors):
        raise InputError(
            "It was saved with ascii = TRUE, which can change its 64-bit integers. "
            "Save the original table again without that option."
        )


def _is_known(encoding: str) -> bool:
    """R on a plain server calls its encoding ASCII, and passes UTF-8 through."""
    try:
        return codecs.lookup(encoding).name != "ascii"
    except LookupError:
        return False


def _columns(table: RObject, texts: _Texts, file_name: str, progress: Progress) -> list[Column]:
    attributes = attributes_of(table)
    if table.info.type is not RObjectType.VEC or "data.frame" not in texts.all(attributes.get("class")):
        raise InputError(f"It holds an R object that is not a data frame. {conversions.to_data_frame(file_name)}")
    names = texts.all(attributes.get("names"))
    row_names = attributes["row.names"]
    rows = _row_count(row_names)
    typed.require_room(rows, len(names))
    vectors = list(zip(names, table.value, strict=True))
    if nested := [
        name for name, vector in vectors if vector.info.type not in _PLAIN_TYPES or len(vector.value) != rows
    ]:
        raise InputError(conversions.nested_columns(nested))
    # The packages foreign and readstata13 keep the labels of all columns on the table.
    labels = texts.all(attributes.get("variable.labels") or attributes.get("var.labels"))
    columns = []
    for i, (name, vector) in enumerate(vectors):
        progress.check()
        column = _column(name, vector, texts)
        own_labels = texts.all(attributes_of(vector).get("label"))
        if own_labels:
            column = replace(column, label=own_labels[0])
        elif len(labels) == len(vectors):
            column = replace(column, label=labels[i])
        columns.append(column)
    if columns and not _is_compact(row_names):
        stored = _column(typed.spare_name("row_names", names), row_names, texts)
        if isinstance(stored.values, pd.Categorical) or not np.array_equal(stored.values, np.arange(1, rows + 1)):
            columns.append(stored)
    return columns


def _is_compact(row_names: RObject) -> bool:
    """R stores the row names 1 to n as NA and n, or NA and -n."""
    return row_names.info.type is RObjectType.INT and len(row_names.value) == 2 and np.isnan(as_numbers(row_names)[0])


def _row_count(row_names: RObject) -> int:
    return abs(int(row_names.value[1])) if _is_compact(row_names) else len(row_names.value)


def _column(name: str, vector: RObject, texts: _Texts) -> Column:
    attributes = attributes_of(vector)
    classes = texts.all(attributes.get("class"))
    if vector.info.type is RObjectType.STR:
        labels = _value_labels(attributes, texts)
        values = _strings(vector, texts, texts.all(attributes.get("na_values")))
        if not isinstance(values, pd.Categorical):
            labels = {_as_number(code): label for code, label in labels.items()}
        return Column(name, values, value_labels=labels)
    if "integer64" in classes:
        integers = vector.value.view(np.int64)
        return Column(name, typed.from_integers(integers, integers == np.iinfo(np.int64).min))
    numbers = as_numbers(vector)
    if "factor" in classes:
        levels = dict(enumerate(texts.all(attributes["levels"]), 1))
        return Column(name, typed.from_distinct(numbers, np.isnan(numbers), lambda code: levels[int(code)]))
    if "Date" in classes:
        return typed.from_times(name, numbers * typed.DAY, "UTC")
    if "POSIXct" in classes:
        return typed.from_times(name, numbers, next(iter(texts.all(attributes.get("tzone"))), None))
    numbers = _without_declared_missing(numbers, attributes)
    labels = _value_labels(attributes, texts)
    restored = typed.from_doubles(numbers)
    if restored is not numbers:
        codes = precision.from_single(np.array(list(labels), float))
        labels = dict(zip(codes.tolist(), labels.values(), strict=True))
    return Column(name, restored, value_labels=labels)


def _as_number(code: float | str) -> float | str:
    try:
        return float(code)
    except ValueError:
        return code


def _strings(vector: RObject, texts: _Texts, missing_codes: list[str]) -> Values:
    strings = {id(string): string for string in vector.value}
    identities = np.fromiter(map(id, vector.value), np.int64, len(vector.value))

    def write(identity: int) -> str:
        text = texts.one(strings[identity])
        return "" if text in missing_codes else text

    return typed.from_distinct(identities, np.zeros(len(identities), bool), write)


def _without_declared_missing(numbers: Floats, attributes: dict[str, RObject]) -> Floats:
    """The user-defined missing values of SPSS, which haven keeps."""
    if "na_values" in attributes:
        numbers[np.isin(numbers, as_numbers(attributes["na_values"]))] = np.nan
    if "na_range" in attributes:
        lowest, highest = as_numbers(attributes["na_range"])
        numbers[(numbers >= lowest) & (numbers <= highest)] = np.nan
    return numbers


def _value_labels(attributes: dict[str, RObject], texts: _Texts) -> dict[float | str, str]:
    labelled = attributes.get("labels")
    if labelled is None or labelled.info.type not in _PLAIN_TYPES:
        return {}
    labels = texts.all(attributes_of(labelled).get("names"))
    codes = texts.all(labelled) if labelled.info.type is RObjectType.STR else as_numbers(labelled).tolist()
    return {code: label for code, label in zip(codes, labels, strict=False) if not pd.isna(code)}
