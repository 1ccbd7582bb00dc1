"""`AGEING` machines, which carry what is left of their lives from job to job.

Machine m starts with draw m of the uptime's stream. This serves any uptime, in lanes too. But two
paths never come to have the same lives, so those that are to be split fail as in `wear`.
"""

from typing import Any

from parsim.kernels import simd
from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, routine
from parsim.kernels.registers import get, less, negative_lanes, put, width_of
from parsim.models.line.recursion.failures import Scratch, repairs_of
from parsim.models.line.recursion.streams import Streams


@helper
def free_machine(row: Any) -> int:
    """Return the place of the life, or the age, of the machine that takes the next job."""
    return int(row.pending + 3 * row.machines - 1)


@helper
def use_lives(
    streams: Streams,
    row: Any,
    base: int,
    job: int,
    steps: tuple[int, int],
    times: Integers,
    scratch: Scratch,
    like: Any,
) -> None:
    """Give an `AGEING` machine the work of some steps, and add its repairs to that.

    The `job` is that of the chunk's first step.
    """
    free, lives, work, width = free_machine(row), row.lives, row.work, width_of(like)
    life = get(times, free, like)
    for t in range(*steps):
        put(times, lives + t, life)
        life = less(times, work + t, life)
        failed = negative_lanes(life)
        if failed:
            put(times, free, life)
            _repair(streams, row, base, job, t, times, scratch.replications, width, failed)
            life = get(times, free, like)
    put(times, free, life)


@routine
def _repair(
    streams: Streams,
    row: Any,
    base: int,
    job: int,
    t: int,
    times: Integers,
    replications: Integers,
    width: int,
    failed: int,
) -> None:
    """Repair the free machine in each of the lanes that have `failed` in step t."""
    while failed:
        lane, failed = simd.lowest_bit(failed), simd.without_lowest_bit(failed)
        own = Streams(streams.samplers, streams.tables, replications[lane])
        life, work = times[(row.lives + t) * width + lane], times[(row.work + t) * width + lane]
        down, life, work = repairs_of(own, base, job + t, life, work)
        times[free_machine(row) * width + lane] = life - work
        times[(row.worked + t) * width + lane] += down
        row.down += down
