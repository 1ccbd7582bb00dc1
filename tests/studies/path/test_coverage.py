"""How often a path's 95% intervals hold the exact value. Seeds count up from 0.

A full test wants 91% of 400 seeds, which an interval that covers 95% fails under once in 1,000
times. A quick one, and one of the few runs that print an interval, has the same false-alarm rate.
"""

import math
import re
import statistics

import pytest
from scipy import stats

from tests.reference import chain, markov_line
from tests.reference.queues import mm1
from tests.support.jobs import exp, line_job, path_job, with_study
from tests.support.lines import CHAINS, model_of, queue_job
from tests.support.runs import chosen, metrics, run

MEANS = ("throughput", "wip", "cycle_time")
RARE = {"rates": [1, 1], "machines": [1, 1], "buffers": [3]}
RARE |= {"failure_rates": [0, 5e-4], "repair_rates": [1, 5e-3]}


def mm1_case(rate, levels=(), **study):
    return queue_job(exp(1), rate, quantiles=list(levels), **study), mm1(rate, levels)


def pollaczek_khinchine(rate, mean, square):
    time = mean + rate * square / 2 / (1 - rate * mean)
    return {"throughput": rate, "wip": rate * time, "cycle_time": time}


def mg1_case(rate, cv, **study):
    job = queue_job(f"lognormal(mean=1, cv={cv})", rate, **study)
    return job, pollaczek_khinchine(rate, 1, 1 + cv * cv)


def failing_queue_case(uptime, repair, **study):
    model = {"rate": [1], "arrivals": exp(2), "uptime": exp(uptime), "repair": exp(repair)}
    mean = 1 + repair / uptime
    square = 2 * mean * mean + 2 * repair * repair / uptime
    return line_job(model, **study), pollaczek_khinchine(0.5, mean, square)


def chain_case(line, **study):
    exact = chain.steady_state(**line)
    return line_job(model_of(**line), **study), {metric: exact[metric] for metric in MEANS}


def markov_case(rates, buffers, **study):
    return path_job(rates, buffers, **study), markov_line.steady_state(rates, buffers)[0]


def filling_case(**study):
    """The buffer takes 50,000 jobs to fill. Its free places are then an M/M/1 queue."""
    job = line_job({"rate": [1.1, 1], "buffer": 5000}, **study)
    wip = 5002 - 10 + 1 / 1.1  # The first machine holds a job even when there is room for it.
    return job, {"throughput": 1, "wip": wip, "cycle_time": wip}


def two_times_case(**study):
    """A job that never waits takes 1, or with a chance of 0.101 is repaired for 9 more."""
    model = {"service": [1], "uptime": exp(-1 / math.log(0.899)), "repair": 9}
    return line_job(model, quantiles=[0.9], **study), {"cycle_time_q0.9": 10}


def coverage(job, exact, seeds):
    """Check that the intervals cover. Return each metric's, and how many runs warn."""
    intervals, warned = {name: [] for name in exact}, 0
    for seed in range(seeds):
        result = run({**job, "seed": seed})
        warned += bool(result.warnings)
        rows = metrics(result)
        for name in exact:
            if rows[name]["low"] is None:
                assert re.search(r"No interval .* Raise study\.\w+ to", result.warnings[0])
            else:
                intervals[name].append((rows[name]["low"], rows[name]["high"]))
    counts = {
        name: (sum(low <= exact[name] <= high for low, high in some), len(some))
        for name, some in intervals.items()
    }
    print(job["study"], "covered, printed:", counts, "warned:", warned)
    for covered, printed in counts.values():
        assert covered >= stats.binom.ppf(5e-4, printed, 0.95)
        assert covered >= 0.91 * printed or printed < 380
    return intervals, warned


def sizes(quick):
    return pytest.mark.parametrize("seeds", [quick, pytest.param(400, marks=pytest.mark.slow)])


@sizes(30)
@pytest.mark.parametrize(
    "case", [mm1_case(0.9, jobs=5e4), mg1_case(0.7, 2, jobs=1e5)], ids=["busy", "long tail"]
)
def test_a_short_run_of_a_queue_gets_a_useful_interval_that_covers(case, seeds):
    """The mean's standard error is about 8% in both, so no honest interval is under 30% wide."""
    intervals = coverage(*case, seeds)[0]["cycle_time"]
    assert len(intervals) >= 0.95 * seeds
    assert statistics.median(high - low for low, high in intervals) < 0.6 * case[1]["cycle_time"]


@sizes(20)
@pytest.mark.parametrize(
    "case",
    [
        lambda: chain_case(RARE, jobs=2e3),
        lambda: markov_case([0.8, 1], [100], horizon=15_000),
        lambda: two_times_case(jobs=1e4),
    ],
    ids=["one failure expected", "long queues", "a quantile at a step"],
)
def test_a_run_that_can_miss_what_matters_still_covers(case, seeds):
    intervals, _ = coverage(*case(), seeds)
    assert min(map(len, intervals.values())) >= 0.95 * seeds


@sizes(60)
def test_a_calm_run_that_has_no_failure_allows_for_all_that_they_cost(seeds):
    """Three runs in four miss the repairs. One machine makes 1 / (1 + repair / uptime)."""
    model = {"service": ["gamma(mean=1, cv=0.2)"], "uptime": exp(1e4), "repair": 1500}
    coverage(line_job(model, jobs=3000, warmup=0), {"throughput": 1 / 1.15}, seeds)


SHORT = {
    "too short for a queue": lambda: mm1_case(0.9, jobs=3e3),
    "barely long enough": lambda: mm1_case(0.9, [0.5], jobs=7e3),
    "a few hundred jobs": lambda: mm1_case(0.5, jobs=500),
    "quantiles of a busy queue": lambda: mm1_case(0.9, [0.1, 0.9, 0.99], jobs=5e4),
    "a far quantile": lambda: mm1_case(0.8, [0.99], horizon=2.5e5),
    "a very long tail": lambda: mg1_case(0.3, 4, jobs=3e4),
    "three failures in a queue": lambda: failing_queue_case(1e4, 100, jobs=3e4),
    "fifty failures": lambda: chain_case(RARE, jobs=1e5),
    "a full buffer": lambda: markov_case([1, 0.8], [100], horizon=5000),
    "a balanced buffer": lambda: markov_case([1, 1], [50], horizon=8000),
    "four stations": lambda: markov_case([1] * 4, [6] * 3, horizon=1000),
    "no warm-up": lambda: filling_case(jobs=3e5, warmup=0),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SHORT)
def test_whatever_a_short_run_prints_covers(name):
    coverage(*SHORT[name](), 400)


ENOUGH = {
    "markov": lambda: markov_case([1] * 3, [2] * 2, horizon=2e4),
    "markov in segments": lambda: markov_case([1] * 5, [5] * 4, horizon=1e6, segments=7),
    "markov from empty": lambda: markov_case([1] * 5, [0] * 4, horizon=1e4, warmup=0),
    "a quantile": lambda: mm1_case(0.5, [0.9], jobs=1e5),
    "failures": lambda: chain_case(CHAINS["failures"], horizon=3e5),
    "parallel": lambda: chain_case(CHAINS["parallel machines that fail often"], jobs=5e4),
    "precision of a quantile": lambda: mm1_case(0.7, [0.9], precision=0.02),
    "precision with arrivals": lambda: chain_case(CHAINS["arrivals"], precision=0.02),
}


@pytest.mark.parametrize(
    ("name", "seeds"),
    [("markov", 60), *(pytest.param(name, 400, marks=pytest.mark.slow) for name in ENOUGH)],
)
def test_a_long_enough_run_covers_no_more_than_it_should_and_does_not_warn(name, seeds):
    """False alarms of the upper bound: under 1 in 1,000 for each metric."""
    job, exact = ENOUGH[name]()
    intervals, warned = coverage(job, exact, seeds)
    assert warned <= seeds / 50
    for metric, some in intervals.items():
        covered = sum(low <= exact[metric] <= high for low, high in some)
        assert covered <= stats.binom.ppf(1 - 5e-4, seeds, 0.96)


LOOSE = {
    "busy": lambda: mm1_case(0.9, precision=0.2, jobs=1000),
    "long tail": lambda: mg1_case(0.7, 2, precision=0.1),
    "rare failures": lambda: chain_case(RARE, precision=0.1, jobs=1000),
    "markov": lambda: markov_case([0.8, 1], [100], precision=0.2, horizon=1000),
}


@pytest.mark.parametrize(
    ("name", "seeds"),
    [("rare failures", 5), *(pytest.param(name, 400, marks=pytest.mark.slow) for name in LOOSE)],
)
def test_a_loose_precision_does_not_stop_on_a_calm_run(name, seeds):
    _, warned = coverage(*LOOSE[name](), seeds)
    assert not warned


@pytest.mark.parametrize(
    "name", ["too short for a queue", "fifty failures", "a balanced buffer", "four stations"]
)
def test_the_length_that_a_warning_gives_is_enough(name):
    job = SHORT[name]()[0]
    key = "jobs" if "jobs" in job["study"] else "horizon"
    job = with_study(job, **{key: 1000})
    length = re.search(rf"Raise study\.{key} to (\S+)\.$", run(job).warnings[0])[1]
    assert not run(with_study(job, **{key: float(length)})).warnings


@pytest.mark.parametrize("engine", ["markov", "recursion"])
def test_the_warm_up_outlasts_a_buffer_that_fills_too_slowly_for_the_pilot(engine):
    """It gains a job in every 100, so it is full after 3 million, and then about 100 short."""
    job = path_job([1.01, 1], 30_000, horizon=8e6, engine=engine)
    result = run(job)
    assert chosen(result)["warmup"] > 3e6
    assert metrics(result)["wip"]["estimate"] == pytest.approx(29_900, abs=60)


def test_a_warm_up_that_the_user_cut_short_is_named():
    (warning,) = run(filling_case(jobs=1e5, warmup=0)[0]).warnings
    assert "still filling after study.warmup" in warning


def test_small_buffers_between_nearly_equal_stations_do_not_lengthen_the_warm_up():
    model = {"rate": [1.000001, 1], "buffer": 5, "uptime": 50}
    assert chosen(run(line_job(model | {"repair": 1}, jobs=1.6e5)))["warmup"] == 1e4


@pytest.mark.slow
def test_machines_in_step_cover_once_they_have_an_interval():
    """The values are those of a run 400 times as long, whose error is a twentieth of theirs."""
    model = {"service": [1, 1], "buffer": 2, "uptime": "gamma(mean=100, cv=0.05)", "repair": 10}
    assert "start in step" in run(line_job(model, jobs=1e5)).warnings[0]
    rows = metrics(run(line_job(model, seed=400, jobs=5e7)))
    exact = {name: rows[name]["estimate"] for name in MEANS}
    intervals, _ = coverage(line_job(model, jobs=1.25e5), exact, 400)
    assert len(intervals["wip"]) > 380


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "names"),
    [
        ({"rate": [1, 1], "buffer": 0, "arrivals": exp(1)}, ["throughput", "capacity"]),
        ({"service": [exp(1.5)], "arrivals": exp(1.5)}, ["throughput"]),
    ],
    ids=["overloaded", "at its capacity"],
)
def test_an_unstable_line_covers_what_it_makes(model, names):
    coverage(line_job(model, jobs=1e4), dict.fromkeys(names, 2 / 3), 400)
