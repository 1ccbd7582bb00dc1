"""Jobs of the curve study, and their tables as arrays."""

import numpy as np

from tests.support.factories import factory_job, on, stream
from tests.support.jobs import exp

QUEUE = {"kind": "line", "stations": 1, "rate": 1}
FIVE = [0.2, 0.4, 0.6, 0.7, 0.8]


def curve_job(model=QUEUE, seed=1, **study):
    return {"seed": seed, "model": model, "study": {"kind": "curve", **study}}


def mm1(x):
    return 1 / (1 - x)


def mm2(x):
    return 1 / (1 - x * x)


def mg1(x, mean, second):
    """The formula of Pollaczek and Khinchine, from a process time's first two moments."""
    return mean + x / (1 - x) * second / (2 * mean)


def oven(batching):
    product = stream(exp(1), on("oven", 4))
    return factory_job({"oven": {"batch": [1, 6]}}, product, batching=batching)["model"]


def queue(rng, rate, jobs=400):
    """M/M/1 with a service rate of 2, from its steady state."""
    gaps, works = rng.exponential([[1 / rate], [0.5]], (2, jobs))
    walk = np.cumsum(works - gaps)
    first = rng.exponential(1 / (2 - rate))
    return {"cycle_time": walk + np.maximum(first, np.maximum.accumulate(works - walk)), "n": jobs}


PYTHON = {"kind": "python", "function": queue}
RATE = {"load_parameter": "rate", "capacity": 2}


def columns(result, *names, table="curve", metric="cycle_time", scenario=None):
    rows = [
        row
        for row in result.table(table).to_pylist()
        if row.get("metric", metric) == metric and scenario in (None, row["scenario"])
    ]
    return [np.array([row[name] for row in rows], float) for name in names]


def covers(result, truth, **which):
    load, low, high = columns(result, "load", "low", "high", **which)
    return (low <= truth(load)) & (truth(load) <= high)


JOBS = {
    "line": curve_job(loads=FIVE, precision=0.02, quantiles=[0.9], limit=3),
    "factory": curve_job(
        oven("full"), loads=[0.1, 0.3, 0.5, 0.6, 0.7], budget=5e4, quantiles=[0.9]
    ),
    "python": curve_job(PYTHON, loads=FIVE, budget=1e5, quantiles=[0.9], **RATE),
}
