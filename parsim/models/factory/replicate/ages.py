"""The start of a staggered replication, in which tools do not all begin new."""

import dataclasses

from parsim.models.factory.capacity.waits import drifting
from parsim.models.factory.spec import FactorySpec, Stop
from parsim.models.plan import FIRST_LIVES
from parsim.random.distributions import Distribution


def at_random_ages(factory: FactorySpec) -> FactorySpec:
    """Put off by a random time each tool's first stop of each kind that is `drifting`.

    Tools that start new together would stay in step for far longer than any warm-up.
    """
    groups = []
    for group, flags in zip(factory.groups, drifting(factory), strict=True):
        pairs = zip(group.stops, flags, strict=True)
        stops = tuple(_put_off(stop) if drifts else stop for stop, drifts in pairs)
        groups.append(dataclasses.replace(group, stops=stops))
    return dataclasses.replace(factory, groups=tuple(groups))


def _put_off(stop: Stop) -> Stop:
    earliest = stop.first.mean if stop.first else 0.0
    first = Distribution("triangular", (0.5,), FIRST_LIVES * stop.between.mean, earliest)
    return stop._replace(first=first)
