"""Replications and variations run side by side, and must give what they give one after another."""

import numpy as np
import pytest

from laborlens.data.readers import read_dataset
from laborlens.project.editing import edited
from laborlens.project.storage import load
from laborlens.runtime import memory
from laborlens.runtime.processes import Workers
from laborlens.runtime.progress import Cancelled, Progress
from laborlens.study import refitting
from laborlens.study.bootstrap import bootstrap
from laborlens.study.pipeline import describe, estimate
from laborlens.study.refitting import models_at_once, workers_beside
from laborlens.study.robustness.assessment import assess
from laborlens.study.robustness.variations import variations_of
from laborlens_resources.examples import open_example
from support.outside_problem import round_trip, sectors
from support.problems import habit_problem, job_choice_problem
from support.worker_tasks import wait_for_a_worker

SETTINGS = {"estimation__replications": 20, "scenarios": [{"name": "Rise", "wages": 1.1}], "report__draws": 0}


@pytest.fixture(scope="module", params=["habit", "job-choice", "outside", "fee-for-service"])
def estimated(request, tmp_path_factory):
    if request.param == "outside":
        folder = tmp_path_factory.mktemp("outside")
        problem = sectors().changed(estimation__replications=20)
        project, _ = round_trip(load(problem.save(folder)).project, folder)
        return estimate(project, read_dataset(project, Progress()), Progress())
    if request.param == "habit":
        return habit_problem(500).changed(**SETTINGS).estimate()
    if request.param == "job-choice":
        fixed = {"leisure.exponent": {"value": -1.0, "fixed": True}}
        problem = job_choice_problem(900, hours=(500, 1000, 2000, 2500))
        return problem.changed(**SETTINGS, parameters=fixed, estimation__points=7).estimate()
    project = edited(open_example("quebec-three-services"), ("estimation", "replications"), 20)
    return estimate(project, read_dataset(project, Progress()), Progress())


@pytest.fixture
def worker_at_once(monkeypatch):
    """However short the run, one worker is ready before it begins, and must not fail."""

    class Ready(Workers):
        def __init__(self, work, prepare, count):
            super().__init__(work, prepare, min(count, 1))
            if count:
                self.start(1)
                wait_for_a_worker(self)

        def close(self):
            alive.extend(process.poll() is None for process in self._processes)
            super().close()

    alive = []
    monkeypatch.setattr(refitting, "Workers", Ready)
    yield
    assert alive == [True]


def test_the_bootstrap_does_not_depend_on_threads_or_workers(estimated, monkeypatch, worker_at_once):
    covariances = []
    for threads in "13":
        monkeypatch.setenv("LABORLENS_THREADS", threads)
        fit, kind, _ = bootstrap(estimated.model, estimated.fit, estimated.options, Progress())
        assert kind == "bootstrap"
        covariances.append(fit.covariance)
    np.testing.assert_array_equal(*covariances)


def test_variations_do_not_depend_on_threads_or_workers(estimated, monkeypatch, worker_at_once):
    skipped = [variation.key for variation in variations_of(estimated.project)][3:]
    project = edited(estimated.project, ("robustness", "skip"), skipped)
    run = describe(estimated, Progress())
    rows = []
    for threads in "12":
        monkeypatch.setenv("LABORLENS_THREADS", threads)
        rows.append([row.model_dump_json() for row in assess(estimated, run, project, Progress()).rows])
    assert len(rows[0]) > 2 and rows[0] == rows[1]


@pytest.mark.parametrize(("seconds_worth_it", "wanted"), [(0.0, {1}), (np.inf, set())])
def test_only_a_long_run_starts_workers(seconds_worth_it, wanted, monkeypatch):
    threads_given = set()
    monkeypatch.setenv("LABORLENS_THREADS", "2")
    monkeypatch.setattr(refitting, "_SECONDS_WORTH_A_WORKER", seconds_worth_it)
    monkeypatch.setattr(Workers, "start", lambda workers, threads_each: threads_given.add(threads_each))
    model = habit_problem(500).estimate().model
    results = refitting.refits(model, lambda model: lambda item, progress: -item, range(6), 6, Progress())
    assert list(results) == [0, -1, -2, -3, -4, -5]
    assert threads_given == wanted


def test_the_bootstrap_can_be_cancelled(estimated, monkeypatch):
    monkeypatch.setenv("LABORLENS_THREADS", "2")
    progress = Progress(lambda text, done: done and progress.cancel())
    with pytest.raises(Cancelled):
        bootstrap(estimated.model, estimated.fit, estimated.options, progress)


def test_models_take_turns_where_memory_is_short(estimated, monkeypatch):
    assert models_at_once(estimated.model) >= 2
    monkeypatch.setattr(memory, "available_bytes", lambda: 8_000_000_000)
    assert workers_beside(estimated.model, 2) == 1
    monkeypatch.setattr(memory, "available_bytes", lambda: 1_000_000_000)
    assert workers_beside(estimated.model, 2) == 0
    monkeypatch.setattr(memory, "available_bytes", lambda: 1_000_000)
    assert models_at_once(estimated.model) == 1
