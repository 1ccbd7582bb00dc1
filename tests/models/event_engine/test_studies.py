"""Every study takes a real line, on any pool and after a resume, and says what is wrong with it."""

import html
import math
import tomllib
from pathlib import Path

import pytest

from parsim.job.answer import description
from parsim.job.reader import read_job
from parsim.runtime.start import open_pool
from tests.support import ROOT
from tests.support.assertions import assert_covers, assert_same_answer
from tests.support.factories import factory_job, on, stream
from tests.support.findings import codes, text_of
from tests.support.plant_jobs import EXPONENTIAL, assert_near, line_job, once
from tests.support.pools import running_on
from tests.support.resuming import assert_resumes
from tests.support.runs import metrics, run

REAL = {
    "stations": ["saw", "test", "feeder", "join"],
    "service": [EXPONENTIAL, 0.5, 0.8, "gamma(mean=0.8, cv=0.5)"],
    "buffer": 3,
    "transit": 0.5,
    "uptime": "exponential(mean=50)",
    "repair": 2,
    "crews": [{"name": "fitters"}],
    "operators": {"repair": "fitters"},
    "products": [{"name": "A", "share": 2}, {"name": "B", "share": 1, "service": {"test": 0.7}}],
    "changeover": 0.1,
    "pallets": {"count": 6, "return": 1},
    "shifts": {"spans": [[0, 20]], "every": 24},
    "station": {"test": {"scrap": 0.05, "rework": {"share": 0.1, "time": 1}, "feeds": "join"}},
}
RUNS = {"jobs": 2000, "warmup": 200}
SWEEP = {"sweep": {"station.saw.buffer": [1, 6]}}
STUDIES = {
    "replicate": {"replications": 12, "quantiles": 0.9, **RUNS},
    "quantiles": {"replications": 8, "estimator": ["sketch", "order"], **RUNS},
    "select": {"metric": "throughput", "delta": 0.02, "replications": 8, **RUNS},
    "curve": {"loads": [0.4, 0.5, 0.6, 0.7], "budget": 8e4, **RUNS},
    "path": {"jobs": 20_000, "quantiles": 0.9},
}


def job_of(kind):
    return line_job({"kind": kind, **STUDIES[kind]}, SWEEP, **REAL)


@pytest.mark.parametrize("kind", STUDIES)
def test_a_study_resumes_and_has_the_tables_of_a_plain_line(kind, monkeypatch):
    assert "The event engine runs this job" in description(read_job(job_of(kind)))
    real = assert_resumes(job_of(kind), monkeypatch)
    plain = line_job(job_of(kind)["study"], SWEEP, stations=["saw", "b"], rate=1, buffer=3)
    expected = run(plain)
    assert {*real.table_names} - {"crews"} == {*expected.table_names}
    for name in {*expected.table_names} - {"replications"}:
        assert real.table(name).schema == expected.table(name).schema, name
    if kind != "curve":
        for row in real.table("stations").to_pylist():
            shares = {key: row[key] for key in row.keys() - {"scenario", "station", "queue"}}
            del shares["bottleneck"], shares["critical"]
            assert sum(shares.values()) == pytest.approx(1)
            assert min(shares[key] for key in ("setup", "closed", "down", "busy")) > 0


@pytest.mark.ray
@pytest.mark.slow
def test_tables_are_the_same_on_any_pool():
    jobs = [*map(job_of, STUDIES)]
    alone = [*map(run, jobs)]
    with open_pool(2) as pool, running_on(pool):
        for job, result in zip(jobs, alone, strict=True):
            assert_same_answer(result, run(job, workers=2))


def test_a_path_says_that_it_is_not_split_and_is_the_first_replication():
    length = {"horizon": 5000, "warmup": 100}
    path = run(line_job({"kind": "path", "segments": 8, **length}, **REAL))
    assert "not split by time" in text_of(path, "path_in_one_piece")
    assert path.table("segments").num_rows == 1
    first = run(line_job({"kind": "replicate", "replications": 2, **length}, **REAL))
    for name, row in metrics(path).items():
        assert row["estimate"] == pytest.approx(first.table("replications")[name][0].as_py())


def test_a_path_runs_on_to_its_precision():
    found = metrics(
        run(line_job({"kind": "path", "precision": 0.003}, feeds=[3, 3], rate=1, buffer=1))
    )
    assert_near(found["throughput"], 0.665385)
    assert all(row["high"] - row["estimate"] <= 0.003 * row["estimate"] for row in found.values())


def test_a_curve_has_the_measured_capacity_and_the_exact_lead_times():
    """Each part is served until it passes, so this is M/M/1 with a rate of 0.8."""
    study = {"kind": "curve", "loads": [0.3, 0.5, 0.6, 0.7], "precision": 0.02}
    result = run(line_job(study, stations=1, rate=1, rework={"share": 0.2}))
    assert_near(metrics(result)["capacity"], 0.8)
    for row in result.table("curve").to_pylist():
        assert_near(row, 1 / (0.8 - row["throughput"]))


def test_a_selection_says_where_to_add_places_on_a_line_with_a_feeder():
    model = {"stations": ["slow", "quick", "join"], "rate": [1, 5, 1], "feeds": "join", "buffer": 1}
    study = {"kind": "select", "metric": "throughput", "delta": 0.005, "jobs": 3000}
    run(line_job(study, {"allocate": {"buffer": {"add": 2}}}, **model), out="out")
    assert "Add 2 buffer places between slow and join (from 1 to 3)" in Path(
        "out/report.html"
    ).read_text("utf-8")


@pytest.mark.parametrize("kind", ["replicate", "path"])
@pytest.mark.parametrize("seeds", [20, pytest.param(600, marks=pytest.mark.slow)])
def test_default_intervals_cover(kind, seeds):
    """One repairer serves three machines. The exact throughput is from a Markov chain."""
    model = {"stations": 3, "rate": 1, "buffer": 2, "uptime": "exponential(mean=10)"}
    model |= {
        "repair": "exponential(mean=5)",
        "crews": [{"name": "a"}],
        "operators": {"repair": "a"},
    }
    job = line_job({"kind": kind, "jobs": 300 if kind == "replicate" else 10_000}, **model)
    rows = [metrics(run(job | {"seed": seed}))["throughput"] for seed in range(seeds)]
    assert_covers({kind: sum(row["low"] <= 0.378743 <= row["high"] for row in rows)}, seeds)


@pytest.mark.parametrize("kind", ["replicate", "path"])
@pytest.mark.parametrize(
    ("model", "code", "words"),
    [
        ({"buffer": [1, math.inf]}, "line_feeds_too_fast", 'before the station "c"'),
        ({"buffer": 1, "arrivals": 1.5}, "plant_overloaded", 'line is overloaded: the station "c"'),
        ({"buffer": 1, "arrivals": 3, "pallets": 1}, "plant_queue_grows", 'the station "a"'),
    ],
)
def test_an_unstable_line_is_named_and_has_no_interval_of_lead_time(kind, model, code, words):
    service = {"stations": ["a", "b", "c"], "rate": [1, 1, 0.5], "scrap": 0.001}
    result = run(line_job({"kind": kind, "jobs": 5000}, **service, **model))
    assert words in text_of(result, code)
    assert metrics(result)["cycle_time"]["high"] is None


@pytest.mark.parametrize(
    "study",
    [
        {"kind": "path", "jobs": 10**6},
        {"kind": "path", "horizon": 10**6, "warmup": 10**5},
        {"kind": "replicate", "jobs": 10**6, "replications": 2},
    ],
)
def test_a_line_that_fills_up_has_the_shares_of_one_with_no_limit(study):
    """The first station has work for 0.05 of each 0.1, however many parts wait for the second."""
    model = {"service": [0.05, 1], "buffer": math.inf, "arrivals": 0.1, "scrap": 1e-9}
    result = run(line_job(study, **model))
    assert result.table("stations")["busy"].to_pylist() == pytest.approx([0.5, 1], rel=1e-3)
    assert 'the station "2"' in text_of(result, "plant_full")
    assert "replications_gave_up" not in codes(result)


def test_a_very_uneven_uptime_is_warmed_up_until_its_long_lives_have_come():
    """A gamma renewal process of a small shape settles at the rate of 1 / its scale."""
    model = {"service": [1], "uptime": "gamma(mean=500, cv=4)", "repair": 100, "scrap": 1e-9}
    result = run(line_job({"kind": "replicate", "horizon": 1, "replications": 2}, **model))
    assert result.info["execution"]["warmup"] > 2 * 500 * 4**2


def test_large_buffers_that_fill_slowly_are_not_taken_for_an_overload():
    model = {"service": [0.98, "gamma(mean=1, cv=0.1)"], "buffer": 500, "scrap": [0.001, 0]}
    result = run(line_job({"kind": "replicate", "jobs": 1000}, **model))
    assert not result.warnings
    assert 500 < metrics(result)["wip"]["estimate"] <= 502  # The buffer is all but full.


def test_groups_that_block_each_other_are_named_while_the_rest_still_works():
    tools = {name: {"buffer": 1} for name in ("feed", "mill", "lathe")} | {"apart": {}}
    one = stream(3, *(on(name, EXPONENTIAL) for name in ("feed", "mill", "lathe", "mill")))
    result = run(factory_job(tools, one, stream(2, on("apart", 1)), study=once(5000)))
    (found,) = (f for f in result.findings if f.code == "plant_deadlocked")
    assert (found.values["groups"], found.values["others"]) == (["mill", "lathe"], ["feed"])
    assert metrics(result)["throughput[P2]"]["estimate"] == pytest.approx(0.5, abs=0.01)
    assert "plant_deadlocked" not in codes(run(factory_job(tools, one, conwip=3, study=once(5000))))


@pytest.mark.parametrize("kind", ["replicate", "path"])
def test_loops_that_need_each_others_pallets_are_a_deadlock(kind):
    """The inner loop's way back is full until five parts are in it, and the outer allows two."""
    loops = [{"count": 2}, {"count": 6, "from": "b", "buffer": 1}]
    model = {"stations": ["a", "b", "c"], "rate": 1, "buffer": 5, "pallets": loops}
    result = run(line_job({"kind": kind, "jobs": 1000}, **model))
    assert "The line ends in deadlock: parts wait at the station" in text_of(
        result, "plant_deadlocked"
    )
    assert '"c"' in text_of(result, "plant_deadlocked")
    assert "path_too_short" not in codes(result)


def test_the_rate_on_shift_is_in_the_unit_of_the_answer():
    model = {"stations": 2, "service": 2, "buffer": 1, "shifts": {"spans": [[0, 30]], "every": 60}}
    study = once(6000) | {"warmup": 60}
    run(line_job(study, {"time_unit": "minute"}, **model), out="out")
    page = Path("out/report.html").read_text("utf-8")
    assert "on shift 50.0% of the time, and then makes 30 parts an hour" in page


def test_a_comparison_says_that_closed_time_counts():
    model = {"stations": 2, "service": 2, "buffer": 1, "shifts": {"spans": [[0, 15]], "every": 60}}
    run(line_job(once(6000), {"sweep": {"buffer": [1, 2]}}, **model), out="out")
    assert "is on shift 25.0% of the time." in Path("out/report.html").read_text("utf-8")


def answer_of(study, **model):
    line = {"stations": ["a", "b", "c"], "service": [1, 2, 1], "buffer": 3} | model
    run(line_job(study, {"time_unit": "minute"}, **line), out="out")
    return html.unescape(Path("out/report.html").read_text("utf-8"))


def test_no_rate_on_shift_is_given_for_a_run_with_other_hours_than_the_long_run():
    shifts = {"spans": [["6 h", "14 h"]], "every": "24 h", "days": 5}
    assert "and then makes" not in answer_of(once(1440), shifts=shifts)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (
            {"pallets": {"count": 2, "from": "b", "return": 9}},
            "its loop of 2 pallets allows only about 10 ",
        ),
        ({"crews": [{"name": "op"}], "operators": {"process": "op"}}, '"op" allows only about 15 '),
        (
            {"pallets": 20, "rework": [0, {"share": 0.5, "time": 60, "machines": 1}, 0]},
            'the rework of "b" allows only about 1 ',
        ),
    ],
)
def test_a_limit_under_the_slowest_station_is_named(model, words):
    page = answer_of(once(6000), **model)
    assert words in page
    assert "More buffer" not in page


def test_a_rig_that_cannot_keep_up_is_told_to_have_more_machines():
    rework = [{"share": 0.5, "time": 60, "machines": 1}, 0]
    result = run(
        line_job({"kind": "path", "horizon": 20_000}, rate=[1, 1], buffer=1, rework=rework)
    )
    assert "Raise rework.machines" in text_of(result, "line_feeds_too_fast")


@pytest.mark.parametrize(
    "cycle",
    [
        {"products": [{"name": "A", "run": 5000}, {"name": "B", "run": 5000, "service": 3}]},
        {"shifts": {"spans": [[0, 7200]], "every": 10_080}},
    ],
)
def test_a_path_within_one_cycle_has_no_interval(cycle):
    result = run(line_job({"kind": "path", "horizon": 2000}, stations=3, rate=1, buffer=3, **cycle))
    assert [row["low"] for row in metrics(result).values()] == [None] * 3
    assert "come round under 3 times" in text_of(result, "path_too_short")


def test_feeds_that_name_the_next_stations_leave_a_line_on_the_recursion():
    job = line_job(
        stations=["a", "b", "c"], feeds=["b", "c"], service="gamma(mean=1, cv=2)", buffer=1
    )
    assert "The event engine" not in description(read_job(job))


@pytest.mark.parametrize(
    ("name", "short"),
    [
        ("gearbox-line", {"warmup": "1 week", "horizon": "1 week"}),
        ("bottling-line", {"horizon": "1 h"}),
        ("job-shop", {"warmup": 500, "horizon": 2000}),
    ],
)
def test_an_example_runs_under_its_capacity(name, short):
    job = tomllib.loads((ROOT / "jobs" / f"{name}.toml").read_text())
    job["study"] |= short | {"replications": 4}
    checked, result = read_job(job), run(job)
    assert not checked.warnings
    assert not {"plant_deadlocked", "plant_stalled", "plant_overloaded"} & {*codes(result)}
    assert metrics(result)["throughput"]["estimate"] > 0
