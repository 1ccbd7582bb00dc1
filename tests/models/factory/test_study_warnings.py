"""Warnings of estimates that are biased or thin, and advice that fits its cause."""

import math
import re

import pytest

from parsim.models.plant.capacity import cost
from tests.support.factories import on
from tests.support.factory_studies import job, queue
from tests.support.findings import with_code
from tests.support.jobs import exp, with_study
from tests.support.runs import metrics, run, warnings_with
from tests.support.smt2020 import folder

DAILY = {"shifts": {"spans": [[0, 8]], "every": 24}}


def one(product, tool=None, time=1, **study):
    return job({"a": tool or {}}, {"A": {"route": [on("a", time)], **product}}, **study)


def plus(base, **product):
    base["model"]["products"].append({"name": "B", "route": [on("a", 1)], **product})
    return base


def suggested(result):
    (text,) = warnings_with(result, "Initial lots")
    return float(re.search(r"study.warmup = ([\d.]+)", text)[1])


@pytest.mark.parametrize("length", [{"horizon": 60}, {"jobs": 60}], ids=str)
@pytest.mark.parametrize("warmup", [0, 10])
def test_initial_lots_that_bias_cycle_time_are_named_with_a_warm_up_that_cures_it(length, warmup):
    """It starts with about its steady wip, and a lot takes 40 on average."""
    product = {"arrivals": exp(1.0), "initial": [{"step": 1, "lots": 40}]}
    full = one(product, {"machines": 200}, exp(40.0), warmup=warmup, **length)
    result = run(full)
    assert metrics(result)["cycle_time"]["high"] < 30
    cured = run(with_study(full, warmup=round(suggested(result))))
    assert metrics(cured)["cycle_time"]["estimate"] > 33
    assert not with_code(run(with_study(full, warmup=250)), "initial_lots_remain")


def test_a_few_initial_lots_are_no_doubt_in_a_timeline_or_a_long_run():
    few = {"initial": [{"step": 1, "lots": 3}]}
    assert not run(one({"arrivals": 2, **few}, horizon=10, warmup=0)).warnings
    assert not warnings_with(
        run(one({"arrivals": exp(2.0), **few}, horizon=2000, warmup=0)), "Initial"
    )
    assert not warnings_with(
        run(one({"schedule": [1], **few}, time=exp(1.0), horizon=50)), "Initial"
    )


@pytest.mark.slow
@pytest.mark.parametrize(("warmup", "horizon"), [(10, 30), (0, 60)])
def test_a_short_run_of_a_fab_is_doubted(warmup, horizon):
    study = {"kind": "replicate", "warmup": warmup, "horizon": horizon, "replications": 2}
    fab = {"seed": 1, "model": {"kind": "factory", "data": str(folder("HVLM"))}, "study": study}
    assert suggested(run(fab)) > 100


@pytest.mark.parametrize(
    ("parts", "broken", "whole"),
    [(({"arrivals": exp(1.0)}, DAILY, 0.1), 500, 504), (({"arrivals": 2}, {}, exp(1.0)), 101, 100)],
)
def test_a_rhythm_is_judged_against_the_interval(parts, broken, whole):
    def warned(horizon, replications):
        return warnings_with(
            run(one(*parts, horizon=horizon, replications=replications, warmup=96)), "rhythm"
        )

    assert warned(broken, 200)
    assert not warned(whole, 200)
    assert not warned(broken, 2)


def test_a_count_of_jobs_keeps_step_with_single_lots_and_not_with_several():
    def warned(lots, jobs):
        product = {"arrivals": 2 * lots, "lots": lots}
        return warnings_with(
            run(one(product, time=exp(0.5), jobs=jobs, warmup=100, replications=100)), "rhythm"
        )

    assert warned(10, 105)
    assert not warned(10, 100)
    assert not warned(1, 105)


def dated(due, seed=1, **study):
    late = queue(0.5, seed, horizon=1000, warmup=100, **study)
    late["model"]["products"][0]["due"] = due
    return late


@pytest.mark.parametrize("due", [10, 14])
@pytest.mark.parametrize("seeds", [20, pytest.param(200, marks=pytest.mark.slow)])
def test_a_share_near_one_is_covered_or_doubted(due, seeds):
    """At 5% each, this many silent misses come by chance under once in 300 times."""
    silent = 0
    for seed in range(seeds):
        result = run(dated(due, seed, replications=10))
        row = metrics(result)["on_time"]
        assert row["low"] < row["high"]
        covered = row["low"] <= 1 - math.exp(-due / 2) <= row["high"]
        silent += not covered and not warnings_with(result, "on_time")
    assert silent <= 3 + seeds * 0.085


@pytest.mark.parametrize(("due", "share"), [(1e3, 1), (1e-7, 0)])
def test_a_share_that_never_varies_has_a_bound_and_holds_up_no_precision(due, share):
    result = run(dated(due, precision=0.1))
    row = metrics(result)["on_time"]
    assert row["estimate"] == share
    assert (1 - (row["high"] - row["low"])) ** row["n"] == pytest.approx(0.025)
    assert row["n"] < 100
    assert not result.warnings
    fixed = metrics(run(one({"arrivals": 2, "due": due}, horizon=100)))["on_time"]
    assert fixed["low"] == fixed["high"] == share


def test_releases_that_an_automatic_warm_up_hides_are_named():
    swallowed = run(plus(queue(0.5, horizon=1000), schedule=[500], lots=50))
    assert warnings_with(swallowed, 'release "B"', "within the automatic warm-up")
    for far in ({"schedule": [1e8]}, {"arrivals": 10, "start": 1e8}, {"arrivals": exp(1e8)}):
        result = run(plus(queue(0.5, horizon=1000), **far))
        assert 0 < result.info["execution"]["warmup"] < 1000
        assert bool(warnings_with(result, 'release "B"', "runs end before")) == (
            far != {"arrivals": exp(1e8)}
        )


def test_the_warm_up_waits_for_a_release_that_is_near_or_is_the_only_one():
    near = run(plus(queue(0.5, horizon=1000), arrivals=exp(10.0), start=3000))
    only = run(one({"arrivals": exp(2.0), "start": 1e4}, horizon=100))
    assert near.info["execution"]["warmup"] >= 3000
    assert only.info["execution"]["warmup"] >= 1e4
    assert not warnings_with(near, "warm-up") + warnings_with(only, "warm-up")


@pytest.mark.parametrize("warmup", [{}, {"warmup": 100}], ids=str)
def test_a_release_overloads_only_the_runs_that_it_begins_in(warmup):
    for start in (500, 5000, 1e6):
        result = run(plus(queue(0.5, horizon=1000, **warmup), arrivals=1.5, start=start))
        assert bool(warnings_with(result, "overloaded")) == (start == 500)
        assert bool(warnings_with(result, "once its releases have begun", "116.7%")) == (
            start == 500
        )
        assert result.info["execution"]["warmup"] or start == 500


def test_a_factory_that_is_still_filling_is_not_overloaded(monkeypatch):
    monkeypatch.setattr(cost, "MOST_PILOT_STEPS", 4.5e5)
    long = {"arrivals": 2, "route": [on("a", 1)] * 600}
    result = run(job({"a": {"machines": 400}}, {"A": long}, horizon=100, replications=2))
    assert with_code(result, "pilots_unsettled")
    assert not warnings_with(result, "overloaded")


def test_products_share_their_warnings():
    product = {"arrivals": exp(60.0), "route": [on("a", exp(1.0))]}
    many = job({"a": {}}, {f"P{p}": product for p in range(40)}, horizon=20, warmup=20)
    result = run(with_study(many, precision=0.01, max_replications=60))
    assert (
        len(warnings_with(result, "[P", "skewed"))
        == len(warnings_with(result, "[P", "not reached"))
        == 1
    )
    assert len(result.warnings) < 10


def test_a_dead_group_is_named_before_those_that_it_starves():
    tools = {"oven": {"batch": [3, 3]}, "dead": {"outages": {"spans": [[5, math.inf]]}}}
    product = {"arrivals": 1, "count": 1001, "route": [on("oven", 1), on("dead", 1)]}
    result = run(job(tools, {"A": product}, jobs=100, warmup=0, replications=2))
    assert warnings_with(
        result, 'lots wait at the group "dead"', "never opens", 'also wait at the group "oven"'
    )
    assert not warnings_with(result, "batch") + with_code(result, "releases_ran_out")


def test_a_warm_up_that_outlasts_the_lots_is_blamed():
    result = run(one({"schedule": [1, 2, 3]}, horizon=100, warmup=100))
    assert len(result.warnings) == len(with_code(result, "lots_finished_in_warmup")) == 1


def test_shifts_that_never_meet_are_blamed():
    tool = {"shifts": {"spans": [[8, 16]], "every": 24}, "operators": {"process": "hands"}}
    crews = [{"name": "hands", "shifts": {"spans": [[17, 23]], "every": 24}}]
    result = run(one({"arrivals": 10}, tool, model={"crews": crews}, horizon=2000, warmup=0))
    assert warnings_with(result, "deadlock", 'crew "hands"', "shifts overlap")
    assert not warnings_with(result, "repairs")


def test_initial_lots_count_in_on_time():
    """The 24 leave one by one, and 12 are overdue. The 9 that are released are on time."""
    initial = [{"step": 1, "lots": 12, "due": due} for due in (-1, 100)]
    product = {"arrivals": 10, "due": 100, "initial": initial}
    assert metrics(run(one(product, horizon=100, warmup=0)))["on_time"]["estimate"] == 21 / 33
    alone = metrics(run(one({"initial": initial}, horizon=100)))
    assert alone["on_time"]["estimate"] == alone["on_time[A]"]["estimate"] == 0.5


def test_an_automatic_warm_up_outlasts_initial_lots_and_a_slow_product():
    """B has 1 lot in 500, and its first are there at the start. Each takes 1,500 on average."""
    slow = {"arrivals": exp(500.0), "route": [on("b", exp(1500.0))]}
    slow["initial"] = [{"step": 1, "lots": 3}]
    quick = {"arrivals": exp(1.0), "route": [on("a", exp(100.0))]}
    tools = {"a": {"machines": 200}, "b": {"machines": 50}}
    result = run(job(tools, {"A": quick, "B": slow}, horizon=500, replications=10))
    assert result.info["execution"]["warmup"] > 5 * 1500
    assert not with_code(result, "initial_lots_remain")
