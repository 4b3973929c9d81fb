"""Two analysts, each at a real window, and one folder."""

import errno
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QProgressDialog, QPushButton

from laborlens.project import storage
from laborlens.project.editing import edited
from laborlens_app.commands.cli import main
from laborlens_app.shell.launch import show_window
from laborlens_app.state import jobs, locks, presence, versions
from laborlens_app.widgets import dialogs, waiting
from support.problems import habit_problem
from support.user import User

CRASH = """
import os, sys
from pathlib import Path
from laborlens_app.state import autosave
from laborlens_app.commands.driver import Driver
from laborlens_app.shell.launch import application, show_window

autosave.DELAY_MS = 0
application()
driver = Driver(show_window(warm=False))
path = Path(sys.argv[1])
driver.window.open_project(path)
driver.settle()
driver.workspace.document.edit("Retitle", ("title",), "Before the crash")
driver.wait_until(lambda: driver.workspace.autosave.copy.path.exists() and list(path.parent.glob(".*.lock")))
os._exit(9)
"""
both_kinds = pytest.mark.parametrize("study", [".laborlens", ".toml"], indirect=True)


@pytest.fixture(scope="module")
def problem():
    return habit_problem(300).changed(report__draws=0, title="Original")


@pytest.fixture
def study(request, problem, tmp_path):
    path = tmp_path / "share" / f"study{getattr(request, 'param', '.laborlens')}"
    path.parent.mkdir()
    storage.save(path, storage.load(problem.save(tmp_path)).project)
    return path


@pytest.fixture
def proposed(user, monkeypatch):
    """The file dialog takes the next of the user's files, or else accepts what it proposes."""
    paths = []

    def choose(parent, title, name, kinds, folder=None):
        paths.append((folder or Path()) / f"{name}{next(iter(kinds))}")
        return user.files.pop(0) if user.files else paths[-1]

    monkeypatch.setattr(dialogs, "choose_destination", choose)
    monkeypatch.setattr(locks.getpass, "getuser", lambda: "kari")
    return paths


@pytest.fixture
def other(user, qtbot):
    colleague = User(show_window(warm=False), qtbot)
    colleague.files = user.files
    yield colleague
    unread = colleague.messages()
    colleague.discard()
    colleague.window.close()
    colleague.window.deleteLater()
    assert not unread


@pytest.fixture
def brisk(monkeypatch):
    monkeypatch.setattr(presence, "RENEW_SECONDS", 0.02)


def retitle(user, title):
    user.go("Data", "About")
    user.fill("Title", title)


def title_in(path):
    return storage.load(path).project.title


def save_as_1_0_0(path, title):
    """It leaves no lock, and here not even a new time stamp."""
    before = path.stat()
    storage.save(path, edited(storage.load(path).project, ("title",), title))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def locks_on(path):
    return list(path.parent.glob(f".{path.name}.*.lock"))


def open_and_lock(user, path):
    count = len(locks_on(path))
    user.open(path)
    user.wait_until(lambda: len([lock for lock in locks_on(path) if lock.stat().st_size]) > count, 60)


def lock_of_ola(path, renewals=1, age=0):
    file = path.with_name(f"{locks._prefix(path)}{'a' * 16}.lock")
    file.write_text(json.dumps({"user": "ola", "computer": "FIN-0412", "since": time.time(), "renewals": renewals}))
    os.utime(file, (time.time() - age,) * 2)
    return file


def notice(user):
    return " ".join(finding.message for finding in user.workspace.colleagues.findings)


@both_kinds
def test_one_analyst_is_never_told_or_asked(user, study, monkeypatch):
    monkeypatch.setattr(dialogs, "ask", lambda *given: pytest.fail(given[1]))
    user.open(study)
    for title in ("First", "Second"):
        retitle(user, title)
        os.utime(study, (1e9, 1e9))
        assert user.window.save() and title_in(study) == title
        user.open(study)
        assert not user.workspace.colleagues.isVisible()
    user.save_as(study)
    older = Path(shutil.copy(study, study.with_stem("older")))
    user.save_as(older)
    assert not user.workspace.colleagues.isVisible() and not user.window.isWindowModified()
    user.trigger("Close project")
    assert sorted(study.parent.iterdir()) == [older, study]


def test_opening_says_who_where_and_since_when(user, study, proposed):
    lock_of_ola(study)
    user.open(study)
    assert "ola has had “study.laborlens” open on FIN-0412 since " in user.texts()
    user.click("Save a copy…")
    assert user.document.path == study.with_stem("study (kari)") and "FIN-0412" not in user.texts()


def test_the_first_learns_of_the_second_when_she_saves(user, other, study):
    open_and_lock(user, study)
    open_and_lock(other, study)
    assert "open in another window" in other.texts()
    retitle(user, "First")
    assert user.window.save() and "open in another window" in user.texts()


def test_she_learns_of_him_even_if_she_saves_as_she_closes(user, study, monkeypatch):
    monkeypatch.setattr(presence, "RENEW_SECONDS", 600)
    open_and_lock(user, study)
    retitle(user, "First")
    lock_of_ola(study)
    asked = []
    monkeypatch.setattr(dialogs, "ask", lambda _, text, answers: asked.append(text) or answers[0])
    user.trigger("Close project")
    assert "Your work is saved. ola has had" in asked[1] and title_in(study) == "First"


def test_the_notice_comes_and_goes_by_itself(brisk, user, other, study):
    user.open(study)
    other.open(study)
    user.wait_until(lambda: notice(user), 60)
    other.trigger("Close project")
    user.wait_until(lambda: not user.workspace.colleagues.isVisible(), 60)


@both_kinds
def test_the_second_to_save_gets_a_copy_by_default(user, other, study, proposed):
    open_and_lock(user, study)
    other.open(study)
    retitle(user, "Hers")
    retitle(other, "His")
    assert user.window.save()
    study.with_stem("study (kari)").touch()
    asked = other.will_answer("Cancel")
    assert not other.window.save() and other.window.isWindowModified()
    assert "has been changed" in asked[0] and "another window since" in asked[0]

    def press_default():
        box = QApplication.activeModalWidget()
        box.defaultButton().click() if box else QTimer.singleShot(5, press_default)

    QTimer.singleShot(0, press_default)
    assert other.window.save() and proposed == [study.with_stem("study (kari 2)")]
    assert (title_in(study), title_in(proposed[0])) == ("Hers", "His")
    assert len(locks_on(study)) == 1 and not notice(other)


@both_kinds
def test_replacing_keeps_the_version_of_a_colleague_without_a_lock(user, study):
    user.open(study)
    retitle(user, "Hers")
    save_as_1_0_0(study, "Lanigiro")
    theirs = study.read_bytes()
    user.will_answer("Replace it")
    assert user.window.save() and title_in(study) == "Hers"
    (kept,) = study.parent.glob("study (replaced *")
    assert kept.read_bytes() == theirs and kept.name in user.window.statusBar().currentMessage()


def test_a_save_during_the_writing_is_not_overwritten(user, study, monkeypatch):
    user.open(study)
    retitle(user, "Hers")
    flush = versions.flush_to_disk
    monkeypatch.setattr(versions, "flush_to_disk", lambda file: save_as_1_0_0(study, "His") or flush(file))
    asked = user.will_answer("Cancel")
    assert not user.window.save() and "has been changed" in asked[0] and title_in(study) == "His"


def test_save_as_onto_an_open_project_asks(user, other, study):
    open_and_lock(other, study)
    user.open(Path(shutil.copy(study, study.with_stem("mine"))))
    retitle(user, "Hers")
    asked = user.will_answer("Replace it")
    user.save_as(study)
    (kept,) = study.parent.glob("study (replaced *")
    assert "is in use" in asked[0] and (title_in(study), title_in(kept)) == ("Hers", "Original")
    assert notice(user) and not locks_on(study.with_stem("mine"))


def test_the_save_when_closing_asks_too(user, study, monkeypatch):
    user.open(study)
    retitle(user, "Hers")
    save_as_1_0_0(study, "His")
    answers = ["Save", "Cancel"]
    monkeypatch.setattr(dialogs, "ask", lambda *_: answers.pop(0))
    assert not user.window.close() and not answers
    assert title_in(study) == "His" and user.project.title == "Hers"


def test_saved_work_that_was_overwritten_is_offered_a_copy_on_closing(user, study, proposed):
    user.open(study)
    retitle(user, "Hers")
    user.trigger("Save")
    save_as_1_0_0(study, "His")
    asked = user.will_answer("Save a copy…")
    user.trigger("Close project")
    assert "may no longer hold your work" in asked[0] and user.window.workspace is None
    assert (title_in(study), title_in(proposed[0])) == ("His", "Hers")


def test_a_moved_file_is_not_put_back_in_silence(user, study):
    user.open(study)
    retitle(user, "Hers")
    study.rename(study.with_stem("moved"))
    asked = user.will_answer("Save here again")
    assert user.window.save() and "moved, renamed or deleted" in asked[0] and title_in(study) == "Hers"


def test_a_crash_leaves_no_notice_and_recovery_spares_newer_work(user, study, proposed):
    assert subprocess.run([sys.executable, "-c", CRASH, study], timeout=120).returncode == 9
    (left,) = locks_on(study)
    save_as_1_0_0(study, "His")
    user.will_answer("Recover")
    assert user.window.offer_recovery()
    user.settle()
    assert not notice(user) and not left.exists()
    user.will_answer("Save a copy…")
    assert user.window.save()
    assert (title_in(study), title_in(proposed[0])) == ("His", "Before the crash")


@pytest.mark.parametrize("age", [-7200, 7200])
def test_a_silent_lock_goes_whatever_its_clock_says(brisk, user, study, monkeypatch, age):
    file = lock_of_ola(study, age=age)
    user.open(study)
    retitle(user, "Hers")
    assert "ola" in notice(user) and user.window.save()
    monkeypatch.setattr(locks, "STALE_SECONDS", 0.1)
    user.wait_until(lambda: not notice(user) and not file.exists(), 60)


def test_an_ancient_lock_counts_only_if_it_is_renewed(study):
    lookout = locks.Lookout(study, "b")
    lock_of_ola(study, age=1e7)
    assert not lookout.holders()
    lock_of_ola(study, renewals=2, age=1e7)
    assert [holder.user for holder in lookout.holders()] == ["ola"]


@pytest.mark.parametrize("content", [b"", b"\xff\0", b"[]", b'{"user": 1, "computer": 2, "since": 1e99}'])
def test_a_damaged_lock_is_passed_over(study, content):
    lock_of_ola(study).write_bytes(content)
    assert not locks.Lookout(study, "b").holders()


def test_the_lock_follows_the_project(user, study):
    second = study.with_stem("second")
    open_and_lock(user, study)
    user.save_as(second)
    user.wait_until(lambda: locks_on(second) and not locks_on(study), 60)
    user.open(study)
    user.wait_until(lambda: locks_on(study) and not locks_on(second), 60)
    assert user.window.close() and not locks_on(study)


def test_a_read_only_folder_opens_and_shows_who_is_there(user, study, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    theirs = lock_of_ola(study)
    monkeypatch.setattr(Path, "write_bytes", refuse)
    user.open(study)
    assert "ola" in notice(user) and locks_on(study) == [theirs]


def test_a_vanished_drive_keeps_the_work_and_offers_another_place(brisk, user, study, tmp_path):
    open_and_lock(user, study)
    retitle(user, "Hers")
    study.parent.rename(tmp_path / "away")
    assert not user.window.save() and user.window.isWindowModified()
    assert "“study.laborlens” was not saved" in user.messages()[0]
    user.settle()
    assert title_in(user.workspace.autosave.copy.path) == "Hers"
    user.files.append(tmp_path / "rescued.laborlens")
    user.click("Save elsewhere…")
    user.wait_until(lambda: not user.window.isWindowModified(), 60)
    assert title_in(tmp_path / "rescued.laborlens") == "Hers"


def test_a_hanging_drive_can_be_given_up_and_writes_nothing_later(user, study, monkeypatch):
    user.open(study)
    retitle(user, "Hers")
    back = threading.Event()
    content = storage.content_for
    monkeypatch.setattr(storage, "content_for", lambda *given: back.wait(60) and content(*given))
    monkeypatch.setattr(jobs, "file_stamp", lambda _: back.wait(60) and None)
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 0.05)
    user.workspace.jobs.notice_changed_file()

    def give_up():
        box = QApplication.activeModalWidget()
        if isinstance(box, QProgressDialog):
            box.findChild(QPushButton).click()
        else:
            QTimer.singleShot(5, give_up)

    QTimer.singleShot(0, give_up)
    assert not user.window.save() and "did not answer" in user.read_message()
    back.set()
    user.wait_until(lambda: sum(thread.name == "laborlens-errand" for thread in threading.enumerate()) == 1, 60)
    assert title_in(study) == "Original" and user.window.isWindowModified()


def test_a_batch_run_takes_no_lock(study, tmp_path):
    lock_of_ola(study)
    before = study.parent.stat().st_mtime_ns
    assert main(["run", str(study), "--out", str(tmp_path / "out")]) in (0, 1)
    assert study.parent.stat().st_mtime_ns == before
