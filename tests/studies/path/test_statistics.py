"""Answers against exact theory and the paper. Every seed here is 1, or counts up from 0."""

import csv
import math
import tomllib

import numpy as np
import pytest
from scipy import stats

from parsim.stats.batches import ratio_reaches
from parsim.stats.intervals import mean_interval
from tests.reference import markov_line
from tests.support import ROOT
from tests.support.findings import with_code
from tests.support.jobs import path_job, with_study
from tests.support.runs import chosen, metrics, run, standard_error

# Rates, buffers, and published or independently computed steady-state values.
EXACT = [
    ([1, 1], [0], {"throughput": 2 / 3, "cycle_time": 2.5, "wip": 5 / 3}),
    ([1] * 3, [0] * 2, {"throughput": 0.5641026, "cycle_time": 4.181818}),
    ([1] * 5, [0] * 4, {"throughput": 0.4857981, "cycle_time": 7.778046}),
    ([1] * 3, [2] * 2, {"throughput": 0.7340167, "cycle_time": 6.312505}),
    ([1] * 5, [5] * 4, {"throughput": 0.7933674, "cycle_time": 18.436807, "wip": 14.627162}),
    ([6, 7, 7], [11, 7], {"throughput": 5.7761218}),
]


@pytest.mark.parametrize(("rates", "buffers", "values"), EXACT)
def test_long_runs_agree_with_exact_steady_states(rates, buffers, values):
    """Each of 18 means is allowed 4.5 standard errors. False alarms: under 2 in 1,000 in all."""
    exact, blocked = markov_line.steady_state(rates, buffers)
    assert {name: exact[name] for name in values} == pytest.approx(values, rel=3e-7)
    result = run(path_job(rates, buffers, horizon=3e8 / sum(rates)))
    assert not result.warnings
    for name, row in metrics(result).items():
        assert abs(row["estimate"] - exact[name]) < 4.5 * standard_error(row) < 2e-3 * exact[name]
    stations = result.table("stations").to_pydict()
    assert stations["blocked"] == pytest.approx(blocked, abs=1e-3)  # Over 7 standard errors.
    assert stations["busy"] == pytest.approx(exact["throughput"] / np.array(rates), abs=1e-3)
    shares = np.sum([stations[share] for share in ("busy", "blocked", "starved", "down")], axis=0)
    assert shares == pytest.approx(1, abs=1e-15)


def test_a_near_instant_station_changes_nothing():
    """Station 1 keeps station 2 supplied, which leaves a two-station line. False alarms: 1e-4."""
    row = metrics(run(path_job([1e5, 1, 1], 2, horizon=3e3, warmup=10)))["throughput"]
    assert abs(row["estimate"] - 0.8) < 4.5 * standard_error(row) < 0.1


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (path_job([1] * 10, 20, horizon=5e3, warmup=1e4), "changes too slowly"),
        (path_job([2, 1], 10**6, horizon=1e5, warmup=0), "changes too slowly"),
        (path_job([1, 1], 0, horizon=20, warmup=10), "jobs left the line"),
    ],
)
def test_a_run_that_is_too_short_says_so(job, cause):
    (warning,) = run(job).warnings
    assert "too short" in warning
    assert cause in warning


def test_without_departures_there_is_no_cycle_time():
    result = run(path_job([1, 1], 0, horizon=1e-9, warmup=0))
    assert metrics(result)["cycle_time"]["estimate"] is None
    assert metrics(result)["wip"]["estimate"] == 1


def test_the_warm_up_outlasts_the_filling_of_a_large_buffer():
    """The buffer gains a job per unit of time, so it is full after 5,000 of them."""
    result = run(path_job([2, 1], 5000, horizon=1e6))
    assert 5000 < chosen(result)["warmup"] < 50_000
    assert metrics(result)["wip"]["estimate"] == pytest.approx(5001.5, abs=0.1)
    assert not result.warnings


def test_a_huge_buffer_that_stays_empty_needs_little_warm_up():
    """Station 2 is an M/M/1 queue at load 1/2. False alarms: 1 in 10,000."""
    result = run(path_job([1, 2], 10**9, horizon=1e6))
    assert chosen(result)["warmup"] < 1000
    wip = metrics(result)["wip"]
    assert abs(wip["estimate"] - 2) < 4.5 * standard_error(wip)


def test_a_line_that_never_settles_has_an_interval_for_throughput_alone():
    result = run(path_job([2, 1], 10**9, horizon=1e5))
    assert "No interval is given for wip and cycle_time" in result.warnings[0]
    assert with_code(result, "warmup_by_rule_of_thumb")
    rows = metrics(result)
    assert rows["wip"]["low"] is rows["cycle_time"]["high"] is None
    assert 0.98 < rows["throughput"]["low"] < rows["throughput"]["high"] < 1.02


def test_the_confidence_sets_the_width():
    rows = [
        metrics(run(path_job([1, 1], 1, horizon=1e4, confidence=level)))["throughput"]
        for level in (0.9, 0.99)
    ]
    narrow, broad = (row["high"] - row["low"] for row in rows)
    assert broad / narrow == pytest.approx(2.7440 / 1.6955, rel=1e-4)  # From a t table, 31 d.f.


def test_intervals_match_scipy():
    values = np.random.default_rng(1).exponential(size=32)
    estimate, half = mean_interval(values.tolist(), 0.9)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert (estimate - half, estimate + half) == pytest.approx(expected)
    totals = np.random.default_rng(1).integers(1000, size=256)
    expected = stats.ttest_1samp(totals.reshape(8, 32).mean(axis=1) / 2, 0).confidence_interval(0.9)
    half = (expected.high - expected.low) / 2
    assert ratio_reaches(totals.tolist(), [2] * 256, 8, 0.9) == pytest.approx((half, half))


@pytest.mark.parametrize("replications", [200, pytest.param(None, marks=pytest.mark.slow)])
def test_coupling_times_agree_with_the_papers_tables(replications):
    """Each of 18 means is allowed 3.5 combined standard errors. False alarms: under 1% in all.

    The paper's own error dominates: the small form allows about 17% more than the full one.
    """
    job = tomllib.loads((ROOT / "jobs" / "coupling-times.toml").read_text("utf-8"))
    result = run(with_study(job, replications=replications) if replications else job)
    if not replications:
        with (ROOT / "results" / "coupling-times.csv").open() as file:
            stored = [float(row["estimate"]) for row in csv.DictReader(file)]
        assert stored == result.summary["estimate"].to_pylist(), "Remake coupling-times.csv."
    keys = {
        row["scenario"]: (row["stations"], row["buffer"])
        for row in result.table("scenarios").to_pylist()
    }
    ours = {(row["metric"], keys[row["scenario"]]): row for row in result.summary.to_pylist()}
    paper = tomllib.loads((ROOT / "results" / "papers.toml").read_text("utf-8"))["coupling"]
    for metric, table in paper.items():
        for *key, mean, half in table:
            row = ours[metric, tuple(key)]
            error = math.hypot(half, row["estimate"] - row["low"]) / 1.96
            assert abs(row["estimate"] - mean) < 3.5 * error, (metric, key)


def coupling_job(replications, **model):
    study = {"kind": "coupling", "replications": replications}
    return {"seed": 1, "model": {"kind": "line", **model}, "study": study}


def test_the_coupling_time_of_two_stations_matches_theory():
    """With no buffer, paths at 0, 1 and 2 jobs are one after two like events in a row.

    That takes 3 events on average, at rate 2. The upper two, at 1 and 2, take 2 events.
    False alarms: about 1 in 8,000.
    """
    result = run(coupling_job(40_000, stations=2, rate=1, buffer=0))
    for metric, exact in (("coupling_time", 1.5), ("upper_coupling_time", 1.0)):
        row = metrics(result)[metric]
        assert abs(row["estimate"] - exact) < 4 * (row["estimate"] - row["low"]) / 1.96
        assert row["estimate"] == pytest.approx(
            result.table("replications")[metric].to_numpy().mean()
        )
    assert not result.warnings


def test_too_few_replications_of_a_skewed_time_are_warned_of():
    (warning,) = run(coupling_job(10, stations=2, rate=1, buffer=100)).warnings
    assert warning.startswith("The interval of upper_coupling_time is wide")


@pytest.mark.parametrize("seeds", [30, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize("replications", [10, pytest.param(100, marks=pytest.mark.slow)])
def test_the_intervals_of_coupling_times_cover(replications, seeds):
    """Two stations' paths are random walks on 0 to m, which stop at either end.

    The upper two start one apart at the top. They meet when one is stopped, which is a gambler's
    ruin of m steps on average, at rate 2. The empty start joins them when a free walk has visited
    m + 1 places, which takes m (m + 1) / 2 steps.
    False alarms: under 1 in 1,000 for each metric.
    """
    m = 52
    exact = {"coupling_time": m * (m + 1) / 4, "upper_coupling_time": m / 2}
    job, covered = coupling_job(replications, stations=2, rate=1, buffer=m - 2), []
    for seed in range(seeds):
        rows = metrics(run({**job, "seed": seed}))
        covered.append([rows[name]["low"] <= exact[name] <= rows[name]["high"] for name in exact])
    print(np.sum(covered, axis=0))
    assert np.sum(covered, axis=0).min() >= stats.binom.ppf(5e-4, seeds, 0.95)
