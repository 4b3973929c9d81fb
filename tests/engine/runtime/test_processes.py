import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from laborlens.runtime.errors import Detail, InputError
from laborlens.runtime.processes import Workers
from laborlens.runtime.progress import Cancelled, Progress
from support import worker_tasks
from support.worker_tasks import prepare, ready_workers, task


@pytest.fixture
def workers():
    with closing(ready_workers()) as workers:
        yield workers


def test_this_process_works_until_a_worker_is_ready():
    with closing(Workers(task, prepare, 1)) as workers:
        assert workers.do("process", Progress()) == os.getpid()
        workers.start(1)
        assert workers.do("process", Progress()) == os.getpid()


def test_a_worker_that_prints_still_answers(workers):
    assert workers.do("print", Progress()) != os.getpid()
    assert workers.do("process", Progress()) != os.getpid()


def test_an_error_keeps_its_type_key_and_details(workers):
    with pytest.raises(InputError, match="Refused") as caught:
        workers.do("refuse", Progress())
    assert caught.value.key == ("data", "file")
    assert caught.value.details == (Detail("Refused", 2),)


def test_the_task_of_a_killed_worker_is_done_here(workers):
    workers._processes[0].kill()
    assert [workers.do("process", Progress()) for _ in range(2)] == [os.getpid()] * 2


@pytest.mark.parametrize("program", ["python-that-is-missing", "stata", ""])
def test_the_work_is_done_here_where_no_worker_can_start(program, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", program and str(tmp_path / program))
    with closing(Workers(task, prepare, 1)) as workers:
        workers.start(1)
        assert workers.do("process", Progress()) == os.getpid()
        assert not workers._processes


def test_cancel_does_not_wait_for_the_worker(workers):
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        workers.do("never end", progress)
    workers.close()
    assert workers._processes[0].returncode is not None


def test_a_busy_worker_ends_when_its_parent_does(workers):
    """The end of the parent closes the pipe, whatever its cause."""
    (process,) = workers._processes
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        workers.do("never end", progress)
    process.stdin.close()
    assert process.wait(60) == 0


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = tmp_path / "analysis.py"
    script.write_text(
        "import sys\n"
        f"sys.path.append({str(Path(worker_tasks.__file__).parents[1])!r})\n"
        "open('starts.txt', 'a').write('started')\n"
        "from support.worker_tasks import ready_workers\n"
        "ready_workers().close()\n"
    )
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, timeout=120)
    assert (tmp_path / "starts.txt").read_text() == "started"


def test_the_standalone_program_serves_as_a_worker(monkeypatch):
    popen = subprocess.Popen

    def as_program(command, env, **options):
        variables = env | {"PYTHONPATH": os.pathsep.join(sys.path)}
        return popen([command[0], "-m", "laborlens_app", *command[1:]], env=variables, **options)

    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess, "Popen", as_program)
    with closing(ready_workers()) as workers:
        assert workers.do("has Qt", Progress()) is False
