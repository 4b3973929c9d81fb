"""How soon the window appears, how long it ever stalls, and how soon Cancel acts."""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

from timing import answer_of, lasting, line, seconds

from laborlens.runtime.folders import user_folder
from laborlens.version import __version__

RULES_CASE = Path(__file__).resolve().parents[3] / "shared/cases/budgets/lone-mothers-observed/project.toml"
FIRST_WINDOW = """
import os
from laborlens_app.shell.launch import application, show_window
running, window = application(), show_window()
running.processEvents()
print(0, flush=True)
os._exit(0)
"""
WARM_UP = """
import time
from laborlens.runtime.progress import Progress
from laborlens.study.warm_up import warm_up
began = time.perf_counter()
warm_up(Progress())
print(time.perf_counter() - began)
"""


def window():
    from scaling import register

    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    line("Start of Python to the first window", lasting(seconds(lambda: answer_of("-c", FIRST_WINDOW), 3)))
    with tempfile.TemporaryDirectory() as folder:
        fresh = os.environ | {"LABORLENS_KERNEL_CACHE": folder, "LABORLENS_HOME": folder}
        for work in ("Compiling the kernels, where the shipped ones do not serve", "Loading them at later starts"):
            line(work, lasting(answer_of("-c", WARM_UP, env=fresh)))
        found = answer_of(__file__, register(200_000).save(Path(folder)), env=fresh)
    for work, stall in found["stalls"].items():
        line(f"Longest stall during {work}, 1,000,000 rows", "", lasting(stall), "≤ 100 ms", stall <= 0.1)
    line(
        "Cancel, until the work has stopped", "worst of 8", lasting(found["cancel"]), "≤ 500 ms", found["cancel"] <= 0.5
    )


def window_loads():
    """A survey under rules, and refits that are long enough to start a worker process."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    answer_of("-c", WARM_UP)
    with tempfile.TemporaryDirectory() as home:
        kernels = os.environ.get("LABORLENS_KERNEL_CACHE") or str(user_folder(f"kernels/{__version__}"))
        variables = os.environ | {"LABORLENS_KERNEL_CACHE": kernels, "LABORLENS_HOME": home}
        loads = answer_of(__file__, env=variables)
    if not RULES_CASE.exists():
        line("The window under lone-mothers-observed", "The case is not on this machine")
    for work, stall in loads["stalls"].items():
        line(f"Longest stall while {work}", "", lasting(stall), "≤ 100 ms", stall <= 0.1)
    for work, delays in loads["cancels"].items():
        worst = max(delays)
        line(f"Cancel while {work}", f"worst of {len(delays)}", lasting(worst), "≤ 500 ms", worst <= 0.5)


class Watcher:
    """A window, and the longest gap in a fast timer under each name that `naming` has given to the work in hand."""

    def __init__(self):
        from PySide6.QtCore import Qt, QTimer

        from laborlens_app.commands.driver import Driver
        from laborlens_app.shell.launch import application, show_window

        application()
        self.driver = Driver(show_window())
        self.worker = self.driver.window.worker
        self.stalls = {}
        self.naming = lambda: ""
        self._last = (0.0, "")
        self.pause(0.2)
        self.driver.wait_until(lambda: not self.worker.live)
        self._timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def _tick(self):
        then, name = self._last
        if name:
            self.stalls[name] = max(self.stalls.get(name, 0), time.perf_counter() - then)
        self._last = (time.perf_counter(), self.naming())

    def name_by_lane(self, names):
        self.naming = lambda: next((name for lane, name in names.items() if lane in self.worker.live), "")

    def pause(self, length):
        until = time.perf_counter() + length
        self.driver.wait_until(lambda: time.perf_counter() > until)

    def cancel_after(self, length):
        """How long it then takes until the work has stopped."""
        self.pause(length)
        tasks = list(self.worker.live.values())
        began = time.perf_counter()
        self.driver.window.cancel()
        self.driver.wait_until(lambda: not any(task.progress.cancelled and task.isRunning() for task in tasks))
        return time.perf_counter() - began

    def close(self):
        self.name_by_lane({})
        self.driver.discard()
        self.driver.window.close()


def watch(path):
    watcher = Watcher()
    driver = watcher.driver
    watcher.name_by_lane(
        {"data": "load", "estimate": "estimation", "simulate": "simulation", "intervals": "simulation"}
    )
    driver.window.open_project(path)
    driver.settle()
    driver.trigger("Estimate")
    watcher.name_by_lane({})
    lasted = driver.workspace.document.run.seconds
    delays = []
    for eighth in range(8):
        driver.workspace.estimate()
        delays.append(watcher.cancel_after(lasted * (eighth + 0.3) / 8))
    watcher.close()
    return {"stalls": watcher.stalls, "cancel": max(delays)}


def watch_rules(watcher):
    driver = watcher.driver
    estimating = "estimating lone-mothers-observed"
    simulating = "simulating lone-mothers-observed"
    editing = "following an edit of one of its rules"
    driver.window.open_project(RULES_CASE)
    driver.settle()
    workspace = driver.workspace
    watcher.name_by_lane({"estimate": estimating, "simulate": simulating, "intervals": simulating})
    driver.trigger("Estimate")
    watcher.name_by_lane({})
    workspace.open_step("reforms")
    driver.settle()

    # From the edit itself, since the page redraws before any task starts.
    watcher.naming = lambda: editing
    cancels = {estimating: [], editing: []}
    for factor, length in ((1.6, 0.7), (1.7, 2), (1.8, 6)):
        maximum = f"{factor} * lookup(children, 632, 4213, 6960, 7830)"
        watcher.pause(0.02)
        workspace.document.edit("Change a rule", ("scenarios", 1, "rules", 0, "maximum"), maximum)
        cancels[editing].append(watcher.cancel_after(length))
    watcher.name_by_lane({})
    for share in (0.1, 0.4, 0.7):
        workspace.estimate()
        cancels[estimating].append(watcher.cancel_after(share * workspace.document.run.seconds))
    driver.discard()
    return cancels


def watch_refits(watcher):
    """The later Cancel of each kind comes while a worker process has a task."""
    driver = watcher.driver
    varying = "checking the robustness of two-sectors"
    resampling = "bootstrapping two-sectors"
    driver.open_example("two-sectors")
    workspace = driver.workspace
    workspace.document.edit("Draw no intervals", ("report", "draws"), 0)
    driver.trigger("Estimate")
    workspace.open_step("robustness")
    driver.settle()
    cancels = {varying: [], resampling: []}
    watcher.name_by_lane({"robustness": varying, "estimate": resampling})
    for length in (1.5, 8):
        workspace.jobs.check_robustness()
        cancels[varying].append(watcher.cancel_after(length))
    workspace.document.edit("Bootstrap", ("estimation", "covariance"), "bootstrap")
    driver.settle()
    for length in (1.5, 9):
        workspace.estimate()
        cancels[resampling].append(watcher.cancel_after(workspace.document.run.seconds + length))
    return cancels


def watch_loads():
    watcher = Watcher()
    cancels = watch_rules(watcher) if RULES_CASE.exists() else {}
    cancels |= watch_refits(watcher)
    watcher.close()
    return {"stalls": watcher.stalls, "cancels": cancels}


if __name__ == "__main__":
    print(json.dumps(watch(Path(sys.argv[1])) if sys.argv[1:] else watch_loads()))
