"""The state of each machine and buffer at fixed instants, from a `Trace`'s table."""

import itertools
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from parsim.kernels.arrays import Integers
from parsim.models.plant.replay.period import STEPS, Period
from parsim.report.replay.floor import Floor, packed
from parsim.studies.pictures import Pictures

_STATES = ("starved", "busy", "setup", "waiting", "blocked", "closed", "maintenance", "down")
"""Of two that hold at once, the later one counts."""
_KINDS = ("", "part", *_STATES[2:])
"""The kind of row that puts a machine in each state, from its start until its finish."""
_BUSY, _BLOCKED, _NONE = _STATES.index("busy"), _STATES.index("blocked"), -1
_BATCH = 2**15
"""So many rows stay in the cache."""


def sampled(trace: pa.Table, floor: Floor, period: Period) -> Pictures:
    """Return the tracks of a floor, and the state and the cause of each look that they name."""
    frames = _Frames(floor, period, trace["cause"].chunk(0).dictionary.to_pylist())
    for batch in trace.to_batches(_BATCH):
        frames.add(batch)
    return frames.tracks()


class _Frames:
    """Takes a trace's rows. A time counts from the first frame that is at it or after it."""

    def __init__(self, floor: Floor, period: Period, causes: Sequence[str]) -> None:
        self._floor, self._period, self._causes = floor, period, causes
        self._names = [place.name for place in floor.places if place.machines != 0]
        self._counts = np.array([place.machines or 0 for place in floor.places] + [0])
        self._first_machines = np.cumsum(self._counts) - self._counts
        self._buffers = _buffers(floor, len(self._names))
        width = period.steps + 2  # The last frame stands for all time after the period.
        self._held, self._inside = np.zeros((2, len(floor.places) + 1, width), np.int64)
        """How the parts in each place's buffer, and on its machines, change at each frame."""
        self._good = np.zeros(width, np.int64)
        self._looks = np.zeros((self._counts.sum(), width - 1), np.int64)
        """Each machine's state at each frame, and its cause, as one number."""

    def add(self, rows: pa.RecordBatch) -> None:
        station, state = _places(rows["station"], self._names), _places(rows["kind"], _KINDS)
        entered, start, finish, left = (
            self._frame(rows[name]) for name in ("entered", "start", "finish", "left")
        )
        visit = state == _BUSY
        buffer = self._buffers[_places(rows["origin"], self._names), station]
        _count(self._held, np.where(visit, buffer, _NONE), entered, start)
        if any(place.machines is None for place in self._floor.places):
            _count(self._inside, np.where(visit, station, _NONE), start, left)
        done = left[_places(rows["outcome"], ["done"]) == 0]
        self._good += np.bincount(done, minlength=len(self._good))

        free = np.where(visit, left, finish)
        seen = np.flatnonzero(start < free)
        number = np.asarray(rows["machine"].take(seen).fill_null(0))
        drawn = (number > 0) & (number <= self._counts[station[seen]])
        seen, each = seen[drawn], len(self._causes) + 1
        machine = self._first_machines[station[seen]] + number[drawn] - 1
        look = state[seen] * each + _places(rows["cause"].take(seen), self._causes) + 1
        _raise(self._looks, machine, start[seen], finish[seen], look)
        _raise(self._looks, machine, finish[seen], free[seen], np.full(len(seen), _BLOCKED * each))

    def _frame(self, times: pa.Array) -> Integers:
        period = self._period
        steps = np.ceil((np.asarray(times) - period.start) * STEPS / period.each)
        return np.asarray(np.fmin(steps, period.steps + 1).clip(0), np.int64)  # A null is last.

    def tracks(self) -> Pictures:
        used, looks = np.unique(self._looks, return_inverse=True)
        machines = iter(looks.reshape(self._looks.shape))
        tracks = {"good": np.cumsum(self._good[:-1]) - self._good[0]}
        for j, place in enumerate(self._floor.places):
            tracks |= {f"machine {j} {k}": next(machines) for k in range(place.machines or 0)}
            if place.machines is None:
                tracks[f"inside {j}"] = np.cumsum(self._inside[j, :-1])
            if place.buffer != 0:
                tracks[f"buffer {j}"] = np.cumsum(self._held[j, :-1])
        causes = ["", *self._causes]
        return {
            "looks": [(_STATES[k // len(causes)], causes[k % len(causes)]) for k in used],
            "tracks": {name: _packed(values) for name, values in tracks.items()},
        }


def _buffers(floor: Floor, named: int) -> Integers:
    """Return the place whose buffer a part is in, by where it is from and what it waits for.

    The last of each stands for none. That is also the number of any place for arrivals.
    """
    found = np.full((named + 1, named + 1), _NONE)
    if not floor.branches:
        found[:, :named] = range(named)
    for link in floor.links if floor.branches else ():
        if link.rig is not None:
            found[link.start, link.rig] = link.rig
        elif link.kind == "flow":
            found[link.start, link.end] = link.start
    return found


def _places(column: pa.DictionaryArray, names: Sequence[str]) -> Integers:
    """Return the place of each of a column's values among some names, or else `_NONE`."""
    numbers = {name: j for j, name in enumerate(names)}
    places = [numbers.get(word, _NONE) for word in column.dictionary.to_pylist()]
    return np.asarray(np.take([*places, _NONE], column.indices.fill_null(_NONE)))


def _count(changes: Integers, row: Integers, begins: Integers, ends: Integers) -> None:
    """Note that some spans begin and end, each in a row."""
    np.add.at(changes.ravel(), row * changes.shape[1] + begins, 1)
    np.add.at(changes.ravel(), row * changes.shape[1] + ends, -1)


def _raise(found: Integers, row: Integers, begins: Integers, ends: Integers, to: Integers) -> None:
    """Raise some spans of an array's rows, each to at least a value."""
    lengths = ends - begins
    columns = np.arange(lengths.sum()) + np.repeat(ends - np.cumsum(lengths), lengths)
    np.maximum.at(found, (np.repeat(row, lengths), columns), np.repeat(to, lengths))


def _packed(values: Integers) -> str:
    edges = [0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)]
    lengths = (end - start for start, end in itertools.pairwise(edges))
    return packed(zip(values[edges[:-1]].tolist(), lengths, strict=True))
