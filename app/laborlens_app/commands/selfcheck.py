"""`laborlens check`: runs an example of each family, and one with rules, through the window, and compares results."""

import sys
import tempfile
import zipfile
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler

from laborlens.data.readers import read_dataset
from laborlens.project.spec import Data
from laborlens.reporting.prose import voice_for
from laborlens.runtime.files import make_folder
from laborlens.runtime.progress import Progress
from laborlens.study.folder import ReportPaths
from laborlens.study.release import released
from laborlens.study.run import Run
from laborlens_app.commands.driver import Driver
from laborlens_app.export.report_files import ReportFiles
from laborlens_app.shell.launch import application, show_window
from laborlens_app.state.faults import record_fault
from laborlens_app.state.recent import remember_project

# For each example, what its figures must be, and how closely. None of these values came from LaborLens.
_EXPECTED: dict[str, dict[str, tuple[float, float]]] = {
    "nurses-transitions": {"log likelihood": (-60417.276, 0.05), "persistence.const": (0.415436, 0.0003)},
    "mroz-wives": {"log likelihood": (-1066.921, 0.05), "consumption.exponent": (0.606149, 0.01)},
    "quebec-specialists": {"rho": (-0.139, 0.04), "delta": (0.625, 0.01)},
    # The preference that its synthetic data were drawn from, and two rules applied by hand to the data's earnings.
    "us-families": {
        "leisure.children_under_6": (0.6, 0.15),
        "eitc": (17_666_380_918, 1e6),
        "social_security": (18_314_685_382, 1e6),
    },
}
_COSTED_FROM_THE_DATA = {"us-families"}


def _differences(run: Run | None, expected: dict[str, tuple[float, float]]) -> Iterator[str]:
    if run is None or run.verdict != "converged":
        yield "there is no result" if run is None else run.headline
        return
    figures = {name: parameter.estimate for name, parameter in run.parameters.items()}
    figures["log likelihood"] = run.log_likelihood
    if run.costing:
        figures |= run.costing.baseline.rules
    for name, (right, tolerance) in expected.items():
        figure = figures.get(name)
        if figure is None or abs(figure - right) > tolerance:
            yield f"{name} is {figure}, and should be within {tolerance} of {right}"


def _word_faults(run: Run, path: Path) -> Iterator[str]:
    """A built program can lack the templates and libraries that only a Word file needs."""
    try:
        files = ReportFiles(released(run), voice_for(run.project))
        list(files.draw_charts())
        files.write(ReportPaths([path], []))
        with zipfile.ZipFile(path) as archive:
            if b"Heading1" not in archive.read("word/document.xml"):
                yield "the brief in Word has no headings"
    except Exception as error:
        yield f"the brief could not be written in Word: {error!r}"


def _reader_faults() -> list[str]:
    """No example is in these formats, whose libraries a build can lack, or a policy can block."""
    faults = []
    for name in ("synthetic.parquet", "synthetic.rds"):
        path = resources.files("laborlens_resources") / "readable" / name
        try:
            hours = read_dataset(Data(file=str(path)), Progress()).frame["hours"].tolist()
        except Exception as error:
            faults.append(f"{name} could not be read: {error!r}")
        else:
            if hours != [0, 37.5]:
                faults.append(f"{name} was read wrongly")
    return faults


def _passes(name: str, faults: list[str]) -> bool:
    print(f"{name}: {'FAILED' if faults else 'ok'}", *faults, sep="\n  ", flush=True)
    return not faults


def _check_example(driver: Driver, name: str, screenshots: Path | None, scratch: Path) -> list[str]:
    driver.open_example(name)
    document = driver.workspace.document
    if name in _COSTED_FROM_THE_DATA:
        document.edit("Start from the data", ("report", "start"), "observed")
        driver.settle()
    driver.trigger("Estimate")
    path = scratch / f"{name}.laborlens"
    faults = [
        *_differences(document.run, _EXPECTED[name]),
        *(finding.message for finding in document.failures.values()),
    ]
    for place in driver.tour():
        if screenshots:
            driver.photograph(screenshots, f"{name}-{place}")
    if document.run:
        faults += _word_faults(document.run, path.with_suffix(".docx"))
    document.save(path)
    saved = document.run and document.run.pages
    driver.discard()
    driver.window.open_project(path)
    driver.settle()
    remember_project(path, keep=False)
    reopened = driver.workspace.document.run
    if (reopened and reopened.pages) != saved:
        faults.append("the saved project opens with other results")
    driver.discard()
    return faults + driver.messages()


def _pass_on(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    # Without a screen, Qt says this harmless thing on every page, and buries the verdict.
    if "propagateSizeHints" not in message:
        print(message, file=sys.stderr)


def check_installation(screenshots: Path | None) -> bool:
    if screenshots:
        make_folder(screenshots)
    application()
    previous_handler = qInstallMessageHandler(_pass_on)
    driver = Driver(show_window(warm=False))
    passed = [_passes("Parquet and R files", _reader_faults())]
    crashes: list[str] = []
    previous_hook = sys.excepthook
    sys.excepthook = lambda kind, error, trace: crashes.append(record_fault(error))
    driver.window.resize(1366, 728)
    try:
        if screenshots:
            driver.photograph(screenshots, "start")
        with tempfile.TemporaryDirectory() as scratch:
            for name in _EXPECTED:
                passed.append(_passes(name, _check_example(driver, name, screenshots, Path(scratch)) + crashes))
                crashes.clear()
    finally:
        sys.excepthook = previous_hook
        driver.discard()
        driver.window.close()
        qInstallMessageHandler(previous_handler)
    print(f"{passed.count(True)} passed, {passed.count(False)} failed")
    return all(passed)
