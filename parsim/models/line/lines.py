"""Many lines as arrays, for jobs that have too many scenarios to hold an object for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.random.distributions import Distribution
from parsim.models.line.spec import LineSpec

Codes = NDArray[np.int32]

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

    def __len__(self) -> int:
        return len(self.arrivals)

    def most(self, values: Any) -> Any:
        """Return the greatest of each line's values, given one for each station."""
        return np.maximum.reduceat(values, self.starts[:-1])

    def subset(self, chosen: NDArray[np.bool_]) -> "Lines":
        """Return the chosen lines."""
        if chosen.all():
            return self
        counts = np.diff(self.starts)
        starts, own = np.append(0, counts[chosen]).cumsum(dtype=np.int32), chosen.repeat(counts)
        columns = self.service, self.uptime, self.repair, self.machines, self.buffer
        return Lines(self.times, starts, self.arrivals[chosen], *(each[own] for each in columns))


def used(*codes: Any) -> list[int]:
    """Return the times that are among some codes, in order."""
    places: list[int] = np.flatnonzero(np.bincount(np.concatenate(codes) + 1)[1:]).tolist()
    return places


def lines_of(specs: Sequence[LineSpec]) -> Lines:
    """Return some lines as arrays."""
    known: dict[Distribution, int] = {}

    def codes(times: Sequence[Distribution | None]) -> Codes:
        return np.array([known.setdefault(t, len(known)) if t else NONE for t in times], np.int32)

    stations = [station for line in specs for station in line.stations]
    gaps = [buffer for line in specs for buffer in (*line.buffers, math.inf)]
    columns = (
        np.cumsum([0, *(len(line.stations) for line in specs)], dtype=np.int32),
        codes([line.arrivals for line in specs]),
        codes([s.service for s in stations]),
        codes([s.failures.uptime if s.failures else None for s in stations]),
        codes([s.failures.repair if s.failures else None for s in stations]),
        np.array([s.machines for s in stations], np.int32),
        np.array([NONE if buffer == math.inf else buffer for buffer in gaps], np.int32),
    )
    return Lines(tuple(known), *columns)
