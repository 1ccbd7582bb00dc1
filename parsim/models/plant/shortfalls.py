"""The replications of a line or a factory may have seen too few failures, or too few jobs."""

import math
from collections.abc import Sequence

import numpy as np

from parsim.models.plant.failures import FEWEST_FAILURES, FEWEST_FOR_AN_INTERVAL, Rare
from parsim.stats.samples import Reals
from parsim.studies.replicate.metrics import Shortfall

_FAR_TOO_FEW = 10


def seldom_failing(rare: Sequence[Sequence[Rare]], cause: str) -> Shortfall:
    """Return the shortfall of scenarios, each with its kinds of failure that are too rare."""
    fewest = np.array([min((one.expected for one in own), default=math.inf) for own in rare])
    fewest[fewest == 0] = math.inf  # Nothing was measured, and more replications would not help.
    return Shortfall(FEWEST_FAILURES / fewest, fewest < FEWEST_FOR_AN_INTERVAL, cause)


def few_jobs(finished: Reals, needed: Reals) -> Shortfall:
    """Return the shortfall of runs that are too short, in all, to have met the rare long times."""
    jobs = finished.sum(axis=1)
    growth = np.where(jobs > 0, needed / np.maximum(1, jobs), 0.0)
    cause = "too few jobs finished in all for the longest times to have shown what they cost"
    return Shortfall(growth, growth > _FAR_TOO_FEW, cause)
