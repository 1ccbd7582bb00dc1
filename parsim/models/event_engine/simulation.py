"""One plant, simulated any number of times."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Reals
from parsim.kernels.random.distributions import constant
from parsim.kernels.random.draws import in_ticks
from parsim.models.event_engine.build.memory import Memory
from parsim.models.event_engine.kernels import critical, loop, standstill, statistics, trace
from parsim.models.event_engine.kernels.layout import NEVER
from parsim.models.event_engine.ticks import LATEST, tick_of
from parsim.models.event_engine.totals import DEPARTURE, Standstill, Totals
from parsim.models.plant import spec

_PATIENCE, _EVENTS_PER_STEP = 10_000_000, 16
"""A run for some lots gives up if none has finished in so many events, and so many more for each
step that all the lots inside could have to do."""
_KEPT_TIMES = 256
"""Pilot runs all stop at the same times, and rounding one exactly takes longer than many events."""


class Simulation:
    """A plant in motion. `span` is the latest time that it must be able to reach.

    A plant that holds `MOST_LOTS` turns lots away, and is then no longer the one that was asked
    about. So a simulation that is measured `ends_full`. A traced one has room for some `rows`.
    """

    def __init__(
        self, plant: spec.PlantSpec, span: float = 0.0, *, ends_full: bool = False, rows: int = 0
    ) -> None:
        self.tick, self._ends_full = tick_of(plant, span), ends_full
        self._memory = Memory(plant, self.tick, rows)
        self._in_ticks = functools.lru_cache(_KEPT_TIMES)(lambda time: in_ticks(time, self.tick))
        self._longest_route = max(len(product.route) for product in plant.products)
        self._shapes = (
            (statistics.SOURCES, len(plant.sources)),
            (statistics.GROUPS, len(plant.groups)),
            (statistics.CREWS, len(plant.crews)),
            (statistics.LIMITS, len(plant.limits)),
            (statistics.ACCOUNTS, int(self._memory.world["account_count"])),
        )
        self.start(0)

    def start(self, seed: int, stream: int = 0, replication: int = 0) -> None:
        """Go back to time 0. Add `draws.MIRRORED` to a replication for its antithetic twin."""
        self._memory.reset()
        loop.begin(self._memory.address, np.uint64(seed), stream, replication)

    @property
    def ended_full(self) -> bool:
        """Whether it has stopped for good, as the plant can hold no more."""
        return self._ends_full and bool(self._memory.world["overflowed"])

    @property
    def now(self) -> int:
        """The time that it has reached, in ticks."""
        return int(self._memory.world["now"])

    @property
    def finished(self) -> int:
        """How many lots have left at the end of their routes."""
        return int(self._memory.world["finished"])

    @contextlib.contextmanager
    def unwatched(self) -> Iterator[None]:
        """Have a traced simulation run at full speed in a `with` block, and forget its rows."""
        world = self._memory.world
        log, world["log"] = int(world["log"]), 0
        yield
        trace.watch(self._memory.address, log)

    def record(self) -> None:
        """Keep the rows of the visits and spells that are under way, and of all later ones."""
        self._memory.log["recording"] = True

    def recorded(self) -> tuple[NDArray[Any], int]:
        """Return each `Row` so far, and the tick from which some are missing, or else `NEVER`."""
        log = self._memory.log
        return self._memory.rows[: log["count"]], int(log["full_at"])

    def advance(
        self, *, until: float | None = None, lots: int | None = None
    ) -> Iterator[NDArray[Any]]:
        """Run up to and through the time `until`, or the instant when `lots` have finished in all.

        It yields each `DEPARTURE`, in arrays that are valid until the next. A run for `lots` ends
        sooner if no more can finish, or none has for very long.
        """
        memory, world = self._memory, self._memory.world
        end = LATEST if until is None else min(self._in_ticks(float(until)), LATEST)
        most = NEVER if lots is None else min(lots, NEVER - 1)
        done = end < world["now"]
        while not done:
            done = loop.run(memory.address, end, most, self._ends_full)
            yield memory.departures[: world["departed"]].view(DEPARTURE)
            if lots is not None and not done and not world["departed"]:
                patience = _PATIENCE + _EVENTS_PER_STEP * world["lots_made"] * self._longest_route
                stuck = world["events"] - world["finished_event"] > patience
                done = stuck or self.standstill().deadlocked

    def critical_path(self, lots: int, instants: int) -> tuple[Reals, int]:
        """Run until so many more `lots` have left, or for so many instants.

        Return the ticks at each of the places of `critical`, on the path that led to the last
        lot, and how many lots left.
        """
        memory, world = self._memory, self._memory.world
        log = np.empty((instants, critical.LOGGED_FIELDS), np.int64)
        tools = np.zeros((world["tool_count"], critical.FIELDS), np.int64)
        trips = np.zeros((memory.trip_slots, critical.FIELDS), np.int64)
        counts, before = np.zeros(critical.COUNTS, np.int64), self.finished
        counts[critical.CLOCK] = 1
        while not critical.record(memory.address, before + lots, log, tools, trips, counts):
            pass
        ticks = np.zeros(2 * world["group_count"] + world["crew_count"] + 1)
        critical.follow(log, counts[critical.LAST], ticks)
        return ticks, self.finished - before

    def sums(self) -> list[Reals]:
        """Return each part of the `totals`, as rows with no names."""
        sums = [np.zeros((len(names), count)) for names, count in self._shapes]
        statistics.gather(self._memory.address, *sums)
        return sums

    def totals(self) -> Totals:
        """Return the sums since time 0."""
        named = (
            dict(zip(names, rows, strict=True))
            for (names, _), rows in zip(self._shapes, self.sums(), strict=True)
        )
        return Totals(self.now, *named)

    def standstill(self) -> Standstill:
        """Return what is not moving."""
        world = self._memory.world
        waits = np.zeros((len(standstill.WAITS), world["group_count"]), np.int64)
        working = np.empty(world["tool_count"], np.int64)
        deadlocked = standstill.inspect(self._memory.address, waits, working)
        rows = dict(zip(standstill.WAITS, waits, strict=True))
        return Standstill(**rows, releasing=bool(world["releasing"]), deadlocked=deadlocked)


def load_kernels() -> None:
    """Compile the kernels, or load them from the cache."""
    route = (spec.Step(0, constant(1.0)),)
    simulation = Simulation(spec.PlantSpec((spec.Group(""),), (spec.Product("", route),), ()))
    list(simulation.advance(until=1.0))
    simulation.totals()
    simulation.standstill()
