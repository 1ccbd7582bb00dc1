"""Paths from several starts on the same events, until they meet."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, kernel
from parsim.models.line.markov.labels import Labels, fill_stations, station_buffer
from parsim.models.line.markov.state import PLENTY, capacity_of, unsigned
from parsim.models.line.spec import LineSpec

_SPARE = 2
"""The places after a padded state: see `_pad`."""


class Chase:
    """Paths from several starts, of which all but the last chase the last."""

    def __init__(self, line: LineSpec, starts: Integers) -> None:
        self.states = starts.copy()
        self.met = np.full(len(starts) - 1, -1, np.int64)
        """The events that each path took to meet the last, or -1."""
        self.events = 0
        self._capacity, self._stations = capacity_of(line), station_buffer()
        self._rows = np.zeros((len(starts) + 1, len(self._capacity) + _SPARE), np.int64)

    @property
    def over(self) -> bool:
        """Whether all the paths are one."""
        return -1 not in self.met.tolist()

    def restart(self, starts: Integers) -> None:
        """Begin again, with new states for the first paths."""
        self.states[: len(starts)], self.met[:], self.events = starts, -1, 0

    def run(self, labels: Labels, block: int, events: int) -> None:
        """Carry every path across the first `events` events of a block."""
        _meet(
            self.states, self.met, self.events, labels, self._capacity,
            block, events, self._stations, self._rows,
        )  # fmt: skip
        self.events += events


@helper
def _step(levels: Integers, capacity: Integers, j: int) -> int:
    """Apply a potential event at station j. Return 1 if the station was busy, else 0."""
    # The first gap downstream that is not exactly full decides whether j is blocked.
    down = j + 1 + int(levels[unsigned(j + 1)] == capacity[unsigned(j + 1)])
    while levels[unsigned(down)] == capacity[unsigned(down)]:
        down += 1
    busy = int(levels[unsigned(j)] > 0) & int(levels[unsigned(down)] < capacity[unsigned(down)])
    levels[unsigned(j)] -= busy
    levels[unsigned(j + 1)] += busy
    return busy


@helper
def _chase(
    chaser: Integers, leader: Integers, capacity: Integers, stations: NDArray[np.int16], events: int
) -> int:
    """Step two paths until they are equal. Return the events that took, or -1 if all are used."""
    n = len(capacity) - _SPARE
    distance = 0
    for gap in range(1, n):
        distance += abs(chaser[gap] - leader[gap])
    for e in range(events):
        if distance == 0:
            return e
        j: Any = np.int64(stations[unsigned(e)])
        before = chaser[unsigned(j)] - leader[unsigned(j)]
        after = chaser[unsigned(j + 1)] - leader[unsigned(j + 1)]
        lead = _step(chaser, capacity, j) - _step(leader, capacity, j)
        # The gaps outside the line do not count. A conditional here would compile to a branch.
        distance += (abs(before - lead) - abs(before)) * int(j > 0)
        distance += (abs(after + lead) - abs(after)) * int(j + 1 < n)
    return events if distance == 0 else -1


@kernel
def _meet(
    states: Integers,
    met: Integers,
    done: int,
    labels: Labels,
    capacity: Integers,
    block: int,
    events: int,
    stations: NDArray[np.int16],
    rows: Integers,
) -> None:
    """Carry the `states` across a block, and note in `met` when each path joins the last."""
    fill_stations(stations, labels, block, events)
    last, n = len(states) - 1, len(capacity)
    leader, padded = rows[last], rows[last + 1]
    _pad(padded, capacity)
    padded[n] = padded[n + 1] = PLENTY
    led = -1
    for i in range(last):
        if met[i] < 0:
            _pad(rows[i], states[i])
            _pad(leader, states[last])
            led = _chase(rows[i], leader, padded, stations, events)
            if led >= 0:
                met[i] = done + led
            else:
                led = events
    if led < 0:
        _pad(leader, states[last])
    for e in range(max(led, 0), events):
        _step(leader, padded, stations[e])
    for i in range(last + 1):
        for j in range(1, n):
            states[i, j] = rows[i, j] if i < last and met[i] < 0 else leader[j]


@helper
def _pad(row: Integers, state: Integers) -> None:
    """Copy a state, with an endless supply before the line and empty places after it."""
    for j in range(len(row)):
        row[j] = state[j] if j < len(state) else 0
    row[0] = PLENTY
