"""The keys that the recursion takes beyond a plain line's, against the event engine and theory."""

from collections import Counter
from fractions import Fraction

import pytest
from scipy import stats

from parsim.job.answer import description
from parsim.job.reader import read_job
from parsim.models.line.recursion.streams import streams_of
from tests.support.findings import with_code
from tests.support.line_draws import drawn_failure
from tests.support.plant_jobs import assert_near, line_job
from tests.support.runs import metrics, run

LINE = {"stations": 3, "rate": 1, "buffer": 2}
JAM = {"uptime": "exponential(mean=20)", "repair": 2}
BREAKDOWN = {"uptime": "exponential(mean=200)", "repair": "gamma(mean=15, cv=0.5)"}
WEAR = {"uptime": "weibull(shape=2, mean=50)", "repair": 3}
CHANGE = {"every_jobs": 50, "time": 10}


def engine_sentence(top=(), **model):
    return " ".join(description(read_job(line_job(top=top, **LINE | model))).split())


@pytest.mark.parametrize(
    "model",
    [
        {"breakdowns": [JAM, BREAKDOWN], "machines": 2},
        {"breakdowns": [JAM], **BREAKDOWN},
        {"breakdowns": [WEAR]},
        {"transit": [2, 0], "machines": 2},
        {"maintenance": [[CHANGE, CHANGE | {"first": 7}], [], []], "machines": [1, 2, 2]},
    ],
)
def test_the_recursion_takes_what_keeps_its_form(model):
    assert "The recursion engine runs this job" in engine_sentence(**model)


@pytest.mark.parametrize(
    ("model", "feature"),
    [
        ({"breakdowns": [JAM, WEAR]}, "breakdowns beyond"),
        ({"breakdowns": [JAM], **WEAR}, "breakdowns beyond"),
        ({"breakdowns": [JAM | {"clock": "calendar"}]}, "breakdowns beyond"),
        ({"breakdowns": [JAM | {"first": 5}]}, "breakdowns beyond"),
        ({"breakdowns": [JAM | {"staggered": True}], "machines": 2}, "breakdowns beyond"),
        ({"transit": [1, "uniform(low=1, high=2)"]}, "a transit time that varies"),
        ({"maintenance": [CHANGE], "machines": [1, 2, 1]}, "maintenance beyond"),
        ({"maintenance": [CHANGE | {"every_jobs": 2.5}]}, "maintenance beyond"),
        ({"maintenance": [CHANGE | {"every_jobs": "exponential(mean=50)"}]}, "maintenance beyond"),
        ({"maintenance": [CHANGE | {"first": 51}]}, "maintenance beyond"),
        ({"maintenance": [CHANGE, {"every_working": 50, "time": 1}]}, "maintenance beyond"),
        ({"breakdowns": [JAM], "transit": 1, "maintenance": [CHANGE], "pallets": 5}, "pallets"),
    ],
)
def test_any_other_form_takes_the_event_engine(model, feature):
    assert f"event engine runs this job, as the line has {feature}" in engine_sentence(**model)


def test_one_scenario_that_does_not_fit_takes_all_to_the_event_engine():
    listed = [{"breakdowns": [JAM]}, {"name": "worn", "breakdowns": [JAM, WEAR]}]
    said = engine_sentence({"scenario": listed})
    assert 'event engine runs this job, as the scenario "worn" has breakdowns' in said


def test_each_kind_of_breakdown_has_its_share_of_the_repairs():
    """False alarm: 1 seed in 1,000."""
    kinds = [{"uptime": f"exponential(rate={rate})", "repair": 10 * rate} for rate in (0.1, 0.3, 1)]
    line = read_job(line_job(service=[1], breakdowns=kinds)).scenarios[0].line
    streams = streams_of(line, 1, 0, Fraction(1))
    seen = Counter(drawn_failure(streams, 0, job, 0)[0] for job in range(700))
    assert stats.chisquare([seen[1], seen[3], seen[10]], [50, 150, 500]).pvalue > 0.001


def test_several_kinds_of_breakdown_give_the_wait_of_pollaczek_and_khinchine():
    """A part's repairs are a compound Poisson sum. One repair of their mean would wait 40% less."""
    study = {"kind": "replicate", "jobs": 20_000, "warmup": 500, "replications": 32}
    model = {"service": [1], "arrivals": "exponential(mean=2)", "breakdowns": [JAM], **BREAKDOWN}
    result = run(line_job(study, **model))
    mean, variance = 1 + 2 / 20 + 15 / 200, 2**2 / 20 + 15**2 * 1.25 / 200
    assert_near(metrics(result)["cycle_time"], mean + (variance + mean**2) / (2 * (2 - mean)))
    (station,) = result.table("stations").to_pylist()
    assert station["down"] == pytest.approx((mean - 1) / 2, rel=0.05)


def test_a_curve_has_that_wait_and_the_transit():
    study = {"kind": "curve", "loads": [0.2, 0.4, 0.6], "precision": 0.05}
    model = {"service": [1, 0], "buffer": "inf", "transit": 4, "breakdowns": [JAM, BREAKDOWN]}
    mean, variance = 1 + 2 / 20 + 15 / 200, 2**2 / 20 + 15**2 * 1.25 / 200
    rows = run(line_job(study, **model)).table("curve").to_pylist()
    assert [row["load"] for row in rows] == study["loads"]
    for row in rows:
        wait = row["load"] * (variance + mean**2) / (2 * mean * (1 - row["load"]))
        assert_near(row, wait + mean + 4)


def test_a_rare_kind_of_breakdown_is_not_hidden_by_a_common_one():
    rare = {"uptime": "exponential(mean=1e5)", "repair": 1e4}
    for other, withheld in (rare, True), (BREAKDOWN, False):
        result = run(line_job(service=[1], breakdowns=[JAM, other]))
        assert bool(with_code(result, "interval_withheld", "fail under 10 times")) == withheld


@pytest.mark.parametrize("kinds", [[JAM, BREAKDOWN], [{"uptime": 37, "repair": 2}]])
def test_a_split_path_equals_the_whole_one(kinds):
    model = LINE | {"transit": 1.5, "maintenance": [CHANGE], "breakdowns": kinds}
    study = {"kind": "path", "horizon": 1e5, "quantiles": 0.9}
    whole, split = (run(line_job(study | {"segments": n}, **model)) for n in (1, 7))
    segments = split.table("segments").to_pylist()
    assert len(segments) == 7
    assert all(row["coupled_at"] < row["end"] for row in segments)
    assert all(split.table(name).equals(whole.table(name)) for name in ("summary", "stations"))


@pytest.mark.parametrize("length", [{"jobs": 30}, {"horizon": 40}])
def test_runs_shorter_than_a_tools_life_meet_it_at_every_phase(length):
    """Stops that come together cost no more than one, and these do so only every 10,100 parts."""
    changes = [[{"every_jobs": every, "time": 20}] for every in (101, 100)]
    study = {"kind": "replicate", "replications": 400, **length}
    result = run(line_job(study, service=[1, 1], buffer=0, maintenance=changes))
    long_run = {"kind": "path", "jobs": 10_100, "warmup": 10_100, "engine": "events"}
    exact = run(line_job(long_run, service=[1, 1], buffer=0, maintenance=changes))
    assert_near(metrics(result)["throughput"], metrics(exact)["throughput"]["estimate"])


def test_a_conveyor_that_limits_the_line_is_named_and_sets_its_capacity():
    model = {"service": ["gamma(mean=1, cv=0.5)", 0.5], "buffer": 3, "transit": 10}
    assert (
        "at most 0.3 parts per unit of time, the rate of the conveyor after station 1"
        in engine_sentence(stations=2, rate=None, **model)
    )
    result = run(line_job({"kind": "replicate", "jobs": 10}, **model))
    assert_near(metrics(result)["throughput"], 0.3)
    overfed = run(line_job({"kind": "path", "jobs": 5000}, **model, arrivals=3))
    assert with_code(overfed, "line_unstable")
    assert metrics(overfed)["capacity"]["estimate"] == pytest.approx(0.3, rel=1e-3)


@pytest.mark.parametrize("kind", ["path", "replicate"])
def test_the_warm_up_outlasts_a_long_transit(kind):
    model = {"service": [1, 0.5], "buffer": "inf", "transit": 5000}
    found = metrics(run(line_job({"kind": kind, "horizon": 2000}, **model)))
    assert found["throughput"]["estimate"] == pytest.approx(1)
    assert found["wip"]["estimate"] == pytest.approx(5001.5)


def test_a_selection_counts_the_transit_that_shared_draws_cannot_run():
    study = {"kind": "select", "metric": "throughput", "delta": 0.05, "jobs": 200, "warmup": 50}
    result = run(line_job(study, {"sweep": {"transit": [9, 5, 0.1]}}, **LINE))
    assert result.info["execution"]["selection"]["winner"] == "transit=0.1"
