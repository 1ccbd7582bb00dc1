"""General lines against exact theory, and the mistakes that line simulators make.

Every seed is 1, or counts up from 0. A mean is allowed 4.5 standard errors, which raises a false
alarm once in 11,000.
"""

import math

import numpy as np
import pytest

from tests.reference import chain
from tests.reference.queues import mm1
from tests.support.findings import with_code
from tests.support.jobs import exp, line_job, path_job, with_study
from tests.support.lines import CHAINS, INF, model_of, queue_job
from tests.support.runs import metrics, run, standard_error

SHARES = ("busy", "blocked", "starved", "down")


def assert_agrees(result, exact, within):
    """The estimates cover the exact values, and are tight enough for that to mean something."""
    assert not result.warnings
    rows = metrics(result)
    for name, value in exact.items():
        row = rows[name]
        assert abs(row["estimate"] - value) < 4.5 * standard_error(row) < within * value, name


def stations(result):
    return result.table("stations").to_pydict()


@pytest.mark.parametrize("length", [{"jobs": 8e6}, {"horizon": 1.2e7}], ids=["jobs", "horizon"])
@pytest.mark.parametrize("name", CHAINS)
def test_lines_agree_with_their_markov_chains(name, length):
    exact = chain.steady_state(**CHAINS[name])
    result = run(line_job(model_of(**CHAINS[name]), **length))
    assert_agrees(result, {m: exact[m] for m in ("throughput", "wip", "cycle_time")}, 0.015)
    found = stations(result)
    for share in SHARES:  # These bounds are over 6 standard errors.
        assert found[share] == pytest.approx(exact[share], abs=3e-3)
    assert found["queue"] == pytest.approx(exact["queue"], rel=0.03, abs=3e-3)


def test_the_mm1_queue_and_its_quantiles():
    levels = [0.01, 0.5, 0.9, 0.999]
    result = run(queue_job(exp(1), 0.8, jobs=3e7, quantiles=levels))
    assert_agrees(result, mm1(0.8, levels), 0.06)
    assert stations(result)["busy"] == pytest.approx([0.8], abs=2e-3)
    assert stations(result)["queue"] == pytest.approx([3.2], rel=0.02)


@pytest.mark.parametrize(("c", "rate"), [(2, 1.5), (5, 4.0), (40, 36.0)])
def test_the_mmc_queue(c, rate):
    """Jobs overtake here, so the quantile shows that each keeps its own arrival time."""
    full = rate**c / math.factorial(c) * c / (c - rate)
    waits = full / (sum(rate**k / math.factorial(k) for k in range(c)) + full)
    cycle_time, drain = 1 + waits / (c - rate), c - rate
    result = run(queue_job(exp(1), rate, c, jobs=6e6, quantiles=[0.9]))
    exact = {"throughput": rate, "cycle_time": cycle_time, "wip": rate * cycle_time}
    assert_agrees(result, exact, 0.02)

    def later_than(t):
        served = math.exp(-t)
        queued = (
            served * (1 + t)
            if drain == 1
            else (drain * served - math.exp(-drain * t)) / (drain - 1)
        )
        return (1 - waits) * served + waits * queued

    row = metrics(result)["cycle_time_q0.9"]
    reach = 4.5 * standard_error(row)
    assert later_than(row["estimate"] + reach) < 0.1 < later_than(row["estimate"] - reach) < 0.11


@pytest.mark.parametrize(
    ("service", "variance"),
    [
        (1, 0),
        ("erlang(k=4, mean=1)", 0.25),
        ("gamma(mean=1, cv=1.5)", 2.25),
        ("lognormal(mean=1, sd=0.8)", 0.64),
        ("weibull(shape=2, mean=1)", 4 / math.pi - 1),
        ("uniform(low=0.5, high=1.5)", 1 / 12),
        ("triangular(low=0, mode=0.5, high=2.5)", 5.25 / 18),
        ("normal(mean=1, sd=0.1)", 0.01),
        ("beta(a=2, b=6, low=0, high=4)", 1 / 3),
        ("exponential(mean=0.6, shift=0.4)", 0.36),
        ("empirical(file=times.csv, column=minutes)", 0.875),
    ],
)
def test_the_pollaczek_khinchine_formula(service, variance, tmp_path):
    (tmp_path / "times.csv").write_text("minutes\n0\n0.5\n1\n2.5\n")
    cycle_time = 1 + 0.7 * (1 + variance) / (2 * 0.3)
    result = run(queue_job(service, 0.7, jobs=1e7))
    assert_agrees(result, {"cycle_time": cycle_time, "wip": 0.7 * cycle_time}, 0.02)


def test_failures_lengthen_service_as_pollaczek_khinchine_says():
    """A job of time 1 meets a Poisson number of failures, with mean 0.1, each of time 3."""
    job = queue_job(1, 0.5, jobs=1e7)
    job["model"] |= {"uptime": exp(10), "repair": 3}
    mean, variance = 1.3, 0.1 * 9
    assert_agrees(run(job), {"cycle_time": mean + 0.5 * (mean**2 + variance) / 0.7}, 0.01)


def test_unlimited_buffers_make_a_jackson_network():
    model = {"rate": [1, 2, 0.8], "buffer": INF, "arrivals": exp(2)}
    assert_agrees(run(line_job(model, jobs=1e7)), {"cycle_time": 2 + 1 / 1.5 + 1 / 0.3}, 0.01)


def test_an_ageing_machine_is_down_for_its_share_of_the_time():
    model = {"stations": 1, "service": 2, "uptime": "weibull(shape=3, mean=40)", "repair": exp(10)}
    result = run(line_job(model, jobs=4e6))
    assert_agrees(result, {"throughput": 0.4}, 0.005)
    assert stations(result)["down"] == pytest.approx([0.2], abs=3e-3)


@pytest.mark.parametrize(("rates", "buffers"), [([1] * 10, 5), ([6, 7, 7, 5.5, 9], [11, 0, 7, 2])])
def test_the_two_engines_agree(rates, buffers):
    job = path_job(rates, buffers, horizon=1e8 / sum(rates))
    markov, recursion = run(job), run(with_study(job, engine="recursion"))
    for name, row in metrics(markov).items():
        other = metrics(recursion)[name]
        error = math.hypot(standard_error(row), standard_error(other))
        assert 0 < abs(row["estimate"] - other["estimate"]) < 4.5 * error < 0.01 * row["estimate"]
    for column in (*SHARES, "queue"):
        assert stations(recursion)[column] == pytest.approx(stations(markov)[column], 0.02, 3e-3)
    assert stations(recursion)["bottleneck"] == stations(markov)["bottleneck"]


def test_blocked_time_is_not_busy_time():
    found = stations(run(line_job({"service": [1, 2], "buffer": 0}, horizon=1000)))
    assert (found["busy"], found["blocked"]) == ([0.5, 1], [0.5, 0])
    assert found["bottleneck"] == [False, True]


def test_a_blocked_job_finishes_once():
    """Two machines of time 1 feed one of time 10, so jobs leave at 11, 21, 31 and so on."""
    model = {"service": [1, 10], "machines": [2, 1], "buffer": 0}
    for number, leaves in enumerate([11, 21, 31, 41], 1):
        for horizon, done in ((leaves - 0.001, number - 1), (leaves, number)):
            row = metrics(run(line_job(model, horizon=horizon, warmup=0)))["throughput"]
            assert row["estimate"] * horizon == pytest.approx(done)


def test_a_buffer_of_zero_still_lets_a_finished_job_wait_on_its_machine():
    result = run(line_job({"rate": [1, 1], "buffer": 0}, jobs=1e6))
    assert_agrees(result, {"throughput": 2 / 3, "cycle_time": 2.5}, 0.01)


def test_full_buffers_stall_nothing_and_lose_no_job():
    result = run(line_job({"service": [1, 1, 5], "buffer": 1}, jobs=1000))
    found = {name: row["estimate"] for name, row in metrics(result).items()}
    assert found == {"throughput": 0.2, "wip": 5, "cycle_time": 25}
    assert not result.warnings


def test_a_failure_does_not_let_a_full_station_overfill():
    """The first machine always has a job, so a mean of exactly 2 with no queue means never 3."""
    model = {"service": [1, 2], "buffer": 0, "uptime": [INF, exp(5)], "repair": exp(20)}
    result = run(line_job(model, horizon=1e5))
    assert metrics(result)["wip"]["estimate"] == 2
    assert stations(result)["queue"] == [0, 0]
    assert stations(result)["down"][1] > 0.7


def test_unfinished_jobs_do_not_vanish():
    result = run(line_job({"stations": 1, "service": 2, "arrivals": 1}, horizon=100.5))
    found = {name: row["estimate"] for name, row in metrics(result).items()}
    assert (found["jobs_done"], found["jobs_in_process"]) == (49, 51)
    assert (found["capacity"], found["cycle_time"]) == (0.5, None)
    assert with_code(result, "line_unstable")


def test_shares_are_of_the_measured_period_alone():
    """The buffer fills during the warm-up, when station 1 is never blocked and 2 once starved."""
    found = stations(run(line_job({"service": [1, 2], "buffer": 100}, warmup=300, horizon=50)))
    assert [found[share] for share in SHARES] == [[0.5, 1], [0.5, 0], [0, 0], [0, 0]]
    assert found["queue"] == [0, 100]


def test_shares_sum_to_one_on_a_line_with_everything():
    found = stations(run(line_job(model_of(**CHAINS["arrivals"]), warmup=33.3, horizon=777.7)))
    assert np.sum([found[share] for share in SHARES], axis=0) == pytest.approx(1, abs=1e-15)
    assert min(min(found[share]) for share in SHARES) >= 0


def test_a_lognormal_has_the_mean_and_deviation_that_were_asked_for():
    """Its median is exp(mu), and its quantile at one deviation is exp(mu + sigma)."""
    model = {"stations": 1, "service": "lognormal(mean=10, sd=5)"}
    result = run(line_job(model, jobs=1e7, quantiles=[0.5, 0.841345]))
    exact = {"cycle_time_q0.5": math.exp(2.1910), "cycle_time_q0.841345": math.exp(2.1910 + 0.4724)}
    assert_agrees(result, {"cycle_time": 10, **exact}, 0.004)


def test_cycle_times_count_the_repairs():
    """The reference values come from another simulator, with their own error."""
    model = {"service": [5, 5, 6, 5, 5], "buffer": 3, "uptime": exp(500), "repair": exp(50)}
    rows = metrics(run(line_job(model, jobs=2e7, quantiles=[0.95])))
    reference = {
        "throughput": (0.1289, 1e-4),
        "cycle_time": (80.2, 0.1),
        "cycle_time_q0.95": (173, 0.4),
    }
    for name, (value, error) in reference.items():
        assert (
            abs(rows[name]["estimate"] - value)
            < error + 4.5 * standard_error(rows[name])
            < 0.01 * value
        )


REPAIRS = "the longest repairs of station 1"


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (queue_job(exp(1), 0.5, jobs=100), "too few jobs left"),
        (queue_job(exp(1), 0.98, jobs=2e4), "changes too slowly"),
        (queue_job(exp(1), 0.3, jobs=1e5, quantiles=[0.9999]), "beyond the quantile 0.9999"),
        (line_job({"service": [1, 1.001], "buffer": 900}, jobs=1e4, warmup=0), "still filling"),
        (queue_job("lognormal(mean=1, cv=8)", 0.1, jobs=1e3), "longest process times of station 1"),
        (line_job({"rate": [1], "uptime": exp(1e6), "repair": 1e5}, jobs=1e4), REPAIRS),
        (line_job({"service": [30], "uptime": 3.6e6, "repair": 86_400}, jobs=1e4), REPAIRS),
        (
            line_job(
                {"rate": [2], "arrivals": exp(1), "uptime": exp(1e6), "repair": 2000}, jobs=1e5
            ),
            REPAIRS,
        ),
        (
            line_job(
                {
                    "service": ["normal(mean=1, sd=0.002)"] * 3,
                    "buffer": 5,
                    "uptime": 2000,
                    "repair": 100,
                },
                jobs=3e5,
            ),
            "start in step",
        ),
        (
            line_job(
                {"rate": [100, 100], "buffer": 5, "uptime": [2000, 1000], "repair": 50}, jobs=1e6
            ),
            "start in step",
        ),
        (queue_job(exp(1), 0.8, jobs=1e5, quantiles=[0.999]), "longest queues before station 1"),
    ],
)
def test_a_run_that_is_too_short_says_why(job, cause):
    (warning,) = run(job).warnings
    assert cause in warning
    assert "Raise study.jobs to" in warning


def test_failures_too_rare_to_matter_and_quantiles_at_a_fixed_time_raise_no_doubt():
    model = {"service": [1, 1], "buffer": 0, "uptime": [exp(1e12), exp(2000)], "repair": 1}
    result = run(line_job(model, jobs=1e6, quantiles=[0.1, 0.9]))
    assert not result.warnings
    assert metrics(result)["cycle_time_q0.9"]["estimate"] == pytest.approx(2, rel=1e-3)


def test_the_warm_up_outlasts_the_quick_jobs_of_many_machines():
    model = {"stations": 1, "machines": 2000, "service": "lognormal(mean=100, cv=1)"}
    row = metrics(run(line_job(model, jobs=4000)))["cycle_time"]
    assert abs(row["estimate"] - 100) < 7.2  # That is 4.5 standard errors of 4,000 such times.


def test_a_line_like_clockwork_is_not_called_too_short():
    for uptime in range(20, 40):
        model = {"service": [1, 1.1], "buffer": 2, "uptime": uptime, "repair": 3}
        assert not run(line_job(model, jobs=5e4)).warnings


@pytest.mark.parametrize("length", [{"jobs": 1}, {"horizon": 1e-9}, {"horizon": 1.5}])
def test_the_shortest_runs_give_what_they_can(length):
    model = {"stations": 1, "service": 1, "machines": 3}
    result = run(line_job(model, warmup=1 if "jobs" in length else 0, quantiles=[0.5], **length))
    rows = metrics(result)
    assert rows["cycle_time"]["estimate"] == (None if length.get("horizon") == 1e-9 else 1)
    assert rows["wip"]["estimate"] == (None if "jobs" in length else 3)
    assert with_code(result, "path_too_short")
