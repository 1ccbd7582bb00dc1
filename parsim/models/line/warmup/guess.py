"""A guess at a line's warm-up, from its means and variances. Nothing here is slow to import.

It says which line to pilot first, and what a job will cost. It never sets a warm-up.
"""

import functools
import itertools
import math

from parsim.core.portable import square
from parsim.models.line.spec import LineSpec
from parsim.models.line.warmup.rhythms import fading_jobs, rhythms_of
from parsim.models.line.warmup.sizes import SPAN_MARGIN, first_span, longest_span
from parsim.models.plant.warmups import MOST_PILOTED, STAGGER_CYCLES
from parsim.studies.replicate.plan import FIRST_LIVES

_WANDERING, _DRAINING = 1.1, 3.7
"""Fitted to the spans of lines of 2 to 10 equal stations, and of M/M/1."""


@functools.lru_cache(maxsize=2 * MOST_PILOTED)
def guessed_span(line: LineSpec) -> float:
    """Return about the steps within which an empty start joins the running line.

    Each queue wanders over its buffer, unless the two sides' paces differ enough to fill or drain
    it. The variance of either side is taken to be that of all the line's stations, on average.
    """
    own = {station: station.variance for station in set(line.stations)}
    variances = [own[station] for station in line.stations]
    paces, buffers = line.paces, line.buffers
    if line.arrivals:
        variances.append(line.arrivals.variance)
        paces, buffers = (line.arrivals.mean, *paces), (math.inf, *buffers)
    variance = 2 * math.fsum(variances) / len(variances) / square(line.pace)
    supply = itertools.accumulate(paces[:-1], max)
    demand = reversed([*itertools.accumulate(paces[:0:-1], max)])
    wandering = drifting = 0.0
    for buffer, before, after in zip(buffers, supply, demand, strict=True):
        drift = (after - before) / line.pace
        wanders = _WANDERING * square(buffer + 1) / variance if variance else math.inf
        drifts = _DRAINING * variance / square(drift) if drift else math.inf
        drifts += buffer / drift if drift > 0 else 0.0
        if drifts <= wanders:
            drifting = max(drifting, drifts if drift or variance else 0.0)
        else:
            wandering += wanders
    if wandering + drifting == math.inf:  # An unstable line gets no warm-up of its own.
        return first_span(line)
    return min(longest_span(line), first_span(line) + wandering + drifting)


def guessed_warmup(line: LineSpec, timed: bool) -> float:
    """Return about the jobs of an automatic warm-up, with the mean of any stagger."""
    longest, rhythms = longest_span(line), rhythms_of(line, timed)
    fades = fading_jobs(rhythms, longest)
    cycle = max((r.jobs for r in rhythms if r.jobs <= longest < r.fades), default=0.0)
    jobs = SPAN_MARGIN * (guessed_span(line) + 2 * line.phantoms)
    return max(jobs, (FIRST_LIVES + 1) * cycle, fades) + STAGGER_CYCLES / 2 * cycle
