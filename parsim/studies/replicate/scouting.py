"""Pilot runs of a line, on streams of their own: whether it is stable, and how soon it settles."""

import math

from parsim.models.line.replications.run import profile
from parsim.models.line.spec import LineSpec
from parsim.stats.mser import truncation
from parsim.studies.path.stability import overload

_PERIODS = 128
_FEWEST_PILOTS, _MOST_PILOTS = 4, 64
_FIRST_JOBS, _GROWTH = 1024, 4
_OPERATIONS = 2**31
"""The most that the pilots of one length may take: a few seconds."""
_MARGIN = 2
"""MSER leaves what the pilots' own noise hides, which many replications would show."""


def instability(line: LineSpec, seed: int, jobs: float, confidence: float) -> str | None:
    """Return a warning, if a queue grows without end."""
    found = overload(line, seed, jobs, confidence)
    effect = "Its cycle time and wip are those of runs of this length, and grow with it."
    return found and f"{found.cause} {effect} {found.fix}"


def settling(line: LineSpec, seed: int) -> tuple[int, float, bool]:
    """Return a warm-up in jobs and in time, and whether the pilots did settle within it."""
    lives = [s.machines / s.failures_per_job for s in line.stations if s.failures_per_job]
    longest = _OPERATIONS // (_FEWEST_PILOTS * len(line.stations))
    jobs = max(_FIRST_JOBS, 8 * line.places, min(longest, 8 * max(lives, default=0)))
    while True:
        period = math.ceil(jobs / _PERIODS)
        pilots = int(min(_MOST_PILOTS, _FEWEST_PILOTS * max(1, longest / jobs)))
        elapsed, cycle_times = profile(line, seed, pilots, period, _PERIODS)
        cuts = [cut for series in (elapsed, cycle_times) if (cut := truncation(series)) is not None]
        if len(cuts) == 2:
            periods = min(_PERIODS, _MARGIN * (1 + max(cuts)))
            return periods * period, math.fsum(elapsed[:periods]), True
        if (jobs := _GROWTH * jobs) > longest:
            return _PERIODS * period, math.fsum(elapsed), False
