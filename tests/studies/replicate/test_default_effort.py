"""By default a study runs until its intervals cover. With too few, they widen or are withheld.

The slow forms ask for 91% of 400 seeds. An interval that covers 95% of the time falls short of
that once in 2,500 times, and one that covers 88% passes once in 30.
"""

import math

import numpy as np
import pytest
from scipy import stats

from parsim.job.reader import read_job
from parsim.kernels.tally.block import Block
from parsim.stats import intervals, samples
from parsim.studies.replicate import precision, returned
from parsim.studies.replicate.store import ReplicationStore
from tests.support.jobs import exp, replicate_job
from tests.support.runs import metrics, run

FULL = pytest.param(400, 364, marks=pytest.mark.slow)
"""Seeds, and how many of them must cover."""


def rare_cost(rng, size=None):
    return rng.normal(100, 10, size) + 1000 * (rng.random(size) < 0.02)


def rare_flag(rng, size=None):
    return 1.0 * (rng.random(size) < 0.02)


def long_tail(rng, size=None):
    return rng.lognormal(0, 1.5, size)


def busy_period(rng):
    """The cycle times of M/M/1 at a load of 0.5, until it is next empty."""
    times, wait = [], 0.0
    while wait >= 0:
        times.append(wait + rng.exponential(1))
        wait = times[-1] - rng.exponential(2)
    return times


def queue(service, load, **keys):
    return {"stations": 1, "service": service, "arrivals": exp(1 / load), **keys}


LONG_REPAIRS = queue(exp(1.0), 0.5, uptime=exp(2000.0), repair=exp(200.0))
"""With its repairs a job takes 1.1, whose second moment is 2 * 1.1**2 + 2 * 200**2 / 2000."""
LONG_REPAIRS_CYCLE_TIME = 1.1 + 0.5 * (2.42 + 40) / 2 / (1 - 0.55)

DRAWS = {
    "a rare cost": (rare_cost, {}, 120),
    "a rare cost, to a precision": (rare_cost, {"precision": 0.05}, 120),
    "a rare flag": (rare_flag, {}, 0.02),
    "a long tail": (long_tail, {}, math.exp(1.125)),
}
CASES = {
    "busy periods": ({"function": busy_period}, {}, "value", 2),
    "long repairs": (
        LONG_REPAIRS,
        {"jobs": 800, "warmup": 5000},
        "cycle_time",
        LONG_REPAIRS_CYCLE_TIME,
    ),
    "long process times": (
        queue("lognormal(mean=1, cv=2)", 0.7),
        {"jobs": 200, "warmup": 3000},
        "cycle_time",
        1 + 0.7 * 5 / 2 / 0.3,
    ),
    "a high quantile of short runs": (
        queue(exp(1.0), 0.9),
        {"jobs": 200, "warmup": 2000, "quantiles": [0.99]},
        "cycle_time_q0.99",
        10 * math.log(100),
    ),
}


def covering(model, study, metric, exact, seeds):
    rows = [metrics(run(replicate_job(model, seed, **study)))[metric] for seed in range(seeds)]
    covered = sum(row["low"] <= exact <= row["high"] for row in rows)
    print(covered, "of", seeds, "with a median of", np.median([row["n"] for row in rows]))
    return covered


@pytest.mark.parametrize(("seeds", "least"), [(6, 3), FULL])
@pytest.mark.parametrize("case", CASES)
def test_default_intervals_cover(case, seeds, least):
    """The quick form fails by chance once in 10,000 times."""
    assert covering(*CASES[case], seeds) >= least


@pytest.mark.slow
@pytest.mark.parametrize("case", DRAWS)
def test_default_intervals_of_a_python_model_cover(case):
    function, study, exact = DRAWS[case]
    assert covering({"function": function}, study, "value", exact, 400) >= 364


@pytest.mark.parametrize("case", DRAWS)
def test_the_rule_covers_on_plain_draws(case):
    """This is the quick form of the test above: the study's rule, without calls of a model."""
    function, keys, exact = DRAWS[case]
    study, covered = read_job(replicate_job({"function": function}, **keys)).study, 0
    for seed in range(400):
        rng, store, count = np.random.default_rng(seed), ReplicationStore(1, ()), study.replications
        while count:
            new = range(store.replications, count)
            store.extend(count)
            store.add(Block(range(1), new, {"value": function(rng, (1, len(new)))}))
            found = returned.metrics(study, store)
            count = precision.next_count(study, count, found)
        (low,), (high,) = found["value"].bounds(0.95)
        covered += low <= exact <= high
    print(covered)
    assert covered >= 364


def test_a_plain_model_takes_the_least_count_and_gets_no_warning():
    line = run(replicate_job({"rate": [1, 1], "buffer": 2}, jobs=1000))
    python = run(replicate_job({"function": lambda rng: rng.normal(100, 10)}))
    assert [one.info["execution"]["replications"] for one in (line, python)] == [30, 300]
    assert line.warnings == python.warnings == ()


def test_a_models_observations_are_pooled():
    def model(rng):
        long = rng.random() < 0.5
        return {"time": [10.0] * 3 if long else [2.0], "long": long}

    found = metrics(run(replicate_job({"function": model}, replications=50)))
    long = found["long"]["estimate"]
    assert found["time"]["estimate"] == pytest.approx((30 * long + 2 * (1 - long)) / (2 * long + 1))


@pytest.mark.parametrize("chance", [0, 0.1, 1])
def test_a_flag_gets_the_exact_binomial_interval(chance):
    job = replicate_job({"function": lambda rng: rng.random() < chance}, replications=40)
    row = metrics(run(job))["value"]
    exact = stats.binomtest(round(40 * row["estimate"]), 40).proportion_ci()
    assert [row["low"], row["high"]] == pytest.approx([*exact])


def test_flags_that_always_agreed_are_not_said_to_be_equal():
    job = replicate_job({"function": lambda rng, limit: rng.random() < limit}, replications=30)
    (row,) = run(job | {"sweep": {"limit": [0.5, 0.5001]}}).table("differences").to_pylist()
    assert row["low"] < row["estimate"] == 0 < 0.0001 < row["high"]


def test_a_share_of_observations_stays_within_0_and_1():
    job = replicate_job({"function": lambda rng: rng.random(10) > 0.005}, replications=30)
    rows = [metrics(run(job | {"seed": seed}))["value"] for seed in range(6)]
    assert any(row["estimate"] < 1 for row in rows)
    assert all(0 <= row["low"] < row["high"] <= 1 for row in rows)


@pytest.mark.parametrize("count", [30, 100])
@pytest.mark.parametrize(
    "law",
    [stats.norm(), stats.expon(), stats.lognorm(1), stats.gamma(0.2)],
    ids=lambda law: law.dist.name,
)
@pytest.mark.parametrize("sign", [1, -1])
def test_an_interval_widens_for_skewness(law, count, sign):
    """Student's t covers 86% and 88% for the last two at 30. The bounds are 6 standard errors."""
    values = sign * law.rvs((4000, count), random_state=1)
    low, high = samples.means(values).bounds(0.95)
    assert 0.93 < np.mean((low <= sign * law.mean()) & (sign * law.mean() <= high)) < 0.99


def test_a_symmetric_sample_gets_students_interval():
    assert intervals.reaches(8, 0.0, 0.9) == pytest.approx((stats.t.ppf(0.95, 7),) * 2)


def test_too_few_for_a_long_tail_are_told_how_many_would_do():
    (warning,) = run(
        replicate_job(
            {"function": lambda rng, replication: 9 * (replication == 3) + rng.random()},
            replications=50,
        )
    ).warnings
    assert "its interval is widened. About " in warning


def test_too_few_failures_get_no_interval_but_a_count_that_gets_one():
    job = replicate_job(LONG_REPAIRS, jobs=100, warmup=5000, replications=30)
    result = run(job | {"sweep": {"repair": [exp(200.0), exp(100.0)]}})
    for table in result.summary, result.table("differences"):
        assert table["low"].null_count == table["high"].null_count == table.num_rows
        assert not table["estimate"].null_count
    (warning,) = result.warnings
    assert "About 2,000 replications would do" in warning  # 100 failures, one in 2,000 jobs.


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("lognormal(mu=0, sigma=1)", stats.lognorm(1)),
        ("weibull(shape=0.5, scale=3)", stats.weibull_min(0.5)),
        ("gamma(mean=1, cv=2)", stats.gamma(0.25)),
        ("exponential(mean=2)", stats.expon()),
        ("uniform(low=1, high=2)", stats.uniform()),
    ],
)
def test_a_line_runs_for_100_times_the_kurtosis_beyond_an_exponentials(text, law):
    result = run(
        replicate_job({"stations": 1, "service": text, "arrivals": 1000}, jobs=10, warmup=0)
    )
    needed, jobs = 100 * (law.stats("k") - 6), 10 * result.info["execution"]["replications"]
    assert jobs >= needed if needed > 0 else jobs < 3000


def test_far_too_few_jobs_for_a_long_tail_get_no_interval():
    line = queue("lognormal(mean=1, cv=3)", 0.5)
    result = run(replicate_job(line, jobs=200, warmup=3000, replications=30))
    assert result.summary["high"].null_count == 3
    assert any("longest times" in text and "would do" in text for text in result.warnings)


def test_a_line_that_can_get_no_interval_does_not_run_on_for_one():
    result = run(replicate_job(queue(exp(1.0), 1.25, uptime=exp(5e4), repair=500), jobs=500))
    assert result.info["execution"]["replications"] == 30
    assert not any("would do" in text for text in result.warnings)


def test_rounding_is_not_taken_for_skewness():
    def model(rng):
        return {"x": rng.random(), "whole": sum(rng.multinomial(100, [0.5, 0.3, 0.2]) / 100)}

    assert run(replicate_job({"function": model}, replications=100)).warnings == ()


def test_a_list_of_records_or_labels_that_is_sometimes_empty_is_no_lacking_metric():
    def model(rng):
        repairs = [{"hours": rng.random()} for _ in range(rng.poisson(2))]
        return {"repairs": repairs, "log": ["repaired"] * len(repairs)}

    result = run(replicate_job({"function": model}, replications=60))
    assert ([*metrics(result)], result.warnings) == (["repairs.hours"], ())
