"""A station's repairs and tool changes, each drawn again from the stream that its step used."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import kernel
from parsim.kernels.random import draws
from parsim.models.line.recursion.failures import failure
from parsim.models.line.recursion.streams import (
    COUNTED,
    MEMORYLESS,
    RELIABLE,
    REPAIR,
    SAMPLERS,
    UPTIME,
    Streams,
)
from parsim.models.line.trace.steps import Start, Steps
from parsim.models.line.trace.visits import Visits
from parsim.models.plant.spec import Stop
from parsim.models.plant.trace.codes import DOWN, MAINTENANCE


class Spells(NamedTuple):
    """Some stops of one kind."""

    kind: int
    cause: Integers | int
    machine: Integers
    start: Integers
    finish: Integers


def repairs(
    begun: Start, j: int, steps: Steps, visits: Visits, stops: Sequence[Stop], end: int
) -> Iterator[Spells]:
    """Yield the first repair of each of station j's jobs, then the second, up to a time."""
    failing, base = begun.rows["failing"][j + 1], SAMPLERS * j
    at = np.flatnonzero(steps.worked > steps.work)
    if failing == RELIABLE or not len(at):
        return
    jobs, life = steps.counts[at] if failing == COUNTED else steps.first + at, steps.lives[at]
    if failing == MEMORYLESS:
        life = np.maximum(1, _drawn(begun.streams, base + UPTIME, jobs))
    rates = np.array([stop.between.rate or 1.0 for stop in stops if stop.breakdown])
    shares = np.rint(np.cumsum(rates / rates.sum())[:-1] * 2**32)
    time, work, number = visits.start[at], steps.work[at], 0
    while (fails := (life < work) & (time + life <= end)).any():
        at, jobs, time, work = at[fails], jobs[fails], (time + life)[fails], (work - life)[fails]
        repair, life, word = found = np.empty((3, len(at)), np.int64)
        _draw_failures(begun.streams, base, jobs, number, found)
        yield Spells(
            DOWN, shares.searchsorted(word, "right"), visits.machine[at], time, time + repair
        )
        time = time + repair
        jobs, number = (jobs + 1, 0) if failing == COUNTED else (jobs, number + 1)


def tool_changes(
    begun: Start, j: int, steps: Steps, visits: Visits, stops: Sequence[Stop]
) -> Iterator[Spells]:
    """Yield the changes of each of station j's tools. Those that fall together take turns."""
    causes = [cause for cause, stop in enumerate(stops) if not stop.breakdown]
    free, handover = visits.left.copy(), int(begun.rows["handover"][j + 1])
    for i, cause in enumerate(causes):
        sampler = handover + 1 + 2 * i
        first, every = begun.streams.samplers[["first", "size"]][sampler + 1].item()
        due = first - 1 - int(begun.scratch.jobs_done[0]) - steps.first
        at = np.arange(due % every, len(free), every)
        at = at[steps.first + at >= 0]
        start = free[at]
        free[at] += _drawn(begun.streams, sampler, (at - due) // every)
        yield Spells(MAINTENANCE, cause, visits.machine[at], start, free[at])


def _drawn(streams: Streams, sampler: int, numbers: Integers) -> Integers:
    times = np.empty_like(numbers)
    _draw(streams, sampler, numbers, times)
    return times


@kernel
def _draw(streams: Streams, sampler: int, numbers: Integers, times: Integers) -> None:
    for i in range(len(numbers)):
        own = streams.samplers[sampler]
        times[i] = draws.draw(streams.tables, own, numbers[i], streams.replication)


@kernel
def _draw_failures(
    streams: Streams, base: int, jobs: Integers, number: int, found: Integers
) -> None:
    """Write a failure's repair in each job, the next life, and the word that picks its kind."""
    key, part = streams.samplers[base + REPAIR].key, streams.replication + (2 + number) * draws.PART
    for i in range(len(jobs)):
        found[0, i], found[1, i] = failure(streams, base, jobs[i], number)
        found[2, i] = draws.call(key, jobs[i], part)[3]
