import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from laborlens.runtime import replacing, windows_files
from laborlens.runtime.errors import InputError
from laborlens.runtime.files import atomic_file, file_set, make_folder, require_writable, write_atomically
from laborlens.runtime.paths import is_gone, is_there, with_prefix, without_prefix
from support.drives import DRIVE_FAULTS, contents, open_in_excel, unplug, windows_error


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.setattr(replacing, "PAUSES", (0, 0, 0))
    (tmp_path / "table.csv").write_bytes(b"old")
    return tmp_path / "table.csv"


def windows_answers(monkeypatch, *codes):
    """ReplaceFileW fails with each code in turn, leaving the files as Microsoft documents, and then works."""
    waiting = list(codes)

    def replace_file(target, new, backup):
        code = waiting.pop(0) if waiting else 0
        if code in (0, 1177):
            target.rename(backup)
        if code:
            raise windows_error(code)
        new.rename(target)

    monkeypatch.setattr(replacing, "ON_WINDOWS", True)
    monkeypatch.setattr(windows_files, "replace_file", replace_file)


@pytest.mark.parametrize("codes", [(), (32, 32), (1175,), (1176, 33), (1177,), (1,), (5,), (50,), (87,)])
def test_a_scanner_is_waited_for_and_a_share_without_the_call_still_works(table, monkeypatch, codes):
    windows_answers(monkeypatch, *codes)
    copied = []
    monkeypatch.setattr(windows_files, "copy_rights", lambda old, new: copied.append(old.name))
    write_atomically(table, b"new")
    assert contents(table.parent) == {"table.csv": b"new"}
    assert bool(copied) == (codes in [(1,), (5,), (50,), (87,)])


@pytest.mark.parametrize("code", [32, 1175, 1176, 1177])
def test_a_file_that_stays_held_is_left_in_its_place(table, monkeypatch, code):
    windows_answers(monkeypatch, *[code] * 9)
    rename = Path.replace

    def held(path, target):
        if path.suffix == ".partial":
            raise windows_error(32)
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(InputError, match=r"such as Excel\. Close it there.*unchanged"):
        write_atomically(table, b"new")
    assert contents(table.parent) == {"table.csv": b"old"}


def change_several(folder):
    with file_set() as files:
        files.write(folder / "table.csv", b"new")
        files.write(folder / "added.csv", b"new")
        files.remove(folder / "stale.csv")
        files.write(folder / "last.csv", b"new")


@pytest.mark.skipif(sys.platform == "win32", reason="counts the renamings of other systems")
@pytest.mark.parametrize("failing", range(6))
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_set_is_put_back_whichever_step_fails(table, monkeypatch, failing, error):
    for name in ("stale.csv", "last.csv"):
        table.with_name(name).write_text(name)
    before = contents(table.parent)
    rename = Path.replace
    steps = iter(range(99))

    def counted(path, target):
        if next(steps) == failing:
            raise error
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", counted)
    with pytest.raises((InputError, KeyboardInterrupt)):
        change_several(table.parent)
    assert contents(table.parent) == before
    change_several(table.parent)
    assert contents(table.parent) == dict.fromkeys(["table.csv", "added.csv", "last.csv"], b"new")


def test_a_set_that_cannot_be_put_back_says_so_and_keeps_the_earlier_files(table, monkeypatch):
    make = replacing.Replacement.make
    with monkeypatch.context() as patched:

        def make_and_unplug(change, undoable):
            make(change, undoable)
            unplug(patched, table.parent)

        patched.setattr(replacing.Replacement, "make", make_and_unplug)
        with pytest.raises(InputError, match=r"does not answer.*both new and earlier files.*\.old"):
            change_several(table.parent)
    assert [path.read_bytes() for path in table.parent.glob(".table.csv.*.old")] == [b"old"]


@pytest.mark.parametrize("error", DRIVE_FAULTS, ids=str)
def test_a_drive_that_vanishes_during_a_save_is_named(table, monkeypatch, error):
    with monkeypatch.context() as patched:
        with pytest.raises(InputError, match=r"does not answer\. Connect it again"), atomic_file(table):
            unplug(patched, table.parent, error)
        with pytest.raises(InputError, match="does not answer"):
            make_folder(table.parent / "out")
        assert not is_there(table) and not is_gone(table)
    assert table.read_bytes() == b"old" and is_gone(table.with_name("other.csv"))


def test_excel_a_read_only_file_and_a_read_only_folder_each_get_their_own_words(table, monkeypatch):
    other = table.with_name("other.csv")
    other.touch()
    with monkeypatch.context() as patched:
        open_in_excel(patched, "table.csv", "other.csv")
        with pytest.raises(InputError, match=r"“table\.csv” and “other\.csv” are open in another program"):
            require_writable([table, other])
    other.chmod(0o444)
    with pytest.raises(InputError, match="The file is read-only") as refusal:
        require_writable([table, other])
    assert "Excel" not in str(refusal.value)

    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "denied")

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(InputError, match=r"The folder .* is read-only") as refusal:
        write_atomically(table, b"new")
    assert "Excel" not in str(refusal.value)


@pytest.mark.skipif(sys.platform != "linux", reason="rights of Linux")
def test_the_mode_and_group_are_kept_from_the_first_byte(table):
    group = 4321 if os.geteuid() == 0 else os.getgroups()[-1]
    os.chown(table, -1, group)
    table.chmod(0o660)
    with atomic_file(table):
        assert [path.stat().st_mode & 0o777 for path in table.parent.iterdir()] == [0o660] * 2
    assert (table.stat().st_mode & 0o777, table.stat().st_gid) == (0o660, group)


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="needs a file of a foreign group")
def test_a_group_that_cannot_be_kept_passes_no_rights_on(table, monkeypatch):
    os.chown(table, -1, 4321)
    table.chmod(0o660)

    def refuse(*_):
        raise PermissionError(errno.EPERM, "not permitted")

    monkeypatch.setattr(os, "chown", refuse)
    write_atomically(table, b"new")
    assert table.stat().st_mode & 0o777 == 0o600


def test_rescued_results_outlast_the_program_when_the_home_is_away_too(table):
    script = "from laborlens.runtime.folders import lasting_folder; print(lasting_folder('results'))"
    environment = os.environ | {"LABORLENS_HOME": str(table), "TMPDIR": str(table.parent)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert Path(printed.strip()).is_dir()


@pytest.mark.parametrize("name", ["a" * 250 + ".csv", "税" * 80 + ".csv"], ids=["latin", "three bytes a letter"])
def test_the_temporary_name_is_never_what_is_too_long(tmp_path, name):
    for content in (b"old", b"new"):
        write_atomically(tmp_path / name, content)
    assert contents(tmp_path) == {name: b"new"}


@pytest.mark.parametrize(
    ("plain", "extended"), [(r"S:\a\b.csv", r"\\?\S:\a\b.csv"), (r"\\host\share\b.csv", r"\\?\UNC\host\share\b.csv")]
)
def test_the_long_form_of_a_windows_path(plain, extended):
    assert with_prefix(plain) == extended and without_prefix(extended) == without_prefix(plain) == plain
