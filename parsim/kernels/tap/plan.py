"""What a tap is asked for. Nothing here is slow to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

MOST_KEPT = 20_000_000
"""The observations that a job may keep, at 8 bytes each."""
INSTEAD = 'Use "sketch", which is within 0.1% of it, or make fewer or shorter replications.'
TOO_MANY = (
    'study.estimator: "order" keeps every observation, and this job makes over the limit of '
    f"{MOST_KEPT:,}. {INSTEAD}"
)
FRAME = 2**18
"""The observations that a tap works on at once."""
PLAIN = 8
"""Powers are counted in eighths. 0 stands for the logarithm."""


class Series(NamedTuple):
    """Numbers that are made from the observations, and whose moments are kept."""

    power: int | None = PLAIN
    """The power that each observation is raised to, in eighths. None takes `Tapping.powers`."""
    group: int = 1
    """Each number is the greatest of so many observations, or if this is negative, the least."""


@dataclass(frozen=True)
class Tapping:
    """What to keep of each replication."""

    series: tuple[Series, ...] = ()
    keep: bool = False
    """Whether to keep the observations themselves."""
    sample: int = 0
    """If not 0, at most so many observations are kept, evenly spread over the first frame."""
    powers: Mapping[int, Mapping[str, int]] = field(default_factory=dict)
    """A power for each scenario and name of observations. One that is missing is `PLAIN`."""

    def of(self, scenarios: range) -> "Tapping":
        """Return a copy that holds the powers of only some scenarios."""
        return replace(self, powers={i: self.powers[i] for i in scenarios if i in self.powers})
