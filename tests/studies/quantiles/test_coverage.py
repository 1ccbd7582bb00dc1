"""Intervals cover as often as they claim. `assert_covers` gives the false-alarm rate."""

import collections
import math

import numpy as np
import pytest
from scipy import special, stats

from parsim.studies.quantiles.estimators import BOX_COX, EXPANSIONS, MAX_MIN
from tests.support.assertions import assert_covers
from tests.support.quantiles import PLAIN, POWER, job_of, rows
from tests.support.runs import run

LEVELS = [0.5, 0.9, 0.99]


@pytest.mark.parametrize(
    ("load", "jobs", "seeds"),
    [
        (0.5, 2000, 20),
        pytest.param(0.5, 10_000, 200, marks=pytest.mark.slow),
        pytest.param(0.8, 50_000, 200, marks=pytest.mark.slow),
        pytest.param(0.95, 500_000, 200, marks=pytest.mark.slow),
    ],
)
def test_the_sketch_and_order_cover_the_quantiles_of_a_queue(load, jobs, seeds):
    """In M/M/1 with a service rate of 1, cycle time is exponential with rate 1 - load."""
    model = {"stations": 1, "rate": 1, "arrivals": f"exponential(rate={load})"}
    study = {"jobs": jobs, "warmup": jobs // 10, "quantiles": LEVELS}
    covered = collections.Counter()
    for seed in range(seeds):
        result = run(job_of(model, seed, estimator=["sketch", "order"], **study))
        for (estimator, level), row in rows(result).items():
            exact = -math.log(1 - level) / (1 - load)
            covered[estimator, level] += row["low"] <= exact <= row["high"]
        (row,) = result.share_within(2 / (1 - load)).to_pylist()
        covered["share"] += row["low"] <= 1 - math.exp(-2) <= row["high"]
    assert_covers(covered, seeds)


def limit(estimator, level, power):
    """Return what an estimator tends to, if observations are gamma with a shape of 9."""
    z = np.linspace(-8, 8, 4001)
    size = round(math.log(0.5) / math.log(level)) if estimator == MAX_MIN else 1
    power = {PLAIN: 1, MAX_MIN: 1, POWER: -0.25, BOX_COX: power}[estimator]
    numbers = special.boxcox(special.gammainccinv(9, special.ndtr(-z)), power)
    weights = np.exp(-z * z / 2) * special.ndtr(z) ** (size - 1)
    mean = np.average(numbers, weights=weights)
    m2, m3, m4 = (np.average((numbers - mean) ** k, weights=weights) for k in (2, 3, 4))
    g1, g2, z = m3 / m2**1.5, m4 / m2**2 - 3, stats.norm.ppf(level**size)
    terms = z + (z**2 - 1) * g1 / 6 + (z**3 - 3 * z) * g2 / 24 - (2 * z**3 - 5 * z) * g1**2 / 36
    return special.inv_boxcox(mean + m2**0.5 * terms, power)


@pytest.mark.parametrize("seeds", [20, pytest.param(200, marks=pytest.mark.slow)])
def test_each_expansion_covers_its_own_limit(seeds):
    model, covered = {"function": lambda rng: rng.gamma(9, 1, 2000)}, collections.Counter()
    limits = {}
    for seed in range(seeds):
        result = run(
            job_of(model, seed, replications=30, estimator=list(EXPANSIONS), quantiles=LEVELS)
        )
        moments = result.table("moments").to_pylist()
        (power,) = (row["power"] for row in moments if row["estimator"] == BOX_COX)
        for key, row in rows(result).items():
            if (key, power) not in limits:
                limits[key, power] = limit(*key, power)
            covered[key] += row["low"] <= limits[key, power] <= row["high"]
    assert_covers(covered, seeds)
