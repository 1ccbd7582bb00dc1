"""Pilot runs for a report's picture of a plant's warm-up."""

import math

import numpy as np

from parsim.errors import ParsimError
from parsim.models.event_engine.replications.pilots import profile
from parsim.models.plant.capacity.cost import replication
from parsim.models.plant.pictures import PERIODS, SPAN, affordable_runs, warmup_picture
from parsim.models.plant.spec import PlantSpec
from parsim.studies.pictures import Pictures, PilotTerms


def of_replications(plant: PlantSpec, terms: PilotTerms) -> Pictures:
    """Draw the work in process at the start of a replication."""
    length = SPAN * terms.warmup
    horizon, jobs = (None, length) if terms.in_jobs else (length, None)
    cost = replication(plant, horizon, jobs, 0)
    if not 0 < cost.time < math.inf or not (runs := affordable_runs(terms, cost.seconds + 0.005)):
        return {}
    try:
        found = profile(plant, terms.seed, range(runs), cost.time, PERIODS)
    except ParsimError:
        return {}
    times = cost.time / PERIODS * (np.arange(PERIODS) + 0.5)
    x = np.cumsum(found.finished.mean(axis=0)) if terms.in_jobs else times
    return warmup_picture("wip", x, found.wip.mean(axis=0), terms, runs)
