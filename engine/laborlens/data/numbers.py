"""Numbers written as text: one convention for a whole file, and how to tell which it is."""

import math
import re
import string
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from laborlens.project.spec import Reading
from laborlens.runtime.errors import Detail, InputError

MISSING_MARKS = frozenset(
    ["", ".", "..", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "#N/A", "#NULL!", "#DIV/0!", "#I/T"]
    + [f".{letter}" for letter in string.ascii_letters + "_"]
)
_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2013": "-", "\u2019": "'"})
_LOOKALIKES |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.,+-%"}  # The full-width forms.
_TRUTH = {"true": 1.0, "false": 0.0}
_GROUP_MARKS = {".": ", '", ",": ". '"}
_CLEAR_MAJORITY = 10
# Most cells are one of these, and need no trial of each style. Only a point before three digits may group thousands.
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")
_ONLY_WITH_A_POINT = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,30}\.[0-9]{1,30}")


@cache
def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    point = re.escape(decimal)
    grouped = rf"[1-9]\d{{0,2}}(?:{re.escape(thousands)}\d{{3}})+|" if thousands else ""
    return re.compile(rf"([+-]?(?:(?:{grouped}\d+)(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?)( ?%)?", re.ASCII)


def _without_lookalikes(text: str) -> str:
    return text if text.isascii() else text.translate(_LOOKALIKES)


@dataclass(frozen=True)
class NumberStyle:
    decimal: str = "."
    thousands: str = ""

    def read(self, text: str) -> float | None:
        """The number, or None where the text is not one in this style. Digit groups must be whole threes."""
        text = _without_lookalikes(text).strip()
        match = _pattern(self.decimal, self.thousands).fullmatch(text)
        if not match:
            return _TRUTH.get(text.lower())
        digits = match[1].replace(self.thousands, "") if self.thousands else match[1]
        number = float(digits.replace(self.decimal, ".")) / (100 if match[2] else 1)
        return number if math.isfinite(number) else None

    def write(self, number: float) -> str:
        return repr(float(number)).removesuffix(".0").replace(".", self.decimal)


def as_code(value: str | float) -> str:
    """An id or a code as text, the same whether its column held text or numbers."""
    return value if isinstance(value, str) else NumberStyle().write(value)


def _readings(text: str, decimal: str) -> str | None:
    """The thousands mark ("" for none) with which this is a number under that decimal mark, if it is one."""
    plain = _without_lookalikes(text)
    marks = ["", *(mark for mark in _GROUP_MARKS[decimal] if mark in plain)]
    return next((mark for mark in marks if NumberStyle(decimal, mark).read(text) is not None), None)


def looks_numeric(text: str) -> bool:
    if _PLAIN_NUMBER.fullmatch(text):
        return True
    return _readings(text, ".") is not None or _readings(text, ",") is not None


def detect_style(cells: Iterable[str], reading: Reading, separator: str | None) -> NumberStyle:
    """The one style that the cells are written in. Raises where they could be read in two ways."""
    only: dict[str, list[str]] = {".": [], ",": []}
    either: list[str] = []
    groups: dict[str, Counter[str]] = {".": Counter(), ",": Counter()}
    for text in dict.fromkeys(cells):
        if text.isdigit():
            continue
        if _ONLY_WITH_A_POINT.fullmatch(text):
            only["."].append(text)
            continue
        fits = {decimal: mark for decimal in only if (mark := _readings(text, decimal)) is not None}
        for decimal, mark in fits.items():
            groups[decimal].update(mark)
        if len(fits) == 1:
            only[next(iter(fits))].append(text)
        elif fits and ("." in text or "," in text):
            either.append(text)
    implied = {",": ".", ".": ","}.get(reading.thousands or "")
    decimal = reading.decimal or implied or _decimal_mark(only["."], only[","], either, separator)
    if reading.thousands == decimal:
        message = "The decimal mark and the thousands separator are the same. Change one of them."
        raise InputError(message, ("data", "reading", "thousands"))
    commonest = "".join(mark for mark, _ in groups[decimal].most_common(1))
    return NumberStyle(decimal, commonest if reading.thousands is None else reading.thousands)


def _decimal_mark(point: list[str], comma: list[str], either: list[str], separator: str | None) -> str:
    if separator == "," and comma:
        # Commas between the columns speak for a decimal point, so a stray "1,2" must not turn 3.354 into 3354.
        point = point + [text for text in either if "." in text]
    if len(point) > _CLEAR_MAJORITY * len(comma):
        return "."
    if len(comma) > _CLEAR_MAJORITY * len(point):
        return ","
    if point:
        examples = [f", as “{point[0]}”,", f", as “{comma[0]}”"]
        doubt = f"It has numbers with a decimal point{examples[0]} and with a decimal comma{examples[1]}."
        details = tuple(Detail(example, 1) for example in examples)
    elif either and (separator != "," or any("," in text for text in either)):
        doubt = f"“{either[0]}” could have decimals or be a number of thousands, and nothing else in it says which."
        details = (Detail(f"“{either[0]}”", 1, "A figure"),)
    else:
        return "."
    message = f"{doubt} Choose the decimal mark on the Data page (data.reading.decimal)."
    raise InputError(message, ("data", "reading", "decimal"), details)
