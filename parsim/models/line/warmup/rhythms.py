"""What recurs on a line at nearly fixed times. Nothing here is slow to import."""

import math
from typing import NamedTuple

from parsim.core.portable import square
from parsim.kernels.random.distributions import Distribution
from parsim.models.line.spec import LineSpec
from parsim.models.plant.warmups import fading, renewing
from parsim.studies.replicate.plan import NEARLY_FIXED

_SHARP = 20
"""A repair comes all at once, so a twentieth of a cycle counts as much as any more."""


class Rhythm(NamedTuple):
    """Something that recurs at nearly fixed times, in step in all the replications."""

    jobs: float
    """How many pass in one of its cycles."""
    variation: float
    """The squared cv of a cycle's length."""
    beat: float
    """The most time that it can add to a run, or take from it."""
    ageing: bool = False
    """Whether it is that of a machine's failures or tool changes."""
    shared: bool = False
    """Whether parallel machines fail so, and take over each other's work."""

    @property
    def fades(self) -> float:
        """The jobs after which chance has drawn the replications apart."""
        return self.jobs * fading(self.variation)


def fading_jobs(rhythms: list[Rhythm], longest: int) -> float:
    """Return the warm-up for those rhythms that fade within the `longest` span."""
    passing = [r for r in rhythms if r.fades <= longest]
    renewals = (min(longest, r.jobs * renewing(r.variation)) for r in passing if r.ageing)
    return max([0, *(r.fades for r in passing), *renewals])


def shared_repair(line: LineSpec, warmup: float, jobs: float) -> float:
    """Return about the most time that failures in step add to each run of some jobs, or take.

    Runs that are a whole number of cycles meet the same repairs wherever they start.
    """
    return max(
        (
            r.beat * min(1.0, _SHARP * abs(jobs / r.jobs - max(1, round(jobs / r.jobs))))
            for r in rhythms_of(line, timed=False)
            if r.ageing and r.variation < NEARLY_FIXED and r.fades > warmup
        ),
        default=0.0,
    )


def rhythms_of(line: LineSpec, timed: bool) -> list[Rhythm]:
    """Return the rhythms of tools, of machines that age, and of whatever sets the line's pace."""
    rhythms = []
    for station in dict.fromkeys(line.stations):
        if station.failures and station.ages and station.failures_per_job:
            uptime, repair = station.failures
            jobs = station.machines / station.failures_per_job
            variation = uptime.variance / square(uptime.mean)
            shared = station.machines > 1 and variation < NEARLY_FIXED
            rhythms.append(Rhythm(jobs, variation, repair.mean, ageing=True, shared=shared))
        rhythms += [Rhythm(c.every, 0.0, c.time.mean, ageing=True) for c in station.changes]
    for j in line.limiting_conveyors:  # The parts on a full one keep whatever spacing they have.
        rhythms.append(Rhythm(line.buffers[j], 0.0, line.stations[j].transit))
    if line.arrivals:
        mean = line.arrivals.mean
        variation = 0.0 if _on_a_grid(line.arrivals) else line.arrivals.variance / square(mean)
        return [*rhythms, Rhythm(1, variation, mean)] if timed else rhythms
    together = 1
    for station in dict.fromkeys(line.stations[j] for j in line.slowest):
        times = [station.service]
        variance, mean = station.service.variance, station.service.mean
        if station.failures:
            times.append(repair := station.failures.repair)
            variance += station.failures_per_job * (repair.variance + square(repair.mean))
        if all(map(_on_a_grid, times)):
            together = math.lcm(together, station.machines)
            rhythms += [Rhythm(together, 0.0, mean)] if timed or together > 1 else []
        elif timed or station.machines > 1:
            rhythms.append(Rhythm(station.machines, variance / square(mean), mean))
    return rhythms


def _on_a_grid(time: Distribution) -> bool:
    """Whether sums of a time may all be multiples of one step, such as whole minutes."""
    return all(not part.random or part.sample for _, part in time.parts)
