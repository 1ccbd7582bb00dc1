"""Taps take a replication's observations in any pieces, and work on them in frames.

A frame's edges depend on the count of observations alone, so the pieces make no difference to a
bit. Memory does not grow with a replication, unless its observations are kept.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.errors import ParsimError
from parsim.kernels.tap import kernels, moments, plan
from parsim.kernels.tap.plan import FRAME, PLAIN, Tapping
from parsim.kernels.tap.tapped import Tapped


class Taps:
    """A block's taps, of which several may be open at once, and what they have kept."""

    def __init__(self, tapping: Tapping, scenarios: range, replications: range) -> None:
        self.tapping, self._scenarios, self._replications = tapping, scenarios, replications
        self.tapped: dict[str, list[Any]] = {}
        """For each name of observations, each scenario's `Tapped`, or None."""
        self.scratch, self.sums = np.empty(FRAME), np.empty(4 * kernels.SUMS)
        self._taps: dict[int, Tap] = {}
        self._series: dict[int, NDArray[np.int64]] = {}
        self._kept = 0

    def open(self, number: int) -> "Tap":
        """Return one of the taps."""
        if number not in self._taps:
            self._taps[number] = Tap(self)
        return self._taps[number]

    def series(self, row: int, name: str) -> NDArray[np.int64]:
        """Return the power and the group of each series, for some observations of a scenario."""
        own = self.tapping.powers.get(self._scenarios[row], {}).get(name, PLAIN)
        if own not in self._series:
            rows = [(own if s.power is None else s.power, s.group) for s in self.tapping.series]
            self._series[own] = np.array(rows, np.int64).reshape(-1, 2)
        return self._series[own]

    def count(self, more: int) -> None:
        """Count observations that are kept, and refuse too many."""
        self._kept += more
        if self._kept > plan.MOST_KEPT:
            raise ParsimError(plan.TOO_MANY)

    def record(self, row: int, name: str, column: int, found: Any, kept: list[Any]) -> None:
        """Take what was made of a replication. A scenario's must come in order."""
        count = len(self._replications)
        if name not in self.tapped:
            self.tapped[name] = [None] * len(self._scenarios)
        if (own := self.tapped[name][row]) is None:
            own = Tapped(np.zeros((count, *found.shape)), np.zeros(count, np.int64), [])
            self.tapped[name][row] = own
        own.moments[column], own.sizes[column] = found, sum(map(len, kept))
        own.kept.extend(kept)
        if column == count - 1 and own.kept:
            own.kept[:] = [np.concatenate(own.kept)]


class Tap:
    """Takes one replication's observations of one thing at a time."""

    def __init__(self, taps: Taps) -> None:
        self._taps, self._frame = taps, np.empty(FRAME)
        self._kept: list[Any] = []

    def start(self, row: int, name: str, unit: Fraction = Fraction(1)) -> None:
        """Begin a replication of one of the block's scenarios, and forget any that is open."""
        self._taps.count(-sum(map(len, self._kept)))
        self._row, self._name, self._unit = row, name, unit
        self._series = self._taps.series(row, name)
        self._size, self._kept = 0, []
        self._moments: Any = None

    def add(self, numbers: NDArray[Any]) -> None:
        """Take the next observations, counted in the unit."""
        while len(numbers):
            some, numbers = numbers[: FRAME - self._size], numbers[FRAME - self._size :]
            self._frame[self._size : self._size + len(some)] = some
            self._size += len(some)
            if self._size == FRAME:
                self._drain()

    def close(self, column: int) -> None:
        """End the replication, which has this place in the block."""
        if self._size or self._moments is None:
            self._drain()
        self._taps.record(self._row, self._name, column, self._moments, self._kept)
        self._kept = []

    def _drain(self) -> None:
        taps, tapping, frame = self._taps, self._taps.tapping, self._frame[: self._size]
        if self._unit.numerator != 1:
            frame *= float(self._unit.numerator)
        if self._unit.denominator != 1:
            frame /= float(self._unit.denominator)  # Dividing keeps decimals exact.
        first = self._moments is None
        found = np.empty((len(self._series), moments.KINDS))
        kernels.measure(frame, self._series, taps.scratch, taps.sums, found)
        self._moments = found if first else moments.merged(np.array([self._moments, found]))
        if tapping.keep and (first or not tapping.sample):
            step = 1 + max(0, len(frame) - 1) // tapping.sample if tapping.sample else 1
            self._kept.append(frame[::step].copy())
            taps.count(len(self._kept[-1]))
        self._size = 0
