"""Three whole plants, against the answers of separately written simulators."""

import functools
import itertools
import math

import pytest

from tests.support import real_plants
from tests.support.findings import codes
from tests.support.runs import run

SLOW = pytest.mark.slow
MISSED = pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="A known gap: see docs/methods/real-plants.md"
)


def estimates(model, unit, metric, scale=1.0, top=(), **study):
    """Return each scenario's estimate, and the longer side of its interval."""
    study = {"kind": "replicate", "replications": 30, **study}
    result = run({"time_unit": unit, "model": model, "study": study, **dict(top)})
    assert set(codes(result, "warning")) <= {"interval_skewed"}
    rows = [row for row in result.summary.to_pylist() if row["metric"] in metric.split()]
    sides = (max(row["high"] - row["estimate"], row["estimate"] - row["low"]) for row in rows)
    found = [(scale * row["estimate"], scale * side) for row, side in zip(rows, sides, strict=True)]
    print(metric, [f"{value:.2f} ± {side:.2f}" for value, side in found])
    return found


@pytest.mark.parametrize(
    ("scenario", "hourly"),
    [
        ({}, 51.46),
        pytest.param({"shifts": []}, 50.72, marks=SLOW),
        pytest.param({"crews.technicians.count": 1}, 47.03, marks=SLOW),
        pytest.param({"crews.technicians.count": 3}, 51.81, marks=SLOW),
        pytest.param({"pallets.count": 15}, 50.17, marks=SLOW),
        pytest.param({"pallets.count": 20}, 51.37, marks=SLOW),
    ],
)
def test_the_block_line_is_within_one_per_cent(scenario, hourly):
    """Chance moves it by about 0.1%. With no shifts, repairs take working time, as if they stopped
    in breaks.
    """
    share = 1 if "shifts" in scenario else real_plants.WEEK_OPEN
    lengths = {"warmup": "1 week", "horizon": "4 weeks" if "shifts" in scenario else "10 weeks"}
    model, top = real_plants.block_line(), {"scenario": [scenario]}
    ((found, _),) = estimates(model, "second", "throughput", 3600 / share, top, **lengths)
    assert found == pytest.approx(hourly, rel=0.01)


@SLOW
def test_the_block_line_makes_its_quota_as_often():
    """2,000 weeks are out by 3.7 points once in 1,000. The other's 0.06 an hour is 2 points."""
    study = {"horizon": "1 week", "quota": 3700, "replications": 2000, "fixes": False}
    ((chance, _),) = estimates(real_plants.block_line(), "second", "quota_met", 100, **study)
    assert chance == pytest.approx(47, abs=3.7 + 2)


@functools.cache
def bottles_a_minute():
    """Return the bottling line's throughput as it is, and with its tables doubled."""
    model, top = real_plants.bottling_line(), {"sweep": {"buffer": ["+0%", "+100%"]}}
    return estimates(model, "minute", "throughput", 1, top, warmup="6 h", horizon="20 days")


@SLOW
def test_the_bottling_line_is_within_the_interval_of_a_fluid_model():
    """If the truth is in its middle, chance puts the estimate outside in about 1% of seeds."""
    (found, side), _ = bottles_a_minute()
    assert found == pytest.approx(503, abs=3)
    assert side < 3


@SLOW
@MISSED
def test_doubled_tables_gain_what_they_do_in_the_fluid_model():
    (found, _), (doubled, _) = bottles_a_minute()
    assert doubled - found == pytest.approx(8.5, abs=1)


@functools.cache
def lead_times(horizon):
    """Return the shop's lead times, by its cap and by where they are counted."""
    caps = [math.inf, 24, 18]
    model, top = real_plants.job_shop(), {"sweep": {"conwip": caps}}
    found = estimates(
        model, "hour", "cycle_time customer_time", 1, top, warmup=5000, horizon=horizon
    )
    return dict(zip(itertools.product(caps, ["floor", "customer"]), found, strict=True))


LEAD_TIMES = [
    (math.inf, "floor", 68.2),
    (math.inf, "customer", 68.2),
    (24, "floor", 64.2),
    (24, "customer", 68.4),
    (18, "floor", 58.7),
]


@pytest.mark.parametrize(
    ("horizon", "cap", "where", "hours"),
    [
        *((50_000, *case) for case in LEAD_TIMES),
        *(pytest.param(2_000_000, *case, marks=SLOW) for case in LEAD_TIMES),
        pytest.param(2_000_000, 18, "customer", 73.3, marks=[SLOW, MISSED]),
    ],
)
def test_the_shop_has_its_lead_times_with_and_without_a_cap(horizon, cap, where, hours):
    """The other simulator gives no interval, so allow it 1%. Ours adds four standard errors."""
    found, side = lead_times(horizon)[cap, where]
    assert abs(found - hours) <= 0.01 * hours + 2 * side
