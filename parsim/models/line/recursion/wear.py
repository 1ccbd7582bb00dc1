"""Machines that age, in a way that lets a path be split by time.

What is left of a life can be drawn again at any job, from the lives that reach the machine's age.
That is the same renewal process. But the draw belongs to the job, so machines of different ages
tend to fail together. Their ages draw closer, and in the end they are equal.

A single machine is `COUNTED`: its failure n has the draws of a first failure in job n. It draws its
life again after each stretch of jobs, and its count then jumps to a number that the job gives. An
uptime that is too regular for that has no stretches. The machine's state then follows from the sum
of its work alone, which `first_pass` finds.

Parallel machines take turns by chance, and fail together only if they draw at every job. That is
`BY_HAZARD`, and each carries only its age.

The row `lives` gets a life for each job, which is less than its work if it fails.
"""

from typing import Any

import numpy as np

from parsim.kernels import simd
from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, routine
from parsim.kernels.random import draws
from parsim.kernels.random.philox import uniform63
from parsim.kernels.random.survival import life_left, usual_ages
from parsim.kernels.simd import LANES
from parsim.models.line.recursion.ageing import free_machine
from parsim.models.line.recursion.failures import Scratch, failure, repairs_of, spare_life
from parsim.models.line.recursion.streams import UPTIME, Streams

COUNT, WHOLE, LEFT = range(3)
"""The state of a `COUNTED` machine: its next failure's number, its life, and the rest of that."""
COUNTS_PER_JOB = 2**16
"""A stretch's count starts at this many times its first job, so no two stretches share one."""
ENDLESS = 2**61
_FOUR, _WORD = 4, 2**32 - 1


@helper
def _outlasts(times: Integers, at: int, end: int, life: int) -> tuple[int, int]:
    """Take process times from a life. Return the place of any that ends it, and what is left."""
    while at + _FOUR <= end:
        work = 0
        for i in range(_FOUR):
            work += times[np.uint64(at + i)]
        if work > life:
            break
        at, life = at + _FOUR, life - work
    while at < end and times[np.uint64(at)] <= life:
        at, life = at + 1, life - times[np.uint64(at)]
    return at, life


@routine
def wear_single(
    streams: Streams, row: Any, base: int, job: int, steps: int, times: Integers
) -> None:
    """Give a chunk's work to a `COUNTED` machine, and add its repairs to that."""
    uptime, state, at, t = streams.samplers[base + UPTIME], row.pending, row.work, max(0, -job)
    count, whole, life = times[state + COUNT], times[state + WHOLE], times[state + LEFT]
    for i in range(0, steps, LANES):
        simd.store_at(times, row.lives + i, ENDLESS)
    while t < steps:
        done = (job + t) & (row.stretch - 1)
        if job + t and not done:
            uniform = uniform63(uptime.key, job + t, streams.replication) * 2.0**-63
            age, count = whole - life, (job + t) * COUNTS_PER_JOB
            life = life_left(streams.tables.rows, uptime, age, uniform, ENDLESS)
            whole = age + life
        end = at + min(steps, t + row.stretch - done)
        while True:
            place, life = _outlasts(times, at + t, end, life)
            t = place - at
            if place == end:
                break
            work, down = times[np.uint64(place)], 0
            times[np.uint64(row.lives + t)], times[np.uint64(row.counts + t)] = life, count
            while life < work:
                repair, whole = failure(streams, base, count, 0)
                work, down, count, life = work - life, down + repair, count + 1, whole
            times[np.uint64(place)] += down
            row.down += down
            life, t = life - work, t + 1
    times[state + COUNT], times[state + WHOLE], times[state + LEFT] = count, whole, life


@helper
def draw_words(
    streams: Streams, row: Any, base: int, job: int, steps: int, times: Integers, scratch: Scratch
) -> None:
    """Put the word of each of a chunk's jobs in the row `lives`, for `wear_parallel`.

    It is made negative if the job might fail at a machine of the usual ages.
    """
    uptime = streams.samplers[base + UPTIME]
    row.young, row.old, mean = usual_ages(streams.tables.rows, uptime)
    skip = draws.make_words(uptime.key, job, streams.replication, steps, scratch.words)
    for t in range(0, steps, LANES):
        words = simd.load_at(scratch.words, skip + t)
        spare = spare_life(words, simd.load_at(times, row.work + t), mean)
        simd.store_at(times, row.lives + t, simd.int64(words) & _WORD | spare & ~_WORD)


@helper
def wear_parallel(streams: Streams, row: Any, base: int, job: int, t: int, times: Integers) -> None:
    """Give step t's work to the free one of several machines that fail `BY_HAZARD`."""
    free, lives = np.uint64(free_machine(row)), np.uint64(row.lives + t)
    age, word, work = times[free], times[lives], times[np.uint64(row.work + t)]
    times[free], times[lives] = age + work, work
    if word >= 0 and row.young <= age <= row.old - work:
        return
    uniform = 1 - ((word & _WORD) + 0.5) * 2.0**-32
    life = life_left(streams.tables.rows, streams.samplers[base + UPTIME], age, uniform, work)
    if life < work:
        down, _, times[free] = repairs_of(streams, base, job + t, life, work)
        times[lives] = life
        times[np.uint64(row.work + t)] += down
        row.down += down
