import gc
import os
import signal

import platformdirs
import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

# A test that moves the home directory would otherwise compile every kernel again.
os.environ.setdefault("XDG_CACHE_HOME", platformdirs.user_cache_dir())

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

gc.set_threshold(10_000)  # Collecting tests and compiling kernels make millions of lasting objects.
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs ignore it.


MARKER_OF_FIXTURE = {"cluster": "ray", "browser": "browser"}


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture in MARKER_OF_FIXTURE.keys() & item.fixturenames:
            item.add_marker(MARKER_OF_FIXTURE[fixture])


@pytest.fixture(autouse=True)
def _in_a_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
