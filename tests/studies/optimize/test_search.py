"""Each kind of question that a search takes, against exact answers."""

import itertools
import math

import numpy as np
import pytest

import parsim
from parsim.job.reader import read_job
from parsim.runner.answer import document, page
from parsim.runtime.pool import LocalPool, Watcher, drive
from parsim.stats.controls import controlled
from tests.support.resuming import assert_resumes
from tests.support.runs import metrics, run
from tests.support.searches import (
    RATES,
    buffers_of,
    every_line,
    line_search,
    search_job,
    searched,
    solved,
    winner,
)

PLACES = {"vary": {"buffer": {"min": 0, "max": 30}}}
QUICK = {"jobs": 2000, "budget": 1500}


def words(result):
    return " ".join(document(result).sentences)


def newsvendor(rng, order=10.0):
    """The best order is 100 log 2.5, or 91.6. It earns 58.4 less 0.01 times the squared miss."""
    return {"profit": float(np.mean(2.5 * np.minimum(order, rng.exponential(100, 50)) - order))}


def test_a_small_space_is_listed_and_its_guarantee_is_of_every_design():
    study = {"metric": "throughput", "delta": "0.3%", "jobs": 2000}
    result = run(line_search({"allocate": {"buffer": {"add": 2}}}, **study))
    exact = {b: solved(b)["throughput"] for b in every_line(3) if sum(b) == 5 and min(b)}
    best = buffers_of(winner(result))
    assert exact[best] >= 0.997 * max(exact.values())
    assert result.table("selection").num_rows == result.table("scenarios").num_rows == 6
    assert "of the best of all 6 designs" in words(result)
    gain = next(r for r in result.table("differences").to_pylist() if r["metric"] == "throughput")
    width = gain["high"] - gain["low"]  # Four standard errors: a false alarm in 1 of 10,000.
    assert abs(gain["estimate"] - (exact[best] - solved((1, 1, 1))["throughput"])) < width


def test_a_real_parameter_is_found_and_printed_short():
    sources = {"vary": {"order": {"min": 0.0, "max": 400.0}}}
    job = search_job({"function": newsvendor}, sources, metric="profit", goal="max", budget=3000)
    result = run(job)
    assert winner(result)["order"] == pytest.approx(91.6, abs=10)  # That loses under 1%.
    assert len(str(winner(result)["order"])) <= 6
    assert result.info["execution"]["replications"] <= 3000
    assert "nothing is guaranteed of the others" in words(result)


def test_a_budget_is_shared_among_places_machines_and_options():
    sources = {
        "vary": {
            "buffer": {"min": 0, "max": 9, "cost": 10},
            "station.2.machines": {"min": 1, "max": 2, "cost": 35},
        },
        "option": [{"name": "<b>quicker</b>", "cost": 30, "station.4.service": "-20%"}],
    }
    exact = {
        (b, m, o): solved(b, (1, m, 1, 1), (*RATES[:3], RATES[3] / (0.8 if o else 1)))["throughput"]
        for b, m, o in itertools.product(every_line(9), (1, 2), (False, True))
        if 80 <= 10 * sum(b) + 35 * (m - 1) + 30 * o <= 90
    }
    study = {"metric": "throughput", "constraints": ["cost <= 90"], "delta": 0.004}
    result = run(line_search(sources, **study, method="prices", jobs=2000, budget=3000))
    row = winner(result)
    chosen = buffers_of(row), row["station.2.machines"], bool(row["<b>quicker</b>"])
    assert exact[chosen] >= max(exact.values()) - 0.004
    assert metrics(result)["cost"]["estimate"] == row["cost"] <= 90
    assert "<b>" not in page(result)


def test_a_limit_on_lead_time_is_kept_by_differences():
    exact = {b: solved(b) for b in every_line(4) if sum(b) <= 7}
    best = max(own["throughput"] for own in exact.values() if own["cycle_time"] <= 8)
    study = {"metric": "throughput", "constraints": ["cycle_time <= 8"], "delta": 0.005}
    result = run(line_search(PLACES, **study, jobs=2000, budget=3000))
    own = solved(buffers_of(winner(result)))
    assert searched(result)["method"] == "prices"
    assert own["cycle_time"] <= 8
    assert own["throughput"] >= best - 0.005


def test_an_impossible_rate_is_said_to_be_so_with_the_most_that_can_be_reached():
    sources = {"vary": {"buffer": {"min": 0, "max": 4}}}
    study = {"metric": "cost", "constraints": ["throughput >= 0.79"], "method": "prices"}
    result = run(line_search(sources, **study, **QUICK))
    assert buffers_of(winner(result)) == (4, 4, 4)
    assert metrics(result)["throughput"]["estimate"] == pytest.approx(
        solved((4, 4, 4))["throughput"], rel=0.01
    )
    assert words(result).startswith("No design can meet throughput >= 0.79, with 95% confidence.")
    assert [finding.code for finding in result.findings] == ["constraints_not_met"]
    assert not any(result.table("selection")["selected"].to_pylist())
    assert result.table("constraints")["met"].to_pylist() == [False]


def test_constraints_that_can_each_be_met_are_impossible_only_together():
    study = {"metric": "cost", "constraints": ["throughput >= 0.6", "wip <= 3.5"], "jobs": 2000}
    result = run(line_search({"vary": {"buffer": {"min": 0, "max": 2}}}, **study))
    assert "can meet throughput >= 0.6 and wip <= 3.5 together" in words(result)
    assert "best that can be reached" not in words(result)


def test_present_buffers_that_cost_too_much_do_not_keep_machines_from_being_bought():
    """No design with single machines makes over 0.8."""
    vary = {"buffer": {"min": 0, "max": 9, "cost": 10}, "machines": {"max": 3, "cost": 20}}
    study = {"metric": "throughput", "constraints": ["cost <= 100"], "jobs": 500, "budget": 1500}
    result = run(search_job({"rate": [*RATES], "buffer": 5}, {"vary": vary}, **study))
    assert metrics(result)["throughput"]["low"] > 0.9


@pytest.mark.slow
def test_the_machines_of_a_line_are_found_among_very_many_combinations():
    """Each station needs its time in machines, rounded up. That is 7 more, and is enough."""
    service = [f"gamma(mean={mean}, cv=0.3)" for mean in (0.8, 1.7, 2.6, 0.7, 1.6, 3.5)]
    vary = {"machines": {"max": 5, "cost": 1000}, "buffer": {"max": 10, "cost": 10}}
    study = {"metric": "cost", "constraints": ["throughput >= 1"]}
    result = run(search_job({"service": service, "buffer": 2}, {"vary": vary}, **study))
    assert winner(result)["machines"] == [1, 2, 3, 1, 2, 4]


def seldom_failing(rng, spend=0):
    if spend > 90:
        return {"spent": math.nan, "failed": math.nan}
    return {"spent": spend, "failed": rng.random() < 0.05 * math.exp(-spend / 10)}


@pytest.mark.slow
def test_a_limit_on_a_rare_event_is_met_though_short_runs_never_show_one():
    """A spend of 24 or more meets it. Those over 90 have no value."""
    study = {"metric": "spent", "goal": "min", "constraints": ["failed <= 0.005"], "budget": 12_000}
    result = run(
        search_job({"function": seldom_failing}, {"vary": {"spend": {"max": 100}}}, **study)
    )
    assert searched(result)["met"]
    assert 24 <= winner(result)["spend"] <= 90


def test_a_least_cost_is_reached_or_else_refused():
    study = {"metric": "wip", "constraints": ["cost >= 20"], "jobs": 500, "budget": 600}
    assert winner(run(line_search(PLACES, **study)))["cost"] >= 20
    sources = {"vary": {"buffer": {"min": 0, "max": 3, "cost": 10}}}
    with pytest.raises(parsim.InputError, match="no design was found that meets cost >= 12 and"):
        run(line_search(sources, **study | {"constraints": ["cost >= 12", "cost <= 18"]}))


@pytest.mark.parametrize(
    "method", ["list", "prices", pytest.param("optuna", marks=pytest.mark.slow)]
)
def test_a_frontier_has_the_most_throughput_for_each_of_its_costs(method):
    sources = {"vary": {"buffer": {"min": 0, "max": 3}}}
    study = {"metric": ["throughput", "cost"], "method": method, "jobs": 2000, "budget": 3000}
    result = run(line_search(sources, **study))
    designs = {row["scenario"]: buffers_of(row) for row in result.table("scenarios").to_pylist()}
    rows = result.table("frontier").to_pylist()
    assert len(rows) >= 5
    assert [row["cost"] for row in rows] == sorted({row["cost"] for row in rows}, reverse=True)
    for row in rows:
        best = max(solved(b)["throughput"] for b in every_line(3) if sum(b) == row["cost"])
        assert solved(designs[row["scenario"]])["throughput"] >= 0.99 * best
        assert row["throughput_low"] < row["throughput"] < row["throughput_high"]
    assert "frontier" in result.charts


def test_a_factory_gets_the_fewest_machines_that_keep_its_lead_time():
    """By Erlang's formula, 3, 4 and 5 machines give 6.01, 3.03 and 2.63. Two are overloaded."""
    route = [{"tool": "lathe", "time": "exponential(mean=2.5)"}]
    model = {
        "kind": "factory",
        "tools": [{"name": "lathe"}],
        "products": [{"name": "A", "arrivals": "exponential(mean=1)", "route": route}],
    }
    study = {"kind": "optimize", "metric": "cost", "constraints": ["cycle_time <= 4"]}
    vary = {"tools.lathe.machines": {"min": 1, "max": 6, "cost": 100}}
    result = run({"model": model, "vary": vary, "study": study | {"budget": 600}})
    assert winner(result)["tools.lathe.machines"] == 4
    assert metrics(result)["cost"]["estimate"] == 300


def test_a_metric_that_the_model_does_not_return_is_named():
    sources = {"vary": {"order": {"min": 0, "max": 400}}}
    job = search_job({"function": newsvendor}, sources, metric="profit", goal="max", budget=200)
    job["study"]["constraints"] = ["waste <= 3"]
    with pytest.raises(parsim.InputError, match=r'constraints: "waste" is not among .* profit'):
        run(job)


@pytest.mark.parametrize("method", ["prices", "optuna"])
def test_it_resumes(method, monkeypatch):
    study = {"metric": "throughput", "constraints": ["wip <= 6"], "delta": 0.01, "method": method}
    job = line_search(PLACES, **study, jobs=500, budget=300)
    assert_resumes(job, monkeypatch)


@pytest.mark.parametrize("method", ["prices", "optuna"])
def test_its_answer_does_not_depend_on_how_its_work_is_cut_for_a_pool(method):
    study = {"metric": "cost", "constraints": ["throughput >= 0.65"], "method": method}
    job = read_job(line_search(PLACES, **study, jobs=500, budget=600))
    one, many = (drive(job.study.run(job, n, ()), LocalPool(), Watcher()) for n in (1, 7))
    assert one.tables == many.tables
    assert one.execution["search"] == many.execution["search"]


def test_control_variates_keep_the_mean_and_cover_it():
    """Over 1,000 samples, coverage is outside these bounds by chance in 1 of 3,000."""
    rng, covered, widths = np.random.default_rng(1), 0, []
    for _ in range(1000):
        controls = rng.exponential(1, (4, 100)) - 1
        values = controlled(5 + controls.sum(axis=0) + rng.normal(0, 0.2, 100), controls)
        widths.append(1.984 * values.std(ddof=1) / 10)
        covered += abs(values.mean() - 5) <= widths[-1]
    assert 925 <= covered <= 974
    assert np.mean(widths) < 0.05


def test_a_delta_that_is_too_small_is_refused_with_advice_that_a_search_can_take():
    mirrored = [{"name": "a", "rate": [1, 2]}, {"name": "b", "rate": [2, 1]}]
    study = {"metric": "throughput", "jobs": 50, "delta": 1e-9}
    job = search_job({"rate": [1, 2], "buffer": 1}, {"scenario": mirrored}, **study)
    with pytest.raises(parsim.InputError, match=r"1e-09 is too small.* Give a delta") as refusal:
        run(job)
    assert "max_replications" not in str(refusal.value)
