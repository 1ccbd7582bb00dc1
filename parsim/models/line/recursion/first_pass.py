"""The state, at any step, of a single machine that never forgets its age.

Its failures depend only on the sum of its work so far. Ranges of jobs are added up side by side,
and then its lives are counted off against the sums, which takes far less time.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from parsim.core import work
from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.arrays import Integers
from parsim.kernels.jit import kernel
from parsim.kernels.random import draws
from parsim.kernels.tally import wide
from parsim.models.line.recursion.failures import Scratch, failure, scratch_for
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.path import PathDraws, RecursionPath
from parsim.models.line.recursion.streams import SAMPLERS, SERVICE, UPTIME, Streams
from parsim.models.line.recursion.wear import COUNT, ENDLESS, LEFT, WHOLE

_CHUNK = 3 * draws.GROUP
_JOBS_PER_CALL, _FAILURES_PER_CALL = 2**24, 2**21


def guesses(path: RecursionPath, blocks: Sequence[int]) -> Procedure[list[Integers]]:
    """Return the empty line at some blocks from 0 on, with such machines as they truly are."""
    source, steps = path.source, [path.first + block for block in blocks]
    starts, regular = [path.bounds[0].copy() for _ in steps], layout_of(source.line).regular
    if not regular or len(steps) == 1:
        return starts
    # Each range is halved, as there is one fewer than there are segments, which suit the pool.
    edges = sorted({*steps, *((a + b) // 2 for a, b in itertools.pairwise(steps))})
    tasks = [Task(add_work, (source, a, b), b - a) for a, b in itertools.pairwise(edges)]
    outcomes = yield Ask(tasks, "Adding up the machines' work")
    sums = np.add.reduceat([o.value for o in outcomes], np.searchsorted(edges, steps[:-1]))
    tasks = [
        Task(wear_down, (source, station, path.start[words], sums[:, i]))
        for i, (station, words) in enumerate(regular.items())
    ]
    outcomes = yield Ask(tasks, "Finding the machines' ages")
    for words, outcome in zip(regular.values(), outcomes, strict=True):
        for start, machine in zip(starts, outcome.value, strict=True):
            start[words] = machine
    return starts


def add_work(source: PathDraws, first: int, last: int) -> Integers:
    """Return the limbs of each such machine's work in some steps."""
    layout, streams, scratch = layout_of(source.line), source.streams(), scratch_for(_CHUNK)
    totals = wide.zeros(len(layout.regular))
    for i, station in enumerate(layout.regular):
        service = streams.samplers[SAMPLERS * station + SERVICE]
        behind = int(layout.rows["behind"][station + 1])
        jobs = range(max(0, first - behind), max(0, last - behind))
        if service["kind"] == draws.CONSTANT:
            totals[i] = wide.limbs(len(jobs) * int(service["shift"]))
            continue
        for job in jobs[::_JOBS_PER_CALL]:
            end = min(jobs.stop, job + _JOBS_PER_CALL)
            _add_draws(streams, SAMPLERS * station + SERVICE, job, end, scratch, totals, i)
            work.report((end - job) / len(totals))
    return totals


def wear_down(source: PathDraws, station: int, machine: Integers, sums: Integers) -> Integers:
    """Return a machine's state as it is given, and then after each sum of work."""
    streams, base, states = source.streams(), SAMPLERS * station, [machine]
    uptime: Any = streams.samplers[base + UPTIME]
    for left in wide.integers(sums):
        machine = machine.copy()
        if uptime["kind"] == draws.CONSTANT:
            life = int(machine[WHOLE])
            skipped = max(0, left // life - 1)
            machine[COUNT], left = machine[COUNT] + skipped, left - skipped * life
        while left:
            left -= _wear(streams, base, machine, min(left, ENDLESS))
        states.append(machine)
    return np.array(states)


@kernel
def _add_draws(
    streams: Streams,
    sampler: int,
    first: int,
    last: int,
    scratch: Scratch,
    totals: Integers,
    i: int,
) -> None:
    own, drawn = streams.samplers[sampler], scratch.failed
    for job in range(first, last, _CHUNK):
        count, total = min(_CHUNK, last - job), 0
        draws.fill(streams.tables, own, job, streams.replication, count, scratch.words, drawn, 0)
        for t in range(np.uint64(count)):
            total += drawn[t]
        wide.add_one(totals, i, total)


@kernel
def _wear(streams: Streams, base: int, machine: Integers, given: int) -> int:
    """Give a machine some work, or as much as it can do in one call. Return how much it did."""
    left = given
    for _ in range(_FAILURES_PER_CALL):
        if machine[LEFT] >= left:
            machine[LEFT] -= left
            return given
        left -= machine[LEFT]
        machine[WHOLE] = machine[LEFT] = failure(streams, base, machine[COUNT], 0)[1]
        machine[COUNT] += 1
    return given - left
