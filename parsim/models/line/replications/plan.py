"""What each replication of a line is asked for."""

from dataclasses import dataclass

from parsim.studies.replicate import plan

RATIOS = {
    "throughput": ("jobs", "elapsed"),
    "wip": ("area", "elapsed"),
    "cycle_time": ("held", "jobs"),
}
"""The metrics that are one of a replication's values divided by another."""


@dataclass(frozen=True)
class Plan(plan.Plan):
    """The plan of a line's replications, each of which starts empty."""

    stations: bool = True
    """Whether each station's times are kept."""
    skip: int = 0
    """The jobs at the start of the warm-up that every line leaves out."""
