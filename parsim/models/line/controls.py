"""A line's throughput, corrected for how much work and repair its replications happened to draw.

In a steady state, a station's time at work and in repair has a known mean for each part. Its excess
over that explains most of why one replication is slower than another.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from parsim.models.line.spec import LineSpec
from parsim.stats import controls
from parsim.stats.intervals import missed_events
from parsim.stats.samples import Reals
from parsim.studies.replicate.metrics import Metric, ratio
from parsim.studies.replicate.spec import ReplicateSpec

_DRAWS_ERROR = 2e-6
"""The share by which the mean of a line's draws may differ from that of its distributions."""


def worked_name(station: int) -> str:
    """Return the name of a replication's time at work and in repair, at one station."""
    return f"worked {station}"


def has_controls(line: LineSpec) -> bool:
    """Tell whether those means hold after a warm-up. A queue or an age may not have settled."""
    ages = any(station.ages for station in line.stations)
    return line.random and not (line.arrivals or len(line.sections) > 1 or ages)


def throughput(
    study: ReplicateSpec, lines: Sequence[LineSpec], values: Mapping[str, Reals], plain: Metric
) -> Metric:
    """Return the metric with control variates, if there are enough replications for them."""
    jobs, elapsed = values["jobs"], values["elapsed"].copy()
    if (count := jobs.shape[1]) < controls.FEWEST:
        return plain
    for i, line in enumerate(lines):
        varying = [j for j, station in enumerate(line.stations) if station.variance]
        varying.sort(key=lambda j: -line.stations[j].variance)
        excesses = []
        for j in varying[: count // controls.FOR_EACH]:
            station = line.stations[j]
            mean = station.service.mean + station.repair_per_job
            excesses.append(values[worked_name(j)][i] - jobs[i] * mean)
        elapsed[i] = controls.controlled(elapsed[i], np.reshape(excesses, (-1, count)))
    estimates = ratio(study, jobs, elapsed).estimates
    # Where a line is seldom held up, the fit can be exact for want of such events. As many as may
    # have been missed are each allowed the plain standard deviation of a replication.
    missed = missed_events(study.confidence) * plain.estimates.standard_errors() / math.sqrt(count)
    estimates = estimates._replace(slack=missed + _DRAWS_ERROR * estimates.values)
    return plain._replace(estimates=estimates, method=f"{plain.method}, control variates")
