"""How long a line's pilot runs are. Nothing here is slow to import."""

import math

from parsim.models.line.recursion.cost import step_events
from parsim.models.line.spec import LineSpec
from parsim.studies.rounding import power_of_two_under

SPAN_MARGIN, TRIALS = 3, 32
"""The warm-up is this many times the longest of so many trials of coupling.

A start that outlasts it has done as badly as m = 3 trials that are each longer than n = 32 others.
The chance of that is m! n! / (m + n)!, or 1 in 6,545.
"""
FEW_TRIALS_MARGIN, FEW_TRIALS = 4, 12
"""For a line to fit within a warm-up that is already found. The chance is then 1 in 1,820."""
AGE_SPANS = 4
"""A trial counts once the running line is this many spans old."""

FIRST_JOBS = 1024
_FEWEST_PILOTS, _MOST_PILOTS = 8, 64
_SHORTEST_SPAN = 32
_LONG_STOP = 8
"""A stop that lasts for fewer jobs is forgotten within the shortest warm-up."""
_PILOT_WORK, _SPAN_WORK = 2**26, 2**24
"""The most operations in one pilot run, and in a span of coupling. Each then takes seconds."""


def first_span(line: LineSpec) -> int:
    """Return the shortest span. It covers a stop, since a line may be simple between them.

    Short stops say nothing of long ones. So it also covers one of about each long kind's length.
    """
    stops = [stop for station in line.stations for stop in station.stoppages]
    lengths = (int(stop.time.mean / line.pace) for stop in stops)
    leasts = {0, *(power_of_two_under(jobs) / 2 for jobs in lengths if jobs >= _LONG_STOP)}
    rates = (
        math.fsum(stop.per_job for stop in stops if stop.time.mean >= least * line.pace)
        for least in leasts
    )
    longest = longest_span(line)
    return max([_SHORTEST_SPAN, *(math.ceil(1 / rate) for rate in rates if rate * longest > 1)])


def longest_span(line: LineSpec) -> int:
    """Return the most steps in a trial of coupling."""
    return max(1, int(_SPAN_WORK / _work(line)))


def longest_pilot(line: LineSpec) -> int:
    """Return the most jobs in a pilot run for MSER."""
    return int(_PILOT_WORK / _work(line))


def pilot_count(line: LineSpec, jobs: int) -> int:
    """Return how many pilot runs of so many jobs MSER is given."""
    return min(_MOST_PILOTS, _FEWEST_PILOTS * max(1, longest_pilot(line) // jobs))


def _work(line: LineSpec) -> float:
    return step_events(line) + line.phantoms / 4
