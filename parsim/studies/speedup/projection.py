"""How long a timed run would take on a pool of another size.

Each stage is cut as that pool would cut it, and played through the pool's own batching, with the
driver as a single server. Every core is taken to be as fast as those measured.
"""

import heapq
from collections.abc import Mapping

from parsim.runtime.backlog import Backlog
from parsim.studies.speedup.timeline import Run, Stage

SIZES = (*(2**i for i in range(1, 10)), 1000, 2000, 4000)
WORTHWHILE = 0.2
"""More workers pay if they save this share of the time."""
_LEAST_SECONDS = 1e-7


def seconds(run: Run, workers: int, speed: float = 1.0) -> float:
    """Return its time after start-up, on so many cores that are `speed` times as fast."""
    total = max(0.0, run.seconds - run.staged)
    for stage in run.stages:
        lengths = [max(_LEAST_SECONDS, length / speed) for length in _lengths(stage, workers)]
        total += _played(lengths, workers, run, stage.handling)
        # Between stages, a task costs the driver about as much again: to make it, and to add it up.
        total += max(0, len(lengths) - len(stage.simulating)) * stage.handling
    return total


def last_that_pays(totals: Mapping[int, float]) -> int:
    """Return the smallest pool that no other beats by a worthwhile share of its time."""
    best = min(totals.values())
    return min(size for size, total in totals.items() if best > (1 - WORTHWHILE) * total)


def _lengths(stage: Stage, workers: int) -> list[float]:
    """Return the seconds of the tasks that so many workers would have had."""
    own, extra = stage.simulating, stage.extra
    lengths, at = [], 0
    for first, last, count_for in stage.cuts:
        lengths += [own[i] + extra[i] for i in range(at, first)]
        count, at = max(1, round(count_for(workers))), last
        like = [first + i * (last - first) // count for i in range(count)]
        scale = sum(own[first:last]) / (sum(own[i] for i in like) or 1.0)
        lengths += [scale * own[i] + extra[i] for i in like]
    return lengths + [own[i] + extra[i] for i in range(at, len(own))]


def _played(lengths: list[float], workers: int, run: Run, handling: float) -> float:
    """Return when the driver has the last outcome. It does half its work on each way."""
    backlog, now, under_way = Backlog(lengths), 0.0, max(0.0, run.trip - run.call)
    running: list[tuple[float, list[int]]] = []
    while backlog or running:
        if backlog and len(running) < workers:
            places = backlog.take(workers)
            now += (run.call + handling * len(places)) / 2
            heapq.heappush(running, (now + under_way + backlog.cost(places), places))
        if running and (running[0][0] <= now or len(running) == workers or not backlog):
            ends, places = heapq.heappop(running)
            now = max(now, ends) + (run.call + handling * len(places)) / 2
            backlog.timed(places, backlog.cost(places))
    return now
