"""Ways to write lines with any feature as jobs, and to read what they give."""

import numpy as np

from parsim.job.reader import read_job
from tests.support.factories import started, through

EXPONENTIAL = "exponential(mean=1)"


def line_job(study=None, top=(), **model):
    study = study or {"kind": "replicate", "jobs": 1000, "warmup": 100, "replications": 4}
    return {"seed": 1, "model": {"kind": "line", **model}, "study": study, **dict(top)}


def once(horizon):
    """A study of one period from the start, for a plant in which nothing varies."""
    return {"kind": "replicate", "horizon": horizon, "warmup": 0, "replications": 2}


def plant_of(**model):
    return read_job(line_job(**model)).scenarios.plant(0)


def leaving_times(plant, until):
    simulation = started(plant)
    return (np.sort(through(simulation, until=until)["left"]) / int(1 / simulation.tick)).tolist()


def assert_near(row, exact):
    """A 95% interval of 30 or more replications, made twice as wide, misses once in 3,000."""
    assert 2 * (row["low"] - row["estimate"]) <= exact - row["estimate"]
    assert exact - row["estimate"] <= 2 * (row["high"] - row["estimate"])
