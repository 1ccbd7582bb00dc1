"""Runs of SMT2020, against its authors' own (Kopp, Hassoun, Kalir and Mönch 2020).

The bounds are the accuracy that the manual states. The published results are from one run.
"""

import pytest

from tests.support.findings import codes
from tests.support.runs import run
from tests.support.smt2020 import folder, report


def simulated(name, **study):
    model = {"kind": "factory", "data": str(folder(name))}
    return run({"seed": 1, "model": model, "study": {"kind": "replicate", **study}})


def estimates(result):
    return {row["metric"]: row["estimate"] for row in result.summary.to_pylist()}


def days(text):
    hours, minutes, seconds = map(int, text.split(":"))
    return (hours + minutes / 60 + seconds / 3600) / 24


def utilisation_gaps(name, result):
    """Return each area's utilisation less the published one, in points."""
    tools = result.table("tools").to_pylist()
    gaps = {}
    for area, row in report(name, "stngrp").items():
        own = [tool for tool in tools if tool["area"] == area]
        used = sum((tool["busy"] + tool["setup"]) * tool["machines"] for tool in own)
        gaps[area] = 100 * used / sum(tool["machines"] for tool in own) - float(row["UTIL%"])
    assert len(gaps) == 12
    return gaps


def published_throughput(name):
    return sum(int(row["LOTCOMPS"]) for row in report(name, "part").values()) / 1096


@pytest.mark.parametrize("name", ["HVLM", pytest.param("LVHM", marks=pytest.mark.slow)])
def test_half_a_year_is_near_the_published_run(name):
    result = simulated(name, warmup=30, horizon=150, replications=2)
    assert estimates(result)["throughput"] == pytest.approx(published_throughput(name), rel=0.03)
    assert max(map(abs, utilisation_gaps(name, result).values())) < 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["HVLM", "LVHM"])
def test_four_years_match_the_published_run(name):
    result = simulated(name, warmup=365, horizon=1095, replications=8)
    found, gaps = estimates(result), utilisation_gaps(name, result)
    print(found, gaps, result.table("releases").to_pylist(), result.warnings)
    assert found["throughput"] == pytest.approx(published_throughput(name), rel=0.01)
    assert max(map(abs, gaps.values())) < 2
    for product, row in report(name, "part").items():
        assert found[f"cycle_time[{product}]"] == pytest.approx(days(row["CYCLEAVG"]), rel=0.07)
    # The authors' period is not a whole number of the fab's cycles of maintenance.
    assert {*codes(result, "warning")} <= {"data_orders_replaced", "plant_keeps_rhythm"}
