"""The plain line that is most like a real one, from which a path's intervals take their theory."""

import math
from dataclasses import dataclass

from parsim.kernels.random.distributions import constant
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.models.plant.capacity import is_random, loading
from parsim.models.plant.spec import Group, PlantSpec


@dataclass(frozen=True)
class _Equivalent(LineSpec):
    by_chance: bool = False

    @property
    def random(self) -> bool:
        return self.by_chance


def equivalent(line: LineSpec, plant: PlantSpec) -> LineSpec:
    """Return the stations in series, each with its own static capacity and its worst breakdowns."""
    static = loading(plant)
    stations = zip(line.stations, plant.groups, static.usages, strict=False)
    arrivals = line.arrivals and line.arrivals.quicker(line.arrivals.mean * static.rate)
    own = tuple(_station(station, group, usage.capacity) for station, group, usage in stations)
    return _Equivalent(line.names, own, line.buffers, arrivals, by_chance=is_random(plant))


def _station(station: Station, group: Group, capacity: float) -> Station:
    kinds = (
        Failures(s.between, s.duration) for s in group.stops if s.breakdown and s.between.random
    )
    worst = max(kinds, key=lambda kind: kind.repair.mean, default=None)
    station = station._replace(failures=worst)
    if not 0 < capacity < math.inf:
        return station
    if not station.pace:
        return station._replace(service=constant(station.machines / capacity), failures=None)
    return station._replace(service=station.service.quicker(station.pace * capacity))
