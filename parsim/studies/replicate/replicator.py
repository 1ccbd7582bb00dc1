"""What runs a model's replications, and makes metrics of them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from parsim.core.findings import Finding
from parsim.core.work import Ask, Procedure, Task
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.stats.samples import Reals
from parsim.studies.collector import Collector
from parsim.studies.job import JobSpec
from parsim.studies.replicate import returned
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import Part, ReplicationStore, size
from parsim.studies.trace.terms import FirstRun

Call = Callable[[range], Block]
"""Runs some replications of some scenarios, on any worker."""


class Replicator(ABC):
    """A job's scenarios, ready to be replicated. A subclass need only give the `call`.

    The defaults suit a black box whose blocks come from `blocks.BlockBuilder`.
    """

    least = -math.inf
    """No metric is below this."""
    spanning = False
    """Whether one block can have replications of several sections, each with its own sketch."""
    untimed = False
    """Whether `task_size` could do better once some tasks have been `run`, which clears this."""

    def __init__(self, job: JobSpec[Any, ReplicateSpec]) -> None:
        self.study = study = job.study
        self.scenarios: Any = job.scenarios
        self.time_unit = job.time_unit
        self.plan = Plan(
            job.seed,
            study.jobs,
            study.horizon,
            0,
            study.quantiles,
            study.common,
            study.antithetic,
            period=study.period,
        )
        """What each replication is asked for. `find_warmup` completes it."""

    @abstractmethod
    def call(self, plan: Any, scenarios: range, section: int, tapping: Tapping | None) -> Call:
        """Return what a task calls, to run any replications of some scenarios.

        It must pickle. A replication's values may depend only on the plan, its number and its
        scenario, and with common random numbers its draws may not depend on its scenario.
        """

    def preparation(self) -> Task | None:
        """Return the task that readies a worker, if there is anything to load."""
        return None

    def find_warmup(self, collector: Collector) -> Procedure[float | None]:
        """Do what comes before the replications, and return the warm-up if there is one."""
        yield from ()
        return None

    def period_length(self, scenario: int) -> float | None:
        """Return the calendar time that goes with one replication, if that is fixed."""
        return self.study.horizon

    def own_plans(self) -> Mapping[int, Plan]:
        """Return the plan of any scenario that its pilots have made differ from the job's."""
        return {}

    def first_run(self, scenario: int) -> FirstRun | None:
        """Return what fixes a scenario's first replication, if the model has a `trace_task`."""
        return None

    def trace(
        self, store: ReplicationStore, collector: Collector
    ) -> Procedure[dict[str, pa.Table]]:
        """Return the tables of the study's `trace`, which the model's `trace_size` has allowed."""
        raise NotImplementedError

    def growing(self) -> list[int]:
        """Return the scenarios in which an automatic warm-up met a queue that keeps growing."""
        return []

    def growth(self) -> dict[int, Finding]:
        """Return by scenario any warnings of such queues that `find_warmup` leaves to `finish`."""
        return {}

    def troubles(self, store: ReplicationStore, scenarios: Sequence[int]) -> list[list[Finding]]:
        """Return the warnings, as of deadlock, for each row of a store that is not to be finished.

        `scenarios` has the number of each row's.
        """
        return [[] for _ in scenarios]

    def task_size(self, least: int, share: int) -> int:
        """Return how many replications to put in a task, if each worker has `share` to do.

        By default it is the least, since one could last for hours. The pool joins short tasks.
        """
        return max(1, least)

    def run(
        self, parts: Sequence[Part], stage: str, section: int = 0, tapping: Tapping | None = None
    ) -> Procedure[list[Block]]:
        """Run some parts, each as a task."""
        calls = {
            scenarios: self.call(self.plan, scenarios, section, tapping and tapping.of(scenarios))
            for scenarios in dict(parts)
        }
        tasks = [Task(_run, (calls[part[0]], *part), size(part), lookup=False) for part in parts]
        return [outcome.value for outcome in (yield Ask(tasks, stage))]

    def unused(self) -> list[str]:
        """Return the metrics that are left out, as they would say nothing in any scenario."""
        return []

    def each(self, values: Mapping[str, Reals]) -> dict[str, Reals]:
        """Return each metric in each of some replications, given their values. None is left out."""
        return dict(values)

    def metrics(self, store: ReplicationStore) -> dict[str, Metric]:
        """Return the metrics of the replications so far."""
        return returned.metrics(self.study, store)

    def finish(
        self, store: ReplicationStore, metrics: dict[str, Metric], collector: Collector
    ) -> Procedure[dict[str, pa.Table]]:
        """Diagnose all the replications, and return the tables that only this model has."""
        yield from ()
        returned.diagnose(self.study, store, metrics, collector)
        returned.left_out(store.sums, collector)
        return {}


def _run(call: Call, scenarios: range, replications: range) -> Block:
    """The scenarios are among the task's arguments for `store.ranges_of` to find."""
    return call(replications)
