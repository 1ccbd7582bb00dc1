"""A command prints every warning that is stored nowhere, and a warning's figures bear it out."""

import dataclasses
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import parsim
from parsim.core.findings import Finding
from parsim.fit import warnings as fit_warnings
from parsim.job.answer import description
from parsim.job.reader import read_job
from parsim.runner.answer import page, printed
from parsim.stats.fitting.diagnostics import signs
from parsim.stats.fitting.measured import Measured
from tests.support import ROOT
from tests.support.jobs import write_job

MANY = [f"Doubt {i}. {'It goes on. ' * 60}The end." for i in range(25)]


def test_check_prints_every_warning_and_note_whole():
    findings = [Finding("many", "warning" if i < 12 else "note", one) for i, one in enumerate(MANY)]
    lines = description(dataclasses.replace(read_job(write_job()), findings=findings)).splitlines()
    expected = [f"Warning: {one}" for one in MANY[:12]] + [f"Note: {one}" for one in MANY[12:]]
    assert lines[-25:] == expected
    assert "run.json" not in "".join(lines)


def test_only_a_stored_run_points_to_its_file():
    result = parsim.load(shutil.copytree(ROOT / "tests" / "stored" / "format-4" / "path", "run"))
    result.info["warnings"] = MANY
    assert f"Warning: {Path('run', 'run.json')} has 15 more." in printed(result)
    assert "run.json has 5 more." in page(result)
    result.directory = None
    assert "\n".join(f"Warning: {one}" for one in MANY) in printed(result)
    assert "run.json" not in page(result)


def drift_of(times):
    data = Measured(times)
    found = fit_warnings.warnings(data, signs(data))
    return next((one.text for one in found if one.code == "times_drift"), None)


@pytest.mark.parametrize(("step", "direction"), [(1, "up"), (-1, "down")])
def test_stoppages_at_one_end_do_not_turn_a_drifts_figures_round(step, direction):
    times = np.linspace(20, 26, 60).round(1)
    times[[2, 7, 11]] = 150, 190, 170
    assert times[:20].mean() > times[40:].mean()
    first, last = (21.25, 25.05)[::step]
    expected = f"drift {direction}: the first third has a median of {first}, and the last {last}."
    assert expected in drift_of(times[::step])


def test_the_figures_of_any_drift_agree_with_its_direction():
    """Coarse times, with stoppages, often have thirds whose medians are the same."""
    rng, forms = np.random.default_rng(1), set()
    for _ in range(200):
        times = (rng.normal(20, 1, 300) + np.linspace(0, rng.uniform(-1.5, 1.5), 300)).round()
        times[rng.integers(0, 100, 5)] = 200
        if said := drift_of(times):
            figures = [*map(float, re.findall(r"[-+]?\d+(?:\.\d+)?", said))]
            change = figures[1] - figures[0] if "median" in said else figures[0]
            assert change > 0 if "drift up" in said else change < 0, said
            forms.add(("median" in said, "drift up" in said))
    assert len(forms) == 4
