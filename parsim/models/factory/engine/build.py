"""From a factory's spec to the memory that its kernels run in."""

import functools
import mmap
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import round_up
from parsim.kernels.random.distributions import constant, exponential
from parsim.kernels.structs import dtype
from parsim.models.factory import spec
from parsim.models.factory.engine.arena import Arena
from parsim.models.factory.engine.build_groups import Groups
from parsim.models.factory.engine.build_routes import Routes
from parsim.models.factory.engine.layout import (
    NEVER,
    Alarm,
    Calendar,
    Cell,
    Departure,
    Initial,
    Lot,
    Sampler,
    Source,
    Trip,
    World,
)
from parsim.models.factory.engine.loop import DEPARTURES
from parsim.models.factory.engine.samplers import Samplers


class Memory:
    """A `World`, and all that it points to.

    Addresses are reserved for `MOST_LOTS`, but the system gives memory only to the pages in use.
    """

    def __init__(self, factory: spec.FactorySpec, tick: Fraction) -> None:
        self._factory, self._arena = factory, Arena()
        self._alarms: list[Alarm] = []
        self._reserved: list[NDArray[Any]] = []
        self._drawn_due = functools.cache(self._due)
        w = self._arena.new(World, unit=float(1 / tick))
        self._samplers = Samplers(self._arena, tick)
        self._alarm()
        groups = Groups(factory, self._arena, self._samplers, self._alarm)
        self._routes = Routes(factory, self._arena, self._samplers, groups)
        sources = [self._source(i, release) for i, release in enumerate(factory.releases)]
        w.releasing = len(sources)
        sources += [
            self._arena.new(Source, index=i) for i in range(len(sources), len(factory.sources))
        ]
        initial = [
            self._initial(lot, sources[w.releasing + lot.product]) for lot in factory.initial
        ]
        w.sources, w.source_count = sources[0], len(sources)
        w.initial, w.initial_count = self._arena.array(Initial, initial), len(initial)
        w.groups, w.group_count = groups.groups[0], len(groups.groups)
        w.tools, w.tool_count = groups.tools[0][0], groups.tool_count
        w.alarms, w.alarm_count = self._alarms[0], len(self._alarms)
        if groups.crews:
            w.crews, w.crew_count = groups.crews[0], len(groups.crews)
        if self._routes.limits:
            w.limits, w.limit_count = self._routes.limits[0], len(self._routes.limits)

        w.tool_timers, w.alarm_timers = self._calendar(w.tool_count), self._calendar(w.alarm_count)
        w.trip_timers = self._calendar(spec.MOST_LOTS)
        w.trips, w.trip_timers.leaves = self._reserve(Trip, w.trip_timers.leaves), 1
        w.lots, w.memo_count = self._reserve(Lot, spec.MOST_LOTS), self._routes.memo_count
        w.memos = self._reserve(Cell, spec.MOST_LOTS * w.memo_count)
        w.departures = self._reserve(Departure, DEPARTURES + 2 * spec.MOST_LOTS)
        self.departures = self._reserved[-1]
        self._tables = self._samplers.tables()
        w.rows, w.measured = (table.ctypes.data for table in self._tables)

        self._block = self._arena.packed()
        self._built = self._block.copy()
        self.address: int = self._block.ctypes.data
        self.world = np.ndarray(1, dtype(World), self._block)[0]
        del self._arena, self._alarms, self._routes, self._samplers, self._drawn_due

    def reset(self) -> None:
        """Put the memory back as it was built."""
        self._block[:] = self._built

    def _reserve(self, kind: type, count: int) -> Any:
        """Return the address of structs that kernels fill in before they read them."""
        pages = mmap.mmap(-1, max(1, count) * dtype(kind).itemsize, mmap.MAP_PRIVATE)
        self._reserved.append(np.frombuffer(pages, dtype(kind)))
        return self._reserved[-1].ctypes.data

    def _calendar(self, slots: int) -> Calendar:
        bits = round_up((slots - 1).bit_length(), 2)  # The leaves are a power of 4.
        leaves = 1 << bits
        keys, far = self._reserve(Cell, 2 * leaves), self._reserve(Cell, leaves)
        return self._arena.new(
            Calendar, keys=keys, leaves=leaves, part_bits=max(0, bits - 4), far=far
        )

    def _alarm(self, **owner: Any) -> int:
        self._alarms.append(self._arena.new(Alarm, **owner))
        return len(self._alarms) - 1

    def _cells(self, values: list[int]) -> Cell | None:
        return self._arena.array(Cell, [{"value": value} for value in values]) if values else None

    def _due(self, product: int, wafers: int) -> Sampler:
        """Return the time until due of lots that have none. It is not drawn if no rule uses it."""
        mean = spec.DUE_FACTOR * self._factory.products[product].raw_time(wafers)
        used = any(group.rule.endswith(("edd", "cr")) for group in self._factory.groups)
        return self._samplers.of(exponential(1 / mean) if mean and used else constant(mean))

    def _source(self, index: int, given: spec.Release) -> Source:
        samplers, stretch = self._samplers, self._factory.stretch
        source = self._arena.new(
            Source,
            index=index,
            route=self._routes.route(given.product, given.wafers)[0],
            interval=given.interval and samplers.of(given.interval, stretch),
            start=-1 if given.start is None else samplers.moment(given.start * stretch),
            times=self._cells([samplers.moment(time * stretch) for time in given.times]),
            dues=self._cells([samplers.span(time) for time in given.dues]),
            due=samplers.of(given.due)
            if given.due
            else self._drawn_due(given.product, given.wafers),
            has_due=bool(given.due or given.dues),
            count=min(NEVER if given.repeats is None else given.repeats, NEVER),
            lots=given.lots,
            priority=given.priority,
        )
        if not given.interval:
            source.count = len(given.times)
        self._alarm(source=source)
        return source

    def _initial(self, given: spec.InitialLot, source: Source) -> dict[str, Any]:
        return {
            "source": source,
            "step": self._routes.route(given.product, given.wafers)[given.step],
            "priority": given.priority,
            "sampler": self._drawn_due(given.product, given.wafers) if given.due is None else None,
            "due": self._samplers.span(given.due or 0),
        }
