"""The `replicate` study: means and differences, over independent runs of any model.

Every scenario gets the same replications, so that their differences are paired.

`Replications` is the loop: it fills the `store`, and asks `precision` whether to go on. A model's
`replicator` runs the replications, and makes `metrics` of them.
"""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from parsim.core.work import Ask, Cut, Procedure, relayed
from parsim.kernels.tally.block import Block
from parsim.studies import pictures
from parsim.studies.collector import Collector
from parsim.studies.outputs import Output
from parsim.studies.replicate import precision
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.replicator import Replicator
from parsim.studies.replicate.spec import ReplicateJob
from parsim.studies.replicate.store import Part, ReplicationStore, cut, size
from parsim.studies.replicate.tables import tables

_TASKS, _TASKS_PER_WORKER = 2048, 64
"""A stage has at most about this many tasks. They bound what a kill loses, and the idle end."""
_TIMED_FROM = 512
"""With so many tasks for each worker and each scenario, it is cheap to wait for the first alone."""


def run(job: ReplicateJob, workers: int, stored: Iterable[Block]) -> Procedure[Output]:
    """Run the replications that are not stored, and more for as long as the precision needs."""
    return explained(job, Replications(job, workers, stored).procedure())


def explained(job: ReplicateJob, procedure: Procedure[Output]) -> Procedure[Output]:
    """Run a job's replications, and then let its model add what takes runs of its own."""
    output = yield from procedure
    as_run = job.with_study(replace(job.study, replications=output.execution["replications"]))
    yield from job.model.explain(as_run, output, job.study.baseline)
    return output


def task_size(replicator: Replicator, total: int, workers: int, share: int) -> int:
    """Return how many of a `total` of replications to put in a task. Each worker has a `share`."""
    return replicator.task_size(total // max(_TASKS, _TASKS_PER_WORKER * workers), share)


class Replications:
    """A job's replications. A study that builds on them overrides some of the steps."""

    def __init__(self, job: ReplicateJob, workers: int, stored: Iterable[Block]) -> None:
        self.study, self.scenarios, self.workers = job.study, job.scenarios, workers
        self.replicator, self.collector = job.model.replicator(job), Collector(job.scenarios)
        unit = job.study.runs_per_observation if job.study.quantiles else None
        self.store = ReplicationStore(len(job.scenarios), stored, unit)

    def procedure(self) -> Procedure[Output]:
        """Run as many replications as the study wants, and as are allowed."""
        warmup = yield from self.run_pilots()
        metrics, cut_short = yield from self.run_enough()
        study, count = self.study, self.store.replications
        drawn = self._distribution(metrics)
        if study.period:
            drawn["period"] = self.replicator.period_length(study.baseline)
        own = yield from self.finish(metrics)
        if first := self.replicator.first_run(study.baseline):
            drawn |= first.picture(self.scenarios.name(study.baseline))
        if study.trace:
            own |= yield from self.replicator.trace(self.store, self.collector)
        advice = self.warn_at_limit() if cut_short else ""
        precision.diagnose(study, count, metrics, self.collector, advice)
        return Output(
            tables=tables(study, self.scenarios.names(), metrics, self.replicator.least) | own,
            findings=self.collector.findings(),
            execution={"replications": count, "warmup": warmup},
            pictures=drawn,
            stagger=self.replicator.plan.stagger,
        )

    def run_enough(self) -> Procedure[tuple[dict[str, Metric], bool]]:
        """Return the metrics, and whether more replications were wanted than were allowed."""
        count = self.study.replications
        while True:
            self.store.extend(count)
            yield from self._fill()
            metrics = self.metrics()
            wanted = precision.next_count(self.study, count, metrics)
            if not wanted or (more := self.allow(wanted)) <= count:
                return metrics, bool(wanted)
            count = more

    def run_pilots(self) -> Procedure[float | None]:
        """Do what comes before the replications, and return the warm-up if there is one."""
        return self.replicator.find_warmup(self.collector)

    def waves(self, parts: Sequence[Part]) -> Iterator[Sequence[Part]]:
        """Yield the parts to run at once. Each wave is in the store before the next is asked."""
        if parts:
            yield parts

    def run_parts(self, parts: Sequence[Part], stage: str) -> Procedure[list[Block]]:
        """Run some parts, each as a task."""
        return self.replicator.run(parts, stage, self.store.section)

    def metrics(self) -> dict[str, Metric]:
        """Return the metrics of the replications so far."""
        return self.replicator.metrics(self.store)

    def allow(self, wanted: int) -> int:
        """Return how many replications to have next, if a precision wants this many."""
        return wanted

    def warn_at_limit(self) -> str:
        """Warn that no more were allowed, and return how to get more."""
        return ""

    def finish(self, metrics: dict[str, Metric]) -> Procedure[dict[str, pa.Table]]:
        """Diagnose all the replications, and return the tables beyond the usual three."""
        return self.replicator.finish(self.store, metrics, self.collector)

    def _distribution(self, metrics: Mapping[str, Metric]) -> pictures.Pictures:
        """Return the picture of the first thing that was sketched."""
        if not (quantile := next((m.quantile for m in metrics.values() if m.quantile), None)):
            return {}
        sketches = {
            self.scenarios.name(i): (whole, quantile.tick(i) or 1.0)
            for i, whole in enumerate(quantile.wholes[: pictures.CURVES])
        }
        return pictures.distribution(quantile.name, sketches)

    def _fill(self) -> Procedure[None]:
        """Run what the store lacks, in tasks that suit the workers."""
        gaps, parts = self.store.gaps(self.replicator.spanning), []
        missing = sum(map(size, gaps))
        sized = functools.partial(task_size, self.replicator, missing)

        def scalable(ask: Ask) -> Ask:
            """Say how many tasks another pool would have had, for the projection of a speedup.

            A task that a worker's share cuts below its best size is not counted as any quicker.
            """
            count = len(ask.need)
            whole = Cut(0, count, lambda pool: count * max(1, most / sized(pool, missing)))
            return replace(ask, cuts=[whole])

        if missing:
            most = sized(self.workers, -(-missing // self.workers))
            parts = cut(gaps, most)
        stage = f"Running {self.store.replications:,} replications"
        first = max(self.workers, len(self.scenarios))
        if timing := self.replicator.untimed and len(parts) >= _TIMED_FROM * first:
            parts, stage = parts[:first], "Timing the model"
        for wave in self.waves(parts):
            for block in (yield from relayed(self.run_parts(wave, stage), scalable)):
                self.store.add(block)
                block.sketches.clear()  # The block is still held, after the store has let them go.
        if timing:
            yield from self._fill()
