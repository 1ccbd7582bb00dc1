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

from parsim import simd
from parsim.jit import helper, routine
from parsim.models.line.recursion.layout import REPAIR, UPTIME, Integers, Model
from parsim.random import calls, draws
from parsim.random.draws import PART, Words
from parsim.simd import LANES

_JOB, _WORK, _REPAIR, _LIFE, _ROWS = range(5)


class Scratch(NamedTuple):
    """Working memory for a chunk's draws."""

    words: Words
    more_words: Words
    failed: Integers
    """`_ROWS` rows, end to end. The jobs' numbers come first."""


def scratch(chunk: int) -> Scratch:
    """Return room for a chunk."""
    words = draws.scratch(chunk)
    return Scratch(words, draws.scratch(chunk), simd.aligned((_ROWS * words.shape[1],), np.int64))


@helper
def _at(room: Scratch, row: int, i: int) -> np.uint64:
    return np.uint64(row * room.words.shape[1] + i)


@routine
def failure(model: Model, law: int, job: int, number: int) -> tuple[int, int]:
    """Return the repair and the next life, for one failure at the station whose first `law`."""
    repair, uptime = model.laws[law + REPAIR], model.laws[law + UPTIME]
    x0, x1, x2, x3 = draws.call(repair.key, job, model.replication + (2 + number) * PART)
    life = draws.invert(model.tables, uptime, x1, x3)
    return draws.invert(model.tables, repair, x0, x2), max(1, life)


@routine
def suffer(model: Model, law: int, job: int, life: int, work: int) -> tuple[int, int]:
    """Return the repairs that one job waits for, and the life that its machine has left."""
    down = number = 0
    while life < work:
        work -= life
        repair, life = failure(model, law, job, number)
        down, number = down + repair, number + 1
    return down, life - work


@routine
def add_repairs(
    model: Model, law: int, job: int, count: int, room: Scratch, times: Integers, at: int
) -> int:
    """Add memoryless failures to the process times at `times[at:]`, and return their sum.

    The jobs that fail are packed together, and take their failures a round at a time, in lanes.
    """
    tables, uptime, failed = model.tables, model.laws[law + UPTIME], room.failed
    width = room.words.shape[1]
    draws.fill(tables, uptime, job, model.replication, count, room.words, failed, _LIFE * width)
    left = 0
    for i in range(0, count, LANES):
        life = simd.maximum(simd.load_at(failed, _LIFE * width + i), 1)
        bits = simd.lane_bits(life - simd.load_at(times, at + i))
        bits &= (1 << min(LANES, count - i)) - 1
        while bits:
            t = i + simd.lowest_bit(bits)
            failed[_at(room, _JOB, left)] = job + t
            failed[_at(room, _WORK, left)] = times[np.uint64(at + t)] - max(
                1, failed[_at(room, _LIFE, t)]
            )
            left, bits = left + 1, bits & (bits - 1)
    down = number = 0
    while left:
        _draw_round(model, law, number, left, room)
        before, left = left, 0
        for i in range(before):
            times[np.uint64(at + failed[_at(room, _JOB, i)] - job)] += failed[_at(room, _REPAIR, i)]
            down += failed[_at(room, _REPAIR, i)]
            work = failed[_at(room, _WORK, i)] - max(1, failed[_at(room, _LIFE, i)])
            failed[_at(room, _JOB, left)], failed[_at(room, _WORK, left)] = (
                failed[_at(room, _JOB, i)],
                work,
            )
            left += work > 0
        number += 1
    return down


@helper
def _draw_round(model: Model, law: int, number: int, count: int, room: Scratch) -> None:
    """Draw one `failure` for each of `count` packed jobs."""
    failed, width = room.failed, room.words.shape[1]
    if count > 2:
        repair, uptime = model.laws[law + REPAIR], model.laws[law + UPTIME]
        part = model.replication + (2 + number) * PART
        for i in range(0, count, calls.calls_at_once()):
            calls.store_pairs(repair.key, failed, i, part, room.words, room.more_words)
        tables = model.tables
        tail = draws.invert_words(tables, repair, room.words, 0, count, failed, _REPAIR * width)
        tail |= draws.invert_words(tables, uptime, room.more_words, 0, count, failed, _LIFE * width)
        if not tail:
            return
    for i in range(count):
        failed[_at(room, _REPAIR, i)], failed[_at(room, _LIFE, i)] = failure(
            model, law, failed[_at(room, _JOB, i)], number
        )
