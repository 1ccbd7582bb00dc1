"""How the machines of a path age, against SciPy, renewal theory and machines that carry a life."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from parsim.kernels.random.distributions import Distribution, constant, exponential
from parsim.kernels.tally import wide
from parsim.models.line.recursion import first_pass, wear
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.path import PathDraws, RecursionPath
from parsim.models.line.recursion.streams import UPTIME, streams_of
from parsim.models.line.recursion.tallies import BUSY, DOWN
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.spec import Failures, Station
from parsim.runtime.pool import LocalPool, Watcher, drive
from tests.support.jobs import line_job
from tests.support.line_draws import life_left
from tests.support.line_specs import gamma, line_of, one_of
from tests.support.runs import metrics, run

UPTIMES = {
    "wearing out": (Distribution("weibull", (2.0,)), stats.weibull_min(2)),
    "running in": (Distribution("weibull", (0.5,)), stats.weibull_min(0.5)),
    "lognormal": (Distribution("lognormal", (1.0,)), stats.lognorm(1)),
    "shifted": (Distribution("gamma", (1.0,), 2.0, 1.0), stats.expon(1, 2)),
    "gamma": (Distribution("gamma", (0.3,)), stats.gamma(0.3)),
    "narrow": (Distribution("normal", (20.0,)), stats.truncnorm(-20, np.inf, 20)),
    "uniform": (Distribution("beta", (1.0, 1.0), 2.0, 0.5), stats.uniform(0.5, 2)),
    "bathtub": (Distribution("beta", (0.5, 2.0)), stats.beta(0.5, 2)),
    "triangular": (Distribution("triangular", (0.3,)), stats.triang(0.3)),
    "falling": (Distribution("triangular", (0.0,)), stats.triang(0)),
}


@pytest.mark.parametrize("name", UPTIMES)
def test_what_is_left_of_a_life_is_the_conditional_quantile(name):
    """An age is rounded by at most 1/8192 of itself, so the life left is that of an age so near."""
    (uptime, exact), tick = UPTIMES[name], Fraction(1, 10**12)
    line = line_of([Station(constant(1.0), 1, Failures(uptime, constant(1.0)))], [])
    streams = streams_of(line, 1, 0, tick)
    ages = np.append(0, exact.ppf([1e-2, 0.1, 0.5, 0.9, 0.99]))
    for age, uniform in itertools.product(ages, [1e-4, 0.1, 0.5, 0.9, 0.9999]):
        near = age * (1 + np.linspace(-1, 1, 5) / 8192)
        lives = exact.isf(exact.sf(near) * uniform) - near
        found = life_left(streams, UPTIME, int(age / tick), uniform, wear.ENDLESS) * float(tick)
        error = 2e-5 * (age + lives.max() + uptime.mean)
        assert lives.min() - error <= found <= lives.max() + error
        knot = (age + found) / 512  # A job's failure is judged on a line between two knots.
        for work in (found - error - knot, found + error + knot):
            ticks = max(0, int(work / tick))
            ends = life_left(streams, UPTIME, int(age / tick), uniform, ticks) < ticks
            assert ends == (work > found)


def check_renewals(name, machines, jobs_per_life, lives):
    """Each of the two tests has a false-alarm rate of 1 in 10,000, by the normal approximation.

    In work w, a renewal process has w / mean failures, with that times its squared cv as variance.
    """
    (uptime, exact), batches = UPTIMES[name], 200
    service, repair = gamma(4.0, exact.mean() / jobs_per_life), constant(1.0)
    line = line_of([Station(service, machines, Failures(uptime, repair))], [])
    source = PathDraws(line, 1, tick_of(line))
    runner, steps = source.runner(), int(lives * jobs_per_life / batches)
    state, counts = runner.empty(), []
    for batch in range(batches + 1):
        state, piece = runner.run(state, batch * steps, (batch + 1) * steps)
        busy, down = map(source.time, wide.integers(piece.totals)[[BUSY, DOWN]])
        counts.append(down - busy / exact.mean())
    variance = lives / batches * exact.var() / exact.mean() ** 2
    assert abs(np.sum(counts[1:])) < stats.norm.isf(5e-5) * np.sqrt(batches * variance)
    low, high = stats.chi2.ppf([5e-5, 1 - 5e-5], batches)
    assert low < np.sum(np.square(counts[1:])) / variance < high


@pytest.mark.parametrize("machines", [1, 3])
@pytest.mark.parametrize("name", ["wearing out", "running in", "uniform"])
def test_failures_are_a_renewal_process(name, machines):
    check_renewals(name, machines, 20, 1e5)


@pytest.mark.slow
@pytest.mark.parametrize(("jobs_per_life", "lives"), [(0.3, 3e7), (30, 3e6), (1000, 2e5)])
@pytest.mark.parametrize("machines", [1, 2])
@pytest.mark.parametrize("name", [name for name in UPTIMES if name != "narrow"])
def test_many_failures_are_a_renewal_process(name, machines, jobs_per_life, lives):
    check_renewals(name, machines, jobs_per_life, lives)


@pytest.mark.parametrize("jobs", [1e6, pytest.param(3e7, marks=pytest.mark.slow)])
def test_a_path_agrees_with_replications_whose_machines_carry_their_lives(jobs):
    """Two 99.9% intervals of one value overlap in over 9,999 seeds of 10,000."""
    model = {
        "service": ["lognormal(mean=1, cv=0.5)", "lognormal(mean=2, cv=0.5)", 1],
        "machines": [1, 2, 1],
        "buffer": 3,
        "uptime": [
            "weibull(shape=3, mean=60)",
            "weibull(shape=3, mean=60)",
            "gamma(mean=90, cv=2)",
        ],
        "repair": 12,
    }
    job = line_job(model, jobs=jobs, warmup=5000, confidence=0.999)
    study = {"kind": "replicate", "jobs": jobs / 32, "replications": 32, "warmup": 5000}
    path, replications = (
        metrics(run(one)) for one in (job, job | {"study": study | {"confidence": 0.999}})
    )
    for name in ("throughput", "cycle_time"):
        assert path[name]["low"] < replications[name]["high"]
        assert replications[name]["low"] < path[name]["high"]


@pytest.mark.parametrize("first", [0, 700])
def test_a_first_pass_finds_the_machines_of_the_sequential_path(first, monkeypatch):
    monkeypatch.setattr(first_pass, "_JOBS_PER_CALL", 1001)
    repair, narrow = exponential(2), Distribution("normal", (100.0,), 0.3)
    stations = [
        Station(exponential(1), 1, Failures(one_of(0.3, 20, 45, 130), repair)),
        Station(exponential(1 / 3), 4, Failures(UPTIMES["wearing out"][0], repair)),
        Station(constant(0.5), 1, Failures(constant(2.0), repair)),
        Station(one_of(0, 1, 2), 1, Failures(constant(0.25), repair)),
        Station(exponential(1), 1, Failures(UPTIMES["lognormal"][0], repair)),
        Station(constant(1.0), 1, Failures(narrow, repair)),
    ]
    line = line_of(stations, [2] * 5)
    source, regular = PathDraws(line, 1, tick_of(line)), layout_of(line).regular
    runner, blocks = source.runner(), [0, 1, 2, 7, 4003, 20_000]
    empty = runner.empty()
    path = RecursionPath(source, first, 10**5, 1024, runner.run(empty, 0, first)[0], [empty])
    guesses = drive(first_pass.guesses(path, blocks), LocalPool(), Watcher())
    assert list(regular) == [0, 2, 3, 5]
    for block, guess in zip(blocks, guesses, strict=True):
        state, _ = runner.run(empty, 0, first + block)
        for words in regular.values():
            assert guess[words].tolist() == state[words].tolist()
