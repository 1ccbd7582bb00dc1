"""Replications of factories: their metrics, tables, warm-up and warnings."""

import math
import os

import numpy as np
import pytest

from parsim.models.event_engine.replications import run as task
from tests.support import ROOT
from tests.support.assertions import assert_covers, assert_same_answer
from tests.support.commands import importing_from, python
from tests.support.factories import factory_job, on, stream
from tests.support.factory_studies import job, queue, shop, varied
from tests.support.findings import with_code
from tests.support.jobs import exp, with_study
from tests.support.runs import metrics, run, warnings_with

SHARES = ["busy", "setup", "down", "maintenance", "closed", "waiting", "idle"]


def network(load, seed=1, **study):
    """A Jackson network with re-entry. Each group has the load, and so the wip, of M/M/1."""
    route = [on(tool, exp(0.5)) for tool in "abab"]
    return job(
        {"a": {}, "b": {}}, {"A": {"arrivals": exp(1 / load), "route": route}}, seed, **study
    )


def painting(seed=1, setup=1.0, **study):
    """Half the lots change colour, so its true load is 0.8 + 0.4 times the setup."""
    products = {
        name: {"arrivals": exp(2.5), "route": [on("booth", 1, setup=name, setup_time=setup)]}
        for name in ("red", "blue")
    }
    products["red"]["route"].append(on("rack", 0.1))
    return job({"rack": {}, "booth": {}}, products, seed, **study)


def rows(result, table, key):
    return {row[key]: row for row in result.table(table).to_pylist()}


def test_a_schedule_gives_the_figures_of_its_timeline():
    """A leaves at 2, 4 and 6, having come at 0, 1 and 2. An initial B leaves at 5."""
    products = {
        "A": {"schedule": [0, 1, 2], "due": 3, "route": [on("a", 2)]},
        "B": {"initial": [{"step": 1, "lots": 1}], "route": [on("b", 5)]},
    }
    result = run(job({"a": {}, "b": {}}, products, horizon=10, quantiles=[0.5], replications=2))
    found = {name: row["estimate"] for name, row in metrics(result).items()}
    of_a = {"cycle_time": 3, "on_time": 2 / 3, "cycle_time_q0.5": pytest.approx(3, rel=1e-3)}
    assert found == {
        **{"throughput": 0.4, "wip": 1.4, **of_a},
        **{"throughput[A]": 0.3, "wip[A]": 0.9, **{f"{k}[A]": v for k, v in of_a.items()}},
        **{"throughput[B]": 0.1, "wip[B]": 0.5, "cycle_time[B]": None, "cycle_time_q0.5[B]": None},
    }
    tool = rows(result, "tools", "tool")["a"]
    assert [tool[k] for k in ("busy", "idle", "queue", "batch")] == [0.6, 0.4, 0.3, 1]
    assert (tool["throughput"], tool["bottleneck"]) == (pytest.approx(0.3), True)
    assert result.info["execution"]["warmup"] == 0
    assert not {"crews", "queue_limits"} & set(result.table_names)


@pytest.mark.parametrize("length", [{"horizon": 12, "warmup": 12}, {"jobs": 6, "warmup": 4}])
def test_the_warm_up_is_left_out_of_every_figure(length):
    """Three lots at 0 wait for each other. From time 7 on, a lot comes every 2 and takes 1."""
    releases = [
        {"name": "first", "schedule": [0, 0, 0]},
        {"name": "then", "arrivals": 2, "start": 7},
    ]
    result = run(job({"a": {}}, {"A": {"releases": releases, "route": [on("a", 1)]}}, **length))
    found = {name: row["estimate"] for name, row in metrics(result).items() if "[" not in name}
    assert found == {"throughput": 0.5, "wip": 0.5, "cycle_time": 1}
    assert rows(result, "tools", "tool")["a"]["queue"] == 0
    assert rows(result, "releases", "release")["first"]["cycle_time"] is None
    assert not result.warnings


def test_the_tables_agree_with_each_other_and_with_the_rates():
    """Rates are within 5%, which is over 5 standard errors."""
    result = run(shop(replications=40))
    found, tools = metrics(result), rows(result, "tools", "tool")
    assert all(sum(tool[s] for s in SHARES) == pytest.approx(1) for tool in tools.values())
    assert tools["cut"]["busy"] == pytest.approx(0.625 * 1.5 / 2, rel=0.05)
    assert tools["cut"]["throughput"] == pytest.approx(1.25, rel=0.05)
    assert tools["paint"]["maintenance"] == pytest.approx(1 / 25, rel=0.05)
    assert (tools["cut"]["area"], tools["oven"]["area"]) == ("front", None)
    assert tools["paint"]["services"] == pytest.approx(1 / 25, rel=0.05)
    assert tools["paint"]["setups"] * 0.2 == pytest.approx(tools["paint"]["setup"], rel=0.01)
    assert tools["cut"]["breakdowns"] * 2 == pytest.approx(tools["cut"]["down"] * 2, rel=0.02)
    assert [tools["oven"][event] for event in ("setups", "breakdowns", "services")] == [0, 0, 0]
    assert 1.2 < tools["oven"]["batch"] < 3
    loads = tools["oven"]["throughput"] / tools["oven"]["batch"]
    assert rows(result, "crews", "crew")["hands"]["busy"] == pytest.approx(0.1 * loads, rel=0.01)

    releases = rows(result, "releases", "release")
    for metric in ("throughput", "wip"):
        assert sum(r[metric] for r in releases.values()) == pytest.approx(found[metric]["estimate"])
    assert releases["hot"]["cycle_time"] < releases["usual"]["cycle_time"]
    assert "on_time[B]" not in found
    assert found["on_time"]["estimate"] == found["on_time[A]"]["estimate"]
    (limit,) = result.table("queue_limits").to_pylist()
    assert [limit[k] for k in ("product", "step", "until", "limit")] == ["A", "1", "2", 1]
    assert 0 < limit["late"] < limit["lots"] == pytest.approx(0.625 * 500 * 40, rel=0.05)


def test_the_interval_of_a_share_stops_at_one():
    late = queue(0.5, horizon=200, warmup=20, replications=30)
    late["model"]["products"][0]["due"] = 14
    row = metrics(run(late))["on_time"]
    assert row["estimate"] < row["high"] == 1 < 2 * row["estimate"] - row["low"]


CASES = {
    "jobs": (queue, 0.5, {"jobs": 400, "warmup": 100}),
    "pairs": (queue, 0.7, {"horizon": 150, "warmup": 300, "antithetic": True, "replications": 60}),
    "short queue": (queue, 0.9, {"jobs": 50, "replications": 1000}),
    "short network": (network, 0.9, {"horizon": 50, "replications": 300}),
}


@pytest.mark.parametrize(
    ("case", "seeds"),
    [
        *[(case, 10) for case in ("jobs", "pairs")],
        *[pytest.param(case, 300, marks=pytest.mark.slow) for case in CASES],
    ],
)
def test_intervals_cover_the_exact_values(case, seeds):
    make, load, study = CASES[case]
    wip = (2 if make is network else 1) * load / (1 - load)
    exact = {"throughput": load, "wip": wip, "cycle_time": wip / load}
    if make is queue:
        exact |= {"cycle_time_q0.9": math.log(10) / (1 - load), "on_time": 1 - math.exp(-1)}
    covered = dict.fromkeys(exact, 0)
    for seed in range(seeds):
        dated = make(load, seed, quantiles=[0.9], **study)
        dated["model"]["products"][0]["due"] = 1 / (1 - load)
        found = metrics(run(dated))
        for metric, value in exact.items():
            covered[metric] += found[metric]["low"] <= value <= found[metric]["high"]
    assert_covers(covered, seeds)


def test_the_automatic_warm_up_leaves_little_bias():
    """M/M/1's mean wip, from its exact transient, is then within 1% of the steady state's."""
    warmup = run(queue(0.9, horizon=10, replications=2)).info["execution"]["warmup"]
    chances = np.eye(300)[0]
    for _ in range(round(warmup * 1.9)):
        chances = (
            0.9 * np.r_[0, chances[:-1]] + np.r_[chances[1:], 0] + np.eye(300)[0] * chances[0]
        ) / 1.9
    assert chances @ np.arange(300) > 0.99 * 9
    assert warmup < 10_000


def test_common_numbers_pair_the_scenarios_and_can_be_turned_off():
    twins = {**queue(0.5, horizon=100, warmup=0), "scenario": [{"name": "x"}, {"name": "y"}]}
    for common in (True, False):
        row = rows(run(with_study(twins, common=common)), "differences", "metric")["wip"]
        assert (row["low"] == row["high"] == 0) == common


def test_antithetic_twins_move_against_each_other():
    """Independent ones would be this correlated under once in 5,000 times."""
    result = run(queue(0.5, horizon=100, warmup=20, replications=400, antithetic=True))
    twins = np.array(result.table("replications")["throughput"]).reshape(200, 2)
    assert np.corrcoef(twins.T)[0, 1] < -0.25
    assert metrics(result)["throughput"]["n"] == 200


def test_rare_products_are_named_and_do_not_hold_up_a_precision():
    mixed = queue(0.5, horizon=500, warmup=100, precision=0.05, quantiles=[0.9])
    mixed["model"]["products"] += [
        {"name": "rare", "arrivals": exp(2000.0), "route": [on("a", exp(1.0))]},
        {"name": "slow", "schedule": [0], "route": [on("b", 1e4)]},
    ]
    mixed["model"]["tools"].append({"name": "b"})
    result = run(mixed)
    found = metrics(result)
    assert result.info["execution"]["replications"] < 400
    assert found["cycle_time[A]"]["high"] < 1.05 * found["cycle_time[A]"]["estimate"]
    assert (found["throughput[slow]"]["high"], found["cycle_time[slow]"]["estimate"]) == (0, None)
    assert with_code(result, "product_never_finished", '"slow"')
    assert with_code(result, "interval_withheld", "cycle_time_q0.9[rare]")
    assert with_code(result, "products_too_rare", '"rare"')
    assert len(result.warnings) == 3


def test_a_static_overload_is_named_and_gets_no_warm_up():
    result = run(queue(1.2, horizon=200))
    assert with_code(result, "plant_overloaded", 'group "a"', "120.0%", "more machines")
    assert result.info["execution"]["warmup"] == 0
    full = job({"a": {}}, {"A": {"arrivals": 1, "route": [on("a", 1)]}}, horizon=200)
    assert not run(full).warnings


@pytest.mark.parametrize("study", [{}, {"warmup": 100}, {"warmup": 0, "replications": 2}])
def test_an_overload_that_only_the_simulation_shows(study):
    result = run(painting(horizon=1000, **study))
    assert with_code(result, "plant_queue_grows", 'group "booth"', "80%", "setups")
    assert not with_code(result, "warmup_too_short")


def test_an_overloaded_crew_is_named():
    crew = {"name": "hands", "count": 3, "shifts": {"spans": [[0, 8]], "every": 24}}
    waiting = queue(0.5, tool={"operators": {"process": "hands"}}, horizon=2400, replications=5)
    waiting["model"]["crews"] = [crew]
    assert with_code(run(waiting), "plant_queue_grows", 'crew "hands"', "50%")
    waiting["model"]["crews"] = [{"name": "hands"}]
    waiting["model"] |= {"tools": [{**waiting["model"]["tools"][0], "machines": 3}], "load": 1.5}
    assert with_code(run(waiting), "plant_overloaded", 'crew "hands"', "150.0%", "more operators")


@pytest.mark.parametrize("warmup", [100, 50_000])
def test_a_product_that_fills_the_factory_keeps_no_other_out(warmup):
    flows = stream(0.1, on("a", 1)), stream(2, on("b", 1))
    job = factory_job({"a": {}, "b": {}}, *flows)
    job["study"] = {"kind": "replicate", "horizon": 50_000, "warmup": warmup, "replications": 2}
    result = run(job)
    assert with_code(result, "plant_full", 'group "a"')
    assert metrics(result)["throughput"]["estimate"] == pytest.approx(1 + 1 / 2, rel=1e-3)
    assert metrics(result)["wip"]["high"] is None


@pytest.mark.parametrize(
    ("load", "seeds"),
    [
        (0.95, 2),
        *[pytest.param(*case, marks=pytest.mark.slow) for case in ((0.97, 40), (0.99, 20))],
    ],
)
def test_heavy_traffic_is_not_called_overloaded(load, seeds):
    """Each job is a false alarm at most about once in 1,000 times, even at a load of 1."""
    for seed in range(seeds):
        for heavy in (
            queue(load, seed, horizon=1000, warmup=0),
            painting(seed, (load - 0.8) / 0.4, horizon=1000, warmup=100),
        ):
            result = run(heavy)
            assert not warnings_with(result, "overloaded")
            assert not warnings_with(result, "deadlock")


def test_a_short_warm_up_is_noticed_and_a_long_one_is_not():
    short, none, long = (
        run(queue(0.9, horizon=100, warmup=warmup, replications=300)) for warmup in (5, 0, 2000)
    )
    assert with_code(short, "warmup_too_short", "study.warmup = ")
    assert not warnings_with(none, "warm-up")
    assert with_code(none, "measured_from_start")
    assert not warnings_with(long, "warm-up")


def test_a_product_that_chance_never_released_is_not_said_to_have_no_throughput():
    mixed = queue(0.5, horizon=100, warmup=100, replications=5)
    mixed["model"]["products"] += [{"name": "rare", "arrivals": exp(1e9), "route": [on("a", 1)]}]
    result = run(mixed)
    row = metrics(result)["throughput[rare]"]
    assert (row["estimate"], row["high"]) == (0, None)
    assert with_code(result, "product_never_finished", '"rare"')


def test_breakdowns_too_rare_to_have_been_seen_are_a_doubt():
    study = {"horizon": 500, "warmup": 50, "replications": 30}
    rare, common = (
        run(queue(0.5, tool={"uptime": exp(up), "repair": exp(up / 100)}, **study))
        for up in (1e5, 10.0)
    )
    assert warnings_with(rare, "under 10 breakdowns", 'group "a"')
    assert not warnings_with(common, "breakdowns")


def two_colours(**tool):
    red = {"route": [on("a", 1, setup="red")], "schedule": [0]}
    return {"a": tool}, {"A": red, "B": {"route": [on("a", 1, setup="blue")], "arrivals": 2}}


STUCK = {
    "a batch that cannot fill": (
        {"a": {"batch": [2, 2]}},
        {"A": {"schedule": [0, 1, 2], "route": [on("a", 1)]}},
    ),
    "a minimum run that cannot finish": two_colours(
        setups=[{"to": "red", "time": 1, "min_run": 3}]
    ),
    "a tool that never opens again": (
        {"a": {"shifts": {"spans": [[0, 2]]}}},
        {"A": {"arrivals": exp(2.0), "route": [on("a", 1)]}},
    ),
}


@pytest.mark.parametrize("length", [{"horizon": 500}, {"jobs": 3, "warmup": 0}], ids=str)
@pytest.mark.parametrize("cause", STUCK)
def test_a_deadlock_is_named_with_its_cause(cause, length):
    result = run(job(*STUCK[cause], replications=2, **length))
    assert warnings_with(result, "deadlock", 'group "a"', cause)
    assert bool(with_code(result, "replications_gave_up")) == ("jobs" in length)
    assert not warnings_with(result, "overloaded")


def test_a_stall_or_starving_is_seen_while_the_rest_goes_on():
    going = {"arrivals": exp(2.0), "route": [on("b", exp(1.0))]}
    tools = {"a": {"batch": [2, 2]}, "b": {}}
    stalled = run(
        job(tools, {"A": STUCK["a batch that cannot fill"][1]["A"], "B": going}, horizon=500)
    )
    assert warnings_with(stalled, "deadlock", 'group "a"', "batch")
    assert metrics(stalled)["throughput[B]"]["estimate"] > 0.4
    assert with_code(stalled, "not_steady")

    hot = {"arrivals": 1, "start": 0, "priority": 1, "route": [on("a", 1)]}
    starved = run(
        job({"a": {}}, {"A": hot, "B": {"schedule": [3], "route": [on("a", 1)]}}, horizon=500)
    )
    assert with_code(starved, "lots_starved", 'group "a"', "ranking")


@pytest.mark.parametrize(
    "tool",
    [
        {"uptime": exp(50.0), "repair": exp(200.0)},
        {"batch": [40, 40]},
        {"shifts": {"spans": [[0, 100]], "every": 500}},
    ],
    ids=str,
)
def test_long_waits_that_have_a_reason_are_no_deadlock(tool):
    assert not warnings_with(
        run(queue(0.1, tool=tool, horizon=450, warmup=0, replications=300)), "deadlock"
    )


def test_releases_that_run_out():
    few = queue(0.5, horizon=1000)
    few["model"]["products"][0]["count"] = 100
    result = run(few)
    assert with_code(result, "releases_ran_out")
    assert result.info["execution"]["warmup"] == 0
    for count, warmed in ((25, False), (900, True)):
        few["model"]["products"][0]["count"] = count
        result = run(with_study(few, horizon=10))
        assert not with_code(result, "releases_ran_out")
        assert bool(result.info["execution"]["warmup"]) == warmed


def test_a_batch_can_take_the_warm_up_past_its_jobs():
    lots = {"A": {"schedule": [0, 0, 0, 0], "route": [on("a", 2)]}}
    result = run(job({"a": {"batch": [2, 2]}}, lots, jobs=3, warmup=1))
    assert len(result.warnings) == len(with_code(result, "too_few_lots")) == 1
    assert metrics(result)["throughput"]["estimate"] == 1


def test_what_an_automatic_warm_up_would_hide_is_pointed_out():
    once = run(queue(0.5, tool={"outages": {"spans": [[5, 10]]}}, horizon=100))
    assert with_code(once, "outages_within_warmup", "study.warmup")


@pytest.mark.ray
@pytest.mark.slow
def test_one_worker_and_two_give_the_same_tables():
    """The small form is in tests/runtime/test_pool.py."""
    code = """
from tests.support.assertions import assert_same_answer
from tests.support.runs import run
from tests.support.factory_studies import TO_A_PRECISION as job

alone = run(job)
assert alone.info["execution"]["replications"] > 60
assert_same_answer(alone, run(job, workers=2))
print("same")
"""
    assert python(code, env=os.environ | importing_from(ROOT)) == "same\n"


def test_a_broken_run_resumes_and_grows_to_the_same_tables(monkeypatch):
    whole, real, calls = run(varied(replications=40)), task.replicate, []

    def counted(*args, **keys):
        calls.append(len(args[2]) * len(args[3]))
        if len(calls) == 8:
            raise KeyboardInterrupt
        return real(*args, **keys)

    monkeypatch.setattr(task, "replicate", counted)
    with pytest.raises(KeyboardInterrupt):
        run(varied(replications=20), out="out")
    run(varied(replications=20), out="out")
    monkeypatch.setattr("parsim.models.event_engine.replicator.pilot_run.profile", None)
    assert_same_answer(run(varied(replications=40), out="out"), whole)
    assert sum(calls) - calls[7] == 2 * 40
