"""Reasons why a run is too short for any interval, or has to make do with fewer batches."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

from parsim.core.portable import square
from parsim.models.line.path.queues import Queue
from parsim.models.line.spec import LineSpec
from parsim.models.plant.failures import NEGLIGIBLE
from parsim.stats import batches
from parsim.stats.batches import BATCHES
from parsim.studies.path.measurement import Periods, TooShort

FEWEST_JOBS = 10 * BATCHES
_FEWEST_RELAXATIONS, _ENOUGH_RELAXATIONS = 16, 1024
"""Of the slowest queue: for an interval, and for all the batches."""
_LEAST_DRIFT, _ENOUGH_DRIFT = 3, 10
"""The variance of a machine's phase, in lives. Each unit is about 20 relaxation times."""
_NEARLY_FIXED = 0.1
"""With a greater variance in each life, a machine all but forgets its phase within one."""
_FEWEST_CYCLES = 3
"""With so many, the batches differ by much more than a part cycle can move their mean."""
_SIMPLE_RATIO = 4
"""Uptimes keep in step if they are as two whole numbers up to this."""


def without_any_interval(
    line: LineSpec, run: Periods, most_jobs: float, cycle: float
) -> TooShort | None:
    """Return why not even throughput has an interval, in a run that could make `most_jobs`.

    To go by the jobs that it did make would keep the lucky runs, whose intervals are too high.
    """
    jobs = sum(run.jobs)
    if most_jobs < FEWEST_JOBS or jobs < BATCHES or len(run.jobs) < BATCHES:
        return TooShort("too few jobs left the line", 2 * FEWEST_JOBS / max(1, jobs), True)
    if not sum(run.elapsed):
        return TooShort("its jobs all left at one moment", 4 * line.places / jobs, True)
    if (elapsed := float(sum(run.elapsed) * run.tick)) < _FEWEST_CYCLES * cycle:
        cause = f"its shifts, products or stops come round under {_FEWEST_CYCLES} times"
        return TooShort(cause, 2 * BATCHES * cycle / elapsed, True)
    return _in_step(line, jobs)


def unsettled(line: LineSpec, run: Periods, queues: Sequence[Queue]) -> TooShort | None:
    """Find a queue that has hardly had time to show its range, or a line that is still filling."""
    if not line.random:
        filling = batches.drifts(run.held[1:-1])
        return TooShort("the line is still filling", BATCHES, True) if filling else None
    slowest, jobs = max(queues, key=lambda queue: queue.relaxation, default=None), sum(run.jobs)
    if slowest and jobs < _FEWEST_RELAXATIONS * slowest.relaxation:
        cause = f"the queue before station {line.names[slowest.station]} changes too slowly"
        relaxation = min(slowest.relaxation, jobs)  # A run cannot measure a longer one.
        return TooShort(cause, _ENOUGH_RELAXATIONS * relaxation / jobs, True)
    return None


def batch_count(line: LineSpec, run: Periods, series: Sequence[Sequence[int]]) -> int:
    """Return how many batches the run can be cut into, by the longest memory among some series."""
    elapsed, held = run.elapsed[1:-1], run.held[1:-1]
    steady = all(batches.spread(some) <= NEGLIGIBLE * min(some) for some in (elapsed, held))
    if steady or not line.random:  # A paced line repeats itself, which only looks like memory.
        return BATCHES
    return min(batches.batch_count(some[1:-1]) for some in series)


def large_queues(run: Periods) -> list[Sequence[int]]:
    """Return the queues that matter to wip. A slow one can hide among quick ones in the total."""
    least = batches.spread(run.held[1:-1]) / 10
    return [queue for queue in run.queues if batches.spread(queue[1:-1]) > least]


def few_batches(count: int, cause: str = "the line changes too slowly") -> TooShort | None:
    """Return what it means to have only so many batches."""
    if count == BATCHES:
        return None
    return TooShort(cause, 4 * BATCHES / max(1, count), not count)


def _in_step(line: LineSpec, jobs: int) -> TooShort | None:
    """Find machines that are new together, and fail together until chance draws them apart."""
    machines: dict[tuple[float, float], int] = {}
    for station in line.stations:
        if not (station.failures and station.ages and station.failures_per_job):
            continue
        uptime, each = station.failures.uptime, station.failures_per_job
        per_life = (uptime.variance + station.service.variance / each) / square(uptime.mean)
        lives = jobs * each / station.machines
        if lives >= 1 and 0 < per_life < _NEARLY_FIXED and lives * per_life < _LEAST_DRIFT:
            key = lives, lives * per_life
            machines[key] = machines.get(key, 0) + station.machines
    drifts = [drift for (_, drift), count in machines.items() if count > 1]
    for (fewer, drift), (more, other) in itertools.combinations(sorted(machines)[:100], 2):
        ratio = Fraction(fewer / more).limit_denominator(_SIMPLE_RATIO)
        if abs(ratio.denominator * fewer - ratio.numerator * more) < 1:  # Not even one beat.
            drifts.append(max(drift, other))
    if not drifts:
        return None
    cause = "machines with nearly fixed uptimes start in step, and drift apart too slowly"
    return TooShort(cause, _ENOUGH_DRIFT / min(drifts), True)
