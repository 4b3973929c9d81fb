"""Files as offices write them: totals, labels, code pages, archives, stray cells and stored dates."""

import gzip
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from laborlens.data.readers import precision, read_dataset, source_of
from laborlens.data.readers.dates import as_dates, clock_of
from laborlens.data.readers.totals import Totals, find_totals
from laborlens.project.spec import Data, Project
from laborlens.runtime import memory
from laborlens.runtime.errors import InputError


def persons(size=60, seed=1):
    rng = np.random.default_rng(seed)
    columns = {
        "id": np.arange(size) + 1,
        "hours": rng.integers(0, 5, size) * 500,
        "wage": rng.lognormal(3, 1, size).round(2),
        "kids": rng.integers(0, 3, size),
        "age": rng.integers(20, 60, size),
    }
    return pd.DataFrame(columns, dtype=float)


def read(path, **settings):
    return read_dataset(Data(file=str(path), **settings))


def said(dataset, severity):
    return " ".join(finding.message for finding in dataset.findings if finding.severity == severity)


def assert_same(dataset, table):
    pd.testing.assert_frame_equal(dataset.frame.reset_index(drop=True), table)


@pytest.fixture
def csv(tmp_path):
    return tmp_path / "a.csv"


SUMMARIES = {
    "sums": lambda table: table.agg(["sum"]),
    "rounded": lambda table: table.agg(["sum"]).round(),
    "means": lambda table: table.agg(["mean"]).round(2),
    "one sum": lambda table: table[["wage"]].agg(["sum"]),
    "several": lambda table: table.agg(["sum", "mean", "median", "min", "max", "count"]),
    "groups": lambda table: pd.concat([table.groupby(table.id % 2).sum(), table.agg(["sum"])]),
}


@pytest.mark.parametrize("kind", SUMMARIES)
@pytest.mark.parametrize("label", ["Yhteensä", None])
@pytest.mark.parametrize("at_top", [False, True])
def test_totals_are_known_by_their_figures(csv, kind, label, at_top):
    table = persons()
    totals = SUMMARIES[kind](table).assign(id=label)
    pd.concat([totals, table] if at_top else [table, totals])[table.columns].to_csv(csv, index=False)
    dataset = read(csv)
    assert_same(dataset, table)
    assert dataset.findings


def test_a_chosen_number_of_notes_holds(csv):
    pd.concat([persons(), persons().agg(["sum"])]).to_csv(csv, index=False)
    assert read(csv).detected.footer_rows == 1
    kept = read(csv, reading={"footer_rows": 0})
    assert len(kept.frame) == 61 and "row 62 are totals" in said(kept, "warning")


@pytest.mark.parametrize("size", [4, 6, 12, 60])
def test_real_persons_are_never_totals(size):
    for seed in range(40):
        assert find_totals(persons(size, seed)) == Totals()
        assert find_totals(persons(size, seed).drop(columns="id").sort_values("wage")) == Totals()


def test_a_rich_an_imputed_and_an_oddly_named_last_person_stay(csv):
    table = persons()
    for last in (table.iloc[0].mask(table.columns == "wage", table.wage.sum()), table.mean()):
        pd.concat([table, last.to_frame().T.assign(id=61)]).to_csv(csv, index=False)
        assert len(read(csv).frame) == 61
    table.assign(id=["Lee"] * 59 + ["Sum"]).to_csv(csv, index=False)
    assert len(read(csv).frame) == 60


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        persons().to_excel(book, sheet_name="Data", index=False)
        persons(90).to_excel(book, sheet_name="Old", index=False)
        book.sheets["Old"].hide()
    assert_same(read(path), persons())
    assert "“Old”" in said(read(path), "note")
    assert_same(read(path, reading={"sheet": "Old"}), persons(90))


@pytest.mark.parametrize("address", ["XFD1048576", "A900000", "XFD3", "B90", "K200"])
@pytest.mark.parametrize("cell", ["x", 5])
def test_a_stray_cell_in_a_workbook(tmp_path, address, cell):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="xlsxwriter") as book:
        persons().to_excel(book, sheet_name="Data", index=False)
        book.sheets["Data"].write(address, cell)
    dataset = read(tmp_path / "a.xlsx")
    assert_same(dataset, persons())
    assert dataset.findings


@pytest.mark.parametrize(
    ("page", "towns"),
    [
        ("cp1250", ["Łódź", "Wieś"]),
        ("cp1250", ["Plzeň", "Čáslav"]),
        ("cp1251", ["Київ", "Львів"]),
        ("cp1257", ["Rīga", "Cēsis"]),
        ("cp1254", ["Muğla", "İzmir"]),
        ("cp850", ["Tromsø", "Ås"]),
    ],
)
def test_the_projects_words_tell_the_code_page(csv, page, towns):
    csv.write_bytes(f"id,town\n1,{towns[0]}\n2,{towns[1]}\n".encode(page))
    state = {"name": "Home", "hours": 0, "when": f'town == "{towns[0]}"'}
    dataset = read_dataset(Project(data={"file": str(csv)}, states=[state]))
    assert list(dataset.frame.town) == towns and not said(dataset, "warning")


def test_doubtful_letters_get_a_warning_and_western_ones_none(csv):
    csv.write_bytes("id,town\n1,Łódź\n2,Białystok\n".encode("cp1250"))
    dataset = read(csv)
    assert list(dataset.frame.town) == ["Łódź", "Białystok"] and "encoding" in said(dataset, "warning")
    assert dataset.findings[0].details[0].words in dataset.findings[0].message
    csv.write_bytes("id,town\n1,Tromsø\n2,Besançon\n3,Köln\n4,São Paulo\n5,£5 a m²\n6,Ávila\n".encode("cp1252"))
    assert read(csv).findings == ()


def test_an_old_stata_file_in_another_code_page(tmp_path):
    path = tmp_path / "a.dta"
    pd.DataFrame({"town": ["Łódź".encode("cp1250").decode("latin-1")]}).to_stata(path, version=114)
    assert list(read(path, keep='town == "Łódź"').frame.town) == ["Łódź"]


def test_a_file_is_read_again_only_where_the_project_matters(csv):
    plain = Data(file=str(csv))
    worded = Data(file=str(csv), keep='town == "Plzeň"', year="id")
    for page, matters in (("cp1250", True), ("utf-8", False)):
        csv.write_bytes("id,town\n1,Plzeň\n".encode(page))
        dataset = read(csv)
        assert (source_of(plain, dataset) != source_of(worded, dataset)) == matters
    assert source_of(Project(data=plain, title="Lønn")) == source_of(Project(data=plain))


@pytest.mark.parametrize("heading", [False, ""])
@pytest.mark.parametrize(("separator", "decimal"), [" .", " ,", ",.", "\t.", ";,"])
def test_row_names_from_r(csv, heading, separator, decimal):
    persons().to_csv(csv, sep=separator, decimal=decimal, index_label=heading, quoting=2)
    pd.testing.assert_frame_equal(read(csv).frame.drop(columns="column_1").reset_index(drop=True), persons())


@pytest.mark.parametrize("qualtrics", [False, True])
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_labels_under_the_names(tmp_path, qualtrics, name):
    table = persons()
    rows = [{column: f"Your {column}, please?" for column in table}]
    if qualtrics:
        rows.append({column: f'{{"ImportId":"{column}"}}' for column in table})
    whole = pd.concat([pd.DataFrame(rows), table])
    (whole.to_csv if name == "a.csv" else whole.to_excel)(tmp_path / name, index=False)
    dataset = read(tmp_path / name)
    assert_same(dataset, table)
    assert (dataset.labels["age"], dataset.frame.index[0]) == ("Your age, please?", 2 + len(rows))


def test_a_first_person_who_answered_nothing_is_no_row_of_labels(csv):
    csv.write_text("id,pay,age\nA,refused,refused\nB,1,30\nC,2,40\nD,4,50\n")
    assert len(read(csv).frame) == 4


WRITERS = {
    "a.csv": lambda table, path: table.to_csv(path, index=False),
    "a.xlsx": lambda table, path: table.to_excel(path, index=False),
    "a.dta": pyreadstat.write_dta,
    "a.xpt": pyreadstat.write_xport,
}


@pytest.mark.parametrize("name", WRITERS)
def test_compressed_files(tmp_path, name):
    WRITERS[name](persons(), tmp_path / name)
    (tmp_path / f"{name}.gz").write_bytes(gzip.compress((tmp_path / name).read_bytes()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / name, f"folder/{name}")
        archive.writestr("README.txt", "words " * 9000)
    for packed in (f"{name}.gz", "a.zip"):
        assert_same(read(tmp_path / packed), persons())
        assert not said(read(tmp_path / packed), "warning")


def test_archives_with_several_files_damage_or_too_much(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("small.csv", persons(9).to_csv(index=False))
        archive.writestr("large.csv", persons().to_csv(index=False))
    dataset = read(tmp_path / "a.zip")
    assert dataset.sheets == ("small.csv", "large.csv") and "Read “large.csv”" in said(dataset, "warning")
    assert_same(read(tmp_path / "a.zip", reading={"sheet": "small.csv"}), persons(9))
    packed = gzip.compress(b"a,b\n" + b"1,2\n" * 100_000)
    (tmp_path / "cut.gz").write_bytes(packed[:-20])
    (tmp_path / "big.gz").write_bytes(packed)
    with pytest.raises(InputError, match="incomplete archive"):
        read(tmp_path / "cut.gz")
    monkeypatch.setattr(memory, "available_bytes", lambda: 100_000)
    with pytest.raises(InputError, match="GB of memory"):
        read(tmp_path / "big.gz")


@pytest.mark.parametrize(
    "form", ["{s}_{y}", "{s}{y}", "y{y}_{s}", "{y}_{s}", "X{y}.{s}", "{s} ({y})", "{s}{t}", "{s}_{t}", "y{t}_{s}"]
)
def test_patterns_of_wide_names(csv, form):
    names = [form.format(s=stem, y=year, t=str(year)[2:]) for stem in ("hours", "kids1") for year in (1999, 2000)]
    csv.write_text(f"id,age18,age25,{','.join(names)}\n7,0,1,10,20,1,2\n")
    expected = {"id": 7, "year": [1999, 2000], "age18": 0, "age25": 1, "hours": [10, 20], "kids1": [1, 2]}
    assert_same(read(csv, year="year"), pd.DataFrame(expected, dtype=float))


def test_a_years_column_that_the_project_names_stays(csv):
    csv.write_text("id,kids1_1997,kids1_1998\n1,0,2\n")
    frame = read(csv, year="year", keep="kids1_1997 == 0").frame
    assert (list(frame.kids1), list(frame.kids1_1997)) == ([0, 2], [0, 0])


@pytest.mark.parametrize(("separator", "cell"), [(";", "1.250,5"), (",", '"1250,5"'), (";", "1 250.5")])
def test_late_decimals_beside_dates(csv, separator, cell):
    rows = [("id", "day", "pay"), *((str(i), "31.12.1997", "0") for i in range(40_000))]
    rows[30_001] = ("30000", "31.12.1997", cell)
    csv.write_text("\n".join(map(separator.join, rows)))
    assert read(csv).frame.pay.max() == 1250.5


def test_late_decimals_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["pay", *["1"] * 4501, "2,5", *["1"] * 99])
    assert read(tmp_path / "a.xlsx").frame.pay.max() == 2.5


def test_single_precision_is_read_as_typed(tmp_path):
    typed = [37.4, 0.1, -1234.56, 99.9, 16777216]
    single = pd.DataFrame({"x": np.float32(typed), "exact": [0.1 + 0.2, 524288.125, 0, 0, 0]})
    single.to_stata(tmp_path / "a.dta", write_index=False)
    assert read(tmp_path / "a.dta").frame.to_dict("list") == {"x": typed, "exact": list(single.exact)}
    labels = {"x": {float(np.float32(37.4)): "Full time"}}
    pyreadstat.write_sav(
        single.astype(float), tmp_path / "a.sav", variable_value_labels=labels, missing_ranges={"x": [99.9]}
    )
    dataset = read(tmp_path / "a.sav")
    np.testing.assert_array_equal(dataset.frame.x, [37.4, 0.1, -1234.56, np.nan, 16777216])
    assert dataset.value_labels == {"x": {37.4: "Full time"}}


def test_restored_numbers_are_the_shortest_that_numpy_prints():
    single = np.random.default_rng(1).lognormal(0, 3, 5000).astype(np.float32)
    np.testing.assert_array_equal(precision.from_single(single.astype(float)), single.astype(str).astype(float))
    typed = np.array([37.4, -0.1, 999.9])
    cut = (typed.view(np.int64) >> 32 << 32).view(float)
    np.testing.assert_array_equal(precision.from_truncated(cut, 4, transport=False), typed)


@pytest.mark.parametrize("unit", ["td", "tc", "tw", "tm", "tq", "th", "ty"])
def test_stata_dates_are_text_in_the_year_column_only(tmp_path, unit):
    path = tmp_path / "a.dta"
    days = pd.DataFrame({"day": [datetime(1959, 1, 1), datetime(2000, 1, 1)]})
    days.to_stata(path, convert_dates={"day": unit}, write_index=False)
    assert list(read(path, year="DAY").frame.day) == ["1959-01-01", "2000-01-01"]
    dataset = read(path)
    assert list(dataset.frame.day) == list(pd.read_stata(path, convert_dates=False).day)
    for known in (None, dataset):
        assert source_of(Data(file=str(path)), known) != source_of(Data(file=str(path), year="day"), known)


@pytest.mark.parametrize("name", ["a.sav", "a.xpt", "a.xlsx"])
@pytest.mark.parametrize("moment", [datetime(1997, 12, 31, 23, 59), datetime(1998, 1, 1).date()])
def test_dates_of_spss_sas_and_workbooks(tmp_path, name, moment):
    WRITERS.get(name, pyreadstat.write_sav)(pd.DataFrame({"id": [1], "day": [moment]}), tmp_path / name)
    assert list(read(tmp_path / name, year="day").frame.day) == [moment.strftime("%Y-%m-%d")]


def test_plain_years_with_a_date_format_stay_years():
    assert list(as_dates(np.array([1997.0, 1998.0]), clock_of("SAS", "YEAR4."))) == [1997, 1998]


def test_subtotals_inside_the_table_get_a_warning(csv):
    table = persons()
    pd.concat([table[:30], table[:30].agg(["sum"]), table[30:]]).to_csv(csv, index=False)
    assert "Row 32 holds the sums" in said(read(csv), "warning")


def test_rows_of_notes_set_for_a_text_file_drop_nobody_from_stata(tmp_path):
    pyreadstat.write_dta(persons(), tmp_path / "a.dta")
    assert_same(read(tmp_path / "a.dta", reading={"footer_rows": 2}), persons())


def test_full_width_digits(csv):
    csv.write_text("id,pay\n1,\uff12\uff11\uff0e\uff15\n2,3\n", "utf-8")
    assert list(read(csv).frame.pay) == [21.5, 3]


def test_a_second_file_with_dates_is_matched_by_year(csv, tmp_path):
    csv.write_text("id,year\n1,1997\n1,1998\n")
    (tmp_path / "b.csv").write_text("id,year,hours\n1,31.12.1998,20\n1,31.12.1997,10\n")
    assert list(read(csv, person="id", year="year", second={"file": str(tmp_path / "b.csv")}).frame.hours) == [10, 20]
