"""Default selections are right where short replications, skew or rare events could mislead them."""

import math

import numpy as np
import pytest
from factories import factory_job, on, stream
from scipy import stats
from support import exp, run, with_study
from test_select import found, select_job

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
} | {"failures, far rarer": failures(uptime=100_000)}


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
    """One that is right 95% of the time fails about once in 2,000 times."""
    job, _ = CASES[name]
    quick = with_study(job, warmup=2000) if "jobs" in job["study"] else job
    assert right((quick, CASES[name][1]), 4) >= 2


@SLOW
@pytest.mark.parametrize("name", CASES)
def test_a_default_selection_is_right_in_93_percent_of_400_seeds(name):
    """One that is right 95% of the time fails 3% of the time, and at 97% once in 50,000 times."""
    assert right(CASES[name], 400) >= 0.93 * 400


@SLOW
@pytest.mark.parametrize("name", VARIANTS)
def test_it_is_right_however_the_question_is_put(name):
    """One that is right 95% of the time fails under once in 1,000 times."""
    assert right(VARIANTS[name], 20) >= stats.binom.ppf(1e-3, 20, 0.95)
