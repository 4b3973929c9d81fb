import errno
import zipfile

import pandas as pd
import pyreadstat
import pytest
from xlsxwriter import Workbook

from laborlens.data.readers import read_dataset, source
from laborlens.project import storage
from laborlens.project.spec import Data, Project
from laborlens.runtime.errors import InputError
from support.drives import DRIVE_FAULTS, unplug

FRAME = pd.DataFrame({"hours": [float(row) for row in range(3000)], "wage": 12.5})


def write(path):
    if path.suffix == ".xlsx":
        with Workbook(path) as book:
            sheet = book.add_worksheet()
            for place, row in enumerate([list(FRAME), *FRAME.head(50).to_numpy().tolist()]):
                sheet.write_row(place, 0, row)
    elif path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("data.csv", FRAME.to_csv(index=False))
    elif path.suffix == ".csv":
        FRAME.to_csv(path, index=False)
    else:
        {".dta": pyreadstat.write_dta, ".sav": pyreadstat.write_sav}[path.suffix](FRAME, str(path))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".zip", ".dta", ".sav"])
def test_no_failed_read_passes_for_a_damaged_or_shorter_file(tmp_path, monkeypatch, suffix):
    path = tmp_path / f"data{suffix}"
    write(path)
    noting = source._NotingFile._noting
    calls = []
    failing = None

    def fail(*_):
        raise OSError(errno.EIO, "Input/output error")

    def counted(file, call, *arguments):
        calls.append(call)
        return noting(file, fail if len(calls) == failing else call, *arguments)

    monkeypatch.setattr(source._NotingFile, "_noting", counted)
    read_dataset(Data(file=str(path)))
    total = len(calls)
    assert total > 2
    for failing in range(1, total + 1):  # noqa: B007
        calls.clear()
        with pytest.raises(InputError, match="does not answer"):
            read_dataset(Data(file=str(path)))


@pytest.mark.parametrize("error", DRIVE_FAULTS, ids=str)
def test_data_and_projects_on_a_drive_that_is_away(tmp_path, monkeypatch, error):
    unplug(monkeypatch, tmp_path / "share", error)
    data = Data(file=str(tmp_path / "share" / "data.csv"))
    with pytest.raises(InputError, match=r"does not answer\. Connect it again"):
        read_dataset(data)
    with pytest.raises(InputError, match=r"does not answer\. Connect it again"):
        storage.load(tmp_path / "share" / "study.laborlens")
    storage.save(tmp_path / "copy.laborlens", Project(data=data))
    assert storage.load(tmp_path / "copy.laborlens").project.data == data
