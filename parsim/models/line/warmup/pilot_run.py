"""Pilot runs of a line, on streams of their own: how soon it settles."""

import dataclasses
import math
from typing import NamedTuple

from parsim.core.portable import square
from parsim.kernels.random.distributions import Distribution, exponential
from parsim.models.line.recursion.cost import step_events
from parsim.models.line.recursion.pilots import coupling_span
from parsim.models.line.replications.run import profile
from parsim.models.line.spec import Failures, LineSpec, Station
from parsim.models.plant.warmups import (
    GROWTH,
    MSER_MARGIN,
    NEGLIGIBLE,
    PERIODS,
    STAGGER_CYCLES,
    FoundWarmup,
    fading,
)
from parsim.stats.mser import truncation
from parsim.studies.replicate.plan import FIRST_LIVES, NEARLY_FIXED

_FIRST_JOBS = 1024
_FEWEST_PILOTS, _MOST_PILOTS = 8, 64
_PILOT_WORK, _SPAN_WORK = 2**26, 2**24
"""The most operations in one pilot run, and in a span of coupling. Each then takes seconds."""
SPAN_MARGIN, _TRIALS = 3, 32
_SHARING = 64
"""Parallel machines that fail in turn take many cycles to find their spacing. So their cycle counts
as this many times as long, up to this part of the longest span."""
_SHARP = 20
"""A repair comes all at once, so a twentieth of a cycle counts as much as any more."""


class _Rhythm(NamedTuple):
    """Something that recurs at nearly fixed times, in step in all the replications."""

    jobs: float
    """How many pass in one of its cycles."""
    variation: float
    """The squared cv of a cycle's length."""
    beat: float
    """The most time that it can add to a run, or take from it."""
    ageing: bool = False
    """Whether it is that of a machine's failures."""
    shared: bool = False
    """Whether parallel machines fail so, and take over each other's work."""

    @property
    def fades(self) -> float:
        """The jobs after which chance has drawn the replications apart."""
        return self.jobs * fading(self.variation)


def find_warmup(line: LineSpec, seed: int, timed: bool, run: float = 0.0) -> FoundWarmup:
    """Find the warm-up of runs that are measured in time, or else in jobs.

    MSER leaves whatever its pilots' noise hides, which many replications would show. So the
    warm-up also lasts until the line has forgotten how it started, and its rhythms have faded.
    Those that last need a stagger, but none may be longer than both a span and a `run`, in jobs.
    """
    work = step_events(line) + line.phantoms / 4
    longest = max(1, int(_SPAN_WORK / work))
    span = coupling_span(_forgetful(line), seed, longest, _TRIALS)
    # Fixed times can keep two starts apart for ever, though the means have settled.
    known = span or line.fixed_times
    rhythms = _rhythms(line, timed)
    jobs = SPAN_MARGIN * ((span or 0) + 2 * line.phantoms) if known else longest
    jobs = max([jobs, *(math.ceil(r.fades) for r in rhythms if r.fades <= longest)])
    lasting = [r for r in rhythms if r.fades > longest and r.beat]
    met = [r for r in lasting if r.jobs <= max(longest, run)]
    missed = any(r.beat > NEGLIGIBLE * r.jobs * line.pace for r in lasting if r not in met)
    aged = math.ceil((FIRST_LIVES + 1) * max((r.jobs for r in met if r.ageing), default=0))
    slow = max((min(_SHARING * r.jobs, longest / _SHARING) for r in met if r.shared), default=0)
    stagger = math.ceil(STAGGER_CYCLES * max([slow, *(r.jobs for r in met)]))

    most = int(_PILOT_WORK / work)
    length = max(_FIRST_JOBS, 2 * jobs, 4 * aged, 8 * line.places)
    while True:
        period = max(1, min(most, length) // PERIODS)
        pilots = min(_MOST_PILOTS, _FEWEST_PILOTS * max(1, most // length))
        elapsed, cycle_times = profile(line, seed, pilots, period, PERIODS)
        cuts = [cut for series in (elapsed, cycle_times) if (cut := truncation(series)) is not None]
        if len(cuts) == 2 or (length := GROWTH * length) > most:
            break
    periods = min(PERIODS, MSER_MARGIN * (1 + max(cuts))) if len(cuts) == 2 else PERIODS
    jobs = max(jobs, aged, math.ceil(STAGGER_CYCLES * slow), periods * period)
    time = math.fsum(elapsed[: -(-jobs // period)]) * max(1, jobs / (period * PERIODS))
    pace = max(line.pace, math.fsum(elapsed[PERIODS // 2 :]) / (period * PERIODS // 2))
    settled = bool(known) and len(cuts) == 2 and not missed
    return FoundWarmup(jobs, time, settled, stagger, stagger * pace)


def shared_repair(line: LineSpec, warmup: float, jobs: float) -> float:
    """Return about the most time that failures in step add to each run of some jobs, or take.

    Runs that are a whole number of cycles meet the same repairs wherever they start.
    """
    return max(
        (
            r.beat * min(1.0, _SHARP * abs(jobs / r.jobs - max(1, round(jobs / r.jobs))))
            for r in _rhythms(line, timed=False)
            if r.ageing and r.variation < NEARLY_FIXED and r.fades > warmup
        ),
        default=0.0,
    )


def _forgetful(line: LineSpec) -> LineSpec:
    """Return a line that can couple, and whose queues move much as those of the given line do.

    Machines never forget their age, and busy parallel ones never forget their order. So each
    station becomes one quicker machine, which does not age.
    """

    def like(station: Station) -> Station:
        service, machines, failures = station
        if failures:
            uptime = exponential(machines / failures.uptime.mean)
            failures = Failures(uptime, failures.repair.quicker(machines))
        return Station(service.quicker(machines), 1, failures)

    stations = {station: like(station) for station in set(line.stations)}
    return dataclasses.replace(line, stations=tuple(map(stations.__getitem__, line.stations)))


def _rhythms(line: LineSpec, timed: bool) -> list[_Rhythm]:
    """Return the rhythms of each machine that ages, and of whatever sets the line's pace."""
    rhythms = []
    for station in dict.fromkeys(line.stations):
        if station.failures and station.ages and station.failures_per_job:
            uptime, repair = station.failures
            jobs = station.machines / station.failures_per_job
            variation = uptime.variance / square(uptime.mean)
            shared = station.machines > 1 and variation < NEARLY_FIXED
            rhythms.append(_Rhythm(jobs, variation, repair.mean, ageing=True, shared=shared))
    if line.arrivals:
        mean = line.arrivals.mean
        variation = 0.0 if _on_a_grid(line.arrivals) else line.arrivals.variance / square(mean)
        return [*rhythms, _Rhythm(1, variation, mean)] if timed else rhythms
    together = 1
    for station in dict.fromkeys(line.stations[j] for j in line.bottlenecks):
        times = [station.service]
        variance, mean = station.service.variance, station.service.mean
        if station.failures:
            times.append(repair := station.failures.repair)
            variance += station.failures_per_job * (repair.variance + square(repair.mean))
        if all(map(_on_a_grid, times)):
            together = math.lcm(together, station.machines)
            rhythms += [_Rhythm(together, 0.0, mean)] if timed or together > 1 else []
        elif timed or station.machines > 1:
            rhythms.append(_Rhythm(station.machines, variance / square(mean), mean))
    return rhythms


def _on_a_grid(time: Distribution) -> bool:
    """Whether sums of a time may all be multiples of one step, such as whole minutes."""
    return not time.random or time.sample is not None
