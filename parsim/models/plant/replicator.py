"""What the replicators of lines and of factories share."""

import dataclasses
from typing import Protocol

from parsim.core.work import Procedure
from parsim.models.plant import findings
from parsim.models.plant.warmups import Warmup
from parsim.studies.collector import Collector
from parsim.studies.replicate.replicator import Replicator
from parsim.studies.rounding import rounded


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

    def find_warmup(self, collector: Collector) -> Procedure[float]:
        """Run the pilots, and complete the plan with the warm-up and the stagger."""
        warmup, stagger = yield from self._pilots.warmup(collector)
        self.plan = dataclasses.replace(self.plan, warmup=warmup, stagger=stagger)
        if stagger:
            in_jobs = bool(self.study.jobs)
            collector.add(findings.warmup_staggered(most=rounded(stagger), in_jobs=in_jobs))
        return warmup

    def growing(self) -> list[int]:
        """Return the scenarios in which an automatic warm-up met a queue that keeps growing."""
        return self._pilots.growing
