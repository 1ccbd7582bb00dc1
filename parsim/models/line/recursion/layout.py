"""Where a line's working times are in memory.

All working times are in one array. Each station has a row in it: its latest departures, and then
space for the next chunk of steps, which first holds their process times. The row slides along its
space, and is moved back when that runs out. The arrivals have a row too. The array starts with a
chunk of `LONG_AGO`, for a station that nothing starves or blocks to read.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from parsim.kernels.arrays import CACHE_LINE, Integers, round_up
from parsim.kernels.jit import helper, kernel
from parsim.kernels.random.draws import GROUP, SLACK
from parsim.models.line.lines import NONE, Codes
from parsim.models.line.recursion.streams import (
    AGEING,
    COUNTED,
    NEVER,
    RELIABLE,
    SAMPLERS,
    failing_in_a_path,
    handover_samplers,
    stretch_of,
)
from parsim.models.line.spec import LineSpec

_MOST_SPACE = 4 * GROUP
"""The most places that a row has for a chunk."""
_LINE = CACHE_LINE // 8
"""The times in a cache line."""
_WORN = 3
"""The words of a `COUNTED` machine's state."""
_CACHED_STATIONS = 256
"""A longer line takes shorter chunks, to stay in the cache."""

SINGLE, PAIR, GENERAL, HANDING = 0, 1, 2, 4
"""Which code takes a station's steps. `HANDING` is added if the station has `handovers`."""

ROW = np.dtype(
    [
        (name, np.int64)
        for name in (
            "at",  # Where the chunk starts. The row's earlier departures lie before it.
            "before",  # Where the chunk's arrivals are.
            "ahead",  # Where the departures are that unblock the chunk's.
            "home",  # The least and the most that `at` can be.
            "end",
            "history",  # How many departures are kept.
            "lag",  # How many steps back the next row blocks this one, or 0 if it never does.
            "machines",
            "behind",  # How many phantoms it starts before its first job.
            "failing",
            "form",
            "pending",  # Where its pending completions are; their entries and lives follow.
            "entries",  # Where the entry times of the chunk's jobs are.
            "lives",  # If it ages, where the lives are that the chunk's jobs find.
            "counts",  # If it is `COUNTED`, where the numbers are of those jobs' first failures.
            "stretch",  # And how many jobs are in a stretch.
            "young",  # If it fails `BY_HAZARD`, its machines' usual ages.
            "old",
            "busy",  # The chunk's ticks of work and of repair.
            "down",
            "work",  # Where the chunk's process times are, without and with repairs.
            "worked",
            "kept",  # How far on from `at` those with repairs are kept. At 0, they are overwritten.
            "kept_work",  # How far on those without are kept, or 0 if they are not.
            "apart",  # With `handovers`, how far on its second row is. Otherwise 0.
            "room",  # Where the times in that are, before which the chunk's jobs have no place.
            "stops",  # Where the chunk's tool changes are.
            "handover",  # The first of its `handover_samplers`, and how many it has.
            "samplers",
        )
    ]
)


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
    """The starts and lengths of each row's state: departures, any second row, pending jobs, their
    entries, and lives."""

    @functools.cached_property
    def words(self) -> int:
        """The length of a state."""
        return int(self.spans[:, 1].sum())

    @functools.cached_property
    def regular(self) -> dict[int, slice]:
        """By station, the part of a state that is a single machine which never forgets its age."""
        ends = self.spans[:, 1].reshape(len(self.rows), -1).sum(axis=1).cumsum().tolist()
        chosen = (self.rows["failing"] == COUNTED) & (self.rows["stretch"] == NEVER)
        return {r - 1: slice(ends[r] - _WORN, ends[r]) for r in np.flatnonzero(chosen).tolist()}


@functools.lru_cache(maxsize=8)
def layout_of(line: LineSpec, steps: int = 0) -> Layout:
    """Lay out a line's path, with room in each row for some steps more than a chunk.

    Where things are never changes a result.
    """
    rows = np.zeros(len(line.stations) + 1, ROW)
    usual = cast(Any, space_for).py_func(len(line.stations))
    space = usual + round_up(steps, _LINE)
    columns = (
        [station.machines for station in line.stations],
        [NONE if buffer == math.inf else buffer for buffer in (*line.buffers, math.inf)],
        [failing_in_a_path(station) for station in line.stations],
        [handover_samplers(station) for station in line.stations],
    )
    machines, buffers, failing, handovers = np.array(columns, np.int32)
    size, run = lay_out(rows, machines, buffers, failing, handovers, space)
    machines = rows["machines"]
    rows["stretch"][1:] = [stretch_of(station) for station in line.stations]
    lives = np.where(
        rows["failing"] == COUNTED, _WORN, np.where(rows["failing"] >= AGEING, machines, 0)
    )
    spans = [
        (rows["home"] - rows["history"], rows["history"]),
        (
            rows["home"] + rows["apart"] - rows["history"],
            np.where(rows["apart"], rows["history"], 0),
        ),
        (rows["pending"], machines - 1),
        (rows["pending"] + machines, machines - 1),
        (rows["pending"] + 3 * machines - lives, lives),
    ]
    return Layout(
        rows, size, usual - SLACK, space, run, np.array(spans).transpose(2, 0, 1).reshape(-1, 2)
    )


@helper
def space_for(stations: int) -> int:
    """Return the places that each row has for a chunk."""
    return _MOST_SPACE if stations <= _CACHED_STATIONS else GROUP


@helper
def _whole_lines(times: int) -> int:
    return (times + _LINE - 1) // _LINE * _LINE


@kernel
def lay_out(
    rows: Any, machines: Codes, buffers: Codes, failing: Codes, handovers: Codes, space: int
) -> tuple[int, int]:
    """Fill in the rows from the stations' columns. Return a `Layout`'s size and run."""
    size, lag, behind, run = 2 * space, 0, 0, 4
    sampler = SAMPLERS * (len(rows) - 1)
    for r in range(len(rows)):
        row = rows[r]
        row.history, row.behind, row.machines, row.failing = max(1, lag), behind, 1, RELIABLE
        if r:
            row.machines, row.failing, lag = machines[r - 1], failing[r - 1], buffers[r - 1] + 1
        row.lag, behind = lag, behind + row.machines - 1
        row.handover, row.samplers = sampler, handovers[r - 1] if r else 0
        if row.samplers:
            row.history, sampler = max(row.history, lag - 1), sampler + row.samplers
        if 0 < lag < run:
            run = min(lag, 2)
        # Moving a long history back is put off for as many steps as it has.
        kept, ageing = _whole_lines(row.history), row.failing >= AGEING
        row.form = (
            SINGLE if row.machines == 1 else PAIR if row.machines == 2 and not ageing else GENERAL
        )
        row.form += HANDING if row.samplers else 0
        row.at = row.home = size + kept
        row.end = row.home + (kept if kept > space // 8 else 0)
        row.apart = row.end + space - size if row.samplers else 0
        row.stops = row.end + row.apart + space + _LINE
        row.lives = row.stops + space if row.samplers else row.end + space
        row.counts = row.lives + (space if ageing else 0)
        end = row.pending = row.counts + (space if row.failing == COUNTED else 0)
        if ageing or row.machines > 1:
            end += _whole_lines(3 * row.machines)
        # An odd number of cache lines keeps the rows from competing for the same sets of the cache.
        lines = (end - size) // _LINE
        size = end if lines % 2 else end + _LINE
    return size, run
