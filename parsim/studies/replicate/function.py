"""Replications of a user's own function."""

import math
import shlex
from collections.abc import Sequence

import pyarrow as pa

from parsim.errors import ParsimError
from parsim.models.function import run
from parsim.models.function.run import ReplicationFailed
from parsim.models.function.spec import Parcel
from parsim.models.tap.plan import Tapping
from parsim.studies.remarks import Remarks
from parsim.studies.replicate import returned
from parsim.studies.replicate.ledger import Ledger, Part, cut, ranges_of, size
from parsim.studies.replicate.model import Metric
from parsim.studies.replicate_spec import ReplicateSpec
from parsim.studies.specs import JobSpec
from parsim.tally.block import Block
from parsim.work import Ask, Procedure, Task, WorkerLost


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
            error = self.failure(failed.scenario, failed.replication, failed.detail)
            raise error from failed.__cause__
        except WorkerLost as lost:
            scenarios, replications = ranges_of(lost.task)
            part, cause = (scenarios, replications), str(lost)
        if size(part) > 1:  # One of them will probably do it again.
            stage = "Finding the replication that killed a worker"
            yield from self.run(cut([part], 1), stage, section, tapping)
            cause += f" The cause may be any of the {size(part):,} replications from this one on."
        raise self.failure(part[0][0], part[1][0], cause)

    def replay(self, scenario: int, replication: int, trace: bool = False) -> dict[str, float]:
        """Run one replication here, and let the function's own exception through."""
        (given,) = self._scenarios.parameters(scenario, scenario + 1)
        settings = self._job.seed, self._study.shares_streams(replication), self._study.quantiles
        try:
            which = scenario, replication, self._study.antithetic
            return run.replay(self._function, given, *settings, *which, trace)
        except ReplicationFailed as failed:
            raise ParsimError(f"{self._function.label}: {failed.detail}") from None

    def metrics(self, ledger: Ledger) -> dict[str, Metric]:
        """Return the mean of each value, and the quantiles of each sequence."""
        return returned.metrics(self._study, ledger)

    def finish(
        self, ledger: Ledger, metrics: dict[str, Metric], said: Remarks
    ) -> Procedure[dict[str, pa.Table]]:
        """Warn of what suggests a fault in the function."""
        yield from ()
        returned.remark(self._study, ledger, metrics, said)
        said.warn_where(
            "The model changes something that outlasts a replication, such as a global list or "
            "counter. If it also reads that, its values depend on the workers and on the order. "
            'Make such things inside the function, or name it by its file, as "model.py:simulate".',
            ledger.sums["stateful"] > 0,
        )
        said.warn_where(
            "The model draws from a generator that is seeded outside the function. That gives the "
            "same numbers in every replication, so the intervals are too narrow. Draw from rng.",
            ledger.sums["restarted"] > 0,
        )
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
            f"\n{detail.rstrip()}\nTo run just that one, in process:\n  {again}"
        )
