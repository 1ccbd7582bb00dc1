"""How slowly a line's queues change, from the theory of a random walk between two walls.

A queue keeps near one wall: it is mostly empty, or mostly full. Its distance from that wall is
about exponential, and it drifts back as fast as it leaves a machine starved or blocked.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from parsim.core.portable import square
from parsim.models.line.spec import LineSpec, equal
from parsim.stats import batches
from parsim.studies.path.measurement import Periods

_MOST_LUCK = 4
"""A run's mean queue is taken to be short of the true one by at most this factor."""


class Queue(NamedTuple):
    """The queue before a station."""

    station: int
    size: float
    level: float
    """The mean distance from being empty, or else `full`, counting the job that is worked on."""
    full: bool
    drift: float
    """How far it moves back for each job that the line makes. It is 0 in a paced buffer, which
    stays where a stoppage leaves it."""

    @property
    def relaxation(self) -> float:
        """About how many jobs it takes to forget where it was."""
        return 4 * self.level / self.drift if self.drift else 0.0


def queues_of(
    line: LineSpec, run: Periods, stations: Sequence[Mapping[str, float]], rate: float
) -> list[Queue]:
    """Describe each queue that can hold a job, in a line whose throughput is at most `rate`.

    A lucky run has idle machines, and so would seem to drift back quickly. So the line's own mean
    times say how idle a machine is, and the run only how that divides into starved and blocked.
    """
    starved, blocked = [], [0.0]
    for pace, shares in zip(line.paces, stations, strict=True):
        idle = shares["starved"] + shares["blocked"]
        scale = max(0.0, 1 - rate * pace) / idle if idle else 0.0
        starved.append(scale * shares["starved"])
        blocked.append(scale * shares["blocked"])
    variances = [
        line.arrivals.variance if line.arrivals else 0.0,
        *(s.variance for s in line.stations),
    ]
    period = sum(run.jobs) / len(run.jobs)
    queues = []
    for j, size in enumerate([math.inf if line.arrivals else 0, *line.buffers]):
        if not size:
            continue
        if j:  # The jobs in transit hold places too.
            size = max(1.0, size - rate * line.stations[j - 1].transit)
        waiting = stations[j]["queue"]
        drift = starved[j] + blocked[j]
        seen = max(0.0, min(waiting, size - waiting))
        # Kingman's mean replaces a lucky run's, within reason: it knows only the two neighbours.
        expected = rate * rate * (variances[j] + variances[j + 1]) / 2 / drift if drift else 0.0
        level = max(seen + min(1.0, seen), min(expected, _MOST_LUCK * seen, size / 2))
        # A queue that reaches both walls forgets at each crossing, even with no drift.
        crossings = min(stations[j]["starved"], stations[j - 1]["blocked"]) / size
        drift += 4 * level * math.pi * math.pi * crossings
        if drift * period < max(1.0, level):  # It is then slow enough to show in the periods.
            moves = batches.batch_count(run.queues[j][1:-1]) < batches.BATCHES
            drift = max(drift, 1 / sum(run.jobs)) if moves else 0.0
        queues.append(Queue(j, size, level, waiting > size / 2, min(1.0, drift)))
    return queues


def filling_jobs(line: LineSpec) -> float:
    """Return about how many jobs leave while the buffers that end up full are filling."""
    if line.arrivals:  # A stable line is then fed more slowly than any station works.
        return 0.0
    paces = line.paces[: line.sections[0].stop]
    slowest, jobs = max(paces), 0.0
    for j, feed in enumerate(itertools.accumulate(paces[:-1], max)):
        if equal(feed, slowest):
            break
        size = line.buffers[j]
        noise = sum(station.variance for station in line.stations[j : j + 2]) / square(slowest)
        drifting = size * feed / (slowest - feed)
        jobs += min(drifting, size * size / noise) if noise else drifting
    return jobs
