"""Selections are right where short replications, skew or rare events could mislead them."""

import math
from pathlib import Path

import pytest
from scipy import stats

import parsim
from parsim.studies.replicate.keys import FEWEST_CALLS
from parsim.studies.select import sampler
from tests.support.factories import factory_job, on, stream
from tests.support.jobs import exp, with_study
from tests.support.runs import metrics, run
from tests.support.selections import found, select_job

SLOW = pytest.mark.slow
PLAIN = 40


def job_of(model, odd, plain, best, order=1, crowd=1, **study):
    """Return a job of one odd scenario and a `crowd` of plain ones, and how the best is named."""
    scenarios = [{"name": f"plain {i}", **plain} for i in range(crowd)]
    scenarios.insert(crowd // 3, {"name": "odd", **odd})
    job = select_job(model, None, **study) | {"scenario": scenarios[::order]}
    del job["sweep"]
    return job, best


def medians(goal="min", **keys):
    """M/M/1 at a load of 0.9 has a median of 10 ln 2 = 6.93. Forty machines never queue: 8."""
    model = {"stations": 1, "arrivals": "exponential(rate=0.9)"}
    odd, plain = {"service": exp(1)}, {"service": "uniform(low=7.5, high=8.5)", "machines": 40}
    study = {"metric": "cycle_time_q0.5", "delta": 0.5, "jobs": 200, "goal": goal} | keys
    return job_of(model, odd, plain, "odd" if goal == "min" else "plain", **study)


def failures(goal="max", uptime=1000, **keys):
    """A machine that is down for a sixth of the time makes 0.833. The steady one makes 0.893."""
    odd = {"service": "gamma(mean=1, cv=0.2)", "uptime": exp(uptime), "repair": exp(uptime / 5)}
    plain = {"service": "gamma(mean=1.12, cv=0.2)"}
    study = {"metric": "throughput", "delta": 0.02, "jobs": 100, "goal": goal} | keys
    return job_of({"stations": 1}, odd, plain, "plain" if goal == "max" else "odd", **study)


def cost(rng, mean, chance=0.0):
    return {"cost": rng.normal(mean, 5) + 2000 * (rng.random() < chance)}


def rare_cost(goal="min", **keys):
    """The odd cost is 80 + 0.02 * 2000 = 120."""
    odd, plain = {"mean": 80, "chance": 0.02}, {"mean": 100, "chance": 0.0}
    study = {"metric": "cost", "delta": 15, "goal": goal} | keys
    return job_of({"function": cost}, odd, plain, "plain" if goal == "min" else "odd", **study)


def close_rivals(**keys):
    """The best leads by just over delta = 0.02, but for two good rivals that are closer."""
    rates = {"odd 1": 1.0, "odd 2": 0.99, "odd 3": 0.985} | {f"plain {i}": 0.979 for i in range(9)}
    job = select_job({"stations": 1}, None, metric="throughput", delta=0.02, jobs=400, **keys)
    del job["sweep"]
    return job | {"scenario": [{"name": name, "rate": r} for name, r in rates.items()]}, "odd"


ROWS = {"medians": medians, "failures": failures, "rare cost": rare_cost}
OTHER_GOALS = {"medians": "max", "failures": "min", "rare cost": "max"}
CASES = {name: row() for name, row in ROWS.items()} | {
    "close rivals": close_rivals(common=False),
}
VARIANTS = {
    f"{name}, {variant}": row(**keys)
    for name, row in ROWS.items()
    for variant, keys in {
        "the other goal": {"goal": OTHER_GOALS[name]},
        "the other order": {"order": -1},
        "independent": {"common": False},
        "in a crowd": {"crowd": PLAIN},
        "in a crowd, with the other goal": {"crowd": PLAIN, "goal": OTHER_GOALS[name]},
        "kn": {"procedure": "kn"},
        "rinott": {"procedure": "rinott"},
    }.items()
} | {"failures, far rarer": failures(uptime=5000)}


def right(case, seeds):
    """Return in how many seeds the winner is within delta of the best."""
    (job, best), count = case, 0
    for seed in range(seeds):
        selection = found(run(with_study(job, replications=2) | {"seed": seed}))
        count += selection["winner"].startswith(best)
    print(f"{count} of {seeds}")
    return count


@pytest.mark.parametrize("name", CASES)
def test_a_default_selection_is_right(name):
    """One that is right 99% of the time fails about once in 3,000 times."""
    assert right(CASES[name], 3) >= 2


@SLOW
@pytest.mark.parametrize("name", CASES)
def test_a_default_selection_is_right_in_93_percent_of_400_seeds(name):
    """One that is right 95% of the time fails 3% of the time, and at 97% once in 50,000 times."""
    assert right(CASES[name], 400) >= 0.93 * 400


@SLOW
@pytest.mark.parametrize("name", VARIANTS)
def test_it_is_right_however_the_question_is_put(name):
    """One that is right 95% of the time fails under once in 1,000 times."""
    seeds = 4 if "crowd" in name else 10
    assert right(VARIANTS[name], seeds) >= stats.binom.ppf(1e-3, seeds, 0.95)


def table_of(job):
    return run(with_study(job, replications=2)).table("selection").to_pydict()


def test_a_python_model_shows_its_rare_events_before_any_verdict():
    job, _ = rare_cost(delta=1e6)
    result = run(job)
    assert min(result.table("selection")["n"].to_pylist()) >= FEWEST_CALLS
    assert found(result)["fresh"] == metrics(result)["cost"]["n"] >= FEWEST_CALLS
    assert not result.warnings


@pytest.mark.parametrize(
    ("metric", "delta"),
    [
        ("throughput", 0.02),
        *(pytest.param(name, 0.1, marks=SLOW) for name in ("cycle_time", "wip")),
    ],
)
@pytest.mark.parametrize("kind", ["line", "factory"])
def test_a_machine_shows_its_failures_before_any_verdict_unless_they_are_slight(
    kind, metric, delta
):
    """A replication has 1 / 20 of a failure, so it takes 400 of them to expect 20."""

    def fewest(repair):
        keys = {"metric": metric, "delta": delta, "warmup": 0, "horizon": 100}
        if kind == "line":
            model = {"stations": 1, "service": 1, "uptime": exp(2000), "repair": repair}
            job = select_job(model, {"arrivals": [1, 1.0001]}, **keys)
        else:
            tools = {"t": {"uptime": exp(2000), "repair": repair}}
            model = factory_job(tools, stream(1, on("t", 0.9)))["model"]
            job = select_job(model, {"dispatch": ["fifo", "spt"]}, **keys)
        return min(table_of(job)["n"])

    assert fewest(50) >= 400 > fewest(0.001)


def test_a_line_shows_its_longest_times_before_any_verdict():
    """One time in 1,000 is 300 times the others, so the mean is 1.299 and not 1."""
    Path("times.csv").write_text("1\n" * 999 + "300\n")
    odd, plain = {"service": 'empirical(file="times.csv")'}, {"service": 1.15}
    keys = {"metric": "throughput", "delta": 0.05, "jobs": 20, "warmup": 0}
    job, _ = job_of({"stations": 1}, odd, plain, "plain", **keys)
    assert right((job, "plain"), 10) >= 7  # Right 95% of the time, it fails 1 in 1,000.
    with pytest.raises(parsim.InputError, match=r"100 is too few.* its longest times"):
        run(with_study(job, max_replications=100))


def batches(rng, big):
    """The waits of a batch, which may be empty. Their pooled mean is `big`, and the median near it.

    A call's own mean is far lower: most calls have one short wait.
    """
    if (chance := rng.random()) < 0.2:
        return {"wait": []}
    return {"wait": rng.normal(big + 0.03, 1, 1000) if chance > 0.8 else [big - 10.0]}


@pytest.mark.parametrize("metric", ["wait", "wait_q0.5"])
@pytest.mark.parametrize("procedure", ["champion", "kn", "rinott", "ocba", "halving", "subset"])
def test_the_table_has_the_pooled_values_of_a_python_model(procedure, metric):
    """Calls' own values average 7.5 less. False alarm: under 1 seed in 1,000."""
    effort = {"budget": 400} if procedure in ("ocba", "halving") else {"delta": 1, "batch": 8}
    job = select_job(
        {"function": batches}, {"big": [22, 20]}, metric=metric, goal="min", procedure=procedure
    )
    table = table_of(with_study(job, **effort))
    assert table["selected"] == [False, True]
    assert table["estimate"] == pytest.approx([22, 20], abs=0.4)
    assert table["behind"] == pytest.approx([2, 0], abs=0.5)


def test_a_scenario_with_no_value_yet_is_not_dropped_for_that():
    """`halving` drops the first half of them after three calls each. False alarm: 1 in 400."""

    def model(rng, mean):
        return {"cost": math.nan if mean == 0 and rng.random() < 0.8 else rng.normal(mean, 0.1)}

    job = select_job({"function": model}, {"mean": [3, 2, 1, 0]}, metric="cost", goal="min")
    for seed in range(5):
        result = run(
            with_study(job, procedure="halving", budget=60, replications=40) | {"seed": seed}
        )
        assert found(result)["winner"] == "mean=0"


@pytest.mark.parametrize("procedure", ["auto", "ocba", "halving"])
def test_the_table_has_the_long_run_values_of_a_line(procedure):
    """Runs' own values average 0.97 and 9.6. The bounds are over four standard errors."""
    effort = {"procedure": procedure, "warmup": 2000}
    effort |= {} if procedure == "auto" else {"budget": 4000}
    table = table_of(with_study(failures()[0], **effort))
    assert table["estimate"] == pytest.approx([1 / 1.2, 1 / 1.12], abs=0.08)
    assert table["behind"] == pytest.approx([1 / 1.12 - 1 / 1.2, 0], abs=0.08)
    if procedure == "auto":
        table = table_of(with_study(medians(delta=0.1)[0], warmup=2000))
        assert table["estimate"] == pytest.approx([10 * math.log(2), 8], abs=1.5)


@pytest.mark.parametrize("metric", ["cycle_time", "cycle_time_q0.9"])
def test_tasks_pool_many_scenarios_as_the_driver_does_few(metric, monkeypatch):
    keys = {"metric": metric, "delta": 0.1, "jobs": 100, "warmup": 100, "common": False}
    job = select_job({"stations": 1, "arrivals": exp(2)}, {"rate": [1, 1.02, 0.9]}, **keys)
    monkeypatch.setattr(sampler, "_TASK_SECONDS", 1e-9)
    few = table_of(job)
    monkeypatch.setattr(sampler, "_MOST_SECTIONS", 0)
    monkeypatch.setattr(sampler, "_MOST_SKETCHES", 3)
    assert table_of(job) == few
    assert max(few["n"]) > 64


def test_replications_do_not_share_a_phase():
    """Up for 400 and down for 60 makes 0.8696. Runs of 240 that all start alike would make 1."""
    odd, plain = {"service": 1, "uptime": 400, "repair": 60}, {"service": 1.07}
    job, _ = job_of({"stations": 1}, odd, plain, "", metric="throughput", delta=0.02, horizon=240)
    assert found(run(job))["winner"] == "plain 0"
    result = run(with_study(job, goal="min"))
    row = metrics(result)["throughput"]
    assert abs(row["estimate"] - 400 / 460) < row["high"] - row["low"]  # 1 in 10,000


OVERLOADED = {"service": exp(1.02)}
"""At one arrival in each unit of time, short runs give it a cycle time of about 40."""


@pytest.mark.parametrize("order", [1, -1])
def test_a_queue_that_keeps_growing_does_not_have_the_shortest_cycle_time(order):
    plain = {"service": "uniform(low=59, high=61)", "machines": 100}
    model, study = {"stations": 1, "arrivals": exp(1)}, {"metric": "cycle_time", "delta": 2}
    result = run(job_of(model, OVERLOADED, plain, "", order, 2, jobs=200, **study)[0])
    assert found(result)["winner"].startswith("plain")
    assert metrics(result)["cycle_time"]["estimate"] == pytest.approx(60, abs=0.1)
    (odd,) = (row for row in result.table("selection").to_pylist() if row["scenario"] == "odd")
    assert (odd["estimate"], odd["n"], odd["rank"]) == (None, 0, 3)


def test_a_winner_with_no_steady_state_gets_no_interval():
    model, study = {"stations": 1, "arrivals": exp(1)}, {"metric": "throughput", "delta": 0.1}
    result = run(job_of(model, OVERLOADED, {"service": exp(2)}, "", jobs=200, **study)[0])
    assert (found(result)["winner"], result.summary["high"].null_count) == ("odd", 3)
