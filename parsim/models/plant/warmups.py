"""The rules of a warm-up that lines and factories share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from parsim.studies.rounding import rounded

MOST_PILOTED = 200
"""Of more scenarios, this many get pilot runs, and so do those that look slowest to settle."""
PERIODS, GROWTH = 128, 4
"""A pilot run has this many periods. One that is too short is made this many times as long."""
MSER_MARGIN, FEWEST_CYCLES = 2, 3
STAGGER_CYCLES = 4
"""A `Plan.stagger` is this many times the longest cycle that outlasts the warm-up."""
_MIXING = 0.3
"""Over the squared cv of a cycle, the cycles after which under 0.3% of its phase is left."""
NEGLIGIBLE = 1e-3
"""A rhythm that takes a smaller share of a run does not bias it."""


class Warmup(NamedTuple):
    """Where a job's replications start to be measured, as in their `Plan`."""

    length: float
    stagger: float = 0.0


def fading(variation: float) -> float:
    """Return the cycles, of this squared cv, after which chance has drawn replications apart."""
    return max(FEWEST_CYCLES, _MIXING / variation) if variation else math.inf


def renewing(variation: float) -> float:
    """Return the cycles, of this squared cv, after which they come at their long-run rate.

    A machine with a very uneven uptime fails too often until it has had one of its rare long
    lives. That takes about as many cycles as its squared cv.
    """
    return FEWEST_CYCLES * variation


def biases(beat: float, length: float, half_width: float) -> bool:
    """Whether a time that is added to a run matters, beside an interval's relative half-width."""
    return beat > max(NEGLIGIBLE, half_width / 2) * length


class FoundWarmup(NamedTuple):
    """The warm-up that one scenario's pilot runs ask for, in jobs and in time."""

    jobs: int
    time: float
    settled: bool
    """Whether the pilots showed that to be enough."""
    stagger_jobs: int = 0
    stagger_time: float = 0.0
    """The `Plan.stagger` that the scenario's rhythms need."""
    length: float = 0.0
    """How long a factory's last pilots ran."""
    growing: int | None = None
    """If a factory's wip keeps growing, the group whose queue grows most."""
    stalled: bool = False
    """Whether that group has stopped."""
    span: int = 0
    """The steps within which a line on the recursion coupled, if it did."""
    exact: bool = False
    """Whether its trials alone show that after these `jobs` the line is as after any more."""

    def rounded(self, *, in_jobs: bool) -> Warmup:
        """Return the warm-up as a round figure, and the stagger, in a study's unit."""
        if in_jobs:
            return Warmup(int(rounded(self.jobs)), self.stagger_jobs)
        return Warmup(rounded(self.time), self.stagger_time)


def longest_of(warmups: Sequence[Warmup]) -> Warmup:
    """Return the warm-up and the stagger that are enough for each of some scenarios."""
    return Warmup(*map(max, zip(*warmups, strict=True)))
