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
from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.jit import helper, routine
from parsim.kernels.random import calls, draws
from parsim.kernels.random.draws import PART, Words
from parsim.kernels.simd import LANES
from parsim.models.line.recursion.streams import REPAIR, UPTIME, Streams

LIVES, WORK, _PLACE, _JOB, _PART, _REPAIR, _ROWS = range(7)


class Scratch(NamedTuple):
    """Working memory for a chunk's draws."""

    words: Words
    more_words: Words
    failed: Integers
    """`_ROWS` rows, end to end. Callers may use `LIVES` and `WORK` between calls."""
    replications: Integers
    """Each lane's replication, if lanes are in use."""


def scratch_for(chunk: int) -> Scratch:
    """Return working memory for a chunk."""
    words = draws.scratch(chunk)
    failed = aligned((_ROWS * words.shape[1],), np.int64)
    return Scratch(words, draws.scratch(chunk), failed, aligned((LANES,), np.int64))


@helper
def row_at(scratch: Scratch, row: int) -> int:
    """Return where a row of `failed` starts."""
    return int(row * scratch.words.shape[1])


@helper
def _at(scratch: Scratch, row: int, i: int) -> np.uint64:
    return np.uint64(row_at(scratch, row) + i)


@routine
def _failure_in(streams: Streams, base: int, job: int, part: int) -> tuple[int, int]:
    repair, uptime = streams.samplers[base + REPAIR], streams.samplers[base + UPTIME]
    x0, x1, x2, x3 = draws.call(repair.key, job, part)
    life = draws.invert(streams.tables, uptime, x1, x3)
    return draws.invert(streams.tables, repair, x0, x2), max(1, life)


@helper
def failure(streams: Streams, base: int, job: int, number: int) -> tuple[int, int]:
    """Return a failure's repair and the next life. `base` numbers the station's first sampler."""
    return _failure_in(streams, base, job, streams.replication + (2 + number) * PART)


@routine
def repairs_of(streams: Streams, base: int, job: int, life: int, work: int) -> tuple[int, int]:
    """Return the repairs that one job waits for, and the life that its machine has left."""
    down = number = 0
    while life < work:
        work -= life
        repair, life = failure(streams, base, job, number)
        down, number = down + repair, number + 1
    return down, life - work


@routine
def repairs_within(
    streams: Streams, base: int, job: int, start: int, life: int, work: int, since: int, closes: int
) -> tuple[int, int]:
    """Return how much of one job's repairs falls between two times, and when the job finishes."""
    down = number = 0
    while life < work:
        fails, work = start + life, work - life
        repair, life = failure(streams, base, job, number)
        start, number = fails + repair, number + 1
        down += max(0, min(start, closes) - max(fails, since))
    return down, start + work


@helper
def draw_lives(streams: Streams, base: int, job: int, count: int, scratch: Scratch) -> None:
    """Fill the row of `LIVES` for some jobs in a row."""
    uptime, at = streams.samplers[base + UPTIME], row_at(scratch, LIVES)
    draws.fill(
        streams.tables, uptime, job, streams.replication, count, scratch.words, scratch.failed, at
    )


@helper
def add_repairs(
    streams: Streams,
    base: int,
    job: int,
    count: int,
    scratch: Scratch,
    times: Integers,
    at: int,
    lanes: bool,
) -> int:
    """Add memoryless failures to `count` process times at `times[at:]`, and return their sum.

    The caller draws `LIVES` first. With `lanes`, each job has `LANES` of both, side by side.
    The jobs that fail are packed together, and take their failures a round at a time.
    """
    failed, left = scratch.failed, 0
    for i in range(0, count, LANES):
        life = simd.maximum(simd.load_at(failed, row_at(scratch, LIVES) + i), 1)
        bits = simd.lane_bits(life - simd.load_at(times, at + i))
        bits &= (1 << min(LANES, count - i)) - 1  # Lanes past the last job are left out.
        while bits:
            t = i + simd.lowest_bit(bits)
            work = times[np.uint64(at + t)] - max(1, failed[_at(scratch, LIVES, t)])
            own = scratch.replications[np.uint64(t - i)] if lanes else streams.replication
            _pack(scratch, left, t, job + (i // LANES if lanes else t), own + 2 * PART, work)
            left, bits = left + 1, simd.without_lowest_bit(bits)
    down = 0
    while left:
        _draw_round(streams, base, left, scratch)
        before, left = left, 0
        for i in range(before):
            t, repair = failed[_at(scratch, _PLACE, i)], failed[_at(scratch, _REPAIR, i)]
            times[np.uint64(at + t)] += repair
            work = failed[_at(scratch, WORK, i)] - max(1, failed[_at(scratch, LIVES, i)])
            part = failed[_at(scratch, _PART, i)] + PART
            _pack(scratch, left, t, failed[_at(scratch, _JOB, i)], part, work)
            down += repair
            left += 1 if work > 0 else 0
    return down


@helper
def _pack(scratch: Scratch, i: int, place: int, job: int, part: int, work: int) -> None:
    """Note a failure: its place among the times, its counter, and the work that is left."""
    scratch.failed[_at(scratch, _PLACE, i)], scratch.failed[_at(scratch, WORK, i)] = place, work
    scratch.failed[_at(scratch, _JOB, i)], scratch.failed[_at(scratch, _PART, i)] = job, part


@helper
def _draw_round(streams: Streams, base: int, count: int, scratch: Scratch) -> None:
    """Draw one `failure` for each of `count` packed jobs."""
    failed, tables, words = scratch.failed, streams.tables, (scratch.words, scratch.more_words)
    if count > 2:
        repair, uptime = streams.samplers[base + REPAIR], streams.samplers[base + UPTIME]
        jobs, parts = row_at(scratch, _JOB), row_at(scratch, _PART)
        for i in range(0, count, calls.calls_at_once()):
            calls.store_pairs(repair.key, failed, jobs + i, parts + i, words, i)
        repairs, lives = row_at(scratch, _REPAIR), row_at(scratch, LIVES)
        tail = draws.invert_words(tables, repair, words[0], 0, count, failed, repairs)
        tail |= draws.invert_words(tables, uptime, words[1], 0, count, failed, lives)
        if not tail:
            return
    for i in range(count):
        failed[_at(scratch, _REPAIR, i)], failed[_at(scratch, LIVES, i)] = _failure_in(
            streams, base, failed[_at(scratch, _JOB, i)], failed[_at(scratch, _PART, i)]
        )
