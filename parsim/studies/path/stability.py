"""Whether a line's unlimited queues have a steady state.

They split it into sections that cannot block each other. A queue is stable if the section after
it, never starved, would be quicker than the line's feed: its arrivals, or else its first section.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from parsim.models.line.recursion.pilots import saturated_paces
from parsim.models.line.spec import LineSpec, equal
from parsim.stats.batches import BATCHES
from parsim.stats.intervals import Interval, mean_interval
from parsim.studies.path.measurement import Estimate

_SURE = 0.9999
"""The confidence of the intervals that decide."""
_FIRST_STEPS, _GROWTH = 2**13, 8
_OPERATIONS_IN_DOUBT, _OPERATIONS = 2**25, 2**20
"""The least work on the capacity of a line that may be unstable, and of one that surely is."""


class Overload(NamedTuple):
    """Why a line has no steady state, and the most that it can make."""

    warning: str
    capacity: Estimate
    pace: float


class _Pace(NamedTuple):
    """What is known of a mean time between jobs."""

    low: float
    high: float
    batches: Sequence[float] = ()

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def under(self, other: "_Pace") -> bool:
        return self.high < other.low and not equal(self.high, other.low)


def overload(line: LineSpec, seed: int, steps: float, confidence: float) -> Overload | None:
    """Look for a queue that grows, with an effort that suits a run of this many steps."""
    if not line.arrivals and len(line.sections) == 1:
        return None
    sections = [line.section(stations) for stations in line.sections]
    paces = [_bounds(section) for section in sections]
    unknown = [i for i, pace in enumerate(paces) if pace.low != pace.high]
    effort = 0
    while (growing := _growing(line, paces)) is not None and unknown:
        least = _OPERATIONS if _feed(line, paces).under(paces[growing]) else _OPERATIONS_IN_DOUBT
        most = math.ceil(max(steps / 16, least / len(line.stations), _FIRST_STEPS))
        if effort >= most:
            break
        effort = min(most, effort * _GROWTH or _FIRST_STEPS)
        for i in unknown:
            paces[i] = _measured(sections[i], saturated_paces(sections[i], seed, effort, BATCHES))
    if growing is None:
        return None
    slowest = max(paces, key=lambda pace: pace.mean)
    capacity = Estimate(Interval(1 / slowest.mean, 0.0), 0, "exact")
    if slowest.batches:
        mean, half = mean_interval(slowest.batches, confidence)
        interval = Interval(1 / mean, half / mean / mean)
        capacity = Estimate(interval, BATCHES, "batch means, never starved")
    return Overload(_warning(line, paces, growing, capacity), capacity, slowest.mean)


def _bounds(section: LineSpec) -> _Pace:
    """At worst, it holds so few jobs that none ever waits for a machine."""
    stations, least = section.stations, section.pace
    if len(stations) == 1 or not any(s.service.random or s.failures for s in stations):
        return _Pace(least, least)
    work = math.fsum(station.pace * station.machines for station in stations)
    return _Pace(least, work / min(station.machines for station in stations))


def _measured(section: LineSpec, batches: Sequence[float]) -> _Pace:
    """Rare failures may not show in the batches, so the slowest station's pace is still a floor."""
    mean, half = mean_interval(batches, _SURE)
    low, high = (max(section.pace, mean + side * half) for side in (-1, 1))
    return _Pace(low, high, batches)


def _feed(line: LineSpec, paces: list[_Pace]) -> _Pace:
    return _Pace(line.arrivals.mean, line.arrivals.mean) if line.arrivals else paces[0]


def _growing(line: LineSpec, paces: list[_Pace]) -> int | None:
    """Return the section with the least capacity, of those that may not keep up."""
    feed, random = _feed(line, paces), bool(line.arrivals and line.arrivals.random)
    behind = []
    for i, (stations, pace) in enumerate(zip(line.sections, paces, strict=True)):
        random = random or line.section(stations).random
        in_step = not random and not feed.under(pace)  # Like clockwork, it can just keep up.
        if (i or line.arrivals) and not pace.under(feed) and not in_step:
            behind.append(i)
    return max(behind, key=lambda i: paces[i].mean, default=None)


def _warning(line: LineSpec, paces: list[_Pace], growing: int, capacity: Estimate) -> str:
    assert isinstance(capacity.value, Interval)
    feed, pace = _feed(line, paces), paces[growing]
    queue = f"the queue before station {line.names[line.sections[growing].start]}"
    if feed.under(pace):
        rate = f"{1 / feed.mean:.4g} per unit of time"
        verdict = f"The line is unstable: it is fed {rate}, so {queue} grows without end."
    elif feed.batches or pace.batches:
        verdict = f"The line may be unstable: {queue} fills about as fast as it can drain."
    else:
        verdict = f"The line is unstable: {queue} fills as fast as it can drain."
    fix = "Feed it more slowly" if line.arrivals else "Give its buffers a limit"
    return (
        f"{verdict} Its capacity is {capacity.value.estimate:.4g} per unit of time. With no "
        f"steady state, no cycle time is given, and wip depends on the run's length. {fix}, or "
        "add capacity."
    )
