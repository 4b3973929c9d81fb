"""Tries the real Windows calls behind saving: files that are held open or read-only, and long paths.

Usage, on Windows or under wine: python packaging/windows/check_files.py FOLDER
FOLDER may be on a mapped drive or a network path, to try that drive.
"""

import os
import shutil
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from laborlens.data.readers import read_dataset
from laborlens.project import storage
from laborlens.project.spec import Data, Project
from laborlens.runtime.errors import InputError
from laborlens.runtime.files import file_set, make_folder, write_atomically
from laborlens.runtime.paths import full_path, system_path, with_prefix


def _refusal(action: Callable[[], None]) -> str:
    try:
        action()
    except InputError as error:
        return str(error)
    return ""


def _contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in Path(with_prefix(str(folder))).iterdir()}


def _write_both(folder: Path, content: bytes) -> None:
    with file_set() as files:
        files.write(folder / "a.csv", content)
        files.write(folder / "b.csv", content)


def _waits_for_a_scanner(folder: Path) -> bool:
    _write_both(folder, b"old")
    threading.Timer(0.4, system_path(folder / "b.csv").open("rb").close).start()
    _write_both(folder, b"new")
    return _contents(folder) == {"a.csv": b"new", "b.csv": b"new"}


def _names_a_held_file_and_changes_none(folder: Path) -> bool:
    _write_both(folder, b"old")
    with system_path(folder / "b.csv").open("rb"):
        message = _refusal(lambda: _write_both(folder, b"new"))
    return "Excel. Close it" in message and _contents(folder) == {"a.csv": b"old", "b.csv": b"old"}


def _names_a_read_only_file(folder: Path) -> bool:
    _write_both(folder, b"old")
    system_path(folder / "b.csv").chmod(0o444)
    message = _refusal(lambda: _write_both(folder, b"new"))
    system_path(folder / "b.csv").chmod(0o666)
    return "The file is read-only" in message


def _reopens_a_project_with_its_data(folder: Path) -> bool:
    data = folder / "data.csv"
    write_atomically(data, b"hours,wage\n1,2\n3,4\n")
    for title in ("Old", "New"):
        storage.save(folder / "study.laborlens", Project(title=title, data=Data(file=str(data))))
    project = storage.load(folder / "study.laborlens").project
    return project.title == "New" and project.data.file == str(data) and len(read_dataset(project.data).frame) == 2


def main(parent: Path) -> int:
    top = full_path(parent) / f"check-{os.urandom(3).hex()}"
    checks = (
        _waits_for_a_scanner,
        _names_a_held_file_and_changes_none,
        _names_a_read_only_file,
        _reopens_a_project_with_its_data,
    )
    failures = 0
    for length in (len(str(top)) + 10, 235, 252, 400):
        for number, check in enumerate(checks):
            folder = top / f"{length}-{number}"
            while (room := length - len(str(folder)) - 1) > 0:
                folder /= "x" * min(room, 100)
            make_folder(folder)
            passed = check(folder)
            failures += not passed
            print("ok    " if passed else "FAILED", f"{len(str(folder))} characters:", check.__name__.replace("_", " "))
    shutil.rmtree(with_prefix(str(top)))
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
