"""A job that has been checked, and what it will roughly cost. Nothing here is slow to import."""

import functools
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from parsim.models.line.spec import LineSpec
from parsim.space.scenarios import FactoryScenarios, FunctionScenarios, LineScenarios, Scenarios
from parsim.studies.curve.spec import CurveSpec, LoadedFunctions
from parsim.studies.path.spec import CouplingSpec, PathSpec
from parsim.studies.replicate.spec import ReplicateSpec

QUANTILE_ERROR = 0.001
"""The relative error of the sketch that quantiles are read from."""
_SAMPLED = 200
"""The cost of more replicated scenarios than this is estimated from so many of them."""
_SAMPLED_FACTORIES = 20

Study = PathSpec | CouplingSpec | ReplicateSpec | CurveSpec


@dataclass(frozen=True)
class JobSpec:
    """A study of some scenarios."""

    seed: int
    scenarios: Scenarios
    study: Study
    document: dict[str, Any]
    """The job's keys, with overrides and defaults filled in.

    It can be run as it is, unless it had Python objects, which stand in it as text.
    """
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Reasons to doubt that the job says what its author meant."""
    inputs: dict[str, str] = field(default_factory=dict)
    """A hash of the content of each file that it reads, by a name for the user."""
    path: Path | None = None
    """The job file, as the user named it."""
    overrides: tuple[str, ...] = ()
    """The `KEY=VALUE` of each `--set`."""
    time_unit: str | None = None
    """A key of `units.SECONDS`, such as "minute", if the job states one or has a data set."""

    @property
    def source(self) -> str:
        """Its name in messages."""
        return str(self.path or "the job")

    @property
    def replicated(self) -> "JobSpec":
        """A python model's job as replications. A curve's has a scenario for each load."""
        if not isinstance(study := self.study, CurveSpec):
            return self
        levels = study.quantiles[:1]  # Any level has the observations sketched.
        runs = ReplicateSpec(0, study.confidence, antithetic=study.antithetic, quantiles=levels)
        return replace(self, scenarios=LoadedFunctions(self.functions, study), study=runs)

    @property
    def lines(self) -> LineScenarios:
        """The scenarios, in a job that is known to be of a line."""
        assert isinstance(self.scenarios, LineScenarios)
        return self.scenarios

    @property
    def factories(self) -> FactoryScenarios:
        """The scenarios, in a job that is known to be of a factory."""
        assert isinstance(self.scenarios, FactoryScenarios)
        return self.scenarios

    @property
    def functions(self) -> FunctionScenarios:
        """The scenarios, in a job that is known to be of a python model."""
        assert isinstance(self.scenarios, FunctionScenarios)
        return self.scenarios

    @functools.cached_property
    def events(self) -> float | None:
        """About how many potential events the whole job takes. A python model's are not known."""
        if isinstance(self.scenarios, FactoryScenarios):
            return self._factory_cost[0]
        return self._total(self.study.events)

    @property
    def event_kind(self) -> str:
        """What `events` counts."""
        if isinstance(self.scenarios, FactoryScenarios):
            return "lot-steps"
        study = self.study
        markov = isinstance(study, PathSpec) and study.engine == "markov"
        if markov or isinstance(study, CouplingSpec):
            return "potential events"
        return "process times and failures"

    @functools.cached_property
    def seconds(self) -> float | None:
        """About how long the whole job takes one core. A python model's time is not known."""
        if isinstance(self.scenarios, FactoryScenarios):
            return self._factory_cost[1]
        return self._total(self.study.seconds)

    @functools.cached_property
    def _factory_cost(self) -> tuple[float, float]:
        """The lot-steps of the whole job, and its seconds."""
        assert isinstance(self.study, ReplicateSpec | CurveSpec)
        some = self.factories.sample(_SAMPLED_FACTORIES)
        costs = [self.study.factory_cost(self.factories.factory(i)) for i in some]
        scale = len(self.factories) / len(some)
        steps, seconds = (scale * sum(each) for each in zip(*costs, strict=True))
        return steps, seconds

    def _total(self, cost: Callable[[LineSpec], float]) -> float | None:
        if not isinstance(lines := self.scenarios, LineScenarios):
            return None
        some = lines.sample(_SAMPLED if isinstance(self.study, ReplicateSpec) else len(lines))
        return sum(cost(lines[i].line) for i in some) * (len(lines) / len(some))

    def fingerprint(self) -> str:
        """Return a hash that is the same for jobs that may share a run directory."""
        digest = hashlib.sha256(json.dumps([self.seed, self.study.identity()]).encode())
        for piece in self.scenarios.identity():
            digest.update(json.dumps(piece).encode())
        if self.time_unit and "data" not in self.document["model"]:  # That has only one.
            digest.update(self.time_unit.encode())
        return digest.hexdigest()
