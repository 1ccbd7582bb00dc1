"""The recursion itself: one chunk's process times in, its departures out.

It is written for times that are `like` some value of `kernels.registers`: one time for a path, or
one in each lane for replications. A station takes a few steps in a row, as many as the smallest
buffer allows, and hands their departures to the next in registers. No step has a branch.
"""

from typing import Any

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.doubles import earlier, later
from parsim.kernels.jit import helper, routine
from parsim.kernels.registers import after, get, put, swap_if_later, width_of
from parsim.models.line.recursion.ageing import use_lives
from parsim.models.line.recursion.cost import FEW_MACHINES
from parsim.models.line.recursion.failures import Scratch
from parsim.models.line.recursion.layout import GENERAL, HANDING, PAIR, SINGLE
from parsim.models.line.recursion.streams import AGEING, SAMPLERS, Streams
from parsim.models.line.recursion.wear import wear_parallel

Places = tuple[int, int, int, int, int, int]
"""Where a station's first step of a run has its process time, its departure, and the departure
that unblocks it. With `handovers`, also its second row, its `room` and its `stops`, and else 0."""


@helper
def _places(row: Any, t: int, handing: bool) -> Places:
    if not handing:
        return row.worked + t, row.at + t, row.ahead + t, 0, 0, 0
    sent = row.at + row.apart + t
    return row.worked + t, row.at + t, row.ahead + t, sent, row.room + t, row.stops + t


@helper
def _finish(times: Integers, places: Places, i: int, arrival: Any, free: Any) -> Any:
    """Return when the job of a run's step i is finished."""
    return after(times, places[0] + i, later(arrival, free))


@helper
def _depart(times: Integers, places: Places, i: int, finish: Any) -> Any:
    """Let a finished job leave as soon as it has a place. Return when its machine is free."""
    _, own, ahead, sent, room, stops = places
    unblocked = get(times, ahead + i, finish)
    if sent:
        leaves = later(finish, later(unblocked, get(times, room + i, finish)))
        put(times, sent + i, after(times, sent + i, leaves))
        free = after(times, stops + i, leaves)
    else:
        free = later(finish, unblocked)
    put(times, own + i, free)
    return free


@helper
def _single(times: Integers, places: Places, run: int, arrivals: Any) -> Any:
    """Take a run of steps at a single machine. Return their departures."""
    a, b, c, d = arrivals
    free = get(times, places[1] - 1, a)
    if run == 1 and not places[3]:  # The same, with less to do once the arrival is known.
        least = later(after(times, places[0], free), get(times, places[2], a))
        a = later(after(times, places[0], a), least)
        put(times, places[1], a)
        return a, b, c, d
    a = _depart(times, places, 0, _finish(times, places, 0, a, free))
    if run > 1:
        b = _depart(times, places, 1, _finish(times, places, 1, b, a))
    if run == 4:
        c = _depart(times, places, 2, _finish(times, places, 2, c, b))
        d = _depart(times, places, 3, _finish(times, places, 3, d, c))
    return a, b, c, d


@helper
def _in_order(pending: Any, started: Any) -> Any:
    """Return two jobs in the order that they finish. Each is its finish and its entry time."""
    (one, its_entry), (other, others_entry) = pending, started
    first, second = swap_if_later(one, other, its_entry, others_entry)
    return (earlier(other, one), first), (later(other, one), second)


@helper
def _pair_step(
    times: Integers, places: Places, entries: Any, i: int, arrival: Any, free: Any, pending: Any
) -> Any:
    """Take a step at two machines. Return the departure, and the job that is then pending."""
    started = _finish(times, places, i, arrival, free), get(times, entries[0] + i, free)
    (finish, entry), pending = _in_order(pending, started)
    put(times, entries[1] + i, entry)
    return _depart(times, places, i, finish), pending


@helper
def _pair(times: Integers, places: Places, run: int, arrivals: Any, entries: Any, at: int) -> Any:
    """Take a run of steps at two machines, whose pending job is `at`. Return their departures."""
    a, b, c, d = arrivals
    pending = get(times, at, a), get(times, at + 2, a)
    a, pending = _pair_step(times, places, entries, 0, a, get(times, places[1] - 1, a), pending)
    if run > 1:
        b, pending = _pair_step(times, places, entries, 1, b, a, pending)
    if run == 4:
        c, pending = _pair_step(times, places, entries, 2, c, b, pending)
        d, pending = _pair_step(times, places, entries, 3, d, c, pending)
    put(times, at, pending[0])
    put(times, at + 2, pending[1])
    return a, b, c, d


@helper
def _overtake(times: Integers, first: int, machines: int, ageing: bool, job: Any) -> Any:
    """Add a job to the pending ones from the place `first` on, and take out the first to finish.

    They are kept in order of finishing, ties in order of starting. Their entry times follow them,
    and then their machines' lives, of which the last is the free machine's.
    """
    like, free = job[0], first + 3 * machines - 1
    for at in range(first + machines - 2, first - 1, -1):
        there = get(times, at, like), get(times, at + machines, like)
        if ageing:
            its, own = get(times, at + 2 * machines, like), get(times, free, like)
            goes, kept = swap_if_later(there[0], job[0], its, own)
            put(times, at + 2 * machines, kept)
            put(times, free, goes)
        job, stays = _in_order(there, job)
        put(times, at, stays[0])
        put(times, at + machines, stays[1])
    return job


@routine
def _overtake_many(times: Integers, first: int, machines: int, ageing: bool) -> None:
    """Do the same for one time, by shifting. The job is in the last place of each part."""
    last, passed = np.uint64(first + machines - 1), np.uint64(0)
    for at in range(np.uint64(first), last):
        passed += np.uint64(times[at] <= times[last])
    for part in range(0 if not passed else 3 if ageing else 2):
        start, own = np.uint64(first + part * machines), last + np.uint64(part * machines)
        out, end = times[start], start + passed - np.uint64(1)
        for at in range(start, end):
            times[at] = times[at + np.uint64(1)]
        times[end], times[own] = times[own], out


@helper
def _parallel(
    streams: Streams,
    row: Any,
    base: int,
    times: Integers,
    scratch: Scratch,
    entries: int,
    job: int,
    steps: tuple[int, int],
    unusual: bool,
    like: Any,
) -> None:
    """Take some of the chunk's steps, at any number of machines.

    Each call is inlined. Its loop is trimmed, unless the station is `unusual`: it may then age, or
    have `handovers`.
    """
    places, machines = _places(row, 0, unusual and row.apart > 0), row.machines
    ageing = unusual and row.failing >= AGEING
    free, first, last = get(times, row.at + steps[0] - 1, like), row.pending, machines - 1
    for t in range(*steps):
        if ageing and row.failing == AGEING:
            use_lives(streams, row, base, job, (t, t + 1), times, scratch, like)
        elif ageing and width_of(like) == 1:
            wear_parallel(streams, row, base, job, t, times)
        finish = _finish(times, places, t, get(times, row.before + t, like), free)
        entry = get(times, row.entries + t, like)
        if width_of(like) > 1 or machines <= FEW_MACHINES:
            finish, entry = _overtake(times, first, machines, ageing, (finish, entry))
        else:
            put(times, first + last, finish)
            put(times, first + machines + last, entry)
            _overtake_many(times, first, machines, ageing)
            finish, entry = (
                get(times, first + last, like),
                get(times, first + machines + last, like),
            )
        put(times, entries + t, entry)
        free = _depart(times, places, t, finish)


@helper
def _four(times: Integers, at: int, like: Any) -> Any:
    return (
        get(times, at, like), get(times, at + 1, like),
        get(times, at + 2, like), get(times, at + 3, like),
    )  # fmt: skip


@helper
def _take_run(
    rows: Any, r: int, times: Integers, entries: int, t: int, run: int, handing: bool, like: Any
) -> int:
    """Take a run of steps from the chunk's t, from row r on. Return any row that it cannot take.

    It takes either rows with `handovers`, or rows without.
    """
    handed, kind = _four(times, rows[np.uint64(r)].before + t, like), HANDING if handing else 0
    while r < len(rows):
        row = rows[np.uint64(r)]
        places = _places(row, t, handing)
        if row.form == kind + SINGLE:
            handed = _single(times, places, run, handed)
        elif row.form == kind + PAIR and width_of(like) == 1:
            handed = _pair(times, places, run, handed, (row.entries + t, entries + t), row.pending)
        else:
            break
        if handing:
            handed = _four(times, places[3], like)
        r += 1
    return r


@routine
def take_steps(
    streams: Streams,
    rows: Any,
    times: Integers,
    scratch: Scratch,
    entries: int,
    run: int,
    step: int,
    count: int,
    like: Any,
) -> None:
    """Take a chunk of `count` steps, of which the first is the line's `step`."""
    t, run = 0, run if width_of(like) == 1 else min(2, run)
    general = GENERAL if width_of(like) == 1 else PAIR
    while t < count:
        if t + run > count:
            run = 1
        r = 1
        while r < len(rows):
            if rows[np.uint64(r)].apart:
                r = _take_run(rows, r, times, entries, t, run, True, like)
            elif run == 4 and width_of(like) == 1:
                r = _take_run(rows, r, times, entries, t, 4, False, like)
            elif run == 2:
                r = _take_run(rows, r, times, entries, t, 2, False, like)
            else:
                r = _take_run(rows, r, times, entries, t, 1, False, like)
            while r < len(rows) and rows[np.uint64(r)].form % HANDING >= general:
                row, base = rows[np.uint64(r)], SAMPLERS * (r - 1)
                job, steps = step - row.behind, (t, t + run)
                if row.failing >= AGEING or row.apart:
                    _parallel(streams, row, base, times, scratch, entries, job, steps, True, like)
                else:
                    _parallel(streams, row, base, times, scratch, entries, job, steps, False, like)
                r += 1
        t += run
