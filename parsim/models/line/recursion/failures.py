"""Failures in working time. Each adds a repair, and the job then resumes.

A machine fails when its life is less than the work left. Failure f during a station's k-th job
takes the Philox call with the index k, in part 2 + f of the repair's stream: a word for the repair,
one for the next life, and a finer one for each.

An exponential life has no memory, so it is drawn afresh for each job, as draw k of the uptime's
stream, and repairs can be added to the process times beforehand. Any other life is part of the
line's state. Machine m starts with draw m.
"""

from typing import NamedTuple

import numpy as np

from parsim.kernels import simd
from parsim.kernels.jit import helper, routine
from parsim.kernels.random import calls, draws
from parsim.kernels.random.draws import PART, Words
from parsim.kernels.simd import LANES
from parsim.models.line.recursion.layout import Integers
from parsim.models.line.recursion.streams import REPAIR, UPTIME, Streams

LIVES, WORK, _PLACE, _JOB, _PART, _REPAIR, _ROWS = range(7)


class Scratch(NamedTuple):
    """Working memory for a chunk's draws."""

    words: Words
    more_words: Words
    failed: Integers
    """`_ROWS` rows, end to end. Callers may use `LIVES` and `WORK` between calls."""
    replications: Integers
    """Each lane's, if lanes are in use."""


def scratch(chunk: int) -> Scratch:
    """Return room for a chunk."""
    words = draws.scratch(chunk)
    failed = simd.aligned((_ROWS * words.shape[1],), np.int64)
    return Scratch(words, draws.scratch(chunk), failed, simd.aligned((LANES,), np.int64))


@helper
def row_at(room: Scratch, row: int) -> int:
    """Return where a row of `failed` starts."""
    return int(row * room.words.shape[1])


@helper
def _at(room: Scratch, row: int, i: int) -> np.uint64:
    return np.uint64(row_at(room, row) + i)


@routine
def _failure_in(streams: Streams, law: int, job: int, part: int) -> tuple[int, int]:
    repair, uptime = streams.laws[law + REPAIR], streams.laws[law + UPTIME]
    x0, x1, x2, x3 = draws.call(repair.key, job, part)
    life = draws.invert(streams.tables, uptime, x1, x3)
    return draws.invert(streams.tables, repair, x0, x2), max(1, life)


@helper
def failure(streams: Streams, law: int, job: int, number: int) -> tuple[int, int]:
    """Return one failure's repair, and the next life. `law` is the first of its station's."""
    return _failure_in(streams, law, job, streams.replication + (2 + number) * PART)


@routine
def suffer(streams: Streams, law: int, job: int, life: int, work: int) -> tuple[int, int]:
    """Return the repairs that one job waits for, and the life that its machine has left."""
    down = number = 0
    while life < work:
        work -= life
        repair, life = failure(streams, law, job, number)
        down, number = down + repair, number + 1
    return down, life - work


@routine
def repairs_within(
    streams: Streams, law: int, job: int, start: int, life: int, work: int, since: int, closes: int
) -> tuple[int, int]:
    """Return how much of one job's repairs falls between two times, and when the job finishes."""
    down = number = 0
    while life < work:
        fails, work = start + life, work - life
        repair, life = failure(streams, law, job, number)
        start, number = fails + repair, number + 1
        down += max(0, min(start, closes) - max(fails, since))
    return down, start + work


@helper
def draw_lives(streams: Streams, law: int, job: int, count: int, room: Scratch) -> None:
    """Fill the row of `LIVES` for some jobs in a row."""
    uptime, at = streams.laws[law + UPTIME], row_at(room, LIVES)
    draws.fill(streams.tables, uptime, job, streams.replication, count, room.words, room.failed, at)


@helper
def add_repairs(
    streams: Streams,
    law: int,
    job: int,
    count: int,
    room: Scratch,
    times: Integers,
    at: int,
    lanes: bool,
) -> int:
    """Add memoryless failures to `count` process times at `times[at:]`, and return their sum.

    Their `LIVES` have been drawn. With `lanes`, each job has `LANES` of both, side by side.
    The jobs that fail are packed together, and take their failures a round at a time.
    """
    failed, left = room.failed, 0
    for i in range(0, count, LANES):
        life = simd.maximum(simd.load_at(failed, row_at(room, LIVES) + i), 1)
        bits = simd.lane_bits(life - simd.load_at(times, at + i))
        bits &= (1 << min(LANES, count - i)) - 1
        while bits:
            t = i + simd.lowest_bit(bits)
            work = times[np.uint64(at + t)] - max(1, failed[_at(room, LIVES, t)])
            own = room.replications[np.uint64(t - i)] if lanes else streams.replication
            _pack(room, left, t, job + (i // LANES if lanes else t), own + 2 * PART, work)
            left, bits = left + 1, bits & (bits - 1)
    down = 0
    while left:
        _draw_round(streams, law, left, room)
        before, left = left, 0
        for i in range(before):
            t, repair = failed[_at(room, _PLACE, i)], failed[_at(room, _REPAIR, i)]
            times[np.uint64(at + t)] += repair
            work = failed[_at(room, WORK, i)] - max(1, failed[_at(room, LIVES, i)])
            part = failed[_at(room, _PART, i)] + PART
            _pack(room, left, t, failed[_at(room, _JOB, i)], part, work)
            down, left = down + repair, left + (work > 0)
    return down


@helper
def _pack(room: Scratch, i: int, place: int, job: int, part: int, work: int) -> None:
    """Note a failure: its place among the times, its counter, and the work that is left."""
    room.failed[_at(room, _PLACE, i)], room.failed[_at(room, WORK, i)] = place, work
    room.failed[_at(room, _JOB, i)], room.failed[_at(room, _PART, i)] = job, part


@helper
def _draw_round(streams: Streams, law: int, count: int, room: Scratch) -> None:
    """Draw one `failure` for each of `count` packed jobs."""
    failed, tables, words = room.failed, streams.tables, (room.words, room.more_words)
    if count > 2:
        repair, uptime = streams.laws[law + REPAIR], streams.laws[law + UPTIME]
        jobs, parts = row_at(room, _JOB), row_at(room, _PART)
        for i in range(0, count, calls.calls_at_once()):
            calls.store_pairs(repair.key, failed, jobs + i, parts + i, words, i)
        tail = draws.invert_words(tables, repair, words[0], 0, count, failed, row_at(room, _REPAIR))
        tail |= draws.invert_words(tables, uptime, words[1], 0, count, failed, row_at(room, LIVES))
        if not tail:
            return
    for i in range(count):
        failed[_at(room, _REPAIR, i)], failed[_at(room, LIVES, i)] = _failure_in(
            streams, law, failed[_at(room, _JOB, i)], failed[_at(room, _PART, i)]
        )
