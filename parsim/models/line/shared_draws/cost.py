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
"""Lines of single machines with from two to so many stages have a loop for their length."""
FAILURE_DRAWS = 8
"""A failure takes about as long as so many draws."""

_METRICS = "throughput", "cycle_time"
_MOST_DRAWS = 2**20
"""The most draws in one replication. Their matrix then takes 64 MB."""
_MOST_COMPARISONS = 2**24
"""The most times that one replication compares a job with a pending one. That takes about 0.1 s."""
_LONGEST_RUN = 2**28
"""The longest run, in mean process times. A later clock would round them by over a few ticks."""


def shares_draws(line: LineSpec, plan: Plan, metric: str) -> bool:
    """Whether `observe` runs a line on draws that it shares with the others."""
    if not takes(plan, metric) or first_missing("shared draws", line.features):
        return False
    stations = line.stations
    if any(station.ages and (plan.stagger or station.machines > 1) for station in stations):
        return False
    return bool(
        fits(
            plan,
            stages=stages_of(line),
            phantoms=line.phantoms,
            failures=max(station.failures_per_job for station in stations),
            service=max(station.service.mean for station in stations),
            pace=line.pace,
        )
    )


def replication_seconds(line: LineSpec, plan: Plan) -> float:
    """Estimate what one more design adds to a replication, if others have its sequences too."""
    stages = stages_of(line)
    if is_unrolled(plan, stages, line.phantoms):
        return 2e-8 + steps_of(plan) * stages * 1.2e-10
    return 2e-8 + steps_of(plan, line.phantoms) * (stages + line.phantoms / 2) * 3e-10


def is_unrolled(plan: Plan, stages: Any, phantoms: Any) -> Any:
    """Whether a line that shares draws has a loop for its length. It takes arrays too."""
    return (stages >= 2) & (stages <= UNROLLED) & (phantoms == 0) & (not plan.stagger)


def takes(plan: Plan, metric: str) -> bool:
    """Whether any line can share draws."""
    return bool(plan.jobs) and metric in _METRICS


def fits(plan: Plan, *, stages: Any, phantoms: Any, failures: Any, service: Any, pace: Any) -> Any:
    """Whether a line is within the kernel's limits. Arrays give an answer for each line.

    The `failures` per job and the mean `service` are the most at any station.
    """
    steps = float(steps_of(plan)) + phantoms
    return (
        (stages <= MOST_STAGES)
        & (steps * stages * (1 + FAILURE_DRAWS * failures) <= _MOST_DRAWS)
        & (steps * phantoms <= _MOST_COMPARISONS)
        & (steps * pace <= _LONGEST_RUN * service)
    )


def steps_of(plan: Plan, phantoms: int = 0) -> int:
    """Return the most steps that a replication takes."""
    return phantoms + int(plan.warmup) + int(plan.stagger) + (plan.jobs or 0)


def stages_of(line: LineSpec) -> int:
    """Return a line's stations, with its arrivals as one more."""
    return len(line.stations) + (1 if line.arrivals else 0)
