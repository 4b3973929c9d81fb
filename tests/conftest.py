import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from laborlens.runtime.folders import user_folder

# Tests get a home of their own, but share the compiled kernels between runs.
os.environ.setdefault("LABORLENS_KERNEL_CACHE", str(user_folder("kernels/tests")))
_HOME = tempfile.TemporaryDirectory(prefix="laborlens-tests-")
os.environ["LABORLENS_HOME"] = _HOME.name
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")


def pytest_unconfigure():
    _HOME.cleanup()


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("../shared is absent")
    return folder
