"""A line as the arrays that the kernels read.

All working times are in one array. Each station has a row in it: its latest departures, and then
room for the next chunk of steps, which first holds their process times. The row slides along its
room, and is moved back when that runs out. The arrivals have a row too. The array starts with a
chunk of `NEVER`, for a station that nothing starves or blocks to read.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.spec import LineSpec
from parsim.random import draws
from parsim.random.distributions import constant
from parsim.random.draws import GROUP, SLACK, Tables
from parsim.random.philox import stream_key

Integers = NDArray[np.int64]

PATH_STREAM, PILOT_STREAM, CAPACITY_STREAM = 0, 1, 3
SERVICE, UPTIME, REPAIR, LAWS = range(4)
"""Station j's laws are numbered from `LAWS * j`. The arrivals' is the last."""
_PURPOSES, _ARRIVAL_DRAWS = (4, 5, 6), 7

RELIABLE, MEMORYLESS, AGEING = range(3)

_CACHED_STATIONS = 256
"""A longer line takes shorter chunks, to stay in the cache."""

ROW = np.dtype(
    [
        (name, np.int64)
        for name in (
            "at",  # Where the chunk starts. The row's earlier departures lie before it.
            "before",  # Where the chunk's arrivals are.
            "ahead",  # Where the departures are that make room for the chunk's.
            "plain_until",  # The first row from here on that has parallel machines or ages.
            "home",  # The least and the most that `at` can be.
            "end",
            "history",  # How many departures are kept.
            "lag",  # How many steps back the next row blocks this one, or 0 if it never does.
            "machines",
            "behind",  # How many phantoms it starts before its first job.
            "failing",
            "pending",  # Where its pending completions are; their entries and lives follow.
            "entries",  # Where the entry times of the chunk's jobs are.
            "lives",  # If it ages, where the lives are that the chunk's jobs find.
            "busy",  # The chunk's ticks of work and of repair.
            "down",
        )
    ]
)


class Model(NamedTuple):
    """A line's random streams."""

    laws: Any
    tables: Tables
    replication: int


@dataclass(frozen=True)
class Layout:
    """Where everything is in the array of times, and which parts of it are the state."""

    rows: Any
    """The arrivals' row, then each station's."""
    size: int
    chunk: int
    entries: int
    """Where parallel machines put the entry times of the jobs that they let go."""
    run: int
    """How many steps in a row a station can take before the next one must."""
    spans: Integers
    """The start and length of the times and of the lives that each row's state has."""

    @functools.cached_property
    def words(self) -> int:
        """The length of a state."""
        return int(self.spans[:, 1].sum())


def model_of(line: LineSpec, seed: int, stream: int, tick: Fraction | None = None) -> Model:
    """Return the laws of a line's times, in ticks, on one stream."""
    nothing, tick = constant(0.0), tick or tick_of(line)
    times = [time for s in line.stations for time in (*s.times, nothing, nothing)[:LAWS]]
    laws, tables = draws.build_laws([*times, line.arrivals or nothing], tick)
    if line.arrivals and not line.arrivals.random:  # Rounding must not overfeed a paced line.
        laws["shift"][-1] = math.ceil(Fraction(repr(line.arrivals.shift)) / tick)
    stations = np.arange(len(line.stations), dtype=np.uint64)
    for law, purpose in enumerate(_PURPOSES):
        laws["key"][law:-1:LAWS] = stream_key(seed, stream, purpose, stations)
    laws["key"][-1] = stream_key(seed, stream, _ARRIVAL_DRAWS)
    return Model(laws, tables, 0)


@functools.lru_cache(maxsize=8)
def layout_of(line: LineSpec) -> Layout:
    """Lay a line out. Nothing in a layout changes a result."""
    n = len(line.stations)
    room = GROUP * (3 if n <= _CACHED_STATIONS else 1)
    lags = [0 if buffer == math.inf else int(buffer) + 1 for buffer in line.buffers]
    rows = np.zeros(n + 1, ROW)
    rows["lag"][1:-1] = lags
    rows["history"] = np.maximum(1, np.roll(rows["lag"], 1))
    rows["machines"] = [1, *(station.machines for station in line.stations)]
    rows["behind"][1:] = np.cumsum(rows["machines"] - 1)[:-1]
    rows["failing"][1:] = [
        AGEING if s.ages else MEMORYLESS if s.failures else RELIABLE for s in line.stations
    ]
    ageing = rows["failing"] == AGEING
    general = ageing | (rows["machines"] > 1)
    rows["plain_until"] = np.minimum.accumulate(np.where(general, range(n + 1), n + 1)[::-1])[::-1]

    def lines(length: Any) -> Any:
        return -(-length // 8) * 8

    # Moving a long history back is put off for as many steps as it has. An odd number of cache
    # lines keeps the rows from competing for the same sets of the cache.
    kept, machines = lines(rows["history"]), rows["machines"]
    sliding = np.where(kept > room // 8, kept, 0)
    lengths = (kept + sliding + room + general * lines(3 * machines) + ageing * room) | 8
    starts = 2 * room + np.cumsum(lengths) - lengths
    rows["at"] = rows["home"] = starts + kept
    rows["end"] = rows["home"] + sliding
    rows["lives"] = rows["end"] + room
    rows["pending"] = rows["lives"] + ageing * room
    spans = [
        (rows["home"] - rows["history"], rows["history"]),
        (rows["pending"], machines - 1),
        (rows["pending"] + machines, machines - 1),
        (rows["pending"] + 2 * machines, ageing * machines),
    ]
    shortest = min((lag for lag in lags if lag), default=4)
    return Layout(
        rows=rows,
        size=int(starts[-1] + lengths[-1]),
        chunk=room - SLACK,
        entries=room,
        run=4 if shortest >= 4 else 2 if shortest >= 2 else 1,
        spans=np.array(spans).transpose(2, 0, 1).reshape(-1, 2),
    )
