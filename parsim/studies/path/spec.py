"""A `path` or `coupling` study that has been checked. Nothing here is slow to import."""

from dataclasses import dataclass
from typing import Any

from parsim.core.portable import square
from parsim.models.line.markov import cost
from parsim.models.line.recursion import cost as recursion
from parsim.models.line.spec import LineSpec
from parsim.studies.curve.spec import MOST_OPERATIONS
from parsim.studies.rounding import rounded

_FIRST_JOBS, _MOST_FIRST_JOBS = 30_000, 1_000_000
_JOBS_FOR_UNIT_PRECISION = 30
"""A typical line needs this many jobs, over the square of the precision."""


@dataclass(frozen=True)
class PathSpec:
    """One long run, cut into time segments."""

    horizon: float | None
    warmup: float | None
    """In jobs if the run's length is, and otherwise in time."""
    confidence: float
    segments: int | None
    engine: str = "markov"
    jobs: int | None = None
    quantiles: tuple[float, ...] = ()
    precision: float | None = None
    """With one, `horizon` or `jobs` is the first length to try, and both may be missing."""
    max_jobs: int | None = None

    @property
    def length_key(self) -> str:
        """The key that gives the run's length."""
        return "jobs" if self.jobs else "horizon"

    def identity(self) -> list[Any]:
        """Return what makes this the same study, whatever its segments and precision."""
        length = [self.horizon, self.jobs, self.warmup]
        return ["path", self.engine, *length, self.confidence, self.quantiles]

    def length(self, line: LineSpec) -> float:
        """Return the jobs, or else the time, to measure first."""
        if given := self.jobs or self.horizon:
            return given
        jobs = min(max(_FIRST_JOBS, 256 * line.places), _MOST_FIRST_JOBS, self.most_jobs(line))
        return rounded(jobs * line.pace)

    def most_jobs(self, line: LineSpec) -> int:
        """Return how many jobs the run may measure, to reach its precision."""
        return self.max_jobs or int(rounded(MOST_OPERATIONS / len(line.stations), 1))

    def steps(self, line: LineSpec) -> float:
        """Return at most about how many jobs enter the line, in the first length and warm-up."""
        length = self.length(line) + (self.warmup or 0)
        return line.entering(length, in_jobs=bool(self.jobs))

    def events(self, line: LineSpec) -> float:
        """Return about how many potential events it takes, or process times and failures."""
        if self.engine == "markov":
            return (self.length(line) + (self.warmup or 0)) * line.event_rate
        return self.steps(line) * recursion.step_events(line)

    def seconds(self, line: LineSpec, jobs: float | None = None) -> float:
        """Return about how long it takes one core, if its precision needs this many jobs."""
        if self.engine == "markov":
            seconds = cost.path_seconds(line, self.length(line) + (self.warmup or 0))
        else:
            seconds = self.steps(line) * recursion.step_seconds(line)
        if self.precision:
            guess = _JOBS_FOR_UNIT_PRECISION / square(self.precision)
            jobs = jobs or min(self.most_jobs(line), guess)
            seconds *= max(1, jobs / self.steps(line))
        return seconds + (0.01 if self.engine == "markov" else recursion.fixed_seconds(line))

    def weight(self, line: LineSpec) -> int:
        """Return the driver's memory for it, in units of what one station takes: about 20 kB."""
        weight = len(line.stations)
        if self.engine == "recursion":
            sketches = min(500, self.steps(line) // 2000) if self.quantiles else 0
            weight += 10 + min(3000, line.places // 6) + int(sketches)
        return weight * (1 + (self.segments or 1) // 50)


@dataclass(frozen=True)
class CouplingSpec:
    """Replications of the bounding paths, each until they meet."""

    replications: int
    confidence: float

    def identity(self) -> list[Any]:
        """Return what makes this the same study, whatever its effort."""
        return ["coupling", self.confidence]

    def events(self, line: LineSpec) -> float:
        """Return about how many potential events it takes."""
        return self.replications * cost.coupling_events(line)

    def seconds(self, line: LineSpec) -> float:
        """Return about how long it takes one core."""
        return self.replications * cost.coupling_seconds(line)

    def weight(self, line: LineSpec) -> int:
        """Return the driver's memory for it, in units of what one station takes."""
        return len(line.stations)
