import errno
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from laborlens.families.choice.likelihood import ChoiceLikelihood
from laborlens.project.storage import load
from laborlens_app.state import autosave
from laborlens_app.state.faults import log_path
from laborlens_app.state.recovery import abandoned_copies
from support.problems import habit_problem

CRASH = """
import os, sys
from pathlib import Path
from laborlens_app.state import autosave
from laborlens_app.commands.driver import Driver
from laborlens_app.shell.launch import application, show_window

autosave.DELAY_MS = 0
application()
driver = Driver(show_window(warm=False))
driver.window.open_project(Path(sys.argv[1]))
driver.settle()
driver.workspace.document.edit("Retitle", ("title",), "Typed before the crash")
driver.wait_until(driver.workspace.autosave.copy.path.exists)
os._exit(9)
"""


@pytest.fixture(scope="module")
def problem():
    return habit_problem(900).changed(report__draws=0)


@pytest.fixture
def saved(user, problem, tmp_path):
    user.open(problem.save(tmp_path))
    user.estimate()
    user.save_as(tmp_path / "study.laborlens")
    return tmp_path / "study.laborlens"


def retitle(user, title="Changed"):
    user.go("Data", "About")
    user.fill("Title", title)


def test_work_is_recovered_after_a_crash(user, saved):
    pages = user.document.run.pages
    user.trigger("Close project")
    assert subprocess.run([sys.executable, "-c", CRASH, saved]).returncode == 9
    asked = user.will_answer("Decide later")
    assert not user.window.offer_recovery() and "“Typed before the crash” had unsaved work" in asked[0]
    user.will_answer("Recover")
    assert user.window.offer_recovery()
    user.settle()
    assert user.project.title == "Typed before the crash" and user.document.run.pages == pages
    assert user.window.isWindowModified() and user.standing("Estimate") == "done"
    user.trigger("Save")
    assert load(saved).project.title == "Typed before the crash"
    assert not user.workspace.autosave.copy.folder.exists()


def test_a_running_windows_copy_is_not_offered_and_goes_when_discarded(user, problem, tmp_path, monkeypatch):
    monkeypatch.setattr(autosave, "DELAY_MS", 0)
    user.open(problem.save(tmp_path))
    retitle(user)
    copy = user.workspace.autosave.copy
    user.wait_until(copy.path.exists, 60)
    assert not list(abandoned_copies())
    user.will_answer("Cancel")
    assert not user.window.close() and copy.path.exists()
    asked = user.will_answer("Discard")
    user.trigger("Close project")
    assert "not saved" in asked[0] and not copy.folder.exists()


def test_closing_asks_about_a_running_job(user, saved, monkeypatch):
    evaluate, release = ChoiceLikelihood.evaluate, threading.Event()
    monkeypatch.setattr(ChoiceLikelihood, "evaluate", lambda *given: release.wait(60) and evaluate(*given))
    user.click("Estimate", settle=False)
    asked = user.will_answer("Keep working")
    assert not user.window.close() and "still running" in asked[0]
    release.set()
    user.settle()
    assert len(user.document.runs) == 2


@pytest.mark.parametrize(
    ("holder", "step", "code", "message"),
    [
        (os, "fsync", errno.ENOSPC, "The disk is full"),
        (Path, "replace", errno.EACCES, "open in another program, such as Excel"),
        (Path, "open", errno.EROFS, "read-only"),
    ],
)
def test_a_failed_save_is_explained_and_leaves_the_old_file(user, saved, monkeypatch, holder, step, code, message):
    before = {path: path.read_bytes() for path in saved.parent.iterdir() if path.suffix != ".lock"}
    retitle(user)

    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patched:
        patched.setattr(holder, step, fail)
        assert not user.window.save()
    assert message in user.read_message() and user.window.isWindowModified()
    assert {path: path.read_bytes() for path in saved.parent.iterdir() if path.suffix != ".lock"} == before


def test_results_open_without_their_data_which_can_be_relinked(user, saved):
    user.go("Elasticities", "By state")
    grid = user.table("elasticities-by-state")
    user.trigger("Close project")
    moved = saved.with_name("synthetic.csv").rename(saved.with_name("moved.csv"))
    user.open(saved)
    user.go("Elasticities", "By state")
    assert user.table("elasticities-by-state") == grid and user.standing("Data") == "needs attention"
    user.go("Data")
    user.files.append(moved)
    user.click("Choose file…")
    assert user.standing("Data") == user.standing("Estimate") == "done"
    moved.write_text("\n".join(moved.read_text().splitlines()[:-3]))
    user.click("Reload")
    user.go("Elasticities")
    assert user.standing("Estimate") == "out of date" and "The data file has changed" in user.texts()


def test_an_unexpected_error_is_shown_and_logged_without_data(user, saved, monkeypatch):
    def fail(*_):
        raise ValueError("person 01017012345 earns " + str(654_321))

    monkeypatch.setattr(ChoiceLikelihood, "evaluate", fail)
    user.click("Estimate")
    assert "unexpected error" in user.read_message() and len(user.document.runs) == 1
    log = log_path().read_text()
    assert "ValueError" in log and "in fail" in log and "01017012345" not in log and "654321" not in log


def test_a_dropped_file_is_opened(user, problem, tmp_path):
    problem.save(tmp_path)
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(tmp_path / "synthetic.csv"))])
    user.window.dropEvent(
        QDropEvent(QPointF(), Qt.DropAction.CopyAction, content, Qt.MouseButton.LeftButton, Qt.KeyboardModifier(0))
    )
    user.settle()
    user.click("Skip: set it up by hand")
    assert len(user.document.dataset.frame) == len(problem.frame)


def test_python_opens_no_socket_from_data_to_report(problem, tmp_path):
    watched = (
        "import sys; used = []\n"
        "sys.addaudithook(lambda event, _: used.append(event) if event in ('socket.__new__', 'socket.getaddrinfo')"
        " else None)\n"
        "from laborlens_app.commands.cli import main\n"
        "print(main(sys.argv[1:]), used, 'PySide6.QtNetwork' in sys.modules)"
    )
    command = [sys.executable, "-c", watched, "run", problem.save(tmp_path), "--out", tmp_path / "out", "--report"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.split() == ["0", "[]", "False"]
