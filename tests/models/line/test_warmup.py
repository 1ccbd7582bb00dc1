"""A line's pilot runs: whether their warm-up is enough, and that they do no needless work."""

import math
from unittest.mock import Mock

import pytest

import parsim
from parsim.job.reader import read_job
from parsim.models.event_engine.replicator import pilot_run as event_pilot_run
from parsim.models.line.replications import run as replications
from parsim.models.line.warmup import pilot_run
from parsim.models.line.warmup.guess import guessed_warmup
from tests.reference.chain import steady_state
from tests.support.assertions import assert_covers
from tests.support.factories import factory_job, on
from tests.support.jobs import exp, line_job, replicate_job, with_study
from tests.support.runs import metrics, run

GAMMA = {"stations": 10, "service": "gamma(mean=1, cv=0.5)"}


def rows_of(result, scenario):
    rows = result.table("summary").to_pylist()
    return {row["metric"]: row for row in rows if row["scenario"] == scenario}


def warmup_of(job):
    return run(job).info["execution"]["warmup"]


@pytest.mark.parametrize("length", [{"jobs": 20}, {"horizon": 20}], ids=["jobs", "horizon"])
@pytest.mark.parametrize("seeds", [6, pytest.param(1000, marks=pytest.mark.slow)])
def test_short_runs_with_large_buffers_cover_the_exact_chain(length, seeds):
    """From empty, wip takes over a thousand jobs to come within an interval of its mean."""
    exact = steady_state([1, 1, 1], [1, 1, 1], [30, 30])
    covered = dict.fromkeys(["throughput", "wip", "cycle_time"], 0)
    for seed in range(seeds):
        job = replicate_job({"rate": [1, 1, 1]}, seed, replications=128, **length)
        found = rows_of(run({**job, "sweep": {"buffer": [2, 30]}}), "buffer=30")
        for name in covered:
            covered[name] += found[name]["low"] <= exact[name] <= found[name]["high"]
    assert_covers(covered, seeds)


@pytest.mark.slow
def test_ten_stations_with_large_buffers_agree_with_a_very_long_path():
    """Two 95% intervals on one value are this far apart under once in 10,000 times.

    That is about 2% of wip.
    """
    job = replicate_job(GAMMA, jobs=100, replications=2000)
    short = rows_of(run({**job, "sweep": {"buffer": [5, 40]}}), "buffer=40")
    long = metrics(run(line_job({**GAMMA, "buffer": 40}, jobs=2e8)))
    for name in ("throughput", "wip", "cycle_time"):
        a, b = short[name], long[name]
        allowed = math.hypot(a["high"] - a["low"], b["high"] - b["low"])
        assert abs(a["estimate"] - b["estimate"]) <= allowed, name


@pytest.mark.parametrize("seeds", [3, pytest.param(300, marks=pytest.mark.slow)])
def test_a_slow_line_is_found_though_another_looks_slower(seeds):
    """Larger buffers need not settle later. With no place between them, two stations make 2/3.

    That is the third's rate, so the queue before it wanders over its 100 places. The exact chain
    relaxes in 1,365 jobs. With larger buffers that queue just fills. A seed gives a warm-up of
    under four relaxations a few times in a million.
    """
    job = replicate_job({"rate": [1, 1, 2 / 3]}, jobs=1, replications=2)
    job["sweep"] = {"buffer": [[0, 100], [20, 150]]}
    slow, roomy = (guessed_warmup(one.line, timed=False) for one in read_job(job).scenarios)
    assert slow < roomy < 4 * 1365
    assert min(warmup_of({**job, "seed": seed}) for seed in range(seeds)) > 4 * 1365


def test_a_line_of_slow_machines_gets_its_warm_up_in_its_own_time():
    """Two machines with 10 places between them relax in 17 of their mean times."""
    job = replicate_job({"buffer": 10}, horizon=1, replications=2)
    assert warmup_of({**job, "sweep": {"rate": [[1, 1], [1e-3, 1e-3]]}}) > 4 * 17_000


def test_common_short_stops_do_not_hide_a_rare_long_one():
    """From a new start, the chance of being down takes about a repair to gain all but 1/e."""
    kinds = [{"uptime": exp(10), "repair": 0.1}, {"uptime": exp(20_000), "repair": exp(2000)}]
    job = replicate_job({"rate": [1], "breakdowns": kinds}, horizon=1, replications=2)
    assert warmup_of(job) > 7 * 2000


def test_a_very_uneven_uptime_is_warmed_up_until_its_long_lives_have_come():
    """A gamma renewal process of a small shape settles at the rate of 1 / its scale."""
    model = {"rate": [1], "uptime": "gamma(mean=50, cv=6)", "repair": 1}
    assert warmup_of(replicate_job(model, jobs=1, replications=2)) > 2 * 50 * 6**2


def test_lines_that_differ_only_in_buffers_share_one_set_of_pilots_for_mser(monkeypatch):
    piloted, profile = set(), pilot_run.profile
    monkeypatch.setattr(
        pilot_run, "profile", lambda line, *rest: piloted.add(line) or profile(line, *rest)
    )
    job = replicate_job({"rate": [0.5, 1], "machines": [2, 1]}, jobs=1, replications=2)
    run({**job, "sweep": {"buffer": [1, 2, 3]}})
    assert [line.buffers for line in piloted] == [(3,)]


def test_a_line_that_couples_sooner_skips_what_it_would_forget(monkeypatch):
    """Each of 60 replications could differ with a chance of 1 in 1,820, at the most."""
    study = {"kind": "replicate", "jobs": 200, "replications": 30}
    model = {"kind": "line", "rate": [1, 1, 1]}
    job = {"seed": 1, "model": model, "sweep": {"buffer": [1, 10, 120]}, "study": study}
    replicate, skipped = Mock(wraps=replications.replicate), {}
    monkeypatch.setattr(replications, "replicate", replicate)
    automatic = run(job)
    for call in replicate.call_args_list:
        skipped |= {call.args[2][line]: jobs for line, jobs in call.kwargs["skips"].items()}
    warmup = automatic.info["execution"]["warmup"]
    assert min(skipped[0], skipped[1]) > warmup / 4
    given = run(job | {"study": study | {"warmup": warmup}})
    assert automatic.table("replications").equals(given.table("replications"))


def test_a_winners_pilots_are_not_run_again(monkeypatch):
    plants, find = [], event_pilot_run.find_warmup
    monkeypatch.setattr(
        event_pilot_run,
        "find_warmup",
        lambda plant, *rest: plants.append(plant) or find(plant, *rest),
    )
    product = {"name": "A", "arrivals": exp(4.0), "route": [on("a", exp(1.0))]}
    study = {"kind": "select", "metric": "cycle_time", "delta": 1, "jobs": 50, "replications": 2}
    parsim.run({**factory_job({"a": {}}, product), "study": study, "sweep": {"load": [0.1, 0.3]}})
    assert len(plants) == len(set(plants)) == 2


@pytest.mark.parametrize(
    "model",
    [
        {**GAMMA, "buffer": 15},
        {"rate": [2, 1], "buffer": 500},
        {"rate": [1], "arrivals": exp(1 / 0.9)},
        {"service": [1, 1], "buffer": 20, "uptime": exp(100.0), "repair": exp(10.0)},
    ],
    ids=["wandering", "filling", "queueing", "failing"],
)
def test_the_guess_that_check_uses_is_within_three_times_the_warm_up(model):
    job = replicate_job(model, jobs=1, replications=2)
    guess = guessed_warmup(read_job(job).scenarios[0].line, timed=False)
    assert guess / 3 < warmup_of(job) < 3 * guess


def test_the_estimated_cost_of_an_unstable_line_has_no_long_warm_up():
    job = replicate_job({"rate": [1], "arrivals": exp(0.5)}, jobs=1000, replications=2)
    assert read_job(job).cost.events < 2 * read_job(with_study(job, warmup=0)).cost.events
