"""Replications of a user's own function."""

import functools
import math
import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.core.work import Ask, Procedure, Task, WorkerLost, relayed
from parsim.errors import ParsimError
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.keys import limits
from parsim.models.python import run, trace
from parsim.models.python.copies import Parcel
from parsim.models.python.faults import ReplicationFailed
from parsim.models.python.model import FunctionModel
from parsim.studies.collector import Collector
from parsim.studies.job import JobSpec
from parsim.studies.replicate import returns
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.replicator import Call, Replicator
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import Part, ReplicationStore, cut, ranges_of, size
from parsim.studies.trace import findings

_TASK_SECONDS, _FEWEST_TASKS = 0.1, 64
"""A task costs more than a quick replication, so it takes many. Each worker still gets so many."""


class FunctionReplicator(Replicator):
    """A job's function. A failure says which replication it was in, and how to run that alone."""

    def __init__(self, job: JobSpec[FunctionModel, ReplicateSpec]) -> None:
        super().__init__(job)
        self._job, self._scenarios = job, job.model.scenarios
        self._function = self._scenarios.function
        self.untimed, self._seconds = True, math.inf
        """How long a replication took, in the slowest of the first tasks."""
        self._room = limits.TRACE_ROWS / len(self._scenarios) if self.study.trace else 0

    def preparation(self) -> Task:
        return Task(run.load, (self._function,))

    def call(self, plan: Plan, scenarios: range, section: int, tapping: Tapping | None) -> Call:
        given = self._parameters(scenarios)
        return functools.partial(
            run.replicate, self._function, given, plan, scenarios, tapping=tapping
        )

    def task_size(self, least: int, share: int) -> int:
        return max(1, least, min(int(_TASK_SECONDS / self._seconds), share // _FEWEST_TASKS))

    def run(
        self, parts: Sequence[Part], stage: str, section: int = 0, tapping: Tapping | None = None
    ) -> Procedure[list[Block]]:
        """The function is an argument of its own, so that a worker is sent it only once."""
        given, tasks = {scenarios: self._parameters(scenarios) for scenarios in dict(parts)}, []
        for scenarios, replications in parts:
            taps = tapping and tapping.of(scenarios)
            args = self._function, given[scenarios], self.plan, scenarios, replications, taps
            cost = size((scenarios, replications))
            tasks.append(Task(run.replicate, (*args, self._room), cost, lookup=False))
        try:
            outcomes = yield Ask(tasks, stage)
        except ReplicationFailed as failed:
            raise self.failure(failed.scenario, failed.replication, failed.detail) from None
        except WorkerLost as lost:
            scenarios, replications = ranges_of(lost.task)
            part, cause = (scenarios, replications), str(lost)
        else:
            if self.untimed and not tapping:  # What a tap keeps is limited between tasks.
                each = (one.seconds / task.cost for task, one in zip(tasks, outcomes, strict=True))
                self._seconds = max(each, default=0.0) or math.inf
            self.untimed = False
            return [outcome.value for outcome in outcomes]
        if size(part) > 1:  # One of them will probably do it again.
            stage = "Finding the replication that killed a worker"
            yield from self.run(cut([part], 1), stage, section, tapping)
            cause += f" The cause may be any of the {size(part):,} replications from this one on."
        raise self.failure(part[0][0], part[1][0], cause)

    def _parameters(self, scenarios: range) -> Parcel:
        return Parcel(self._scenarios.parameters(scenarios.start, scenarios.stop))

    def metrics(self, store: ReplicationStore) -> dict[str, Metric]:
        """Return the mean of each value, and the quantiles of each sequence."""
        empty = all(np.isnan(each).all() for each in store.values.values())
        if empty and not (store.values and self.study.may_be_empty):
            raise self.failure(
                0,
                0,
                "It returned no number, nor did any other replication. End the function with a "
                'return of a number, or of a dict of metrics such as {"wait": waits}.',
            )
        if fault := returns.clash(tuple(store.values)):  # No one replication had both.
            raise ParsimError(f"{self._function.label} failed.\n{fault}")
        for name in store.values:
            self.require_key(name, *returns.presence(store.sums, name))
        return super().metrics(store)

    def trace(
        self, store: ReplicationStore, collector: Collector
    ) -> Procedure[dict[str, pa.Table]]:
        """Return the observations. Replications that did not keep theirs are run again."""
        kept, self._room = trace.fitting(store), math.inf
        if parts := [*trace.lacking(store, kept)]:
            for block in (yield from relayed(self.run(parts, "Tracing"), _not_kept)):
                store.add_sequences(block)
        table = trace.table(store, kept, self._scenarios.names())
        if kept < store.replications:
            collector.add(
                findings.trace_of_first_replications(kept=kept, replications=store.replications)
            )
        elif not len(table):
            collector.add(findings.trace_has_no_observations())
        return {"trace": table}

    def require_key(self, name: str, numbers: Any, absences: Any) -> None:
        """Stop if a number is absent at times, given each scenario's `returns.presence`."""
        for scenario in np.flatnonzero((numbers > 0) & (absences > 0)).tolist():
            raise ParsimError(
                f'{self._function.label} returned a number for "{name}" in some replications of '
                f'the scenario "{self._scenarios.name(scenario)}", and no such entry in others. '
                "Return it every time: as 0 if it counts something that did not happen, or as None "
                "if there is no value to average. For a Counter or value_counts(), return "
                "{key: counts.get(key, 0) for key in KEYS}."
            )

    def failure(self, scenario: int, replication: int, detail: str) -> ParsimError:
        """Return the error for a replication that went wrong."""
        job, name = self._job, self._scenarios.name(scenario)
        again = f"parsim.replay(job, scenario={name!r}, replication={replication})"
        if job.with_designs:
            again += ", with the designs as the job's scenario"
            again += f" and {job.seed} as its seed" if job.seed != job.document["seed"] else ""
        elif job.path:
            changes = [word for change in job.overrides for word in ("--set", change)]
            which = ["--scenario", name, "--replication", str(replication)]
            again = shlex.join(["parsim", "replay", str(job.path), *changes, *which])
        return ParsimError(
            f'{self._function.label} failed in replication {replication} of the scenario "{name}".'
            f"\n{detail.rstrip()}\nTo run just that one:\n  {again}"
        )


def _not_kept(ask: Ask) -> Ask:
    return replace(ask, need=[replace(task, kept=False) for task in ask.need])
