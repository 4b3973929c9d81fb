"""Delimited text, wide panels and the second file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from laborlens.data.columns import Columns
from laborlens.data.readers import delimited, read_dataset
from laborlens.project.spec import Data
from laborlens.runtime import limits, memory
from laborlens.runtime.errors import InputError

PLAIN = "id,town,wage\n1,Tromsø,21.5\n2,Bodø,0.435\n3,Ås,1250\n"
TABLE = {"id": [1, 2, 3], "town": ["Tromsø", "Bodø", "Ås"], "wage": [21.5, 0.435, 1250]}


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_dataset(Data(file=str(path), **settings))

    return read


def cells(dataset):
    return {name: [None if pd.isna(each) else each for each in column] for name, column in dataset.frame.items()}


def notes(dataset):
    return " ".join(each.message for each in dataset.findings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    dataset = read(PLAIN.replace("\n", line_end).encode(encoding))
    assert (cells(dataset), dataset.detected.encoding, dataset.findings) == (TABLE, encoding, ())


@pytest.mark.parametrize(("separator", "decimal"), [",.", ";.", ";,", "\t.", "\t,", "|.", " ."])
def test_separators_and_decimal_marks(read, separator, decimal):
    dataset = read(PLAIN.translate({ord(","): separator, ord("."): decimal}))
    assert (cells(dataset), dataset.detected.separator, dataset.detected.decimal) == (TABLE, separator, decimal)


@pytest.mark.parametrize("large", ["1.250", "1 250", "1\u00a0250", "1\u202f250,0", "1'250"])
def test_thousands(read, large):
    assert cells(read(f"id;town;wage\n1;Tromsø;21,5\n2;Bodø;0,435\n3;Ås;{large}\n")) == TABLE


def test_one_convention_holds_for_every_column(read):
    assert cells(read("share;wage\n0,435;3,354\n1;1,610\n")) == {"share": [0.435, 1], "wage": [3.354, 1.61]}


def test_a_fraction_among_thousands_is_reported_and_never_435(read):
    dataset = read('id,pay\n1,"1,250"\n2,"0,435"\n3,7.5\n', reading={"decimal": "."})
    with pytest.raises(InputError, match="“0,435” in row 3"):
        Columns(dataset, Data()).numbers("pay")


def test_an_ambiguous_file_asks_and_takes_the_answer(read):
    text = "id;pay\n1;1,610\n2;3,354\n"
    with pytest.raises(InputError, match=r"“1,610” could have decimals"):
        read(text)
    assert cells(read(text, reading={"decimal": ","}))["pay"] == [1.61, 3.354]
    assert cells(read(text, reading={"decimal": "."}))["pay"] == [1610, 3354]


def test_marks_that_first_appear_late_in_a_file_count(read):
    whole = "id;pay\n" + "".join(f"{i};0\n" for i in range(40_000))
    assert read(whole + "40000;1.250\n40001;0,5\n").frame.pay.iloc[-2:].tolist() == [1250, 0.5]
    with pytest.raises(InputError, match="could have decimals"):
        read(whole + "40000;1.250\n")


def test_titles_empty_rows_and_notes_are_passed_over_and_reported(read):
    dataset = read("Survey 1997,,\n\n" + PLAIN.replace("2,B", ",,\n\n2,B") + "\nTotal,,1271.935\nSource: a register\n")
    assert cells(dataset) == TABLE
    assert list(dataset.frame.index) == [4, 7, 8]
    assert all(each in notes(dataset) for each in ("Survey 1997", "2 empty rows", "Total", "Source: a register"))


def test_overrides(read):
    text = "a:b\nid:miasto\n1:Łódź\n2:Kraków\n3:x\n".encode("cp1250")
    reading = {"encoding": "cp1250", "separator": ":", "header_row": 2, "footer_rows": 1}
    assert cells(read(text, reading=reading)) == {"id": [1, 2], "miasto": ["Łódź", "Kraków"]}


def test_missing_marks_and_declared_codes(read):
    dataset = read("id,pay\n1,.\n2,NA\n3,\n4,.a\n5,99\n6,refused\n7,-1\n8,2.5\n")
    numbers = Columns(dataset, Data(missing={"PAY": (99, "refused"), "*": (-1,)})).numbers("pay")
    np.testing.assert_array_equal(numbers, [np.nan] * 7 + [2.5])


@pytest.mark.parametrize("ids", [["007", "07", "7"], ["12345678901234567891", "12345678901234567892", "5"]])
@pytest.mark.parametrize("line", ["{},1.5\n", '"{}",1.5\n', " {} ,1.5\n"])
def test_ids_keep_every_digit(read, ids, line):
    assert cells(read("id,pay\n" + "".join(map(line.format, ids))))["id"] == ids


def test_spaces_and_case_in_headers_do_not_matter(read):
    columns = Columns(read(" ID ,Hourly\u00a0 Wage \n1,2.5\n"), Data())
    assert columns.formula("id + `hourly wage`").tolist() == [3.5]


def test_text_among_numbers_is_reported_with_its_rows(read):
    dataset = read("id,pay\n1,5\n2,ask\n3,6\n4,7\n5,ill\n6,8\n")
    assert "“ask” (row 3 and 6)" in notes(dataset)
    with pytest.raises(InputError, match="“ask” in rows 3 and 6"):
        Columns(dataset, Data()).numbers("pay")


@pytest.mark.parametrize("cell", ["(3400)", "3400-", "inf", "about 5", "12 kr"])
def test_an_unknown_spelling_is_reported_and_not_guessed(read, cell):
    assert f"“{cell}” (row 3)" in notes(read(f"id,pay\n1,5\n2,{cell}\n3,6\n"))


def test_a_short_row_is_reported(read):
    dataset = read("id,a,b\n1,2,3\n2,4\n3,5,6\n")
    assert cells(dataset)["b"] == [3, None, 6] and "Row 3 has fewer" in notes(dataset)


def test_pieces_do_not_change_the_result(read, monkeypatch):
    text = "id,note,pay\n" + "".join(f'{i},"a, ""b""\nc",{i}.5\n' for i in range(300)) + "0300,d,1\n"
    whole = cells(read(text))
    monkeypatch.setattr(delimited, "_PIECE_BYTES", 500)
    assert cells(read(text)) == whole
    assert (whole["id"][-2:], whole["note"][0], whole["pay"][299]) == (["299", "0300"], 'a, "b"\nc', 299.5)


@pytest.mark.parametrize(
    ("content", "reading", "message"),
    [
        ("", {}, "It is empty"),
        ("\n \n", {}, "It is empty"),
        ("id,pay\n", {}, "no rows"),
        ("id,town\n", {"footer_rows": 9}, "no rows"),
        ("1,2\n3,4\n", {}, "Add a row of names"),
        ("id,pay,pay\n1,2,3\n", {}, "More than one column"),
        ("id,a,b\n1,2,3\n2,3,4,5\n3,4,5\n", {}, "Row 3 has more values"),
        ('id,a\n1,"b\n2,c\n3,d\n', {}, "never closed"),
        (b"\x89PNG\0\0\x01\x02abcdefgh", {}, "not a table"),
        (PLAIN.encode() + b"4,x\xe9,1\n", {}, "UTF-8 text, but line 5 is not"),
        (PLAIN + "4,x\0,1\n", {}, "line 5 has a zero byte"),
        (b"PK\x03\x04broken", {}, "damaged"),
        (b"$FL2broken", {}, "damaged"),
        (PLAIN, {"encoding": "ascii"}, "not ascii text"),
        (PLAIN, {"encoding": "runes"}, "not a known encoding"),
        (PLAIN, {"separator": "::"}, "cannot separate"),
        (PLAIN, {"header_row": 40}, "Row 40 is empty"),
        (PLAIN, {"wide": True}, "No column names end in years"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, content, reading, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(content, reading=reading)


def test_a_file_that_has_moved(tmp_path):
    with pytest.raises(InputError, match="find it again"):
        read_dataset(Data(file=str(tmp_path / "gone.csv")))


def test_sizes_past_the_limits_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 1_000_000)
    width = limits.COLUMNS + 1
    many_columns = ",".join(f"v{i}" for i in range(width)) + "\n" + (",".join(["1.5"] * width) + "\n") * 60
    with pytest.raises(InputError, match="1,000,001 rows, and the limit is 1,000,000"):
        read("a,b\n" + "1,2\n" * 1_000_001)
    with pytest.raises(InputError, match="10,001 columns, and the limit is 10,000"):
        read(many_columns)
    monkeypatch.setattr(memory, "available_bytes", lambda: 100)
    with pytest.raises(InputError, match="GB of memory"):
        read(PLAIN)


WIDE = "id,sex,hours_1997,Hours_1998,job1997,job1998\n01,f,10,20,a,b\n02,m,,40,,c\n"


@pytest.mark.parametrize("settings", [{"year": "year"}, {"reading": {"wide": True}}])
def test_a_wide_panel_becomes_long(read, settings):
    dataset = read(WIDE, **settings)
    assert cells(dataset) == {
        "id": ["01", "01", "02"],
        "year": [1997, 1998, 1998],
        "sex": ["f", "f", "m"],
        "hours": [10, 20, 40],
        "job": ["a", "b", "c"],
    }
    assert list(dataset.frame.index) == [2, 2, 3] and "1 person-year without any value" in notes(dataset)


@pytest.mark.parametrize("settings", [{}, {"year": "year", "reading": {"wide": False}}])
def test_a_wide_panel_stays_wide_unless_years_are_wanted(read, settings):
    assert read(WIDE, **settings).frame.shape == (2, 6)


def test_two_columns_for_one_year_are_refused(read):
    with pytest.raises(InputError, match=r"hours_1997.*hours1997"):
        read("id,hours_1997,hours1997,hours_1998\n1,10,20,30\n", year="year")


def test_a_second_file_is_matched_by_person_and_year(read, tmp_path):
    other = tmp_path / "hours.csv"
    settings = {"person": "id", "year": "year", "second": {"file": str(other)}}
    other.write_text("ID;Year;hours\n2;1997;7,5\n1;1997;30\n")
    dataset = read("id,year\n1,1997\n1,1997\n2,1997\n2,1998\n", **settings)
    assert cells(dataset)["hours"] == [30, 30, 7.5, None] and "match no row" in notes(dataset)
    other.write_text("id,year,hours\n1,1997,1\n1,1997,2\n")
    with pytest.raises(InputError, match="repeats a person and year, in row 3"):
        read("id,year\n1,1997\n", **settings)


def test_an_old_excel_file_with_a_title_row():
    found = cells(read_dataset(Data(file=str(Path(__file__).parents[2] / "fixtures" / "synthetic.xls"))))
    assert found == {"id": ["007", "008"], "hours": [1500, 0], "wage": [180.5, None], "town": ["Tromsø", "Bodø"]}
