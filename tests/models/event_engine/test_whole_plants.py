"""Three whole plants, against the answers of separately written simulators."""

import math

import pytest

from tests.support import real_plants
from tests.support.findings import codes
from tests.support.runs import run

SLOW = pytest.mark.slow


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
def test_the_bottling_line_is_within_the_interval_of_a_fluid_model():
    """That gives 503 ± 3 bottles a minute, and 8.5 more with the tables doubled."""
    model, top = real_plants.bottling_line(), {"sweep": {"buffer": ["+0%", "+100%"]}}
    lengths = {"warmup": "6 h", "horizon": "20 days"}
    (found, side), (doubled, _) = estimates(model, "minute", "throughput", 1, top, **lengths)
    assert found == pytest.approx(503, abs=3)
    assert side < 3
    assert doubled - found == pytest.approx(8.5, abs=1)


@pytest.mark.parametrize("horizon", [50_000, pytest.param(2_000_000, marks=SLOW)])
def test_the_shop_has_its_lead_times_with_and_without_a_cap(horizon):
    """The other simulator gives no interval. Allow it 1%, and 3% for the wait at a tight cap."""
    top = {"sweep": {"conwip": [math.inf, 24, 18]}}
    model, metric = real_plants.job_shop(), "cycle_time customer_time"
    found = estimates(model, "hour", metric, 1, top, warmup=5000, horizon=horizon)
    expected = [(68.2, 0.01), (68.2, 0.01), (64.2, 0.01), (68.4, 0.01), (58.7, 0.01), (73.3, 0.03)]
    for (value, side), (other, share) in zip(found, expected, strict=True):
        assert abs(value - other) <= share * other + 2 * side
