"""Whether a line's unlimited queues have a steady state.

They split it into sections that cannot block each other. A queue is stable if the section after
it, never starved, would be quicker than the line's feed: its arrivals, or else its first section.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from parsim.core.findings import Finding
from parsim.models.line import findings
from parsim.models.line.recursion.pilots import saturated_paces
from parsim.models.line.spec import LineSpec, equal
from parsim.models.plant.failures import FEWEST_FAILURES
from parsim.stats.batches import BATCHES
from parsim.stats.intervals import Interval, mean_interval
from parsim.studies.outputs import Estimate

_SURE = 0.9999
"""The confidence of the intervals that decide."""
_FIRST_STEPS, _GROWTH = 2**13, 8
_OPERATIONS_IF_UNSURE, _OPERATIONS = 2**25, 2**20
"""The least work on the capacity of a line that may be unstable, and of one that surely is."""


class Overload(NamedTuple):
    """Why a line has no steady state, and the most that it can make."""

    station: str
    """The one whose queue grows."""
    feed: float | None
    """The rate at which the line is fed, if that is surely more than the station can take."""
    sure: bool
    arrivals: bool
    capacity: Estimate
    pace: float

    @property
    def most(self) -> float:
        """The upper end of the capacity's interval."""
        assert isinstance(self.capacity.value, Interval)
        return self.capacity.value.estimate + self.capacity.value.half_width

    def warning(self, *, replicated: bool) -> Finding:
        """Return what the overload means for replications, or else for a path."""
        assert isinstance(self.capacity.value, Interval)
        estimate, half_width = self.capacity.value
        values: dict[str, Any] = {"station": self.station, "capacity": estimate}
        values |= {"exact": not half_width, "arrivals": self.arrivals, "replicated": replicated}
        if self.sure:
            return findings.line_unstable(feed=self.feed, **values)
        return findings.line_may_be_unstable(**values)


class _Pace(NamedTuple):
    """What is known of a mean time between jobs."""

    low: float
    high: float
    batches: Sequence[float] = ()
    unseen: float = 0.0
    """The most that failures could add, of which the batches have too few."""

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
    while (growing := _growing(line, sections, paces)) is not None and unknown:
        sure = _feed(line, paces).under(paces[growing]) and not any(p.unseen for p in paces)
        least = _OPERATIONS if sure else _OPERATIONS_IF_UNSURE
        most = math.ceil(max(steps / 16, least / len(line.stations), _FIRST_STEPS))
        if effort >= most:
            break
        effort = min(most, max(_FIRST_STEPS, effort * _GROWTH))
        for i in unknown:
            stops = (stop for station in sections[i].stations for stop in station.stoppages)
            rare = (stop for stop in stops if effort * stop.per_job < FEWEST_FAILURES)
            unseen = math.fsum(stop.per_job * stop.time.mean for stop in rare)
            batches = saturated_paces(sections[i], seed, effort, BATCHES)
            paces[i] = _measured(sections[i], batches, unseen, _SURE)
    if growing is None:
        return None
    section, slowest = max(zip(sections, paces, strict=True), key=lambda pair: pair[1].mean)
    capacity = Estimate(Interval(1 / slowest.mean, 0.0), 0, "exact")
    if slowest.batches:
        low, high, *_ = _measured(section, slowest.batches, slowest.unseen, confidence)
        interval = Interval((1 / low + 1 / high) / 2, (1 / low - 1 / high) / 2)
        capacity = Estimate(interval, BATCHES, "batch means, never starved")
    feed, pace = _feed(line, paces), paces[growing]
    return Overload(
        station=line.names[line.sections[growing].start],
        feed=1 / feed.mean if feed.under(pace) else None,
        sure=feed.under(pace) or not (feed.batches or pace.batches),
        arrivals=bool(line.arrivals),
        capacity=capacity,
        pace=slowest.mean,
    )


def _slowest_pace(section: LineSpec) -> float:
    """Return a section's pace if every job took the longest time that it can."""
    own = (math.inf if s.stoppages else s.service.longest / s.machines for s in section.stations)
    return max([*own, *section.conveyor_paces.values()])


def _bounds(section: LineSpec) -> _Pace:
    """At worst, it holds so few jobs that none ever waits for a machine, or on a conveyor."""
    stations, least = section.stations, section.pace
    work = math.fsum(station.pace * station.machines for station in stations)
    room = [*(s.machines for s in stations), *(section.buffers[j] for j in section.conveyor_paces)]
    most = min(_slowest_pace(section), (work + section.transit) / min(room))
    return _Pace(least, least if equal(least, most) else most)


def _measured(
    section: LineSpec, batches: Sequence[float], unseen: float, confidence: float
) -> _Pace:
    """A repair delays the jobs by at most its own length."""
    (mean, half), bounds = mean_interval(batches, confidence), _bounds(section)
    ends = mean - half, mean + half + unseen
    low, high = (min(max(bounds.low, end), bounds.high) for end in ends)
    return _Pace(low, high, batches, unseen)


def _feed(line: LineSpec, paces: list[_Pace]) -> _Pace:
    return _Pace(line.arrivals.mean, line.arrivals.mean) if line.arrivals else paces[0]


def _growing(line: LineSpec, sections: list[LineSpec], paces: list[_Pace]) -> int | None:
    """Return the section with the least capacity, of those that may not keep up."""
    feed, random = _feed(line, paces), bool(line.arrivals and line.arrivals.random)
    behind, slowest = [], math.inf if random else 0.0
    for i, (section, pace) in enumerate(zip(sections, paces, strict=True)):
        random, slowest = random or section.random, max(slowest, _slowest_pace(section))
        # To only just keep up is enough for clockwork, or if no job can take longer than its turn.
        in_step = slowest <= feed.low or equal(slowest, feed.low)
        in_step = in_step or not (random or feed.under(pace))
        if (i or line.arrivals) and not pace.under(feed) and not in_step:
            behind.append(i)
    return max(behind, key=lambda i: paces[i].mean, default=None)
