"""What the replicators of lines and of factories share."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from parsim.core.work import Procedure
from parsim.models.plant import findings
from parsim.models.plant.failures import FEWEST_FAILURES, FEWEST_FOR_AN_INTERVAL, Rare
from parsim.models.plant.warmups import Warmup
from parsim.stats.samples import Reals
from parsim.studies.collector import Collector
from parsim.studies.job import JobSpec
from parsim.studies.replicate.metrics import Metric, Shortfall
from parsim.studies.replicate.replicator import Replicator
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore
from parsim.studies.rounding import rounded
from parsim.studies.trace.procedure import traced
from parsim.studies.trace.terms import FirstRun

_FAR_TOO_FEW = 10


class Pilots(Protocol):
    """The pilot runs of a job's scenarios."""

    growing: list[int]
    """With an automatic warm-up, the scenarios in which a queue is known to keep growing."""

    def warmup(self, collector: Collector) -> Procedure[Warmup]:
        """Return the job's warm-up, or else the longest that any scenario needs."""


class PlantReplicator(Replicator):
    """A job's plants. They share one warm-up, so that they are compared over the same draws."""

    least = 0.0
    _pilots: Pilots

    def __init__(self, job: JobSpec[Any, ReplicateSpec]) -> None:
        super().__init__(job)
        self._model = job.model

    def find_warmup(self, collector: Collector) -> Procedure[float]:
        """Run the pilots, and complete the plan with the warm-up and the stagger."""
        warmup, stagger = yield from self._pilots.warmup(collector)
        self.plan = dataclasses.replace(self.plan, warmup=warmup, stagger=stagger)
        if stagger:
            in_jobs = bool(self.study.jobs)
            most, unit = rounded(stagger), self.time_unit
            collector.add(findings.warmup_staggered(most=most, in_jobs=in_jobs, unit=unit))
        return warmup

    def growing(self) -> list[int]:
        return self._pilots.growing

    def first_run(self, scenario: int) -> FirstRun:
        return FirstRun(self.plan)

    def trace(
        self, store: ReplicationStore, collector: Collector
    ) -> Procedure[dict[str, pa.Table]]:
        assert self.study.trace
        runs = [*map(self.first_run, range(len(self.scenarios)))]
        return traced(self._model, runs, self.study.trace, collector)


def lacking(metrics: dict[str, Metric], shortfall: Shortfall) -> dict[str, Metric]:
    """Return the metrics, each with one more shortfall."""
    return {name: metric.lacking(shortfall) for name, metric in metrics.items()}


def seldom_failing(rare: Sequence[Sequence[Rare]], cause: str) -> Shortfall:
    """Return the shortfall of scenarios, each with its kinds of failure that are too rare."""
    fewest = np.array([min((one.expected for one in own), default=math.inf) for own in rare])
    fewest[fewest == 0] = math.inf  # Nothing was measured, and more replications would not help.
    return Shortfall(FEWEST_FAILURES / fewest, fewest < FEWEST_FOR_AN_INTERVAL, cause)


def few_jobs(finished: Reals, needed: Reals) -> Shortfall:
    """Return the shortfall of runs that are too short, in all, to have met the rare long times."""
    jobs = finished.sum(axis=1)
    growth = np.where(jobs > 0, needed / np.maximum(1, jobs), 0.0)
    cause = "too few jobs finished in all for the longest times to have shown what they cost"
    return Shortfall(growth, growth > _FAR_TOO_FEW, cause)
