"""A line's distributions, as the samplers that kernels draw from."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.random import draws
from parsim.kernels.random.distributions import Distribution, constant
from parsim.kernels.random.draws import Tables
from parsim.kernels.random.philox import stream_key
from parsim.models.line.spec import LineSpec, Station
from parsim.models.line.stream_keys import ARRIVAL_DRAWS, CHANGE_DRAWS, STATION_DRAWS
from parsim.studies.rounding import power_of_two_under

SERVICE, UPTIME, REPAIR, SAMPLERS = range(4)
"""Station j's samplers are numbered from `SAMPLERS * j`. Then come the `handover_samplers` of any
stations that have them. The arrivals' is the last."""
RELIABLE, MEMORYLESS, AGEING, COUNTED, BY_HAZARD = range(5)
"""How a station's machines fail. From `AGEING` on, each has a state. The last two are in `wear`."""

_NO_TIME = constant(0.0)
_SHORTEST_STRETCH, NEVER = 256, 2**62


class Streams(NamedTuple):
    """The random numbers of one replication of a line."""

    samplers: Any
    tables: Tables
    replication: int


def streams_of(line: LineSpec, seed: int, stream: int, tick: Fraction) -> Streams:
    """Return replication 0 of one of a line's streams, with its times in ticks."""
    times = [time for station in line.stations for time in times_of(station)]
    own, handing = len(times), [j for j, s in enumerate(line.stations) if s.hands_over]
    times += [time for j in handing for time in handover_times(line.stations[j])]
    ageing = [s.failures.uptime for s in set(line.stations) if s.failures and s.forgets_age]
    samplers, tables = draws.build_samplers([*times, line.arrivals or _NO_TIME], tick, ageing)
    if line.arrivals:
        samplers["shift"][-1] = least_gap(line.arrivals, tick)
    stations = np.arange(len(line.stations), dtype=np.uint64)
    for i in range(SAMPLERS):
        samplers["key"][i:own:SAMPLERS] = stream_key(seed, stream, STATION_DRAWS + i, stations)
    set_counts(samplers[own:-1], (line.stations[j] for j in handing))
    for j in handing:
        for i in range(len(line.stations[j].changes)):
            samplers["key"][own + 1 + 2 * i] = stream_key(seed, stream, CHANGE_DRAWS + i, j)
        own += handover_samplers(line.stations[j])
    samplers["key"][-1] = stream_key(seed, stream, ARRIVAL_DRAWS)
    return Streams(samplers, tables, 0)


def times_of(station: Station) -> tuple[Distribution, ...]:
    """Return a time for each of a station's `SAMPLERS`, even if it never fails."""
    return (station.service, *(station.failures or (_NO_TIME, _NO_TIME)))


def handover_samplers(station: Station) -> int:
    """Return how many more samplers a station has: for its transit, and two for each tool change.

    The second of those draws nothing. Its `first` and its `size` are the change's counts.
    """
    return 1 + 2 * len(station.changes) if station.hands_over else 0


def handover_times(station: Station) -> list[Distribution]:
    """Return a time for each of a station's `handover_samplers`."""
    changes = (time for change in station.changes for time in (change.time, _NO_TIME))
    return [constant(station.transit), *changes]


def set_counts(samplers: Any, stations: Iterable[Station]) -> None:
    """Put the counts of the tool changes in some stations' `handover_samplers`, end to end."""
    at = 0
    for station in stations:
        for i, change in enumerate(station.changes, 1):
            samplers["first"][at + 2 * i], samplers["size"][at + 2 * i] = change.first, change.every
        at += handover_samplers(station)


def failing_of(station: Station) -> int:
    """Return how a station's machines fail."""
    if not station.failures:
        return RELIABLE
    return AGEING if station.ages else MEMORYLESS


def failing_in_a_path(station: Station) -> int:
    """Return how a station's machines fail in a path, which must forget its start to be split."""
    if station.ages and station.machines == 1:
        return COUNTED
    return BY_HAZARD if station.forgets_age else failing_of(station)


def stretch_of(station: Station) -> int:
    """Return the power of two of jobs after which a `COUNTED` machine draws its life again."""
    if not station.forgets_age or not station.failures_per_job:
        return NEVER
    half_a_life = min(NEVER, 0.5 / station.failures_per_job)
    return max(_SHORTEST_STRETCH, power_of_two_under(int(half_a_life)))


def least_gap(arrivals: Distribution, tick: Fraction) -> int:
    """Return the shift of the arrivals' sampler. Rounding must not overfeed a paced line."""
    if arrivals.random:
        return draws.in_ticks(arrivals.shift, tick)
    return math.ceil(Fraction(repr(arrivals.shift)) / tick)
