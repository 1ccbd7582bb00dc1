"""What either engine makes of a path of one length."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from parsim.core.findings import Finding
from parsim.kernels.tally.sketch import Sketch
from parsim.studies.outputs import Estimate


class Periods(NamedTuple):
    """A path's totals in each of a few hundred periods. Its times are in ticks."""

    tick: Fraction
    jobs: Sequence[int]
    elapsed: Sequence[int]
    held: Sequence[int]
    """The time that jobs spent in the line."""
    queues: Sequence[Sequence[int]]
    """For each station, the time that they spent waiting for it."""
    area: int
    """The whole run's `held`, counting only the time within the run."""
    sketches: Sequence[Sequence[Sketch]] = ()
    """The sketches of each period's cycle times, if quantiles are wanted."""
    areas: Sequence[int] = ()
    """The area under wip, if more counts in that than the jobs that were `held`."""


class TooShort(NamedTuple):
    """Why a run is too short for a plain interval, and how many times as long it should be."""

    cause: str
    growth: float
    withholds: bool
    """Whether the interval is left out. If not, it is widened."""


@dataclass
class Measurement:
    """A path's statistics. All but `segments` are the same on any pool."""

    jobs: int
    estimates: dict[str, Estimate]
    stations: list[dict[str, Any]]
    shortfalls: dict[str, TooShort]
    """By metric, for those that the run is too short for."""
    steady: bool = True
    """Whether the line has a steady state, which a longer run would measure better."""
    warmup: float = 0.0
    length: float | None = None
    """What was measured, if the run had to end before the length that was asked for."""
    cycle_times: tuple[Any, float] | None = None
    """The sketch of all the cycle times, and the time that is one tick in it."""
    tick_power: int = 0
    """That of a path on the recursion, for its trace."""
    segments: list[dict[str, Any]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
