"""The kernels that Python calls: running chunks of steps, and moving a state in and out."""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, kernel
from parsim.kernels.random import draws
from parsim.kernels.registers import ORIGIN, one_time, width_of
from parsim.models.line.recursion.ageing import use_lives
from parsim.models.line.recursion.failures import Scratch, add_repairs
from parsim.models.line.recursion.handovers import draw_handovers
from parsim.models.line.recursion.steps import take_steps
from parsim.models.line.recursion.streams import (
    AGEING,
    BY_HAZARD,
    COUNTED,
    MEMORYLESS,
    SAMPLERS,
    SERVICE,
    UPTIME,
    Streams,
)
from parsim.models.line.recursion.tallies import Window, latest, tally_jobs, tally_station
from parsim.models.line.recursion.wear import WHOLE, draw_words, wear_single

FARTHEST = 2**61
"""No chunk starts with a time that is further than this from the clock."""
_DEPARTURES, _SENT, _FINISHES, _ENTRIES, _LIVES, _SPANS = range(6)
"""The parts of a row's state, as in `Layout.spans`."""


class Shape(NamedTuple):
    """The numbers of a `Layout`, and whether the line has arrivals."""

    chunk: int
    entries: int
    run: int
    arriving: bool


@helper
def first_row(shape: Shape) -> int:
    """Return the first row that is in use. Row 0 is the arrivals'."""
    return 0 if shape.arriving else 1


@helper
def point(rows: Any, shape: Shape) -> tuple[int, int, int]:
    """Point each row at its neighbours' times, and return the places for `tally_jobs`."""
    starts = entries = rows[0].at if shape.arriving else rows[1].at - 1
    before = rows[0].at if shape.arriving else 0
    for r in range(1, len(rows)):
        row = rows[r]
        row.before, row.entries = before, entries
        row.ahead = rows[r + 1].at - row.lag if row.lag else 0
        before = row.at + row.apart
        row.room = before - max(1, row.lag - 1) if row.lag else 0
        if row.machines > 1:
            entries = shape.entries
    return starts, before, entries


@helper
def _draw(
    streams: Streams, rows: Any, r: int, times: Integers, step: int, count: int, scratch: Scratch
) -> None:
    """Fill a row with its process times and the repairs that are known, or with the arrivals."""
    row = rows[r]
    base = SAMPLERS * (r - 1) if r else len(streams.samplers) - 1
    job, at = step - row.behind, row.at + row.kept
    service = streams.samplers[base + SERVICE]
    draws.fill(streams.tables, service, job, streams.replication, count, scratch.words, times, at)
    if not r:
        time = times[at - 1]
        for t in range(np.uint64(at), np.uint64(at + count)):
            time = times[t] = time + times[t]
        return
    for t in range(min(count, -job)):
        times[at + t] = 0
    busy = 0
    for t in range(np.uint64(at), np.uint64(at + count)):
        busy += times[t]
    row.work, row.worked, row.busy, row.down = at, at, busy, 0
    source, target = np.uint64(at), np.uint64(row.at + row.kept_work)
    for t in range(np.uint64(count if row.kept_work else 0)):
        times[target + t] = times[source + t]
    if row.failing == MEMORYLESS:
        row.down = add_repairs(streams, base, job, count, scratch, times, at, False)
    elif row.failing == BY_HAZARD:
        draw_words(streams, row, base, job, count, times, scratch)
    elif row.failing == COUNTED:
        wear_single(streams, row, base, job, count, times)
    elif row.failing == AGEING and row.machines == 1:
        use_lives(streams, row, base, job, (0, count), times, scratch, one_time())


@helper
def slide(row: Any, times: Integers, count: int, width: int) -> None:
    """Move a row on by some steps. Each of its places holds `width` times."""
    row.at += count
    if row.at > row.end:
        for second in range(2 if row.apart else 1):
            source = np.uint64((row.at + second * row.apart - row.history) * width)
            target = np.uint64((row.home + second * row.apart - row.history) * width)
            for i in range(np.uint64(row.history * width)):
                times[target + i] = times[source + i]
        row.at = row.home


@kernel
def advance(
    streams: Streams,
    rows: Any,
    times: Integers,
    shape: Shape,
    scratch: Scratch,
    step: int,
    last: int,
    window: Window,
    totals: Integers,
    buckets: Integers,
    tap: Integers,
) -> tuple[int, int, int]:
    """Run from `step` towards `last`, adding to the tallies. Return the step that was reached.

    It stops early once the window is past, or the times near `FARTHEST`. Also return the line's
    floor, before which no later step has a time, and its reach, the latest time so far.
    """
    top, like = first_row(shape), one_time()
    while True:
        floor, reach = 2**63 - 1, 0
        for r in range(top, len(rows)):
            row = rows[r]
            floor, reach = min(floor, times[row.at - 1]), max(reach, latest(times, row, 0))
        if step >= last or floor > window.closes or reach > ORIGIN + FARTHEST:
            return step, floor, reach
        count = min(shape.chunk, last - step)
        places = point(rows, shape)
        for r in range(top, len(rows)):
            _draw(streams, rows, r, times, step, count, scratch)
            if rows[r].apart:
                draw_handovers(streams, rows[r], times, step, count, scratch, width_of(like))
        take_steps(streams, rows, times, scratch, shape.entries, shape.run, step, count, like)
        for r in range(1, len(rows)):
            tally_station(streams, rows, r, times, step, count, window, totals, scratch)
        tally_jobs(times, places, step, count, window, totals, buckets, tap)
        for r in range(top, len(rows)):
            slide(rows[r], times, count, 1)
        step += count


@kernel
def load_state(rows: Any, times: Integers, spans: Integers, state: Integers) -> None:
    """Make a state the working times, with its clock at `ORIGIN`."""
    for row in rows:
        row.at = row.home
    at = 0
    for span in range(len(spans)):
        first, length = spans[span, 0], spans[span, 1]
        shift = 0 if span % _SPANS == _LIVES else ORIGIN
        for i in range(length):
            times[first + i] = state[at + i] + shift
        at += length


@kernel
def save_state(
    rows: Any, times: Integers, spans: Integers, state: Integers, clock: int, floor: int
) -> None:
    """Write the working times to a state, less the `clock`.

    Departures before the `floor` can no longer matter. They are raised to it, so that two states
    with the same future are more often equal.
    """
    at = 0
    for span in range(len(spans)):
        row, kind = rows[span // _SPANS], span % _SPANS
        first, length, least = spans[span, 0], spans[span, 1], 0
        if kind in (_DEPARTURES, _SENT):
            first, least = first + row.at - row.home, floor
        shift = 0 if kind == _LIVES else clock
        for i in range(length):
            state[at + i] = max(least, times[first + i]) - shift
        at += length


@kernel
def first_lives(streams: Streams, rows: Any, times: Integers, width: int, lane: int) -> None:
    """Give new lives to the machines that age, in one of `width` interleaved lanes.

    The last life is the free machine's, and the others follow it in order. Each phantom takes a
    machine's turn, so they are rotated for the first job to find machine 0.
    """
    for r in range(1, len(rows)):
        row, uptime = rows[r], streams.samplers[SAMPLERS * (r - 1) + UPTIME]
        if row.failing not in (AGEING, COUNTED):
            continue
        for m in range(row.machines):
            life = max(1, draws.draw(streams.tables, uptime, m, streams.replication))
            turn = (m + row.behind + row.machines - 1) % row.machines
            times[(row.pending + 2 * row.machines + turn) * width + lane] = life
            if row.failing == COUNTED:
                times[row.pending + WHOLE] = life
