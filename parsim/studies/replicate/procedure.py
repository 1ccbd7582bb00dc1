"""The `replicate` study: means and differences, over independent runs of any replicator.

Every scenario gets the same replications, so that their differences are paired.

`replicated` is the loop: it fills the `store`, and asks `precision` whether to go on. A model's
`replicator` runs the replications, and makes `metrics` of them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from parsim.core.work import Ask, Cut, Procedure, relayed
from parsim.kernels.tally.block import Block
from parsim.studies import pictures
from parsim.studies.collector import Collector
from parsim.studies.outputs import Output
from parsim.studies.replicate import precision
from parsim.studies.replicate.limit import ReplicationLimit
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.replicator import Replicator
from parsim.studies.replicate.spec import ReplicateJob
from parsim.studies.replicate.store import ReplicationStore, cut, size
from parsim.studies.replicate.tables import tables

_TASKS, _TASKS_PER_WORKER = 2048, 64
"""A stage has at most about this many tasks. They bound what a kill loses, and the idle end."""


def run(job: ReplicateJob, workers: int, stored: Iterable[Block]) -> Procedure[Output]:
    """Run the replications that are not stored, and more for as long as the precision needs."""
    return replicated(job, job.model.replicator(job), workers, stored, ReplicationLimit())


def replicated(
    job: ReplicateJob,
    replicator: Replicator,
    workers: int,
    stored: Iterable[Block],
    limit: ReplicationLimit,
) -> Procedure[Output]:
    """Run a replicator's replications, as many as the study wants and the limit allows."""
    study, collector = job.study, Collector(job.scenarios)
    warmup = yield from replicator.find_warmup(collector)
    unit = study.runs_per_observation if study.quantiles else None
    store, count = ReplicationStore(len(job.scenarios), stored, unit), study.replications
    while True:
        store.extend(count)
        yield from _fill(store, replicator, workers, limit)
        metrics = replicator.metrics(store)
        wanted = precision.next_count(study, count, metrics)
        if not wanted or (more := limit.allow(store, wanted)) <= count:
            break
        count = more

    drawn = _distribution(job, metrics)
    own = yield from replicator.finish(store, metrics, collector)
    advice = limit.warn_reached(count, collector) if wanted else ""
    precision.diagnose(study, count, metrics, collector, advice)
    return Output(
        tables=tables(study, job.scenarios.names(), metrics, replicator.least) | own,
        findings=collector.findings(),
        execution={"replications": count, "warmup": warmup},
        pictures=drawn,
    )


def _distribution(job: ReplicateJob, metrics: Mapping[str, Metric]) -> pictures.Pictures:
    """Return the picture of the first thing that was sketched."""
    if not (quantile := next((m.quantile for m in metrics.values() if m.quantile), None)):
        return {}
    sketches = {
        job.scenarios.name(i): (whole, 1.0 if quantile.ticks is None else float(quantile.ticks[i]))
        for i, whole in enumerate(quantile.wholes[: pictures.CURVES])
    }
    return pictures.distribution(quantile.name, sketches)


def _fill(
    store: ReplicationStore, replicator: Replicator, workers: int, limit: ReplicationLimit
) -> Procedure[None]:
    """Run what the store lacks, in tasks that suit so many workers."""
    gaps, parts = store.gaps(replicator.spanning), []
    missing = sum(map(size, gaps))

    def task_size(pool: int, share: int) -> int:
        return replicator.task_size(missing // max(_TASKS, _TASKS_PER_WORKER * pool), share)

    def scalable(ask: Ask) -> Ask:
        """Say how many tasks another pool would have had, for the projection of a speedup.

        A task that a worker's share cuts below its best size is not counted as any quicker.
        """
        count = len(ask.need)
        whole = Cut(0, count, lambda pool: count * max(1, most / task_size(pool, missing)))
        return replace(ask, cuts=[whole])

    if missing:
        most = task_size(workers, -(-missing // workers))
        parts = cut(gaps, most)
    stage = f"Running {store.replications:,} replications"
    for wave in limit.waves(store, parts, workers):
        for block in (yield from relayed(replicator.run(wave, stage, store.section), scalable)):
            store.add(block)
            block.sketches.clear()  # The block is still held, after the store has let them go.
