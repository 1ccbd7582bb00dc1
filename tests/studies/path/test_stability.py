"""Lines that have no steady state say so, and lines that have one do not."""

import math

import pytest

from tests.support.jobs import exp, line_job
from tests.support.runs import metrics, run, standard_error

INF = math.inf
PAIR = {"rate": [1, 1], "buffer": 0}
"""Its capacity is 2/3, which no one station's mean shows."""

UNSTABLE = {
    "overfed": ({"rate": [1], "arrivals": exp(0.8)}, 1, "fed 1.25 per"),
    "fed at its capacity": ({"rate": [0.5], "machines": 2, "arrivals": exp(1)}, 1, "as fast as"),
    "fed like clockwork at its capacity": ({"rate": [1], "arrivals": 1}, 1, "as fast as"),
    "overfed through failures": (
        {"service": [1], "uptime": exp(9), "repair": 3, "arrivals": 1.2}, 0.75, "without end",
    ),
    "overfed through blocking": ({**PAIR, "arrivals": exp(1 / 0.7)}, 2 / 3, "without end"),
    "at its capacity through blocking": ({**PAIR, "arrivals": exp(1.5)}, 2 / 3, "about as fast"),
    "a balanced unlimited buffer": ({"rate": [1, 1], "buffer": INF}, 1, "station 2 fills as fast"),
    "a slow section": (
        {"rate": [0.9, 1, 1], "buffer": [INF, 0]}, 2 / 3, "before station 2 grows without end",
    ),
    "a constant after a quicker section": (
        {"service": ["uniform(low=0, high=2)"] * 2 + [1.5], "buffer": [5, INF]}, 2 / 3, "without",
    ),
    "two equal sections": ({"rate": [1] * 4, "buffer": [0, INF, 0]}, 2 / 3, "station 3 fills"),
}  # fmt: skip

STABLE = {
    "nearly full": {"rate": [1], "arrivals": exp(1.05)},
    "nearly full through blocking": {**PAIR, "arrivals": exp(1.55)},
    "clockwork at its capacity": {"service": [1, 0.3, 1], "buffer": INF, "arrivals": 1},
    "paced, and never late": {
        "service": [60, "triangular(low=40, mode=45, high=55)", 50], "buffer": 2, "arrivals": 60,
    },
    "paced, with a bounded queue": {
        "service": ["uniform(low=0.2, high=0.8)", 1], "buffer": INF, "arrivals": 1,
    },
    "arrivals that round down": {"service": [10], "machines": 3, "arrivals": 10 / 3},
    "thirds that round": {"service": [0.1, 0.3], "machines": [1, 3], "buffer": INF},
    "a first section slowed by blocking": {"rate": [1, 1, 0.8], "buffer": [0, INF]},
}  # fmt: skip


@pytest.mark.parametrize("length", [{"horizon": 1e5}, {"jobs": 1e5}, {"precision": 0.002}], ids=str)
@pytest.mark.parametrize("name", UNSTABLE)
def test_an_unstable_line_gives_its_capacity_and_no_cycle_time(name, length):
    """A simulated capacity is allowed 4.5 standard errors. False alarms: 1 in 1,000 in all."""
    model, capacity, words = UNSTABLE[name]
    result = run(line_job(model, quantiles=[0.9], **length))
    (warning,) = result.warnings
    rows = metrics(result)
    assert "unstable" in warning
    assert words in warning
    assert f"{rows['capacity']['estimate']:.4g} per unit of time. No cycle time" in warning
    error = 4.5 * standard_error(rows["capacity"]) + 1e-12
    assert abs(rows["capacity"]["estimate"] - capacity) < error < 5e-3
    assert rows["throughput"]["estimate"] == pytest.approx(capacity, rel=0.04)
    assert rows["cycle_time"]["estimate"] is rows["cycle_time_q0.9"]["estimate"] is None
    assert rows["wip"]["low"] is None


@pytest.mark.parametrize("name", STABLE)
def test_a_stable_line_is_not_called_unstable(name):
    result = run(line_job(STABLE[name], jobs=1e7))
    assert not result.warnings
    assert "capacity" not in metrics(result)
    assert metrics(result)["cycle_time"]["high"] < 200


def test_failures_that_a_short_look_misses_still_make_a_line_unstable():
    """The buffers hide next to nothing of a repair, so a job takes 30 * (1 + 4 * 0.04), or 34.8."""
    model = {"service": [30] * 4, "buffer": 2, "arrivals": 33}
    model |= {"uptime": exp(720_000), "repair": exp(28_800)}
    for seed in range(6):
        assert "unstable" in run(line_job(model, seed, jobs=1e4)).warnings[0]


def test_the_capacity_allows_for_failures_that_were_hardly_seen():
    model = {"service": [1] * 4, "buffer": 0, "arrivals": 0.5, "uptime": exp(1e8), "repair": 1e7}
    capacity = metrics(run(line_job(model, jobs=1e4)))["capacity"]
    assert capacity["low"] < 1 / 1.4 + 1e-6 < capacity["high"] < 1 / 1.1 + 1e-6


def test_every_arrival_is_done_or_in_process():
    model = {"service": [exp(3), 7], "machines": [2, 5], "buffer": 1, "arrivals": 1}
    rows = metrics(run(line_job(model, horizon=54_321.5)))
    assert rows["jobs_done"]["estimate"] + rows["jobs_in_process"]["estimate"] == 54_321


@pytest.mark.slow
def test_a_queue_of_billions_is_counted_exactly():
    rows = metrics(run(line_job({"service": [8], "arrivals": 1}, horizon=4e9 + 1.5)))
    assert (rows["jobs_done"]["estimate"], rows["jobs_in_process"]["estimate"]) == (5e8, 3.5e9 + 1)
