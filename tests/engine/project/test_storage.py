import subprocess
import sys
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from laborlens.project import storage
from laborlens.project.editing import validated
from laborlens.project.spec import Project
from laborlens.runtime import limits, memory
from laborlens.runtime.errors import InputError
from laborlens.runtime.files import write_atomically
from laborlens.study.checks.gather import settings_findings
from support.problems import base_project, job_choice_problem

text, number = st.text(max_size=12), st.floats(allow_nan=False, allow_infinity=False)
positive = st.floats(min_value=1e-300, max_value=1e300)


def some(of):
    return st.lists(of, max_size=3)


def named(of):
    return st.dictionaries(text, of, max_size=3)


def settings(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


taxes = some(
    settings(
        name=text,
        years=some(st.integers(0, 3000)),
        brackets=some(settings({"from": number, "rate": number}, minus=number)),
    )
)
states = some(settings({"name": text, "hours": positive | st.just("mean")}, sector=text, when=text))
projects = settings(
    title=text,
    synthetic=st.booleans(),
    data=settings(
        person=text,
        derived=named(text),
        missing=named(some(number | text)),
        reading=settings(thousands=st.sampled_from(["", " "]), wide=st.booleans()),
    ),
    states=states,
    taxes=taxes,
    budget=settings(price_index=st.dictionaries(st.integers(0, 3000), positive, max_size=3)),
    wages=settings(terms=some(text), range=st.tuples(number, number)),
    model=settings(
        family=st.sampled_from(["habit", "job-choice", "fee-for-service"]), leisure=settings(scale=positive)
    ),
    partner=settings(states=states, wages=settings()),
    parameters=named(settings(value=number, fixed=st.booleans(), lower=number)),
    scenarios=some(
        settings(
            {"name": text}, taxes=taxes, state_wages=named(positive), ceilings=some(settings({"amount": positive}))
        )
    ),
).map(validated)


@given(project=projects, runs=some(text), name=st.sampled_from(["study.toml", "study.laborlens"]))
def test_any_project_comes_back_as_it_was_saved(tmp_path_factory, project, runs, name):
    path = tmp_path_factory.getbasetemp() / name
    storage.save(path, project, runs)
    opened = storage.load(path)
    assert opened.project == project and list(opened.project.data.derived) == list(project.data.derived)
    assert list(opened.runs) == (runs if name.endswith("laborlens") else [])


HELD_SAVE = """
import os, sys, time
from pathlib import Path
from laborlens.project import storage
from laborlens.project.spec import Project

def hold(*_):
    print("saving", flush=True)
    time.sleep(600)

setattr(os, sys.argv[2], hold)
storage.save(Path(sys.argv[1]), Project(title="New"), [os.urandom(100_000).hex()])
"""


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_killing_the_process_during_a_save_leaves_the_old_project(tmp_path, step):
    path = tmp_path / "study.laborlens"
    storage.save(path, Project(title="Old"), ["{}"])
    with subprocess.Popen([sys.executable, "-c", HELD_SAVE, path, step], stdout=subprocess.PIPE, text=True) as saving:
        assert saving.stdout.readline() == "saving\n"
        saving.kill()
    assert storage.load(path) == storage.Stored(Project(title="Old"), ("{}",))
    storage.save(path, Project(title="Newer"))
    assert storage.load(path).project.title == "Newer"


def test_a_read_only_file_is_not_replaced(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        write_atomically(path, b"new")
    assert path.read_text() == "old"


def test_a_project_that_unpacks_past_the_limit_is_refused_unread(tmp_path):
    path = tmp_path / "huge.laborlens"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("project.toml", "")
        archive.writestr("runs/0001.json", "{}")
        archive.getinfo("runs/0001.json").file_size = limits.PROJECT_BYTES + 1_000_000
    with pytest.raises(InputError, match="holds 501 MB, and the limit is 500 MB"):
        storage.load(path)


def test_too_many_states_are_refused():
    findings = settings_findings(validated(base_project("habit", range(100, 100 + limits.STATES))))
    assert any("the limit is 400" in each.message for each in findings)


def test_a_run_that_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 100_000)
    with pytest.raises(InputError, match=r"would need about .* GB of memory"):
        job_choice_problem(500).estimate()


@pytest.mark.parametrize(
    ("title", "code_page"),
    [
        ("Lønn og skatt – «høy» sats i €", "cp1252"),
        ("Réforme à coût élevé", "cp1252"),
        ("Erhöhung für Ärzte", "cp1252"),
        ("Płace w Łodzi", "cp1250"),
        ("Příjem žen", "cp1250"),
        ("Çalışma süresi değişimi", "cp1254"),
        ("Darbo užmokestis ir mokesčių lengvatų įtaka", "cp1257"),
        ("Налог на доходы физических лиц", "cp1251"),
        ("Φόρος εισοδήματος και μισθοί", "cp1253"),
        ("所得税の改革と労働供給", "cp932"),
    ],
)
def test_a_project_in_a_windows_code_page_opens_with_its_letters(tmp_path, title, code_page):
    path = tmp_path / "project.toml"
    path.write_bytes(f'title = "{title}"\n[data]\nfile = "data.csv"\n'.encode(code_page))
    stored = storage.load(path)
    assert stored.project.title == title
    assert code_page in stored.findings[0].message


def test_utf8_with_one_bad_byte_is_not_read_as_a_code_page(tmp_path):
    path = tmp_path / "project.toml"
    path.write_bytes('title = "Lønn på øya"\n# '.encode() + b"\xf8")
    with pytest.raises(InputError, match="not UTF-8"):
        storage.load(path)
