"""A `replicate` or `quantiles` study that has been checked. Nothing here is slow to import."""

import functools
from dataclasses import dataclass
from typing import Any

from parsim.models.factory.capacity import cost as factory_costs
from parsim.models.factory.capacity import loading
from parsim.models.factory.spec import FactorySpec
from parsim.models.line.recursion import cost as recursion
from parsim.models.line.replications.cost import replication_seconds, scenario_seconds
from parsim.models.line.replications.plan import Plan
from parsim.models.line.spec import LineSpec
from parsim.studies.quantiles import estimators

FEWEST_RUNS, FEWEST_CALLS = 30, 300
"""Where the count is parsim's to choose, the least of a line or a factory, and of a python model.

parsim knows how seldom a machine fails. Of a python model's rare events it knows only what it sees,
and 300 calls show one that has a chance of 1 in 100 in 95% of runs.
"""
MOST_RUNS = 10_000
"""The most, unless the job gives `max_replications`."""
_WARMUP_JOBS_PER_PLACE = 50
"""A guess at an automatic warm-up."""


@dataclass(frozen=True)
class ReplicateSpec:
    """Independent runs of each scenario. A python model's have no length or warm-up."""

    replications: int
    """How many to run first. An antithetic pair counts as two."""
    confidence: float = 0.95
    precision: float | None = None
    max_replications: int | None = None
    """If it is set, parsim runs more until the intervals cover, and meet any `precision`."""
    common: bool = True
    antithetic: bool = False
    baseline: int = 0
    quantiles: tuple[float, ...] = ()
    horizon: float | None = None
    jobs: int | None = None
    warmup: float | None = None
    """In jobs if the run's length is, and otherwise in time."""

    @property
    def length_key(self) -> str:
        """The key that gives the length of a line's or a factory's replications."""
        return "jobs" if self.jobs else "horizon"

    def identity(self) -> list[Any]:
        """Return what makes this the same study, whatever its effort."""
        length, draws = [self.horizon, self.jobs, self.warmup], [self.common, self.antithetic]
        return ["replicate", *length, *draws, self.baseline, self.confidence, self.quantiles]

    @property
    def runs(self) -> int:
        """The first `replications` of a scenario, and any pilots that are just as long."""
        return self.replications

    def shares_streams(self, replication: int) -> bool:
        """Whether a replication draws the same numbers in every scenario."""
        return self.common

    def estimating_seconds(self, observations: float, products: int = 0) -> float:
        """Return what a scenario's estimators add, if each replication has so many observations."""
        return 0.0

    def steps(self, line: LineSpec) -> float:
        """Return at most about how many jobs enter the line, in one replication."""
        length = (self.jobs or self.horizon or 0) + self._warmup(line)
        return line.entering(length, in_jobs=bool(self.jobs))

    def events(self, line: LineSpec) -> float:
        """Return about how many process times and failures the first `replications` take."""
        return self.runs * self.steps(line) * recursion.step_events(line)

    def seconds(self, line: LineSpec) -> float:
        """Return about how long the first `replications` take one core."""
        plan = Plan(0, self.jobs, self.horizon, self._warmup(line), self.quantiles)
        own = scenario_seconds(line) + self.estimating_seconds(self.jobs or self.steps(line))
        return self.runs * replication_seconds(line, plan) + own

    def factory_cost(self, factory: FactorySpec) -> tuple[float, float]:
        """Return about how many lot-steps the first `replications` take, and a core's seconds."""
        one = factory_costs.replication(factory, self.horizon, self.jobs, self.warmup)
        lots = self.jobs or (self.horizon or 0) * loading(factory).rate
        seconds = self.runs * one.seconds + factory_costs.scenario_seconds(factory)
        seconds += self.estimating_seconds(lots, len(factory.products))
        seconds += factory_costs.pilot_seconds(factory) if self.warmup is None else 0
        return self.runs * one.lot_steps, seconds

    def _warmup(self, line: LineSpec) -> float:
        if self.warmup is not None:
            return self.warmup
        return _WARMUP_JOBS_PER_PLACE * line.places * (1 if self.jobs else line.pace)


@dataclass(frozen=True)
class QuantilesSpec(ReplicateSpec):
    """Replications, whose quantiles are estimated in several ways."""

    estimators: tuple[str, ...] = ("sketch",)
    """The first gives the summary."""

    def identity(self) -> list[Any]:
        """Return what makes this the same study, whatever its effort."""
        return ["quantiles", *super().identity()[1:], self.estimators]

    @property
    def runs(self) -> int:
        """The first `replications` of a scenario, and any pilots that are just as long."""
        return self.replications + estimators.PILOTS * (estimators.BOX_COX in self.estimators)

    def estimating_seconds(self, observations: float, products: int = 0) -> float:
        """Return what a scenario's estimators add. A factory's products share its observations."""
        cost = functools.partial(estimators.seconds, self.estimators, self.quantiles, self.runs)
        return cost(observations) + products * cost(observations / max(1, products))
