"""What each replication of a line is asked for."""

from dataclasses import dataclass

from parsim.models import plan


@dataclass(frozen=True)
class Plan(plan.Plan):
    """A line starts empty."""

    stations: bool = True
    """Whether each station's times are kept."""
