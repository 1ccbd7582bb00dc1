"""Many lines as arrays, for jobs that have too many scenarios to hold an object for each."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.random.distributions import Distribution
from parsim.models.line.features import ENGINES, Feature
from parsim.models.line.spec import LineSpec, Station

Codes = NDArray[np.int32]
Mask = NDArray[np.bool_]

NONE = -1
"""In place of a time that a line does not have, and of the size of an unlimited buffer."""


@dataclass(frozen=True, eq=False)
class Lines:
    """The stations of some lines, end to end. A time is given by its place in `times`."""

    times: tuple[Distribution, ...]
    starts: Codes
    """Where each line's stations start, and then where the last line's end."""
    arrivals: Codes
    """One for each line. The other arrays have an entry for each station."""
    service: Codes
    uptime: Codes
    repair: Codes
    """`NONE` wherever the uptime is."""
    machines: Codes
    buffer: Codes
    """The waiting places after the station. A line's last has `NONE`."""
    handover: Codes
    """If the station has a transit or tool changes, its place in `handing_over`."""
    handing_over: tuple[Station, ...] = ()

    def __len__(self) -> int:
        return len(self.arrivals)

    @functools.cached_property
    def stages(self) -> Any:
        """How many stations each line has, with its arrivals as one more."""
        return np.diff(self.starts) + (self.arrivals != NONE)

    @functools.cached_property
    def phantoms(self) -> Any:
        """Each line's `LineSpec.phantoms`."""
        if self.machines.max() == 1:  # This is much quicker to see.
            return np.zeros(len(self), np.int32)
        return self.total(self.machines - 1)

    def most(self, values: Any) -> Any:
        """Return the greatest of each line's values, given one for each station."""
        return np.maximum.reduceat(values, self.starts[:-1])

    def total(self, values: Any) -> Any:
        """Return the sum of each line's values, given one for each station."""
        return np.add.reduceat(values, self.starts[:-1])

    def at_stations(self, values: Any) -> Any:
        """Return a value for each station, given one for each line."""
        return values.repeat(np.diff(self.starts))

    def by_code(self, *figures: Callable[[Distribution], float]) -> NDArray[np.float64]:
        """Return a row for each figure of the times, for codes to index. `NONE` finds a 0."""
        codes = used(self.arrivals, self.service, self.uptime, self.repair)
        rows = np.zeros((len(figures), len(self.times) + 1))
        for row, figure in zip(rows, figures, strict=True):
            row[codes] = [figure(self.times[code]) for code in codes]
        return rows

    def of_handovers(self, figure: Callable[[Station], float]) -> Any:
        """Return a figure of each station that has a transit or tool changes, and 0 for others."""
        return np.array([*map(figure, self.handing_over), 0.0]).take(self.handover)

    def paces(self, own: Any) -> Any:
        """Return the pace of each station, or of any slower conveyor after it.

        `own` is the mean time of a job on its machine, with repairs.
        """
        if not self.handing_over:
            return own / self.machines
        places = np.where(self.buffer == NONE, np.inf, np.maximum(self.buffer, 1))
        conveyors = self.of_handovers(lambda station: station.transit) / places
        changing = self.of_handovers(lambda station: station.change_per_job)
        return np.maximum((own + changing) / self.machines, conveyors)

    def in_first_section(self) -> Any:
        """Tell for each station whether it comes before its line's first unlimited buffer."""
        unlimited = self.buffer == NONE
        before = np.cumsum(unlimited) - unlimited
        return before == self.at_stations(before[self.starts[:-1]])

    def covered_by(self, engine: str) -> Mask:
        """Tell for each line whether an engine has all its features."""
        covered = np.ones(len(self), np.bool_)
        for feature in Feature:
            if feature not in ENGINES[engine]:
                covered &= ~self._using(feature)
        return covered

    def _using(self, feature: Feature) -> Any:
        match feature:
            case Feature.GENERAL_TIMES:
                return self.most(np.array([not time.rate for time in self.times])[self.service])
            case Feature.PARALLEL_MACHINES:
                return self.most(self.machines) > 1 if self.machines.max() > 1 else np.False_
            case Feature.FAILURES:
                return self.most(self.uptime) != NONE
            case Feature.ARRIVALS:
                return self.arrivals != NONE
            case Feature.UNLIMITED_BUFFERS:  # The last station of every line has one.
                return self.total(self.buffer == NONE) > 1
            case Feature.TRANSIT:
                return self._any_handover(lambda station: station.transit)
            case Feature.TOOL_CHANGES:
                return self._any_handover(lambda station: len(station.changes))
        assert_never(feature)

    def _any_handover(self, figure: Callable[[Station], float]) -> Any:
        return self.most(self.of_handovers(figure)) > 0 if self.handing_over else np.False_

    def subset(self, chosen: Mask) -> "Lines":
        """Return the chosen lines."""
        if chosen.all():
            return self
        counts = np.diff(self.starts)
        starts, own = np.append(0, counts[chosen]).cumsum(dtype=np.int32), chosen.repeat(counts)
        return Lines(
            self.times,
            starts,
            self.arrivals[chosen],
            self.service[own],
            self.uptime[own],
            self.repair[own],
            self.machines[own],
            self.buffer[own],
            self.handover[own],
            self.handing_over,
        )


def used(*codes: Any) -> list[int]:
    """Return the distinct codes in some arrays, in order and without `NONE`."""
    counts = np.bincount(np.concatenate(codes) - NONE)  # Quicker than a sort.
    places: list[int] = np.flatnonzero(counts[1:]).tolist()
    return places


def lines_of(specs: Sequence[LineSpec]) -> Lines:
    """Return some lines as arrays."""
    assert not any(line.extras for line in specs)
    known: dict[Distribution, int] = {}

    def codes(times: Sequence[Distribution | None]) -> Codes:
        return np.array([known.setdefault(t, len(known)) if t else NONE for t in times], np.int32)

    stations = [station for line in specs for station in line.stations]
    gaps = [buffer for line in specs for buffer in (*line.buffers, math.inf)]
    handing = {s: i for i, s in enumerate(dict.fromkeys(s for s in stations if s.hands_over))}
    columns = (
        np.cumsum([0, *(len(line.stations) for line in specs)], dtype=np.int32),
        codes([line.arrivals for line in specs]),
        codes([s.service for s in stations]),
        codes([s.failures.uptime if s.failures else None for s in stations]),
        codes([s.failures.repair if s.failures else None for s in stations]),
        np.array([s.machines for s in stations], np.int32),
        np.array([NONE if buffer == math.inf else buffer for buffer in gaps], np.int32),
        np.array([handing[s] if s.hands_over else NONE for s in stations], np.int32),
    )
    return Lines(tuple(known), *columns, tuple(handing))
