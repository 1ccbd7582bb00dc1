"""What an engine needs to know of a line, and what follows from its means alone."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from parsim.core.portable import square
from parsim.kernels.random.distributions import Distribution, exponential
from parsim.models.line.features import Feature, feature_of
from parsim.space.settings import content

Per = Literal["station", "gap", "line"]
"""What a key has an entry for."""

_EQUAL = 1e-9
"""Rates that differ by less than this share differ by rounding, and count as equal."""
_LEAST_CV = 0.04
"""With this cv, the ages of two machines take about 200 lives to come together."""


class Failures(NamedTuple):
    """The working time between a machine's failures, and the time to repair it."""

    uptime: Distribution
    repair: Distribution


class ToolChange(NamedTuple):
    """A stop of a single machine, once its `first`-th part has left, and `every` so many more."""

    first: int
    every: int
    time: Distribution


class Stoppage(NamedTuple):
    """A kind of stop that a station's jobs bring about."""

    per_job: float
    time: Distribution


class Station(NamedTuple):
    """Identical machines that share a queue."""

    service: Distribution
    machines: int = 1
    failures: Failures | None = None
    changes: tuple[ToolChange, ...] = ()
    transit: float = 0.0
    """The time to cross the gap after it. A part holds a place of the buffer meanwhile."""

    @property
    def hands_over(self) -> bool:
        """Whether the next station can get a part at another time than this one is free of it."""
        return bool(self.changes or self.transit)

    @property
    def failures_per_job(self) -> float:
        """How often a job is interrupted, on average."""
        return self.service.mean / self.failures.uptime.mean if self.failures else 0.0

    @property
    def repair_per_job(self) -> float:
        """The mean time for which a job waits for repairs."""
        return self.failures_per_job * self.failures.repair.mean if self.failures else 0.0

    @property
    def stoppages(self) -> list[Stoppage]:
        """Each kind of repair, and each tool change."""
        repairs = self.failures.repair.parts if self.failures else ()
        found = [Stoppage(chance * self.failures_per_job, time) for chance, time in repairs]
        return found + [Stoppage(1 / change.every, change.time) for change in self.changes]

    @property
    def change_per_job(self) -> float:
        """The mean time of the tool changes, for each job."""
        return math.fsum(change.time.mean / change.every for change in self.changes)

    @property
    def longest_handover(self) -> float:
        """The longest that can follow a job's departure, in transit and in tool changes."""
        return self.transit + math.fsum(change.time.longest for change in self.changes)

    @property
    def longest_repairs(self) -> float:
        """Roughly the longest that one job can wait for repairs."""
        if not self.failures:
            return 0.0
        uptime, repair = self.failures
        return repair.longest + self.service.longest * repair.mean / uptime.mean

    @property
    def pace(self) -> float:
        """The mean time between the station's jobs, if it were never starved or blocked."""
        return (self.service.mean + self.repair_per_job + self.change_per_job) / self.machines

    @property
    def variance(self) -> float:
        """What each job adds to the variance of its time, if it is never starved or blocked."""
        variance = self.service.variance
        if self.failures:
            uptime, repair = self.failures
            spacing = uptime.variance / square(uptime.mean)
            variance += self.failures_per_job * (repair.variance + spacing * square(repair.mean))
        variance += sum(change.time.variance / change.every for change in self.changes)
        return variance / square(self.machines)

    @property
    def ages(self) -> bool:
        """Whether a machine's chance of failing depends on how long it has worked."""
        return self.failures is not None and self.failures.uptime.rate is None

    @property
    def forgets_age(self) -> bool:
        """Whether it ages, with an uptime that is spread enough for two ages to come together."""
        if not self.failures or not self.ages or self.failures.uptime.sample:
            return False
        uptime = self.failures.uptime
        return uptime.variance > square(_LEAST_CV * uptime.mean)

    @property
    def keeps_age(self) -> bool:
        """Whether it ages, with an uptime that is fixed, nearly fixed or measured."""
        return self.ages and not self.forgets_age

    @property
    def times(self) -> tuple[Distribution, ...]:
        """All the times that the station draws."""
        return (self.service, *(self.failures or ()), *(change.time for change in self.changes))


class Extra(NamedTuple):
    """A line's values of a key, where the fields of `LineSpec` cannot hold them."""

    key: str
    per: Per
    default: Any
    """The checked value of an entry that is left out, or None if the key has no default."""
    entries: tuple[Any, ...]
    """The checked value for each station, for each gap, or for the whole line."""

    @property
    def used(self) -> bool:
        """Whether the line differs from one without the key."""
        return any(entry != self.default for entry in self.entries)

    def at(self, station: int) -> Any:
        """Return the value at a station, or in the gap after it. The last has the default there."""
        if self.per == "line":
            return self.entries[0]
        return self.entries[station] if station < len(self.entries) else self.default


@dataclass(frozen=True)
class LineSpec:
    """Stations in series, with blocking after service. The last never blocks."""

    names: tuple[str, ...]
    stations: tuple[Station, ...]
    buffers: tuple[float, ...]
    """Waiting places in each gap, machines not counted: a whole number, or `inf`."""
    arrivals: Distribution | None = None
    """The time between arrivals to an unlimited queue. Without it, station 0 never starves."""
    extras: tuple[Extra, ...] = ()
    """The other declared keys that the line uses. Each is one of its `features`.

    With any, the figures that follow from the means are those of `lowering.lowered`, not these.
    `folding` moves those that the recursion can run into the other fields.
    """

    def entries(self, key: str) -> tuple[Any, ...]:
        """Return one of the `extras` for each station, with None wherever it is not used."""
        extra = next((extra for extra in self.extras if extra.key == key), None)
        own = (extra.at(j) if extra else None for j in range(len(self.stations)))
        return tuple(None if extra and value == extra.default else value for value in own)

    @functools.cached_property
    def paces(self) -> tuple[float, ...]:
        """Each station's `pace`."""
        known = {station: station.pace for station in set(self.stations)}
        return tuple(known[station] for station in self.stations)

    @functools.cached_property
    def conveyor_paces(self) -> dict[int, float]:
        """The least mean time between the jobs of each finite gap that has a transit."""
        gaps = enumerate(zip(self.stations, self.buffers, strict=False))
        return {j: s.transit / size for j, (s, size) in gaps if s.transit and 0 < size < math.inf}

    @functools.cached_property
    def transit(self) -> float:
        """The time that each job spends in transit."""
        return math.fsum(station.transit for station in self.stations)

    @functools.cached_property
    def limiting_conveyors(self) -> list[int]:
        """The gaps whose places and transit set the line's `pace`."""
        return [j for j, pace in self.conveyor_paces.items() if equal(pace, self.pace)]

    @functools.cached_property
    def slowest(self) -> tuple[int, ...]:
        """The stations of least capacity, which are busy or down for most of the time."""
        slowest = max(self.paces)
        return tuple(j for j, pace in enumerate(self.paces) if equal(pace, slowest))

    @property
    def blocks(self) -> bool:
        """Whether any buffer can be full."""
        return any(buffer < math.inf for buffer in self.buffers)

    @functools.cached_property
    def pace(self) -> float:
        """The least that the mean time between departures can be."""
        feed = self.arrivals.mean if self.arrivals else 0.0
        return max(*self.paces, *self.conveyor_paces.values(), feed)

    @functools.cached_property
    def entry_pace(self) -> float:
        """The least that the mean time between jobs entering can be."""
        if self.arrivals:
            return self.arrivals.mean
        return self.section(self.sections[0]).pace if len(self.sections) > 1 else self.pace

    def entering(self, length: float, *, in_jobs: bool) -> float:
        """Return roughly the most jobs that enter in a run of so many jobs, or so much time."""
        return length * (self.pace if in_jobs else 1) / self.entry_pace

    @functools.cached_property
    def places(self) -> int:
        """How many jobs the line's machines and finite buffers can hold."""
        waiting = sum(int(buffer) for buffer in self.buffers if buffer != math.inf)
        return waiting + sum(station.machines for station in self.stations)

    @functools.cached_property
    def phantoms(self) -> int:
        """How many steps the recursion takes before its first job leaves."""
        return sum(station.machines - 1 for station in self.stations)

    @functools.cached_property
    def times(self) -> frozenset[Distribution]:
        """All the times that the line draws."""
        drawn = {time for station in set(self.stations) for time in station.times}
        return frozenset(drawn | {self.arrivals} if self.arrivals else drawn)

    @property
    def random(self) -> bool:
        """Whether any of the line's times varies."""
        return any(time.random for time in self.times)

    @property
    def stops(self) -> bool:
        """Whether any machine fails, or has tool changes."""
        return any(station.failures or station.changes for station in self.stations)

    @property
    def longest_life(self) -> float:
        """The most jobs that pass, on average, between the stops of one machine or one tool."""
        lives = [s.machines / s.failures_per_job for s in self.stations if s.failures_per_job]
        return max([0, *lives, *(change.every for s in self.stations for change in s.changes)])

    @property
    def fixed_times(self) -> bool:
        """Whether a constant or measured process time, or a full conveyor, can keep up a rhythm."""
        fixed = any(not s.service.random or s.service.sample for s in self.stations)
        return fixed or bool(self.limiting_conveyors)

    @functools.cached_property
    def sections(self) -> tuple[range, ...]:
        """The runs of stations that unlimited buffers separate. None can block another."""
        cuts = [0, *(j + 1 for j, buffer in enumerate(self.buffers) if buffer == math.inf)]
        return tuple(map(range, cuts, [*cuts[1:], len(self.stations)]))

    def section(self, stations: range) -> "LineSpec":
        """Return some consecutive stations as a line of their own, which never starves."""
        first, last = stations.start, stations.stop
        own = *self.stations[first : last - 1], self.stations[last - 1]._replace(transit=0.0)
        return LineSpec(self.names[first:last], own, self.buffers[first : last - 1])

    def fed(self, rate: float) -> "LineSpec":
        """Return the line with arrivals at a rate. They keep their shape, or else are Poisson."""
        arrivals = self.arrivals or exponential(1.0)
        return replace(self, arrivals=arrivals.quicker(arrivals.mean * rate))

    @functools.cached_property
    def features(self) -> tuple[str, ...]:
        """What an engine must have to run the line."""
        stations = self.stations
        uses = {
            Feature.GENERAL_TIMES: any(not station.service.rate for station in stations),
            Feature.PARALLEL_MACHINES: any(station.machines > 1 for station in stations),
            Feature.FAILURES: any(station.failures for station in stations),
            Feature.ARRIVALS: self.arrivals is not None,
            Feature.UNLIMITED_BUFFERS: math.inf in self.buffers,
            Feature.TRANSIT: any(station.transit for station in stations),
            Feature.TOOL_CHANGES: any(station.changes for station in stations),
        }
        used = [feature for feature, is_used in uses.items() if is_used]
        return (*used, *[feature_of(extra.key) for extra in self.extras])

    @functools.cached_property
    def rates(self) -> tuple[float, ...]:
        """The rate of each machine."""
        return tuple(s.service.rate or _reciprocal(s.service.mean) for s in self.stations)

    @property
    def event_rate(self) -> float:
        """Potential events per unit of time: the completions if no machine ever stood idle."""
        return math.fsum(self.rates)

    def identity(self) -> list[Any]:
        """Return all that fixes the line's results, as JSON."""
        numbers: dict[Station, int] = {}
        order = [numbers.setdefault(station, len(numbers)) for station in self.stations]
        kinds = [[s.machines, [time.identity() for time in s.times]] for s in numbers]
        for kind, station in zip(kinds, numbers, strict=True):
            kind += [station.transit, content(station.changes)] if station.hands_over else []
        arrivals = self.arrivals.identity() if self.arrivals else None
        extras = sorted([extra.key, content(extra.entries)] for extra in self.extras)
        return [self.names, kinds, order, self.buffers, arrivals, *extras]


def entry_count(per: Per, stations: int) -> int:
    """Return how many entries a key has in a line of so many stations."""
    if per == "line":
        return 1
    return stations - 1 if per == "gap" else stations


def exponential_line(rates: tuple[float, ...], buffers: tuple[int, ...]) -> LineSpec:
    """Return a line of single exponential machines, named by their numbers."""
    names = tuple(str(number) for number in range(1, len(rates) + 1))
    return LineSpec(names, tuple(Station(exponential(rate)) for rate in rates), buffers)


def equal(a: float, b: float) -> bool:
    """Whether two rates, or two mean times, are the same but for rounding."""
    return math.isclose(a, b, rel_tol=_EQUAL)


def _reciprocal(time: float) -> float:
    return 1 / time if time else math.inf
