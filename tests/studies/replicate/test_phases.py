"""Steady-state replications meet the rhythms of a line or a factory at random points."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

from parsim.job.reader import read_job
from parsim.models.event_engine.replications import run as factory_task
from parsim.models.line.replications import run as line_task
from parsim.models.line.replications.plan import Plan
from tests.support.factories import factory_job, on
from tests.support.findings import with_code
from tests.support.jobs import exp, line_job, replicate_job, with_study
from tests.support.runs import metrics, run

FIXED = {"stations": 1, "service": 1, "uptime": 400, "repair": 60}
BUSY_SHOP = {
    "service": [exp(1.0), 2.5, 0.9],
    "machines": [1, 3, 1],
    "buffer": 2,
    "uptime": [50, 30, 20],
    "repair": [3, exp(4.0), 2],
}


def line_values(model, plan, replications, scenario=0):
    lines = read_job(replicate_job(model, jobs=1)).scenarios.lines(range(1))
    return line_task.replicate(lines, plan, range(scenario, scenario + 1), replications).values


@pytest.mark.parametrize("length", [(40, None), (None, 40.0)], ids=["jobs", "horizon"])
def test_a_staggered_replication_is_the_same_in_any_block(length):
    """A block of 40 runs to a horizon takes lanes, and a block of one does not."""
    plan = Plan(3, *length, 100, quantiles=(0.5,), stagger=500)
    whole = line_values(BUSY_SHOP, plan, range(40))
    for r in (0, 17, 39):
        alone = line_values(BUSY_SHOP, plan, range(r, r + 1))
        assert {k: v[0, 0] for k, v in alone.items()} == {k: v[0, r] for k, v in whole.items()}


def test_a_stagger_of_jobs_only_puts_off_the_window():
    line = {"service": [exp(1.0), exp(2.5)], "machines": [1, 3], "buffer": 1}

    def windows(warmup, stagger):
        values = line_values(line, Plan(3, 5, None, warmup, stagger=stagger), range(20))
        return [*zip(*(each[0] for each in values.values()), strict=True)]

    plain = [windows(10 + extra, 0) for extra in range(16)]
    extras = [[each[r] for each in plain].index(own) for r, own in enumerate(windows(10, 16))]
    assert len(set(extras)) > 3


def line_starts(plan, scenario=0):
    """Job k takes 1 and is released at k / 2, so its cycle time tells when it is measured."""
    values = line_values({"service": [1], "arrivals": 0.5}, plan, range(200), scenario)
    return 2 * values["held"][0] / values["jobs"][0]


def factory_starts(plan, scenario=0):
    product = {"name": "A", "arrivals": 2, "route": [on("a", 1)]}
    factory = read_job(factory_job({"a": {}}, product, study={"horizon": 1})).scenarios.plant(0)
    block = factory_task.replicate([factory], plan, range(scenario, scenario + 1), range(200))
    return block.values["end"][0] / (2 if plan.jobs else 1)


@pytest.mark.parametrize("starts", [line_starts, factory_starts])
@pytest.mark.parametrize("length", [(1, None), (None, 1.0)], ids=["jobs", "horizon"])
def test_offsets_follow_the_streams(starts, length):
    """The test of their distribution fails by chance once in 10,000 times."""
    plan = Plan(3, *length, 10, stagger=2000)
    first = starts(plan)
    assert stats.kstest((first - 11) / 500, stats.irwinhall(4).cdf).pvalue > 1e-4
    assert (starts(plan, scenario=1) == first).all()
    assert (starts(dataclasses.replace(plan, common=False), scenario=1) != first).mean() > 0.9
    pairs = starts(dataclasses.replace(plan, antithetic=True))
    assert (pairs[::2] == first[:100]).all()
    assert (pairs[1::2] == first[:100]).all()


def in_series(uptimes, repair, buffer):
    """Return the long-run throughput and cycle time of two single machines that take 1 a job."""
    period, first, second = math.lcm(*uptimes), [0], [0] * (buffer + 2)
    for job in range(2 * period):
        works = [1 + repair * (job > 0 and job % uptime == 0) for uptime in uptimes]
        first.append(max(first[-1] + works[0], second[-1 - buffer]))
        second.append(max(first[-1], second[-1]) + works[1])
    held = np.array(second[-period:]) - np.array(first[-period - 1 : -1])
    return {"throughput": period / (second[-1] - second[-1 - period]), "cycle_time": held.mean()}


def line(model, **study):
    return lambda seed: replicate_job(model, seed, **study)


def factory(tool, **study):
    """Lots take next to no time, so they wait only until a tool can work."""
    product = {"name": "A", "arrivals": exp(1.0), "due": 4, "route": [on("a", 1e-4)]}
    return lambda seed: factory_job({"a": tool}, product, seed=seed, study=study)


AVAILABLE = {"throughput": 400 / 460, "cycle_time": 460 / 400}
HALF_DOWN = {"uptime": "uniform(low=49.999, high=50.001)", "repair": 50, "clock": "calendar"}
LINES = {
    "a fixed uptime": (line(FIXED, horizon=240), AVAILABLE),
    "in jobs": (line(FIXED, jobs=240), AVAILABLE),
    "in pairs": (line({**FIXED, "service": exp(1.0)}, horizon=240, antithetic=True), AVAILABLE),
    "two periods": (
        line({"service": [1, 1], "buffer": 10, "uptime": [100, 101], "repair": 20}, horizon=150),
        in_series((100, 101), 20, 10),
    ),
    "parallel machines": (line({"service": [10], "machines": 8}, jobs=10), {"throughput": 0.8}),
    "fixed arrivals": (
        line({"service": [exp(0.5)], "arrivals": 5}, horizon=12),
        {"throughput": 0.2},
    ),
    "whole minutes": (
        line({"service": [1], "uptime": exp(20.0), "repair": 3}, horizon=2.5),
        {"throughput": 20 / 23},
    ),
    "seldom one more": (
        line({"service": [1, 5], "buffer": 1}, horizon=100.05),
        {"throughput": 0.2},
    ),
}
FACTORIES = {
    # Two lots in three come while it is shut, and wait for up to 16.
    "shifts": (
        factory({"shifts": {"spans": [[0, 8]], "every": 24}}, horizon=12, quantiles=[0.9]),
        {"throughput": 1, "cycle_time": 16 / 3, "cycle_time_q0.9": 13.6, "on_time": 0.5},
    ),
    # Out of step, both are down a quarter of the time, and one is back after 50 / 3 on average.
    "tools that drift apart": (
        factory({"machines": 2, "breakdowns": [HALF_DOWN]}, jobs=30),
        {"throughput": 1, "cycle_time": 50 / 12},
    ),
}
CASES = LINES | FACTORIES


@pytest.mark.parametrize(
    ("case", "seeds"),
    [
        *((case, 8 if case in LINES else 3) for case in CASES),
        *(pytest.param(case, 400, marks=pytest.mark.slow) for case in CASES),
    ],
)
def test_default_intervals_cover_the_long_run(case, seeds):
    """If they cover 95% of the time, each count fails by chance at most twice in 10,000 times."""
    job, exact = CASES[case]
    covered = dict.fromkeys(exact, 0)
    for seed in range(seeds):
        found = metrics(run(job(seed)))
        for name, truth in exact.items():
            covered[name] += found[name]["low"] <= truth <= found[name]["high"]
    print(case, covered)
    assert min(covered.values()) >= {3: 1, 8: 4, 400: 364}[seeds], covered


def assert_agree(left, right):
    """Two 95% intervals on one value are this far apart under once in 10,000 times."""
    for name in ("throughput", "cycle_time"):
        a, b = metrics(left)[name], metrics(right)[name]
        allowed = math.hypot(a["high"] - a["low"], b["high"] - b["low"])
        assert abs(a["estimate"] - b["estimate"]) <= allowed, name


PATTERNED = {
    "service": [3, 1],
    "machines": [3, 1],
    "buffer": 5,
    "uptime": [100, 170],
    "repair": [30, 10],
}
"""With no chance, the spacing of its parallel machines depends on how they began."""
SLOW_TO_MIX = [
    {"rate": [1, 1], "buffer": 60, "uptime": 400, "repair": 100},
    {"service": [1, 1], "buffer": 30, "uptime": 400, "repair": [60, exp(60.0)]},
    {"rate": [2 / 3, 1], "machines": [2, 1], "buffer": 5, "uptime": [400, math.inf], "repair": 100},
    {"rate": [0.5, 2], "machines": [2, 1], "buffer": math.inf, "uptime": [100, 70], "repair": 30},
]


@pytest.mark.parametrize(
    ("model", "jobs", "replications"),
    [
        (PATTERNED, 10**6, 64),
        *(pytest.param(m, 5 * 10**7, 2000, marks=pytest.mark.slow) for m in SLOW_TO_MIX),
    ],
)
def test_machines_that_start_new_together_end_up_as_in_one_long_path(model, jobs, replications):
    short = run(replicate_job(model, horizon=240, replications=replications))
    assert_agree(short, run(line_job(model, jobs=jobs)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tools", "times", "study"),
    [
        ({"a": {"machines": 2, "uptime": 100, "repair": 30}}, [1], {"horizon": 150}),
        ({"a": {"batch": [10, 10]}, "b": {}}, [1, 0.5], {"jobs": 15}),
        (
            {t: {"maintenance": [{"every": n, "time": 5}]} for t, n in (("a", 25), ("b", 26))},
            [0.5, 0.5],
            {"horizon": 30},
        ),
    ],
    ids=["stops between lots", "batches", "two calendars"],
)
def test_short_runs_of_a_factory_agree_with_long_ones(tools, times, study):
    product = {"name": "A", "arrivals": exp(1.25), "route": [*map(on, tools, times)]}
    long = {"horizon": 325_000, "warmup": 65_000, "replications": 16}
    short = {"replications": 2000, **study}
    assert_agree(*(run(factory_job(tools, product, study=own)) for own in (short, long)))


def test_a_stagger_is_noted_and_is_no_cause_for_a_warning():
    result = run(replicate_job(FIXED, horizon=30))
    assert not result.warnings
    assert any("adds up to 1,800" in note for note in result.info["notes"])


def test_a_given_warm_up_fixes_the_period_that_is_measured():
    """The machine works from 920 to 1,320."""
    result = run(replicate_job(FIXED, horizon=240, warmup=1000))
    assert metrics(result)["throughput"]["estimate"] == 1
    assert ["leave out study.warmup" in text for text in result.warnings] == [True]
    assert not run(replicate_job(FIXED, horizon=460, warmup=1000)).warnings


def test_runs_go_on_until_they_have_met_a_rare_stop():
    """A lot waits 10 on average in the 10% of the time that the tool is out."""
    job = factory({"outages": {"spans": [[0, 20]], "every": 200}}, horizon=50)(1)
    result = run(job)
    assert result.info["execution"]["replications"] >= 400
    assert metrics(result)["cycle_time"]["estimate"] == pytest.approx(1, rel=0.5)
    few = run(with_study(job, replications=20))
    assert metrics(few)["cycle_time"]["low"] is None
    assert any("replications would do" in text for text in few.warnings)


def has_intervals(result):
    rows = result.summary.to_pylist()
    return {row["scenario"]: row["low"] is not None for row in rows if row["metric"] == "wip"}


@pytest.mark.parametrize(
    "job",
    [
        replicate_job({"rate": [1], "arrivals": exp(0.8)}, horizon=200),
        factory({"shifts": {"spans": [[0, 1e-4]], "every": 2}}, horizon=200)(1),
    ],
    ids=["line", "factory"],
)
def test_with_no_steady_state_only_a_given_period_has_intervals(job):
    result = run(job)
    assert has_intervals(result) == {"base": False}
    assert with_code(result, "not_steady")
    assert has_intervals(run(with_study(job, warmup=0))) == {"base": True}


def test_a_first_failure_that_is_too_far_off_leaves_no_interval_unless_it_is_slight():
    far = {"rate": [1], "uptime": 1e9}
    study = {"jobs": 100, "replications": 30}
    unsettled = run(replicate_job({**far, "repair": 1e8}, **study))
    assert with_code(unsettled, "pilots_unsettled")
    assert has_intervals(unsettled) == {"base": False}
    assert has_intervals(run(replicate_job({**far, "repair": 1}, **study))) == {"base": True}


@pytest.fixture
def few_pilots(monkeypatch):
    """Only the first, the last and the roomiest scenario are in the sample."""
    monkeypatch.setattr("parsim.models.line.warmup.pilots.MOST_PILOTED", 3)
    monkeypatch.setattr("parsim.models.event_engine.replicator.pilots.MOST_PILOTED", 2)


def test_of_many_lines_the_slowest_to_settle_get_pilots(few_pilots):
    gaps = [exp(mean) for mean in (5.0, 4.0, 1 / 0.9, 0.8, 3.0)]
    job = replicate_job({"rate": [1]}, jobs=100)
    result = run({**job, "sweep": {"arrivals": gaps}})
    alone = run(replicate_job({"rate": [1], "arrivals": gaps[2]}, jobs=100))
    assert result.info["execution"]["warmup"] == alone.info["execution"]["warmup"]
    assert [*has_intervals(result).values()] == [True, True, True, False, True]

    job = replicate_job({"rate": [1], "repair": 60}, jobs=100, replications=30)
    result = run({**job, "sweep": {"uptime": [exp(50.0), 400, exp(900.0), exp(60.0)]}})
    assert any("adds up to 1,600 jobs" in note for note in result.info["notes"])


def test_of_many_factories_the_slowest_to_settle_get_pilots(few_pilots):
    product = {"name": "A", "arrivals": exp(2.0), "route": [on("a", exp(1.0))]}
    job = factory_job({"a": {}}, product, study={"jobs": 50, "replications": 10})
    result = run({**job, "sweep": {"load": [0.2, 0.8, 1.2, 0.3, 0.1]}})
    assert result.info["execution"]["warmup"] > 200  # M/M/1 at 0.8 relaxes in 72 lots.
    assert [*has_intervals(result).values()] == [True, True, False, True, True]


def test_a_quantiles_study_is_staggered_too():
    """One job in 400 waits for a repair. Runs that shared a phase would see none, or 1 in 240."""
    study = {"kind": "quantiles", "quantiles": [0.997, 0.998], "estimator": "order"}
    found = metrics(run(with_study(replicate_job(FIXED, jobs=240, replications=1000), **study)))
    assert [found[f"cycle_time_q{level}"]["estimate"] for level in (0.997, 0.998)] == [1, 61]
