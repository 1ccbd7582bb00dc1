"""How long a timed run would take on a pool of another size.

Each stage is cut as that pool would cut it, and played through the pool's own batching, with the
driver as a single server. Every core is taken to be as fast as those measured.
"""

import heapq
from collections.abc import Iterable, Iterator, Mapping

from parsim.runner.speedup.timeline import Run, Stage
from parsim.runtime.remote.backlog import Backlog

SIZES = (*(2**i for i in range(1, 10)), 1000, 2000, 4000)
WORTHWHILE = 0.2
"""More workers pay if they save this share of the time."""


def seconds(run: Run, workers: int, speed: float = 1.0) -> float:
    """Return the job's time after start-up, on so many cores that are `speed` times as fast."""
    total = max(0.0, run.seconds - run.staged)
    for stage in run.stages:
        tasks = [*_tasks(stage, workers, speed)]
        total += _played(tasks, workers, run, stage.handling)
        # Between stages, a task costs the driver about as much again: to make it, and to add it up.
        total += max(0, len(tasks) - len(stage.simulating)) * stage.handling
    return total


def last_that_pays(totals: Mapping[int, float]) -> int:
    """Return the smallest pool that no other beats by a worthwhile share of its time."""
    best = min(totals.values())
    return min(size for size, total in totals.items() if best > (1 - WORTHWHILE) * total)


def _tasks(stage: Stage, workers: int, speed: float) -> Iterator[tuple[float, float]]:
    """Yield the cost and the seconds of each task that so many workers would have had."""
    own = stage.simulating

    def like(places: Iterable[int], scale: float = 1.0) -> Iterator[tuple[float, float]]:
        return ((scale * stage.costs[i], (scale * own[i] + stage.extra[i]) / speed) for i in places)

    at = 0
    for first, last, count_for in stage.cuts:
        yield from like(range(at, first))
        count, at = max(1, round(count_for(workers))), last
        places = [first + i * (last - first) // count for i in range(count)]
        yield from like(places, sum(own[first:last]) / (sum(own[i] for i in places) or 1.0))
    yield from like(range(at, len(own)))


def _played(tasks: list[tuple[float, float]], workers: int, run: Run, handling: float) -> float:
    """Return when the driver has the last outcome. It does half its work on each way."""
    backlog, now = Backlog([cost for cost, _ in tasks]), 0.0
    under_way = max(0.0, run.trip - run.call)
    running: list[tuple[float, float, list[int]]] = []
    while backlog or running:
        if backlog and len(running) < workers:
            places = backlog.take(workers)
            now += (run.call + handling * len(places)) / 2
            length = sum(tasks[place][1] for place in places)
            heapq.heappush(running, (now + under_way + length, length, places))
        if running and (running[0][0] <= now or len(running) == workers or not backlog):
            ends, length, places = heapq.heappop(running)
            now = max(now, ends) + (run.call + handling * len(places)) / 2
            backlog.timed(places, length)
    return now
