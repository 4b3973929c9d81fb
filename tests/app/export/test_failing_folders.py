import json
import re
from pathlib import Path

import pytest

import laborlens
from laborlens.study import pipeline
from laborlens_app.commands import batch
from laborlens_app.commands.cli import main
from laborlens_app.state.recent import recent_projects
from support.drives import contents, open_in_excel, unplug
from support.problems import job_choice_problem


@pytest.fixture(scope="module")
def problem():
    return job_choice_problem(500).changed(report__draws=0)


def kept_files(message):
    folder = Path(re.search("kept in “(.*?)”", message)[1])
    names = set(contents(folder))
    assert names == set(json.loads((folder / "results.json").read_bytes())["files"])
    return names


def test_a_table_in_excel_stops_a_run_before_it_starts(problem, tmp_path, monkeypatch, capsys):
    project = problem.save(tmp_path)
    out = tmp_path / "out"
    laborlens.run(project, out=out)
    before = contents(out)
    open_in_excel(monkeypatch, "parameters.csv")
    for module in (pipeline, batch):
        monkeypatch.setattr(module, "estimate", lambda *_: pytest.fail("The run began."))
    with pytest.raises(laborlens.InputError, match=r"parameters\.csv.*such as Excel"):
        laborlens.run(project, out=out)
    assert main(["run", str(project), "--out", str(out)]) == 2
    assert "such as Excel" in capsys.readouterr().err and contents(out) == before


@pytest.mark.parametrize("fault", ["Excel", "does not answer"])
def test_a_folder_that_fails_at_the_end_keeps_its_files_and_loses_no_run(problem, tmp_path, monkeypatch, capsys, fault):
    out = tmp_path / "out"
    laborlens.run(problem.changed(scenarios=[{"name": "Rise", "wages": 1.1}]).save(tmp_path), out=out)
    before = contents(out)
    with monkeypatch.context() as patched:

        def estimate(*arguments):
            if fault == "Excel":
                open_in_excel(patched, "reform-summary.csv")  # A table that this run would remove.
            else:
                unplug(patched, out)
            return pipeline.estimate(*arguments)

        patched.setattr(batch, "estimate", estimate)
        assert main(["run", str(problem.save(tmp_path)), "--out", str(out), "--probabilities"]) == 2
    message = capsys.readouterr().err
    assert fault in message and "is microdata" in message and contents(out) == before
    assert "parameters.csv" in kept_files(message) and "probabilities.csv" not in kept_files(message)


def test_a_fault_in_the_report_loses_no_run(problem, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(batch, "draw_reports", lambda run: 1 / 0)
    assert main(["run", str(problem.save(tmp_path)), "--out", str(tmp_path / "out"), "--report"])
    assert "parameters.csv" in kept_files(capsys.readouterr().err) and not contents(tmp_path / "out")


def test_the_window_writes_all_of_a_report_or_none(estimated, tmp_path, monkeypatch):
    out = tmp_path / "out"
    out.mkdir()
    for name in ("annex.xlsx", "annex-brief.docx"):
        (out / name).write_text("earlier")
    before = contents(out)
    open_in_excel(monkeypatch, "annex.xlsx")
    estimated.go("Report")
    estimated.files.append(out / "annex.html")
    estimated.will_answer("Replace")
    estimated.click("Save brief, annex and workbook…")
    estimated.qtbot.waitUntil(lambda: "such as Excel" in estimated.texts(), timeout=120_000)
    assert contents(out) == before


def test_the_window_outlasts_a_drive_that_vanishes(user, problem, tmp_path, monkeypatch):
    share = tmp_path / "share"
    share.mkdir()
    user.open(problem.save(share))
    saved = share / "study.laborlens"
    user.save_as(saved)
    with monkeypatch.context() as patched:
        unplug(patched, share)
        user.estimate()
        user.trigger("Save")
        assert "does not answer" in user.read_message() and user.window.isWindowModified()
        user.save_as(tmp_path / "copy.laborlens")
        user.trigger("Close project")
        user.open(saved)
        assert "does not answer" in user.read_message() and saved in recent_projects()
        user.open(tmp_path / "copy.laborlens")
        user.go("Data")
        user.files.append(share / "synthetic.csv")
        user.click("Choose file…")
        assert user.document.runs and "does not answer" in user.texts()
    user.click("Reload")
    assert user.standing("Data") == user.standing("Estimate") == "done"
