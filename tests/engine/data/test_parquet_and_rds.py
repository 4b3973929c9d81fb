"""Parquet and .rds files that pyarrow and R wrote, and the files that are only recognised."""

import bz2
import gzip
import lzma
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from laborlens.data.columns import Columns
from laborlens.data.readers import read_dataset
from laborlens.project.spec import Data
from laborlens.runtime import limits
from laborlens.runtime.errors import InputError
from laborlens.runtime.progress import Cancelled, Progress

FILES = Path(__file__).parents[2] / "fixtures" / "formats"
BOTH = ["types-snappy.parquet", "types.rds"]
IN_BOTH = {
    "id": ["9007199254740993", "9007199254740992", None],
    "wage": [37.4, None, None],
    "single": [37.4, 0.1, None],
    "works": [1, 0, None],
    "place": ["Tromsø", None, "Bodø"],
    "code": ["007", "010", None],
    "sector": ["public", None, "private"],
    "day": ["1997-12-31", "9999-12-31", None],
}
IN_PARQUET = IN_BOTH | {
    "unsigned": ["18446744073709551615", "1", None],
    "count": [1, None, -3],
    "amount": [1234.56, -0.07, None],
    "long": ["10000000000000000001", "10000000000000000000", None],
    "time": ["1969-12-31", "2021-01-01", None],
    "hash": ["0xff00", "0x1200", None],
    "nothing": [None, None, None],
}
IN_R = IN_BOTH | {
    "small": [1, -2, None],
    "count": [1, None, 3],
    "sequence": [1, 2, 3],
    "deferred": [100_000, None, 3],
    "wave": [2020, 2019, None],
    "time": ["2020-01-01", "2021-01-01", None],
    "sex": [1, 2, None],
    "hours": [40, None, None],
}


def read(path, progress=None, **settings):
    return read_dataset(Data(file=str(FILES / path), **settings), progress)


def cells(dataset):
    return {name: [None if pd.isna(cell) else cell for cell in column] for name, column in dataset.frame.items()}


@pytest.mark.parametrize("way", ["snappy", "gzip", "zstd", "brotli", "lz4", "spark", "version-2"])
def test_every_type_of_parquet(way):
    dataset = read(f"types-{way}.parquet")
    assert cells(dataset) == IN_PARQUET
    assert not dataset.findings and list(dataset.frame.index) == [1, 2, 3]


@pytest.mark.parametrize("way", ["", "-xz", "-bzip2", "-version-2"])
def test_every_type_of_r(way):
    dataset = read(f"types{way}.rds")
    assert cells(dataset) == IN_R and not dataset.findings
    assert dataset.labels == {"sex": "Kjønn"} and dataset.value_labels == {"sex": {1: "Man", 2: "Woman"}}
    assert list(dataset.frame["sector"].cat.categories) == ["private", "public"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ascii.rds", {name: IN_R[name] for name in ("count", "place", "sector", "day", "hours")}),
        ("data-table.rds", {"id": [7, 8], "hours": [0, 37.5]}),
        ("tibble.rds", {"id": [7, 8], "hours": [0, 37.5]}),
        ("row-names.rds", {"row_names": ["a", "b"]}),
        ("row-names.parquet", {"row_names": ["a", "b"]}),
        ("counted-index.parquet", {"id": [7, 8], "year": ["2020-01-01", "2021-01-01"]}),
        ("code-page.rds", {"place": ["Tromsø", "Bodø"]}),
        ("old-decimals.parquet", {"amount": [1234.56, -0.07]}),
    ],
)
def test_other_ways_to_store_a_table(name, expected):
    table = cells(read(name))
    assert {name: table[name] for name in expected} == expected


def test_a_chosen_encoding_holds_for_text_that_states_none():
    assert cells(read("code-page.rds", reading={"encoding": "cp1250"})) == {"place": ["Tromsř", "Bodř"]}
    with pytest.raises(InputError, match="not utf-8 text"):
        read("code-page.rds", reading={"encoding": "utf-8"})


@pytest.mark.parametrize("name", ["no-zone.parquet", "no-zone.rds"])
def test_a_year_that_rests_on_an_unknown_time_zone_gets_a_warning(name):
    assert not read(name).findings
    assert "wrong year" in read(name, year="year").findings[0].message


def test_new_year_in_a_known_zone_is_in_the_new_year():
    dataset = read("counted-index.parquet", year="year")
    assert not dataset.findings
    np.testing.assert_array_equal(Columns(dataset, Data(year="year")).values("year", ()), [2020, 2021])


@pytest.mark.parametrize("name", BOTH)
def test_the_content_decides_under_any_name_and_in_any_archive(name, tmp_path):
    content = (FILES / name).read_bytes()
    for other, pack in {"a.csv": bytes, "a.dta": bytes, "a.gz": gzip.compress, "a.xz": lzma.compress}.items():
        (tmp_path / other).write_bytes(pack(content))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, content)
    for path in tmp_path.iterdir():
        assert cells(read(path)) == cells(read(name))


@pytest.mark.parametrize("header", ["PAR1", "PARENT", "X", "A", "RDX", "BZh9", "ARROW1", "FEA1"])
def test_text_that_begins_like_a_signature_is_text(header, tmp_path):
    (tmp_path / "a.csv").write_text(f"{header}\n2\n3\n")
    assert cells(read(tmp_path / "a.csv")) == {header: [2, 3]}


def test_text_packed_with_bzip2(tmp_path):
    (tmp_path / "a.csv.bz2").write_bytes(bz2.compress(b"id,hours\n7,0\n8,40\n"))
    assert cells(read(tmp_path / "a.csv.bz2")) == {"id": [7, 8], "hours": [0, 40]}


def test_long_ids_match_between_the_two_files(tmp_path):
    (tmp_path / "a.csv").write_text("id,age\n9007199254740992,30\n9007199254740993,40\n")
    for name in BOTH:
        dataset = read(tmp_path / "a.csv", person="id", second={"file": str(FILES / name)})
        assert cells(dataset)["single"] == [0.1, 37.4]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nested.parquet", "“spells” are not single.*Save the file again"),
        ("nested.rds", "“spells” are not single.*Save the file again"),
        ("no-rows.parquet", "no rows"),
        ("no-rows.rds", "no rows"),
        ("encrypted.parquet", "without encryption"),
        ("encrypted-column.parquet", "without encryption"),
        ("list.rds", r'not a data frame.*readRDS\("list.rds"\)'),
        ("function.rds", "not a data frame"),
        ("ascii-integer64.rds", "ascii = TRUE"),
        ("workspace.RData", r'load\("workspace.RData"\).*saveRDS\(x, "workspace-converted.rds"\)'),
        ("table.feather", r'read_feather\("table.feather"\)'),
        ("table.arrows", r'read_ipc_stream\("table.arrows"\)'),
    ],
)
def test_what_is_not_read_gets_its_remedy(name, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        read(name)


@pytest.mark.parametrize("name", [*BOTH, "types-xz.rds", "types-bzip2.rds", "unpacked"])
def test_a_file_cut_anywhere_is_refused(name, tmp_path):
    content = gzip.decompress((FILES / "types.rds").read_bytes()) if name == "unpacked" else (FILES / name).read_bytes()
    for length in (*range(12, len(content), 37), len(content) - 1):
        (tmp_path / "cut").write_bytes(content[:length])
        with pytest.raises(InputError, match="damaged or incomplete"):
            read(tmp_path / "cut")


@pytest.mark.parametrize(("name", "place"), [("types-snappy.parquet", 30), ("types-bzip2.rds", 200)])
def test_a_changed_byte_is_noticed(name, place, tmp_path):
    content = bytearray((FILES / name).read_bytes())
    content[place] ^= 1
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / name)


def test_a_folder_of_parts_is_never_taken_for_the_whole_table(tmp_path):
    folder = tmp_path / "register"
    folder.mkdir()
    with pytest.raises(InputError, match=r"It is a folder\. Choose"):
        read(folder)
    first = shutil.copy(FILES / BOTH[0], folder / "part-00000.snappy.parquet")
    assert not read(first).findings
    shutil.copy(first, folder / "part-00001.snappy.parquet")
    assert "one part of a table" in read(first).findings[0].message
    with pytest.raises(InputError, match=r'open_dataset\("register"\)'):
        read(folder)


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("limit", ["ROWS", "COLUMNS"])
def test_the_limits_on_size_hold(name, limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="limit is 2"):
        read(name)


@pytest.mark.parametrize("name", BOTH)
def test_reading_reports_progress_and_can_be_cancelled(name):
    shares = []

    def cancel_halfway(text, done):
        shares.append(done or 0)
        if shares[-1] >= 0.5:
            progress.cancel()

    progress = Progress(cancel_halfway)
    with pytest.raises(Cancelled):
        read(name, progress)
    assert shares == sorted(shares) and 0.5 <= shares[-1] < 0.7
