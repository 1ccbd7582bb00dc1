"""The recursion itself: one chunk's process times in, its departures out.

A station takes a few steps in a row, as many as the smallest buffer allows. Single machines that
do not age take them in registers, without a branch.
"""

from typing import Any

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.doubles import later
from parsim.kernels.jit import helper, routine
from parsim.kernels.registers import after, get, put
from parsim.kernels.simd import choose
from parsim.models.line.recursion.cost import FEW_MACHINES
from parsim.models.line.recursion.failures import repairs_of
from parsim.models.line.recursion.streams import AGEING, SAMPLERS, Streams


@helper
def _depart(times: Integers, own: int, ahead: int, arrival: Any, free: Any) -> Any:
    """Replace a single machine's process time with the departure."""
    leaves = later(after(times, own, later(arrival, free)), get(times, ahead))
    put(times, own, leaves)
    return leaves


@helper
def _plain(rows: Any, first: int, last: int, times: Integers, t: int, run: int) -> None:
    """Take `run` steps from the chunk's `t`, at some single machines in series."""
    at = rows[np.uint64(first)].before + t
    a, b, c, d = get(times, at), get(times, at + 1), get(times, at + 2), get(times, at + 3)
    for r in range(np.uint64(first), np.uint64(last)):
        at, ahead = rows[r].at + t, rows[r].ahead + t
        if run == 1:  # As `_depart`, with less to do once the arrival is known.
            least = later(after(times, at, get(times, at - 1)), get(times, ahead))
            a = later(after(times, at, a), least)
            put(times, at, a)
            continue
        a = _depart(times, at, ahead, a, get(times, at - 1))
        b = _depart(times, at + 1, ahead + 1, b, a)
        if run == 4:
            c = _depart(times, at + 2, ahead + 2, c, b)
            d = _depart(times, at + 3, ahead + 3, d, c)


@helper
def _exchange(times: Integers, at: np.uint64, swap: bool, value: int) -> int:
    """Swap a value with `times[at]` if asked to, without a branch. Return the one left over."""
    there = times[at]
    times[at] = choose(swap, value, there)
    return int(choose(swap, there, value))


@helper
def _overtake(
    times: Integers, first: Any, machines: Any, ageing: bool, finish: int, entry: int, life: int
) -> tuple[int, int, int]:
    """Add a job to the pending ones at `times[first:]`, and take out the first to finish.

    They are kept in order of finishing, ties in order of starting. Each has its finish, its entry
    time, and its machine's life.
    """
    one = np.uint64(1)
    i = last = first + machines - one
    if machines <= FEW_MACHINES:
        while i > first:
            i -= one
            swap = times[i] <= finish
            finish = _exchange(times, i, swap, finish)
            entry = _exchange(times, i + machines, swap, entry)
            if ageing:
                life = _exchange(times, i + machines + machines, swap, life)
        return finish, entry, life
    place = first
    for k in range(first, last):
        place += np.uint64(times[k] <= finish)
    if place == first:
        return finish, entry, life
    finish = _shift_in(times, first, place, finish)
    entry = _shift_in(times, first + machines, place + machines, entry)
    if ageing:
        life = _shift_in(times, first + machines + machines, place + machines + machines, life)
    return finish, entry, life


@helper
def _shift_in(times: Integers, first: np.uint64, end: np.uint64, value: int) -> int:
    """Take the first of some values out, and put another in last."""
    out, one = times[first], np.uint64(1)
    for i in range(first, end - one):
        times[i] = times[i + one]
    times[end - one] = value
    return int(out)


@helper
def _general(
    streams: Streams,
    rows: Any,
    r: int,
    times: Integers,
    entries: int,
    step: int,
    steps: tuple[int, int],
    machines: int,
    ageing: bool,
) -> None:
    """Take a range of the chunk's steps, at a station that has parallel machines or ages.

    Each call is inlined, and its loop trimmed to what is known there of `machines` and `ageing`.
    """
    row = rows[np.uint64(r)]
    at, before, ahead, entered = row.at, row.before, row.ahead, row.entries
    pending, freed = np.uint64(row.pending), np.uint64(row.pending + 3 * machines - 1)
    i, end = steps
    free, life = times[np.uint64(at + i - 1)], times[freed]
    while i < end:
        work, arrival = times[np.uint64(at + i)], times[np.uint64(before + i)]
        finish = choose(arrival > free, arrival, free) + work
        if ageing:
            times[np.uint64(row.lives + i)] = life
            if life < work:
                down, life = repairs_of(
                    streams, SAMPLERS * (r - 1), step + i - row.behind, life, work
                )
                row.down += down
                finish += down
            else:
                life -= work
        if machines > 1:
            entry = times[np.uint64(entered + i)]
            finish, times[np.uint64(entries + i)], life = _overtake(
                times, pending, np.uint64(machines), ageing, finish, entry, life
            )
        unblocked = times[np.uint64(ahead + i)]
        free = times[np.uint64(at + i)] = choose(unblocked > finish, unblocked, finish)
        i += 1
    if ageing:
        times[freed] = life


@routine
def take_steps(
    streams: Streams, rows: Any, times: Integers, entries: int, run: int, step: int, count: int
) -> None:
    """Take a chunk of `count` steps, of which the first is the path's `step`."""
    t = 0
    while t < count:
        if t + run > count:
            run = 1
        r = 1
        while r < len(rows):
            last = rows[np.uint64(r)].plain_until
            if last == r:
                row, steps = rows[np.uint64(r)], (t, t + run)
                few = min(row.machines, FEW_MACHINES)
                if row.machines == 1:
                    _general(streams, rows, r, times, entries, step, steps, 1, True)
                elif row.failing == AGEING:
                    _general(streams, rows, r, times, entries, step, steps, row.machines, True)
                elif row.machines == 2:
                    _general(streams, rows, r, times, entries, step, steps, 2, False)
                elif row.machines == few:
                    _general(streams, rows, r, times, entries, step, steps, few, False)
                else:
                    _general(streams, rows, r, times, entries, step, steps, row.machines, False)
                last += 1
            elif run == 4:
                _plain(rows, r, last, times, t, 4)
            elif run == 2:
                _plain(rows, r, last, times, t, 2)
            else:
                _plain(rows, r, last, times, t, 1)
            r = last
        t += run
