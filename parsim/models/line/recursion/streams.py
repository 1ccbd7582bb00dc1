"""A line's distributions, as the laws that kernels draw from."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.random import draws
from parsim.kernels.random.distributions import Distribution, constant
from parsim.kernels.random.draws import Tables
from parsim.kernels.random.philox import stream_key
from parsim.models.line.spec import LineSpec, Station
from parsim.models.line.stream_keys import ARRIVAL_DRAWS, STATION_DRAWS

SERVICE, UPTIME, REPAIR, LAWS = range(4)
"""Station j's laws are numbered from `LAWS * j`. The arrivals' is the last."""
RELIABLE, MEMORYLESS, AGEING = range(3)
"""How a station's machines fail."""

_NO_TIME = constant(0.0)


class Streams(NamedTuple):
    """The random numbers of one replication of a line."""

    laws: Any
    tables: Tables
    replication: int


def streams_of(line: LineSpec, seed: int, stream: int, tick: Fraction) -> Streams:
    """Return replication 0 of one of a line's streams, with its times in ticks."""
    times = [time for station in line.stations for time in times_of(station)]
    laws, tables = draws.build_laws([*times, line.arrivals or _NO_TIME], tick)
    if line.arrivals:
        laws["shift"][-1] = least_gap(line.arrivals, tick)
    stations = np.arange(len(line.stations), dtype=np.uint64)
    for law in range(LAWS):
        laws["key"][law:-1:LAWS] = stream_key(seed, stream, STATION_DRAWS + law, stations)
    laws["key"][-1] = stream_key(seed, stream, ARRIVAL_DRAWS)
    return Streams(laws, tables, 0)


def times_of(station: Station) -> tuple[Distribution, ...]:
    """Return a time for each of a station's `LAWS`, even if it never fails."""
    return (station.service, *(station.failures or (_NO_TIME, _NO_TIME)))


def failing_of(station: Station) -> int:
    """Return how a station's machines fail."""
    return AGEING if station.ages else MEMORYLESS if station.failures else RELIABLE


def least_gap(arrivals: Distribution, tick: Fraction) -> int:
    """Return the shift of the arrivals' law. Rounding must not overfeed a paced line."""
    if arrivals.random:
        return draws.in_ticks(arrivals.shift, tick)
    return math.ceil(Fraction(repr(arrivals.shift)) / tick)
