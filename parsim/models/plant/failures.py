"""Whether the runs of a line or a factory have seen enough failures for their intervals."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from parsim.models.factory.capacity.waits import Breakdown
from parsim.models.line.spec import LineSpec
from parsim.stats.intervals import Interval

FEWEST_FAILURES = 100
"""A run with fewer at a station does not show well what they cost."""
FEWEST_FOR_AN_INTERVAL = 10
"""A run that expects fewer can miss them all, or the long ones, and so gets no interval."""
NEGLIGIBLE = 1e-5
"""A smaller share of an estimate never matters, however tight its interval."""


class Rare(NamedTuple):
    """A station or a tool group that fails too seldom in some runs."""

    name: str
    expected: float
    """How many times it fails in them, on average."""


def rare_failures(line: LineSpec, jobs: int, known: Mapping[str, Interval]) -> Rare | None:
    """Find the station that fails least often, among those too rare that could move an answer."""

    def moves(metric: str, amount: float) -> bool:
        estimate, half_width = known[metric]
        return amount > max(half_width / 4, NEGLIGIBLE * estimate)

    rate, found = known["throughput"].estimate, []
    for j, station in enumerate(line.stations):
        if not station.failures or jobs * station.failures_per_job >= FEWEST_FAILURES:
            continue
        # A repair holds up the jobs that come during it, and while their backlog clears.
        repair = station.failures.repair
        length = repair.mean + repair.variance / repair.mean if repair.mean else 0.0
        delayed = 1 + rate * length / 2 / max(0.01, 1 - rate * station.pace)
        if not line.arrivals and j < line.sections[0].stop:
            delayed = min(delayed, line.places)
        lost = station.repair_per_job
        slowed = lost / station.machines * rate * rate
        if moves("cycle_time", lost * delayed) or moves("throughput", slowed):
            found.append(Rare(line.names[j], jobs * station.failures_per_job))
    return min(found, key=lambda rare: rare.expected, default=None)


def rare_breakdowns(kinds: Iterable[Breakdown], time: float, half_width: float) -> list[Rare]:
    """Return the group of each kind that is seldom seen in a time, yet could move cycle_time."""
    return [
        Rare(group, rate * time)
        for group, rate, delay in kinds
        if rate * time < FEWEST_FAILURES and delay > half_width / 4
    ]
