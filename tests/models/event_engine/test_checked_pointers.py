"""The exact comparisons again, in the mode in which kernels check each pointer that they follow."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import contextlib, random, sys
from pathlib import Path

from parsim.errors import InputError
from parsim.kernels import checked
from parsim.models.event_engine.kernels.layout import Tool
from parsim.models.event_engine.replications.trace import trace
from parsim.studies.replicate.plan import Plan
from parsim.studies.trace.terms import FirstRun, Span
from tests.support.factories import started, through
from tests.support.factory_comparison import compare_factories
from tests.support.factory_strategies import Builder
from tests.support.line_comparison import compare_lines, plant_of
from tests.support.real_lines import real_line, write_times

assert compare_lines(range(100, 100 + {count}))["compared"] > 0.9 * {count}
assert compare_factories({count})["blocked"] > 0.1 * {count}

for seed in range({count} // 3):
    plants = [Builder(random.Random(seed).randint, True).factory()]
    with contextlib.suppress(InputError):
        plants.append(plant_of(real_line(seed, write_times(Path(sys.argv[1])))))
    for plant in plants:
        trace(plant, 0, FirstRun(Plan(seed, None, 30, seed % 3 * 40)), Span(30, rows=1000))

simulation = started(plant_of({{"kind": "line", "stations": 2, "service": 1, "buffer": 1}}), 1)
allow = checked.allow
checked.allow = lambda arrays: allow(one for one in arrays if one[0] is not Tool)
try:
    through(simulation, until=10)
except AssertionError as error:
    print(error)
"""


@pytest.mark.slow  # Even one plant would have the whole engine compiled again.
def test_no_random_plant_follows_a_bad_pointer_and_one_that_does_is_caught(tmp_path):
    child = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(count=3000), tmp_path],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr
    assert "A kernel reached Tool." in child.stdout
