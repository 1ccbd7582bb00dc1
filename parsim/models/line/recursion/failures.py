"""Failures in working time. Each adds a repair, and the job then resumes.

A machine fails when its life is less than the work left. Failure f during a station's k-th job
takes the Philox call with the index k, in part 2 + f of the repair's stream: a word for the repair,
one for the next life, and a finer one for each. The last also picks the kind, of several.

An exponential life has no memory, so it is drawn afresh for each job, as draw k of the uptime's
stream, and repairs can be added to the process times beforehand. Any other life depends on
the line's state: see `ageing` and `wear`.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels import simd
from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.jit import helper, routine
from parsim.kernels.random import calls, draws
from parsim.kernels.random.draws import PART, Words
from parsim.kernels.simd import LANES
from parsim.models.line.recursion.streams import REPAIR, UPTIME, Streams

LIVES, WORK, _PLACE, _JOB, _PART, _REPAIR, _ROWS = range(7)
_SHORTER, _LONGEST_MEAN = 0.9999, 2.0**47


class Scratch(NamedTuple):
    """Working memory for a chunk's draws."""

    words: Words
    more_words: Words
    failed: Integers
    """`_ROWS` rows, end to end. Callers may use `LIVES` and `WORK` between calls."""
    replications: Integers
    """Each lane's replication, if lanes are in use."""
    jobs_done: Integers
    """For each lane, the jobs that its tools had done before the run, if that is staggered."""


def scratch_for(chunk: int) -> Scratch:
    """Return working memory for a chunk."""
    words = draws.scratch(chunk)
    failed = aligned((_ROWS * words.shape[1],), np.int64)
    return Scratch(words, draws.scratch(chunk), failed, *aligned((2, LANES), np.int64))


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
    kind = draws.part_of(streams.tables, repair, x3)
    return draws.invert(streams.tables, kind, x0, x2), max(1, life)


@helper
def failure(streams: Streams, base: int, job: int, number: int) -> tuple[int, int]:
    """Return a failure's repair and the next life. `base` numbers the station's first sampler."""
    return _failure_in(streams, base, job, streams.replication + (2 + number) * PART)


@routine
def repairs_of(streams: Streams, base: int, job: int, life: int, work: int) -> tuple[int, int, int]:
    """Return the repairs that one job waits for, its machine's last life, and its work in that."""
    down = number = 0
    while life < work:
        work -= life
        repair, life = failure(streams, base, job, number)
        down, number = down + repair, number + 1
    return down, life, work


@routine
def repairs_within(
    streams: Streams,
    base: int,
    job: int,
    counted: bool,
    start: int,
    life: int,
    work: int,
    since: int,
    closes: int,
) -> tuple[int, int]:
    """Return how much of one job's repairs falls between two times, and when the job finishes.

    If its failures are `counted`, the `job` is the number of the first.
    """
    down = number = 0
    while life < work:
        fails, work = start + life, work - life
        repair, life = failure(streams, base, job, number)
        job, number = (job + 1, 0) if counted else (job, number + 1)
        start = fails + repair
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
def spare_life(words: Any, work: Any, mean: float) -> Any:
    """Return a vector that is negative where a job may fail, if the hazard is at most 1 / `mean`.

    A life is then at least that mean times its uniform draw. This takes the draw's leading 16 bits,
    less one for rounding.
    """
    step = int(min(mean * _SHORTER, _LONGEST_MEAN)) >> 16 & 0xFFFFFFFF
    return simd.int64(words >> 16) * step - (step + 1) - work


@helper
def _suspects(
    scratch: Scratch, skip: int, times: Integers, at: int, count: int, mean: float
) -> int:
    """List the places of the jobs that may fail, given their words, and return how many there are.

    The first two of each vector are listed without a branch.
    """
    found = 0
    for i in range(0, count, LANES):
        words, work = simd.load_at(scratch.words, skip + i), simd.load_at(times, at + i)
        bits = simd.lane_bits(spare_life(words, work, mean))
        bits &= (1 << min(LANES, count - i)) - 1  # Lanes past the last job are left out.
        for _ in range(2):
            scratch.failed[_at(scratch, _PLACE, found)] = i + simd.lowest_bit(bits | 1 << LANES)
            found, bits = found + (bits != 0), simd.without_lowest_bit(bits)
        while bits:
            scratch.failed[_at(scratch, _PLACE, found)] = i + simd.lowest_bit(bits)
            found, bits = found + 1, simd.without_lowest_bit(bits)
    return found


@routine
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

    With `lanes`, each job has `LANES` of them, side by side. The jobs that fail are packed
    together, and take their failures a round at a time.
    """
    failed, words, left = scratch.failed, scratch.words, 0
    uptime = streams.samplers[base + UPTIME]
    if lanes:
        skip = draws.make_lane_words(uptime.key, job, scratch.replications, count // LANES, words)
    else:
        skip = draws.make_words(uptime.key, job, streams.replication, count, words)
    found = _suspects(scratch, skip, times, at, count, uptime.scale)
    if not found:
        return 0
    theirs, lives = scratch.more_words, row_at(scratch, LIVES)
    for i in range(found):
        theirs[0, i] = words[0, skip + failed[_at(scratch, _PLACE, i)]]
    tail = draws.invert_words(streams.tables, uptime, theirs, 0, found, failed, lives)
    for i in range(found):
        t, life = failed[_at(scratch, _PLACE, i)], failed[_at(scratch, LIVES, i)]
        number = job + (t // LANES if lanes else t)
        own = scratch.replications[np.uint64(t % LANES)] if lanes else streams.replication
        if tail:
            life = draws.draw(streams.tables, uptime, number, own)
        work = times[np.uint64(at + t)] - max(1, life)
        _pack(scratch, left, t, number, own + 2 * PART, work)
        left += 1 if work > 0 else 0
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
    if count > 2 and streams.samplers[base + REPAIR].kind != draws.MIXED:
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
