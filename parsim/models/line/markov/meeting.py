"""Paths from several starts on the same events, until they meet."""

import numpy as np
from numpy.typing import NDArray

from parsim.jit import helper, kernel
from parsim.models.line.markov.labels import Labels, fill_stations
from parsim.models.line.markov.state import Integers, copy


@helper
def _finishes(state: Integers, room: Integers, j: int) -> int:
    """Apply a potential event at station j. Return 1 if the station was busy, else 0."""
    n = len(state)
    down = j + 1
    while down < n and state[down] == room[down]:
        down += 1
    busy = int(state[j] > 0) & int(down == n or state[down] < room[down])
    if j:
        state[j] -= busy
    if j + 1 < n:
        state[j + 1] += busy
    return busy


@helper
def _distance(left: Integers, right: Integers, low: int, high: int) -> int:
    total = 0
    for j in range(low, min(high, len(left))):
        total += abs(left[j] - right[j])
    return total


@kernel
def meet(
    states: Integers,
    met: Integers,
    done: int,
    labels: Labels,
    room: Integers,
    block: int,
    events: int,
    stations: NDArray[np.int16],
) -> None:
    """Carry each of `states` across a block that comes after `done` events.

    `met[i]` is -1 while path i differs from the last path, and is then set to the number of
    events that it took to meet it.
    """
    fill_stations(stations, labels, block, events)
    last = len(states) - 1
    start = states[last]
    for i in range(last):
        if met[i] < 0 and _distance(states[i], start, 0, len(room)) == 0:
            met[i] = done
    apart = 0
    for i in range(last):
        if met[i] < 0:
            apart += 1
    e = 0
    while e < events:
        j = stations[e]
        e += 1
        moved = _finishes(start, room, j)
        if apart:
            for i in range(last):
                if met[i] < 0 and _finishes(states[i], room, j) != moved:
                    near = _distance(states[i], start, j, j + 2)
                    if near == 0 and _distance(states[i], start, 0, len(room)) == 0:
                        met[i] = done + e
                        apart -= 1
    for i in range(last):
        if met[i] >= 0:
            copy(states[i], start)
