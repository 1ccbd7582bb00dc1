"""A job that has been checked, and what it will roughly cost. Nothing here is slow to import."""

import functools
import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

from parsim.models.line.markov import cost
from parsim.models.line.spec import LineSpec


@dataclass(frozen=True)
class Scenario:
    """One variant of the model."""

    name: str
    line: LineSpec
    varied: dict[str, Any] = field(default_factory=dict)
    """Its value of each key that the job varies."""


@dataclass(frozen=True)
class PathSpec:
    """One long run, cut into time segments."""

    horizon: float
    warmup: float | None
    confidence: float
    segments: int | None

    def identity(self) -> list[Any]:
        """Return what makes this the same study, whatever its segments."""
        return ["path", self.horizon, self.warmup, self.confidence]

    def events(self, line: LineSpec) -> float:
        """Return about how many potential events it takes."""
        return (self.horizon + (self.warmup or 0)) * line.event_rate

    def seconds(self, line: LineSpec) -> float:
        """Return about how long it takes one core."""
        return 0.01 + cost.path_seconds(line, self.horizon + (self.warmup or 0))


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


@dataclass(frozen=True)
class JobSpec:
    """A study of some scenarios."""

    seed: int
    scenarios: tuple[Scenario, ...]
    study: PathSpec | CouplingSpec
    document: dict[str, Any]
    """The job's keys, with overrides and defaults filled in. It can be run as it is."""
    notes: tuple[str, ...] = ()

    @functools.cached_property
    def events(self) -> float:
        """About how many potential events the whole job takes."""
        return sum(self.study.events(scenario.line) for scenario in self.scenarios)

    @functools.cached_property
    def seconds(self) -> float:
        """About how long the whole job takes one core."""
        return sum(self.study.seconds(scenario.line) for scenario in self.scenarios)

    def fingerprint(self) -> str:
        """Return a hash that is the same for jobs that may share a run directory."""
        digest = hashlib.sha256(json.dumps([self.seed, self.study.identity()]).encode())
        for scenario in self.scenarios:
            digest.update(json.dumps([scenario.name, *vars(scenario.line).values()]).encode())
        return digest.hexdigest()
