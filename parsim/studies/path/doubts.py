"""Reasons why a run of the recursion is too short for its intervals.

Some show in the run. Others are what it may have missed, and follow from the line.
"""

import collections
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from parsim.models.line.spec import LineSpec
from parsim.stats import batches
from parsim.stats.intervals import Interval, too_skewed
from parsim.studies.failures import NEGLIGIBLE, rare_failures
from parsim.studies.findings import Estimate
from parsim.studies.path import measurement
from parsim.studies.path.measurement import FEWEST_JOBS
from parsim.tally.block import quantile_name
from parsim.tally.sketch import Sketch

_LEAST_DRIFT = 5
"""A phase with a variance of 1, in lives, has been through about 20 relaxation times."""


class Cell(NamedTuple):
    """Some jobs in a row. Its times are in ticks."""

    jobs: int
    elapsed: int
    """From the exit before its first job to that of its last, within the window."""
    held: int
    """The sum of its cycle times."""
    queues: list[int]
    sketches: list[Sketch]


def too_short(
    line: LineSpec,
    levels: Sequence[float],
    tick: float,
    cells: list[Cell],
    estimates: Mapping[str, Estimate],
) -> str | None:
    """Return the first reason that applies."""
    jobs = sum(cell.jobs for cell in cells)
    if jobs < FEWEST_JOBS:
        return measurement.FEW_JOBS
    known = {name: e.value for name, e in estimates.items() if isinstance(e.value, Interval)}
    if "throughput" not in known:
        return "its jobs all left at one moment"
    if rare := rare_failures(line, jobs, known):
        return f"station {rare.name} fails fewer than 100 times in it"
    if cause := _in_step(line, jobs):
        return cause
    whole = cells[1:-1]
    elapsed, held = [cell.elapsed for cell in whole], [cell.held for cell in whole]
    if not line.random:  # It repeats itself in the end, which looks like memory and does no harm.
        return "the line is still filling" if batches.drifts(held) else None
    if all(batches.spread(some) <= NEGLIGIBLE * min(some) for some in (elapsed, held)):
        return None  # Its chance has died out, as on a paced line.
    if measurement.changes_slowly(elapsed, held, zip(*(c.queues for c in whole), strict=True)):
        return measurement.SLOW
    if too_skewed(elapsed) or too_skewed(held):
        return "a few rare delays weigh too much in it"
    quantiles = [known[quantile_name("cycle_time", level)].estimate / tick for level in levels]
    return _thin_tail(levels, quantiles, whole, jobs) if levels else None


def _in_step(line: LineSpec, jobs: int) -> str | None:
    """Find machines that are new together, and fail together until chance draws them apart."""
    machines: collections.Counter[str] = collections.Counter()
    for station in line.stations:
        if not (station.failures and station.ages and station.failures_per_job):
            continue
        uptime, each = station.failures.uptime, station.failures_per_job
        per_life = (uptime.variance + station.service.variance / each) / uptime.mean**2
        lives = jobs * each / station.machines
        if lives >= 1 and 0 < lives * per_life < _LEAST_DRIFT:
            machines[f"{lives:.6g}"] += station.machines
    if max(machines.values(), default=0) > 1:
        return "machines with nearly fixed uptimes start in step, and drift apart too slowly"
    return None


def _thin_tail(
    levels: Sequence[float], quantiles: list[float], cells: list[Cell], jobs: int
) -> str | None:
    """Find a quantile with too few jobs beyond it, or whose jobs come in too few bursts."""
    under = np.array([sum(s.under(quantiles) for s in cell.sketches) for cell in cells])
    for i, level in enumerate(levels):
        expected = jobs * min(level, 1 - level)
        if expected < FEWEST_JOBS:
            return f"fewer than {FEWEST_JOBS} jobs lie beyond the quantile {level!r}"
        beyond = (under[:, 0, i] if level < 0.5 else cells[0].jobs - under[:, 1, i]).tolist()
        tied = 2 * math.fsum(beyond) < expected  # Then it is a fixed time, which few jobs can move.
        if not tied and (too_skewed(beyond) or batches.too_correlated(beyond)):
            return f"the jobs beyond the quantile {level!r} come in too few bursts"
    return None
