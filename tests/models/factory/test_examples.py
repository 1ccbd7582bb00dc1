"""The example factories say what their sources do, and run without a warning."""

import pytest

from parsim.job.reader import read_job
from parsim.models.plant.capacity import loading
from tests.support import ROOT
from tests.support.runs import metrics, run

MINI_FAB = ROOT / "jobs" / "mini-fab.toml"
WEEK = 7 * 24 * 60


def test_the_mini_fab_has_kempfs_times_and_loads():
    factory = read_job(MINI_FAB).scenarios.plant(0)
    for product in factory.products:
        groups = [factory.groups[step.group] for step in product.route]
        assert product.raw_time(1) == 625
        assert sum(group.load_time + group.unload_time for group in groups) == 845 - 625
    starts = [WEEK / release.interval.mean for release in factory.releases]
    assert starts == pytest.approx([51, 30, 3], rel=1e-6)
    assert loading(factory).load == pytest.approx(0.913, abs=5e-4)


def test_the_mini_fab_keeps_up_with_its_starts_at_kempfs_loads():
    """His load is work over the time that is left by stops. He rounds 1.96 breakdowns a week to 2,
    which adds 0.2 points at implant. Chance moves these figures by under a tenth of the margins.
    """
    result = run(MINI_FAB)
    assert not result.warnings
    assert metrics(result)["throughput"]["estimate"] * WEEK == pytest.approx(84, rel=0.005)
    loads = {
        row["tool"]: row["busy"] / (1 - row["down"] - row["maintenance"])
        for row in result.table("tools").to_pylist()
    }
    assert loads == pytest.approx({"diffusion": 0.879, "implant": 0.778, "litho": 0.913}, abs=0.005)


def test_the_oven_fires_less_as_it_waits_for_more():
    result = run(ROOT / "jobs" / "batch-oven.toml")
    assert not result.warnings
    greedy, minimum, full = result.table("tools").to_pylist()
    assert greedy["busy"] > minimum["busy"] > full["busy"] == pytest.approx(4 / 6, rel=0.01)
    assert greedy["batch"] < minimum["batch"] < full["batch"] == 6
