import threading

import pytest
from pyqtgraph import TextItem
from PySide6.QtWidgets import QCheckBox, QProgressBar

from laborlens.reporting.items import Chart, Series
from laborlens.runtime.errors import InputError
from laborlens.study.robustness.variations import variations_of
from laborlens_app.state import robustness
from laborlens_app.widgets.chart_view import ChartView
from laborlens_app.widgets.table_view import TableView
from support.problems import job_choice_problem


@pytest.fixture
def opened(user, tmp_path):
    """With one variation ticked."""
    problem = job_choice_problem(500).changed(report__draws=0, scenarios=[{"name": "Raise", "wages": 1.1}])
    keys = sorted(variation.key for variation in variations_of(problem.project))
    user.open(problem.changed(robustness__skip=keys[1:]).save(tmp_path))
    user.go("Robustness")
    return user


@pytest.fixture
def held(monkeypatch):
    """The variations wait until this is set."""
    go_on = threading.Event()
    assess = robustness.assess

    def waiting(fitted, run, project, progress, saved_runs):
        while not go_on.wait(0.01):
            progress.stage("Held", 0.5)
        return assess(fitted, run, project, progress, saved_runs)

    monkeypatch.setattr(robustness, "assess", waiting)
    return go_on


def begin(user):
    user.click("Check robustness", settle=False)
    user.wait_until(lambda: "Held" in user.texts(), 120)


def wait_for_the_rest(user):
    live = user.window.worker.live
    user.wait_until(lambda: user.document.review.project is user.project and live.keys() == {"robustness"}, 120)


def test_one_click_estimates_and_checks_and_the_result_is_saved(opened, tmp_path):
    user = opened
    assert user.standing("Robustness") == "to do"
    user.click("Check robustness")
    robustness = user.document.run.robustness
    assert len(robustness.rows) == 2 and user.standing("Robustness") == "done"
    assert robustness.sentence in user.texts() and user.visible(ChartView) and user.visible(TableView)

    user.save_as(tmp_path / "kept.laborlens")
    user.trigger("Close project")
    user.open(tmp_path / "kept.laborlens")
    user.go("Robustness")
    assert robustness.sentence in user.texts() and user.standing("Robustness") == "done"
    assert not user.window.isWindowModified()


def test_edits_mark_it_out_of_date_until_it_is_updated(opened):
    user = opened
    user.click("Check robustness")
    user.go("Robustness", "Variations")
    unticked = next(box for box in user.visible(QCheckBox) if not box.isChecked())
    user.click(unticked.accessibleName())
    assert user.standing("Robustness") == "out of date" and user.standing("Estimate") == "done"
    user.click(unticked.accessibleName())
    assert user.standing("Robustness") == "done"

    user.go("Estimate", "Settings")
    user.fill("Most steps", "300")
    user.go("Robustness", "Results")
    assert "Out of date" in user.texts() and all("Out of date" in view.marking for view in user.visible(ChartView))
    user.estimate()
    user.go("Robustness", "Variations")
    assert user.standing("Robustness") == "out of date"
    user.click(next(box for box in user.visible(QCheckBox) if box.accessibleName().startswith("Run 1")).text())
    user.click("Update")
    assert len(user.document.run.robustness.rows) == 3 and user.standing("Robustness") == "done"
    assert user.visible(ChartView) and "Out of date" not in user.texts()


def test_cancel_leaves_the_run_as_it_was(opened, held):
    user = opened
    begin(user)
    page = user.workspace.page
    assert [bar.value() for bar in user.visible(QProgressBar) if page.isAncestorOf(bar)] == [50]
    user.click("Cancel", within=page)
    assert user.document.run.robustness is None and "was cancelled" in user.texts()
    held.set()
    user.click("Check robustness")
    assert user.standing("Robustness") == "done" and "was cancelled" not in user.texts()


def test_an_edit_and_estimations_meanwhile_lose_nothing(opened, held):
    user = opened
    begin(user)
    user.workspace.open_step("estimate")
    user.click("Estimate", settle=False)
    user.click("Cancel", settle=False, within=user.workspace.page)
    user.click("Estimate", settle=False)
    user.wait_until(lambda: len(user.document.runs) == 2, 120)
    user.document.edit("Edit", ("scenarios", 0, "wages"), 1.2)
    wait_for_the_rest(user)
    held.set()
    user.settle()
    run = user.document.run
    assert run.number == 2 and run.robustness and not run.stale_parts(user.project)
    assert user.project.scenarios[0].wages == 1.2 and user.standing("Robustness") == "out of date"
    user.trigger("Undo")
    assert user.standing("Robustness") == "done"
    assert user.estimate().sections("robustness")


def test_a_refusal_is_shown_on_the_page(opened, monkeypatch):
    def refuse(*_):
        raise InputError("No way. Mend it.")

    monkeypatch.setattr(robustness, "assess", refuse)
    opened.click("Check robustness")
    assert "No way. Mend it." in opened.texts() and opened.standing("Estimate") == "done"


def test_a_model_that_cannot_be_estimated_says_why(opened):
    opened.document.edit("Edit", ("data", "keep"), "no_such_column > 0")
    opened.settle()
    opened.click("Check robustness")
    assert "no_such_column" in opened.texts() and opened.workspace.page.start.isEnabled()


def test_dots_differ_in_shape_and_tell_their_values(qtbot):
    series = (
        Series(name="Main", mark="marker", y=[0.2]),
        Series(name="Sound", mark="dots", shape="circle", y=[0.3, None, None]),
        Series(name="Failed", mark="dots", shape="cross", y=[None, 1.5, None]),
    )
    view = ChartView(Chart(key="dots", title="", y_label="", categories=("A", "B", "C"), series=series))
    qtbot.addWidget(view)
    view.show()
    view.grab()
    line, *dots = view._plot.listDataItems()
    assert line.getData()[0].tolist() == [0.2, 0.2] and [item.opts["symbol"] for item in dots] == ["o", "x"]
    assert [item.pos().y() for item in view._plot.items if isinstance(item, TextItem)] == [2]
    assert view.hover_text(view._plot.vb.mapViewToScene(dots[1].points()[0].pos())).startswith("B\nFailed: 1.5")
