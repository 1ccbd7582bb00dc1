"""Replications of a user's own function."""

import math
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from parsim.core.words import count, some_of
from parsim.core.work import Ask, Procedure, Task, WorkerLost
from parsim.errors import ParsimError
from parsim.kernels.tally.block import Block
from parsim.kernels.tap.plan import Tapping
from parsim.models.python import run
from parsim.models.python.run import ReplicationFailed
from parsim.models.python.spec import Parcel
from parsim.studies.job import JobSpec
from parsim.studies.remarks import Remarks
from parsim.studies.replicate import returned, returns
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import Ledger, Part, cut, ranges_of, size


class FunctionModel:
    """A job's function. A failure says which replication it was in, and how to run that alone."""

    least, spanning = -math.inf, False

    def __init__(self, job: JobSpec) -> None:
        assert isinstance(job.study, ReplicateSpec)
        self._job, self._scenarios = job, job.functions
        self._function, self._study = job.functions.function, job.study
        self._settings = job.seed, job.study.common, job.study.quantiles

    def preparation(self) -> Task:
        """Return the task that loads the model."""
        return Task(run.load, (self._function,))

    def scout(self, said: Remarks) -> Procedure[None]:
        """Do nothing: the function has its own warm-up."""
        yield from ()

    def task_size(self, least: int, share: int) -> int:
        """Take as few as may be, since one could last for hours. The pool joins short tasks."""
        return max(1, least)

    def run(
        self, parts: Sequence[Part], stage: str, section: int = 0, tapping: Tapping | None = None
    ) -> Procedure[list[Block]]:
        """Run some parts, each as a task."""
        given = {s: Parcel(self._scenarios.parameters(s.start, s.stop)) for s in dict(parts)}
        tasks = [
            Task(
                run.replicate,
                (
                    self._function,
                    given[part[0]],
                    *self._settings,
                    *part,
                    tapping and tapping.of(part[0]),
                    self._study.antithetic,
                ),
                size(part),
                lookup=False,
            )
            for part in parts
        ]
        try:
            return [outcome.value for outcome in (yield Ask(tasks, stage))]
        except ReplicationFailed as failed:
            raise self.failure(failed.scenario, failed.replication, failed.detail) from None
        except WorkerLost as lost:
            scenarios, replications = ranges_of(lost.task)
            part, cause = (scenarios, replications), str(lost)
        if size(part) > 1:  # One of them will probably do it again.
            stage = "Finding the replication that killed a worker"
            yield from self.run(cut([part], 1), stage, section, tapping)
            cause += f" The cause may be any of the {size(part):,} replications from this one on."
        raise self.failure(part[0][0], part[1][0], cause)

    def replay(
        self, scenario: int, replication: int, trace: bool = False, debug: str = ""
    ) -> dict[str, float]:
        """Run one replication with its prints. See `run.replay`."""
        (given,) = self._scenarios.parameters(scenario, scenario + 1)
        settings = self._job.seed, self._study.shares_streams(replication), self._study.quantiles
        try:
            which = scenario, replication, self._study.antithetic
            return run.replay(self._function, given, *settings, *which, trace, debug)
        except ReplicationFailed as failed:
            raise ParsimError(f"{self._function.label} failed.\n{failed.detail}") from None

    def metrics(self, ledger: Ledger) -> dict[str, Metric]:
        """Return the mean of each value, and the quantiles of each sequence."""
        if all(np.isnan(each).all() for each in ledger.values.values()):
            raise self.failure(
                0,
                0,
                "It returned no number, nor did any other replication. End the function with a "
                'return of a number, or of a dict of metrics such as {"wait": waits}.',
            )
        if fault := returns.clash(tuple(ledger.values)):  # No one replication had both.
            raise ParsimError(f"{self._function.label} failed.\n{fault}")
        for name in ledger.values:
            self.require_key(name, *returns.presence(ledger.sums, name))
        return returned.metrics(self._study, ledger)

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

    def finish(
        self, ledger: Ledger, metrics: dict[str, Metric], said: Remarks
    ) -> Procedure[dict[str, pa.Table]]:
        """Say what the function's results lacked, and what was left out of them."""
        yield from ()
        returned.remark(self._study, ledger, metrics, said)
        left_out(ledger.sums, said)
        return {}

    def failure(self, scenario: int, replication: int, detail: str) -> ParsimError:
        """Return the error for a replication that went wrong."""
        job, name = self._job, self._scenarios.name(scenario)
        again = f"parsim.replay(job, scenario={name!r}, replication={replication})"
        if job.path:
            changes = [word for change in job.overrides for word in ("--set", change)]
            which = ["--scenario", name, "--replication", str(replication)]
            again = shlex.join(["parsim", "replay", str(job.path), *changes, *which])
        return ParsimError(
            f'{self._function.label} failed in replication {replication} of the scenario "{name}".'
            f"\n{detail.rstrip()}\nTo run just that one:\n  {again}"
        )


def left_out(sums: Mapping[str, Any], said: Remarks) -> None:
    """Say what was left out of the model's results, given the sums of its blocks.

    A label does no harm. Observations that are missing may be unlike the others.
    """

    def named(prefix: str) -> dict[str, int]:
        names = sorted(name for name in sums if name.startswith(prefix))
        return {name.removeprefix(prefix): int(np.sum(sums[name])) for name in names}

    parts = []
    if entries := named(returns.ENTRY):
        each = [f"{name} ({count(times, 'time')})" for name, times in entries.items()]
        parts.append(f"entries that are no metrics: {some_of(each, 10)}")
    if observations := named(returns.OBSERVATION):
        each = [f"{times:,} of {name}" for name, times in observations.items()]
        parts.append(f"observations that are NaN or None: {some_of(each, 10)}")
    if parts:
        text = f"Left out of the model's results were {'; and '.join(parts)}."
        (said.warn_all if observations else said.notes.append)(text)
