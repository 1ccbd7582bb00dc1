"""The `replicate` study on lines: its tables, its intervals and its warm-up."""

import math

import numpy as np
import pytest
from scipy import stats

import parsim
from tests.support.assertions import assert_covers, assert_same_answer, assert_widened_t
from tests.support.findings import with_code
from tests.support.jobs import example, exp, replicate_job, with_study
from tests.support.runs import metrics, run

TWO = {"rate": [1, 1], "buffer": 0}
"""Its three states are equally likely: throughput 2/3, wip 5/3 and cycle time 5/2."""
QUEUE = {"stations": 1, "service": exp(1.0), "arrivals": exp(1 / 0.7)}
"""M/M/1: its cycle time is exponential, with a rate of 0.3."""
BUSY = {**QUEUE, "arrivals": exp(1 / 0.9)}
WEARING = {"rate": [1], "uptime": "weibull(shape=5, mean=100)", "repair": 20}
"""Its first failures come at much the same time in every replication."""
RARE = {"rate": [1], "uptime": exp(1e5), "repair": exp(1e4)}
EXACT = {
    "busy": {"throughput": 0.9, "wip": 9, "cycle_time": 10},
    "wearing": {"throughput": 1 / 1.2, "cycle_time": 1.2},
    "two": {"throughput": 2 / 3, "wip": 5 / 3, "cycle_time": 5 / 2},
    "queue": {
        "throughput": 0.7,
        "wip": 0.7 / 0.3,
        "cycle_time": 1 / 0.3,
        "cycle_time_q0.9": math.log(10) / 0.3,
    },
}


def rows(result, table):
    return {(row["scenario"], row["metric"]): row for row in result.table(table).to_pylist()}


def width(row):
    return row["high"] - row["low"]


CASES = {
    "fixed": ("two", TWO, {"jobs": 200, "warmup": 50, "replications": 10}),
    "very short": ("two", TWO, {"jobs": 5, "warmup": 50, "replications": 400}),
    "horizon": ("two", TWO, {"horizon": 100, "warmup": 50, "replications": 20}),
    "antithetic": ("two", TWO, {"jobs": 200, "warmup": 50, "replications": 20, "antithetic": True}),
    "precision": ("two", TWO, {"jobs": 100, "warmup": 50, "precision": 0.01}),
    "both": ("two", TWO, {"jobs": 100, "warmup": 50, "precision": 0.005, "antithetic": True}),
    "automatic warm-up": ("queue", QUEUE, {"jobs": 3000, "replications": 40, "quantiles": [0.9]}),
    "warm-up of a busy queue": ("busy", BUSY, {"jobs": 50, "replications": 1000}),
    "warm-up of a wearing machine": ("wearing", WEARING, {"horizon": 48, "replications": 200}),
    "quantile of short runs": (
        "queue",
        QUEUE,
        {"jobs": 10, "warmup": 300, "replications": 1500, "quantiles": [0.9], "antithetic": True},
    ),
    "quantile to a precision": (
        "queue",
        QUEUE,
        {"jobs": 3000, "warmup": 300, "precision": 0.02, "quantiles": [0.9]},
    ),
}


@pytest.mark.parametrize(
    ("case", "seeds"),
    [
        *((case, 20 if "warmup" in CASES[case][2] else 10) for case in CASES),
        *(pytest.param(case, 2000, marks=pytest.mark.slow) for case in CASES),
    ],
)
def test_intervals_cover_the_exact_values(case, seeds):
    name, line, study = CASES[case]
    covered = dict.fromkeys(EXACT[name], 0)
    for seed in range(seeds):
        found = metrics(run(replicate_job(line, seed, **study)))
        for metric, exact in EXACT[name].items():
            covered[metric] += found[metric]["low"] <= exact <= found[metric]["high"]
    assert_covers(covered, seeds)


@pytest.mark.parametrize("seeds", [40, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("common", [True, False])
def test_differences_cover_the_exact_ones(common, seeds):
    """With b places between two equal machines, the throughput is (b + 2) / (b + 3)."""
    covered = 0
    for seed in range(seeds):
        job = replicate_job(TWO, seed, jobs=100, warmup=100, replications=15, common=common)
        result = run({**job, "sweep": {"buffer": [0, 2]}})
        row = rows(result, "differences")["buffer=2", "throughput"]
        covered += row["low"] <= 4 / 5 - 2 / 3 <= row["high"]
    assert_covers({"throughput": covered}, seeds)


def test_common_numbers_tighten_the_differences_of_the_example():
    """Half-widths on 100 replications are within about 7% of the truth, so this cannot be luck."""
    job = example("upgrades")
    common, apart = (rows(run(with_study(job, common=c)), "differences") for c in (True, False))
    for scenario in ("two more places", "quicker repairs"):
        assert 4 * width(common[scenario, "throughput"]) < width(apart[scenario, "throughput"])
        assert common[scenario, "throughput"]["low"] > 0


def test_an_antithetic_pair_is_one_observation():
    job = replicate_job(TWO, jobs=50, warmup=20, replications=400)
    plain, paired = run(job), run(with_study(job, antithetic=True))
    times = np.array(paired.table("replications")["cycle_time"]).reshape(200, 2)
    row = metrics(paired)["cycle_time"]
    assert (row["n"], metrics(plain)["cycle_time"]["n"]) == (200, 400)
    assert_widened_t(row, times.mean(axis=1))
    assert np.corrcoef(times.T)[0, 1] < -0.25  # Independent ones would, once in 5,000 times.


def test_throughput_is_total_jobs_over_total_time():
    result = run(replicate_job(TWO, jobs=5, warmup=10, replications=50))
    each = np.array(result.table("replications")["throughput"])
    assert metrics(result)["throughput"]["estimate"] == pytest.approx(stats.hmean(each))


def test_differences_are_against_the_named_baseline():
    job = replicate_job(TWO, jobs=100, warmup=10, replications=8, baseline="buffer=1")
    result = run({**job, "sweep": {"buffer": [0, 1, 4]}})
    summary, differences = rows(result, "summary"), rows(result, "differences")
    assert {scenario for scenario, _ in differences} == {"buffer=0", "buffer=4"}
    for (scenario, metric), row in differences.items():
        own, base = (summary[name, metric]["estimate"] for name in (scenario, "buffer=1"))
        assert (row["baseline"], row["estimate"]) == ("buffer=1", own - base)
    assert differences["buffer=0", "throughput"]["high"] < 0


def test_a_scenario_gives_what_it_would_alone():
    study = {"horizon": 300, "warmup": 20, "replications": 40, "quantiles": [0.5]}
    lines = [{"name": "a", **TWO}, {"name": "b", "rate": [2, 3, 1], "buffer": [1, 5]}]
    together = run({**replicate_job({}, **study), "scenario": lines})
    for line in lines:
        alone = run({**replicate_job({}, **study), "scenario": [line]})
        for table in ("summary", "replications", "stations"):
            own = [r for r in together.table(table).to_pylist() if r["scenario"] == line["name"]]
            assert own == alone.table(table).to_pylist()


def test_shares_are_of_the_measured_time():
    result = run(replicate_job({"service": [1, 2], "buffer": 0}, jobs=20, replications=2))
    first, second = result.table("stations").to_pylist()
    assert (first["busy"], first["blocked"], second["busy"]) == (0.5, 0.5, 1)
    assert (metrics(result)["throughput"]["low"], result.warnings) == (0.5, ())


def test_the_automatic_warm_up_is_reported_and_can_be_given():
    job = replicate_job(BUSY, jobs=100, replications=2000)
    warmed = run(job)
    assert_same_answer(warmed, run(with_study(job, warmup=warmed.info["execution"]["warmup"])))
    assert metrics(run(with_study(job, warmup=0)))["cycle_time"]["high"] < 6  # The truth is 10.


@pytest.mark.parametrize(
    ("line", "study", "words"),
    [
        (RARE, {"jobs": 100, "warmup": 0, "replications": 30}, "fail under 10 times"),
        pytest.param({**TWO, "buffer": 9e5}, {"jobs": 9}, "did not settle", marks=pytest.mark.slow),
    ],
)
def test_a_bias_that_no_interval_shows_is_warned_of(line, study, words):
    assert any(words in text for text in run(replicate_job(line, **study)).warnings)


def test_a_precision_waits_for_rare_failures():
    job = replicate_job(RARE, jobs=1000, warmup=0, precision=0.1)
    assert run(job).info["execution"]["replications"] > 200


def test_an_unstable_line_is_warned_of():
    job = replicate_job({"stations": 1, "service": 2}, horizon=100.5, warmup=0, replications=2)
    result = run({**job, "sweep": {"arrivals": [1, 4]}})
    (warning,) = result.warnings
    assert "is unstable" in warning
    assert warning.endswith("Scenarios: arrivals=1.")


def test_a_run_in_which_nothing_leaves_has_no_cycle_time():
    line = {"service": [50, 60], "buffer": 0}
    result = run(replicate_job(line, horizon=1, warmup=0, precision=0.1, quantiles=[0.5]))
    assert [row["estimate"] for row in metrics(result).values()] == [0, 1, None, None]
    assert result.table("replications")["cycle_time"].null_count == 30
    assert with_code(result, "nothing_finished")


def test_a_quantile_has_no_interval_until_enough_of_its_tail_is_seen():
    job = replicate_job(QUEUE, jobs=20, warmup=300, quantiles=[0.99])
    for effort in ({"replications": 20}, {"replications": 20_000}, {"precision": 0.5}, {}):
        result, few = run(with_study(job, **effort)), effort == {"replications": 20}
        assert any("beyond" in text for text in result.warnings) == few
        assert (metrics(result)["cycle_time_q0.99"]["high"] is None) == few


def test_precision_gives_the_tables_of_its_final_count():
    job = replicate_job(TWO, jobs=100, warmup=20, quantiles=[0.5])
    precise = run(with_study(job, precision=0.005))
    assert all(width(row) <= 0.01 * row["estimate"] for row in metrics(precise).values())
    count = precise.info["execution"]["replications"]
    assert count > 30
    assert_same_answer(precise, run(with_study(job, replications=count)))


def test_thousands_of_designs_run_as_arrays():
    job = with_study(example("line-designs"), warmup=100, replications=3)
    result = run(job)
    designs = result.table("scenarios").to_pylist()
    assert (len(designs), result.table("replications").num_rows) == (3249, 3 * 3249)
    for design in designs[::811]:
        line = {"rate": design["rate"], "buffer": design["buffer"]}
        alone = metrics(run(replicate_job(line, **job["study"])))["throughput"]
        assert rows(result, "summary")[design["scenario"], "throughput"]["low"] == alone["low"]


def test_a_continued_run_is_the_same_as_one_at_once():
    job = with_study(example("upgrades"), quantiles=[0.9])
    for count in (10, 20, 70):
        continued = run(with_study(job, replications=count), out="out")
    assert_same_answer(continued, run(with_study(job, replications=70)))
    assert_same_answer(continued, parsim.load("out"))
