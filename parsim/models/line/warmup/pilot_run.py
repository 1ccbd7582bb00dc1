"""Pilot runs of a line, on streams of their own: how soon it settles."""

import math
from typing import NamedTuple

from parsim.core.portable import square
from parsim.models.line.rare_events import line_jobs
from parsim.models.line.replications.run import profile
from parsim.models.line.spec import LineSpec
from parsim.models.line.warmup import sizes
from parsim.models.line.warmup.coupling import Coupling, coupling
from parsim.models.line.warmup.rhythms import fading_jobs, rhythms_of
from parsim.models.plant.warmups import (
    GROWTH,
    MSER_MARGIN,
    NEGLIGIBLE,
    PERIODS,
    STAGGER_CYCLES,
    FoundWarmup,
)
from parsim.stats.mser import truncation
from parsim.studies.replicate.plan import FIRST_LIVES

_SHARING = 64
"""Parallel machines that fail in turn take many cycles to find their spacing. So their cycle counts
as this many times as long, up to this part of the longest span."""
_FAILURES_MET = 4
"""Trials of coupling speak for a station's failures if they expect so many."""
_STEPS_PER_PHANTOM = 256
"""In a span of so many steps for each, parallel machines have long forgotten their start."""


class Earlier(NamedTuple):
    """What the pilots of another of the job's lines have found."""

    span: int = 0
    """Its span of coupling, in this line's jobs."""
    alike: bool = False
    """Whether the two lines differ only in their buffers."""


def find_warmup(
    line: LineSpec, seed: int, timed: bool, run: float = 0.0, earlier: Earlier | None = None
) -> FoundWarmup:
    """Find the warm-up of runs that are measured in time, or else in jobs.

    It lasts until the line has forgotten how it started, and its rhythms have faded. Those that
    last need a stagger, but none may be longer than both a span and a `run`, in jobs. An `earlier`
    line saves work, but what is then found may be enough only together with that line's warm-up.
    """
    longest, earlier = sizes.longest_span(line), earlier or Earlier()
    coupled = coupling(line, seed, earlier.span)
    span, margin = (coupled.span, coupled.margin) if coupled else (0, 0)
    if any(s.machines > 1 and s.service.variance > square(s.service.mean) for s in line.stations):
        margin *= 2  # A very long job outlasts that of the one quick machine in the trials.
    # Fixed times can keep two starts apart for ever, though the means have settled.
    known = coupled or line.fixed_times
    rhythms = rhythms_of(line, timed)
    jobs = margin * span + sizes.SPAN_MARGIN * 2 * line.phantoms if known else longest
    jobs = max(jobs, math.ceil(fading_jobs(rhythms, longest)))
    lasting = [r for r in rhythms if r.fades > longest and r.beat]
    met = [r for r in lasting if r.jobs <= max(longest, run)]
    missed = any(r.beat > NEGLIGIBLE * r.jobs * line.pace for r in lasting if r not in met)
    aged = math.ceil((FIRST_LIVES + 1) * max((r.jobs for r in met if r.ageing), default=0))
    slow = max((min(_SHARING * r.jobs, longest / _SHARING) for r in met if r.shared), default=0)
    stagger = math.ceil(STAGGER_CYCLES * max([slow, *(r.jobs for r in met)]))
    least = max(jobs, aged, math.ceil(STAGGER_CYCLES * slow))

    if coupled and _is_enough(coupled, line, earlier):
        pace = coupled.pace
        found = FoundWarmup(least, least * pace + coupled.passage, True)
    else:
        length = max(sizes.FIRST_JOBS, 2 * jobs, 4 * aged, 8 * line.places)
        found, pace = _by_mser(line, seed, length, least)
    settled = bool(known) and found.settled and not missed
    plain = not line.phantoms and not any(station.ages for station in line.stations)
    exact = bool(coupled and plain and _is_enough(coupled, line, Earlier()))
    return FoundWarmup(
        found.jobs, found.time, settled, stagger, stagger * pace, span=span, exact=exact
    )


def _is_enough(coupled: Coupling, line: LineSpec, earlier: Earlier) -> bool:
    """Whether MSER has nothing to add to a line's trials of coupling.

    They do not show how machines that age or work in parallel settle, or what is too rare for them.
    An earlier line with the same machines has shown that. But one that ages may wander far more
    slowly than its trials do, so it must be no slower in them than the earlier line.
    """
    if any(station.ages for station in line.stations):
        return earlier.alike and coupled.span <= earlier.span
    rates = (stop.per_job for station in line.stations for stop in station.stoppages)
    rare = max([line_jobs(line), *(_FAILURES_MET / rate for rate in rates if rate)])
    shown = coupled.steps >= rare and coupled.span >= _STEPS_PER_PHANTOM * line.phantoms
    return shown or earlier.alike


def _by_mser(line: LineSpec, seed: int, length: int, least: int) -> tuple[FoundWarmup, float]:
    """Run ever longer pilots, for a warm-up of at `least` some jobs. Return the line's pace too."""
    most = sizes.longest_pilot(line)
    while True:
        period = max(1, min(most, length) // PERIODS)
        elapsed, cycle_times = profile(line, seed, sizes.pilot_count(line, length), period, PERIODS)
        cuts = [cut for series in (elapsed, cycle_times) if (cut := truncation(series)) is not None]
        if len(cuts) == 2 or (length := GROWTH * length) > most:
            break
    periods = min(PERIODS, MSER_MARGIN * (1 + max(cuts))) if len(cuts) == 2 else PERIODS
    jobs = max(least, periods * period)
    time = math.fsum(elapsed[: -(-jobs // period)]) * max(1, jobs / (period * PERIODS))
    pace = max(line.pace, math.fsum(elapsed[PERIODS // 2 :]) / (period * PERIODS // 2))
    return FoundWarmup(jobs, time, len(cuts) == 2), pace
