"""The exact comparisons again, in the mode in which kernels check each pointer that they follow."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
from parsim.kernels import checked
from parsim.models.event_engine.kernels.layout import Tool
from tests.support.factories import started, through
from tests.support.factory_comparison import compare_factories
from tests.support.line_comparison import compare_lines, plant_of

assert compare_lines(range(100, 100 + {count}))["compared"] > 0.9 * {count}
assert compare_factories({count})["blocked"] > 0.1 * {count}

simulation = started(plant_of({{"kind": "line", "stations": 2, "service": 1, "buffer": 1}}), 1)
allow = checked.allow
checked.allow = lambda arrays: allow(one for one in arrays if one[0] is not Tool)
try:
    through(simulation, until=10)
except AssertionError as error:
    print(error)
"""


@pytest.mark.slow  # Even one plant would have the whole engine compiled again.
def test_no_random_plant_follows_a_bad_pointer_and_one_that_does_is_caught():
    child = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(count=3000)],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr
    assert "A kernel reached Tool." in child.stdout
