"""The start of a staggered replication, in which tools do not all begin new."""

import dataclasses

import numpy as np

from parsim.kernels.random.distributions import Distribution, Sample
from parsim.models.plant.capacity.waits import drifting
from parsim.models.plant.spec import PlantSpec, Stop
from parsim.studies.replicate.plan import FIRST_LIVES

_RISING = np.sqrt((np.arange(512) + 0.5) / 512) / 2
_SHARES = np.append(_RISING, 1 - _RISING[::-1])
"""Quantiles of the mean of two uniform draws."""


def at_random_ages(plant: PlantSpec) -> PlantSpec:
    """Put off by a random time each tool's first stop of each kind that is `drifting`.

    Tools that start new together would stay in step for far longer than any warm-up.
    """
    groups = []
    for group, flags, work in zip(plant.groups, drifting(plant), _works(plant), strict=True):
        pairs = zip(group.stops, flags, strict=True)
        stops = tuple(_put_off(stop, work) if drifts else stop for stop, drifts in pairs)
        groups.append(dataclasses.replace(group, stops=stops))
    return dataclasses.replace(plant, groups=tuple(groups))


def _works(plant: PlantSpec) -> list[float]:
    """Return for each group the working time of one of its lots, or 0 if it has none."""
    works = [0.0] * len(plant.groups)
    for product, wafers in {r.product: r.wafers for r in plant.releases}.items():
        for step in plant.products[product].route:
            group = plant.groups[step.group]
            works[step.group] = group.load_time + step.process_time(wafers) + group.unload_time
    return works


def _put_off(stop: Stop, work: float) -> Stop:
    """Return a stop whose first time is random.

    Working time goes by whole lots, so that a stop that falls between two lots still does.
    """
    times = FIRST_LIVES * stop.between.mean * _SHARES
    if stop.clock == "working" and work:
        times = work * np.floor(times / work)
    times += stop.first.mean if stop.first else 0.0
    return stop._replace(first=Distribution("empirical", sample=Sample(tuple(times.tolist()))))
