from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from laborlens.data.numbers import NumberStyle, as_code, detect_style
from laborlens.project.spec import Reading
from laborlens.runtime.errors import InputError

STYLES = [NumberStyle(decimal, mark) for decimal in ".," for mark in ("", ",", ".", " ", "'") if mark != decimal]
styles = st.sampled_from(STYLES)
amounts = st.builds(lambda n, places: Decimal(n).scaleb(-places), st.integers(-(10**12), 10**12), st.integers(0, 5))


def written(amount, style):
    return f"{amount:,f}".translate({ord(","): style.thousands, ord("."): style.decimal})


@pytest.mark.parametrize(
    ("text", "decimal", "thousands", "expected"),
    [
        ("1,234.5", ".", ",", 1234.5),
        ("1.234,5", ",", ".", 1234.5),
        ("250\u00a0000", ",", " ", 250_000),
        ("250\u202f000,5", ",", " ", 250_000.5),
        ("1\u2019000", ".", "'", 1000),
        ("\u22123,5", ",", "", -3.5),
        ("28,5 %", ",", "", 0.285),
        (" +.5 ", ".", "", 0.5),
        ("1,5E-3", ",", "", 0.0015),
        ("TRUE", ".", "", 1),
    ],
)
def test_spellings(text, decimal, thousands, expected):
    assert NumberStyle(decimal, thousands).read(text) == expected


@pytest.mark.parametrize("text", ["0,435", "1,23", "1,2345", "1234,567", "1.2.3", "1_000", "inf", "1e999", "-", "٣"])
def test_what_is_no_number_with_a_decimal_point(text):
    assert NumberStyle(".", ",").read(text) is None


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["0,435", "1,610"], ";", NumberStyle(",", "")),
        (["1.610", "2,5"], ";", NumberStyle(",", ".")),
        (["1,610", "2.5"], ";", NumberStyle(".", ",")),
        (["1,234,567", "1,610"], ",", NumberStyle(".", ",")),
        (["3.354"], ",", NumberStyle()),
        (["12", "24.12.1997", "Oslo, øst"], ";", NumberStyle()),
    ],
)
def test_one_clear_cell_settles_the_others(cells, separator, expected):
    assert detect_style(cells, Reading(), separator) == expected


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1,610"], ";"), (["1.610"], "\t"), (["1,610"], ","), (["0.5", "0,5"], ";"), (["3.354", "1,2"], ",")],
)
def test_doubt_asks_for_the_decimal_mark(cells, separator):
    with pytest.raises(InputError, match="Choose the decimal mark") as raised:
        detect_style(cells, Reading(), separator)
    assert raised.value.key == ("data", "reading", "decimal")


def test_either_mark_answers_the_question():
    assert detect_style(["1,610"], Reading(decimal=","), ";").read("1,610") == 1.61
    assert detect_style(["1,610"], Reading(thousands=","), ";").read("1,610") == 1610
    with pytest.raises(InputError, match="are the same"):
        detect_style([], Reading(decimal=",", thousands=","), ";")


@given(amounts, styles)
def test_a_number_is_read_in_its_own_style(amount, style):
    assert style.read(written(amount, style)) == float(amount)


@given(st.floats(allow_nan=False, allow_infinity=False), styles)
def test_writing_loses_nothing(number, style):
    assert style.read(style.write(number)) == number


@given(st.lists(amounts, min_size=1, max_size=6), styles)
def test_detection_is_right_or_asks(numbers, style):
    cells = [written(each, style) for each in numbers]
    try:
        found = detect_style(cells, Reading(), ";")
    except InputError as error:
        assert "could have decimals" in str(error)
    else:
        assert [found.read(each) for each in cells] == [float(each) for each in numbers]


@given(st.integers(0, 999), st.sampled_from(".,"), styles)
def test_a_fraction_is_never_thousands(digits, mark, style):
    assert style.read(f"0{mark}{digits:03}") == (digits / 1000 if mark == style.decimal else None)


@given(st.text() | st.text("0123456789.,' eE+-%\u00a0"), styles)
def test_any_text_is_a_finite_number_or_none(text, style):
    number = style.read(text)
    assert number is None or abs(number) < float("inf")


@given(st.integers(0, 10**15))
def test_a_whole_number_is_the_same_code_as_its_digits(number):
    assert as_code(float(number)) == as_code(str(number)) == str(number)
