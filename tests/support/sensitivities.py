"""Sensitivity jobs whose true effects are known, from a Markov chain or from a formula."""

import functools
import math

from tests.reference.chain import steady_state
from tests.support.jobs import exp, replicate_job

THREE = {"rate": [1, 0.8, 1.2], "buffer": [1, 2]}
FAILING = THREE | {"uptime": ["inf", exp(20), "inf"], "repair": exp(4)}
ON_EVENTS = {"pallets": 50}
"""The line never holds so many parts, but only the event engine has pallets."""


def job_of(model, seed=1, top=None, **study):
    return replicate_job(model, seed, kind="sensitivity", **study) | (top or {})


def effects(result, metric=None):
    """Return the rows of a metric by factor. By default it is the one that they are ranked by."""
    metric = metric or result.info["execution"]["metric"]
    rows = result.table("sensitivity").to_pylist()
    return {row["factor"]: row for row in rows if row["metric"] == metric}


@functools.cache
def chain_effects(failing, metric="throughput"):
    """Return the true effect of each factor of `THREE`, or of `FAILING`."""
    line = {"rates": THREE["rate"], "machines": [1, 1, 1], "buffers": THREE["buffer"]}
    if failing:
        line |= {"failure_rates": [0, 1 / 20, 0], "repair_rates": [0, 1 / 4, 0]}

    def value(key, j, change):
        own = [change(one) if i == j else one for i, one in enumerate(line[key])]
        return steady_state(**line | {key: own})[metric]

    def elasticity(key, j, step=1e-5):
        ends = (value(key, j, lambda rate, by=by: rate / math.exp(by)) for by in (step, -step))
        return (next(ends) - next(ends)) / (2 * step) / level

    def gain(key, j):
        return value(key, j, lambda count: count + 1) - level

    level = steady_state(**line)[metric]
    found = {f"station.{j + 1}.service": elasticity("rates", j) for j in range(3)}
    found |= {f"station.{j + 1}.machines": gain("machines", j) for j in range(3)}
    found |= {f"station.{j + 1}.buffer": gain("buffers", j) for j in range(2)}
    if failing:
        found["station.2.uptime"] = elasticity("failure_rates", 1)
        found["station.2.repair"] = elasticity("repair_rates", 1)
    return found


def race(rng, mean=2.0, limit=8.0, runners=3):
    """The longest of some exponential times, and whether it is over a limit, which is seldom."""
    longest = mean * rng.exponential(size=runners).max()
    return {"longest": longest, "squared": longest * longest, "late": longest > limit}


def race_effects():
    """Return the true effects in `race`, by metric and factor."""
    under, ratio = 1 - math.exp(-4), 4
    late = 1 - under**3
    slope = 3 * under**2 * math.exp(-4) * ratio / late

    def squared(n):
        return 4 * (sum(1 / k for k in range(1, n + 1)) ** 2 + sum(k**-2 for k in range(1, n + 1)))

    return {
        "longest": {"mean": 1, "limit": 0, "runners": 2 / 4},
        "squared": {"mean": 2, "limit": 0, "runners": squared(4) - squared(3)},
        "late": {"mean": slope, "limit": -slope, "runners": under**3 - under**4},
    }
