"""From a plant's spec to the memory that its kernels run in."""

import mmap
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels import checked
from parsim.kernels.arrays import aligned, round_up
from parsim.kernels.structs import dtype
from parsim.models.event_engine.build.alarms import Alarms
from parsim.models.event_engine.build.arena import Arena
from parsim.models.event_engine.build.groups import Groups
from parsim.models.event_engine.build.routes import Routes
from parsim.models.event_engine.build.samplers import Samplers
from parsim.models.event_engine.build.sources import Sources
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    Calendar,
    Cell,
    Departure,
    Initial,
    Log,
    Lot,
    Queue,
    Row,
    Trip,
    World,
)
from parsim.models.event_engine.kernels.loop import DEPARTURES
from parsim.models.event_engine.kernels.streams import WORDS
from parsim.models.plant import spec


class Memory:
    """A `World`, and all that it points to.

    Addresses are reserved for `MOST_LOTS`, but the system gives memory only to the pages in use.
    So they are for any `rows` of a trace.
    """

    def __init__(self, plant: spec.PlantSpec, tick: Fraction, rows: int = 0) -> None:
        arena = self._arena = Arena()
        self._reserved: list[tuple[type, NDArray[Any]]] = []
        w = arena.new(World, unit=float(1 / tick), line=plant.kind == "line", coupled=plant.coupled)
        samplers = Samplers(arena, tick)
        alarms = Alarms(arena, samplers)
        groups = Groups(plant, arena, samplers, alarms)
        w.account_count = groups.accounts.count
        w.accounts = arena.zeros(Cell, w.account_count)
        routes = Routes(plant, arena, samplers, groups)
        sources = Sources(plant, arena, samplers, alarms, routes)
        w.sources, w.source_count = _in_a_row(sources.sources)
        w.cards, w.cards_count = _in_a_row(sources.cards)
        w.groups, w.group_count = _in_a_row(groups.groups)
        w.crews, w.crew_count = _in_a_row(groups.crews)
        w.buffers, w.buffer_count = _in_a_row(groups.buffers)
        w.alarms, w.alarm_count = _in_a_row(alarms.made)
        w.limits, w.limit_count = _in_a_row(routes.limits)
        w.streams, w.stream_count = _in_a_row([*routes.streams.values()])
        w.rivals, _ = _in_a_row(routes.stores.rivals)
        w.tools, w.tool_count = groups.tools[0][0], groups.tool_count
        w.initial, w.initial_count = arena.array(Initial, sources.initial), len(sources.initial)
        w.releasing, w.delays_over = sources.releasing, arena.new(Queue)

        lots = spec.MOST_LOTS + sum(store.pallets for store in plant.stores)
        w.tool_timers, w.alarm_timers = self._calendar(w.tool_count), self._calendar(w.alarm_count)
        w.trip_timers = self._calendar(lots)
        self.trip_slots = w.trip_timers.leaves
        w.trips, w.trip_timers.leaves = self._reserve(Trip, self.trip_slots), 1
        w.lots, w.memo_count = self._reserve(Lot, lots), routes.memo_count
        w.memos = self._reserve(Cell, lots * w.memo_count)
        w.departures = self._reserve(Departure, DEPARTURES + 2 * spec.MOST_LOTS)
        _, self.departures = self._reserved[-1]
        if rows:
            most = rows + lots + 2 * w.tool_count  # A warm-up may take the rest.
            w.log = arena.new(Log, rows=self._reserve(Row, most + 1), most=most, full_at=NEVER)
            _, self.rows = self._reserved[-1]
        self._arrays = (*samplers.tables(), aligned(WORDS.shape, np.int32))
        w.rows, w.measured, w.words = (array.ctypes.data for array in self._arrays)

        self._block = arena.packed()
        self._address = int(self._block.ctypes.data)
        self._built = self._block.copy()
        self._regions = [*arena.tables.items(), *self._reserved]
        self.world = np.ndarray(1, dtype(World), self._block)[0]
        self.log: Any = arena.tables[Log][0] if rows else None
        del self._arena

    @property
    def address(self) -> int:
        """The address of the world, for the kernel that is about to run."""
        if checked.ON:
            checked.allow(self._regions)
        return self._address

    def reset(self) -> None:
        """Put the memory back as it was built."""
        self._block[:] = self._built

    def _reserve(self, kind: type, count: int) -> Any:
        """Return the address of structs that kernels fill in before they read them."""
        pages = mmap.mmap(-1, max(1, count) * dtype(kind).itemsize, mmap.MAP_PRIVATE)
        structs = np.frombuffer(pages, dtype(kind))
        self._reserved.append((kind, structs))
        return structs.ctypes.data

    def _calendar(self, slots: int) -> Calendar:
        bits = round_up((slots - 1).bit_length(), 2)  # The leaves are a power of 4.
        leaves = 1 << bits
        keys, far = self._reserve(Cell, 2 * leaves), self._reserve(Cell, leaves)
        return self._arena.new(
            Calendar, keys=keys, leaves=leaves, part_bits=max(0, bits - 4), far=far
        )


def _in_a_row(structs: list[Any]) -> tuple[Any, int]:
    """Return the first of some structs that lie in a row, or None, and how many there are."""
    return structs[0] if structs else None, len(structs)
