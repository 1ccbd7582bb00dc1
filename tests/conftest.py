import gc
import os
import signal
import sys
import tempfile
from pathlib import Path

import platformdirs
import pytest
from hypothesis import HealthCheck, settings

from parsim.models.line.any_line import AnyLine
from parsim.models.plant.model import PlantModel
from parsim.studies.model import Model

pytest.register_assert_rewrite("tests.support")

# A test that moves the home directory would otherwise compile every kernel again.
os.environ.setdefault("XDG_CACHE_HOME", platformdirs.user_cache_dir())

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

gc.set_threshold(50_000)  # Collecting tests and compiling kernels make millions of lasting objects.
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs ignore it.


SUPPORT = Path(__file__).parent / "support"
MARKER_OF_FIXTURE = {"cluster": "ray", "browser": "browser"}


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture in MARKER_OF_FIXTURE.keys() & item.fixturenames:
            item.add_marker(MARKER_OF_FIXTURE[fixture])


def pytest_collection_finish():
    gc.freeze()  # Every full collection would visit all the tests, and all that they import.


def pytest_sessionfinish():
    gc.freeze()  # pytest collects five times as it ends.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Fail a test if it, its fixtures or its child processes import what it has no marker for.

    An earlier test's import hides one in this process, so `-m "not ray"` is the full check.
    """
    with pytest.MonkeyPatch.context() as patch:
        for marker in ("ray", "browser"):
            if not item.get_closest_marker(marker):
                folder = str(SUPPORT / f"without_{marker}")
                patch.setattr(sys, "path", [folder, *sys.path])
                patch.setenv("PYTHONPATH", folder, prepend=os.pathsep)
        if not item.get_closest_marker("ray"):
            # With more cores, a run that names no workers would start Ray on a slow machine.
            patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        return (yield)


@pytest.fixture
def all_cores(monkeypatch):
    """Let a test without the marker `ray` see every core."""
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT")


@pytest.fixture
def tmp_path(tmp_path_factory):
    """pytest's own lists the folders of all the earlier tests, to number the next."""
    return Path(tempfile.mkdtemp(dir=tmp_path_factory.getbasetemp()))


@pytest.fixture(autouse=True)
def _in_a_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_bottlenecks(monkeypatch):
    """Skip the pilot runs that find a bottleneck, in a test that runs many jobs."""
    monkeypatch.setattr(PlantModel, "explain", Model.explain)
    monkeypatch.setattr(AnyLine, "explain", Model.explain)


@pytest.fixture(autouse=True)
def _no_bottlenecks_for_many_seeds(request):
    if "seeds" in request.fixturenames:
        request.getfixturevalue("no_bottlenecks")
