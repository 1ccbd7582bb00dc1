"""Which lines share draws, and rough costs on one present-day core."""

from typing import Any

from parsim.kernels import DOUBLE_LANES
from parsim.models.line.features import first_missing
from parsim.models.line.replications.plan import Plan
from parsim.models.line.spec import LineSpec

WIDTH = DOUBLE_LANES
"""Replications run this many at a time. Fewer take as long."""
MOST_STAGES = 101
"""A hundred stations and their arrivals."""
UNROLLED = 6
"""Lines of up to so many stages have a loop of their own."""
FAILURE_DRAWS = 8
"""A failure takes about as long as so many draws."""

_METRICS = "throughput", "cycle_time"
_MOST_DRAWS = 2**20
"""The most draws in one replication. Their matrix then takes 64 MB."""
_LONGEST_RUN = 2**28
"""The longest run, in mean process times. A later clock would round them by over a few ticks."""


def shares_draws(line: LineSpec, plan: Plan, metric: str) -> bool:
    """Whether `observe` runs a line on draws that it shares with the others."""
    if not takes(plan, metric) or first_missing("shared draws", line.features):
        return False
    stations = line.stations
    return bool(
        fits(
            plan,
            stages=_stages(line),
            failures=max(station.failures_per_job for station in stations),
            service=max(station.service.mean for station in stations),
            pace=line.pace,
        )
    )


def replication_seconds(line: LineSpec, plan: Plan) -> float:
    """Estimate what one more design adds to a replication, if others have its sequences too."""
    stages = _stages(line)
    return 2e-8 + steps_of(plan) * stages * (8e-11 if stages <= UNROLLED else 2e-10)


def takes(plan: Plan, metric: str) -> bool:
    """Whether any line can share draws."""
    return bool(plan.jobs) and not plan.stagger and metric in _METRICS


def fits(plan: Plan, *, stages: Any, failures: Any, service: Any, pace: Any) -> Any:
    """Whether a line is within the kernel's limits. Arrays give an answer for each line.

    The `failures` per job and the mean `service` are the most at any station.
    """
    steps = float(steps_of(plan))
    return (
        (stages <= MOST_STAGES)
        & (steps * stages * (1 + FAILURE_DRAWS * failures) <= _MOST_DRAWS)
        & (steps * pace <= _LONGEST_RUN * service)
    )


def steps_of(plan: Plan) -> int:
    """Return how many jobs a replication takes through the line."""
    return int(plan.warmup) + (plan.jobs or 0)


def _stages(line: LineSpec) -> int:
    return len(line.stations) + (1 if line.arrivals else 0)
