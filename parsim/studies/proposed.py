"""Replications of any designs that a procedure proposes, which a resumed run finds by content.

In a study's `run`, where `runs` is a `ReplicateSpec`:

    space = job.scenarios.space
    model = job.model.at(space.designs_at(points))
    output = yield from replicate_at(job.with_study(runs), model, "Round 1", workers)
"""

import dataclasses
import functools
from collections.abc import Sequence
from typing import TypeVar

from parsim.core.work import Ask, Procedure, Task, relayed
from parsim.errors import Fault, InputError
from parsim.kernels.tally.block import Block
from parsim.studies.model import Model
from parsim.studies.outputs import Output
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.procedure import Replications
from parsim.studies.replicate.spec import ReplicateJob
from parsim.studies.replicate.store import Part, ranges_of

T = TypeVar("T")


def replicate_at(job: ReplicateJob, model: Model, title: str, workers: int) -> Procedure[Output]:
    """Run a job's `replicate` study on `model`, which is the job's own `at` some designs.

    The designs share random numbers, so a design's replications do not depend on its name or its
    position. For other draws, give the job another seed. They also share one warm-up: give the
    study a `warmup` to compare designs from different calls. `title` heads the progress bar.
    """
    return titled(_at(job, model, workers).procedure(), title)


def metrics_at(
    job: ReplicateJob, model: Model, title: str, workers: int
) -> Procedure[dict[str, Metric]]:
    """Do the same for the metrics alone, with no tables and no findings."""
    replications = _at(job, model, workers)

    def measured() -> Procedure[dict[str, Metric]]:
        yield from replications.run_pilots()
        metrics, _ = yield from replications.run_enough()
        return metrics

    return titled(measured(), title)


def titled(procedure: Procedure[T], title: str) -> Procedure[T]:
    """Run a procedure with a title before each of its stages."""

    def with_title(ask: Ask) -> Ask:
        return dataclasses.replace(ask, stage=f"{title}: {ask.stage[0].lower()}{ask.stage[1:]}")

    return relayed(procedure, with_title)


def checked(job: ReplicateJob) -> ReplicateJob:
    """Return a job of proposed designs. Raise `InputError` if one cannot be replicated."""
    try:
        job.model.check_replications(job.study)
    except Fault as fault:
        raise InputError(f"{job.source}: {fault}") from None
    return job


def _at(job: ReplicateJob, model: Model, workers: int) -> Replications:
    if not job.study.common:
        raise ValueError("Proposed designs share random numbers. For others, change the seed.")
    return ByContent(checked(dataclasses.replace(job, model=model)), workers, ())


class ByContent(Replications):
    """Replications in which each task has one scenario, and is stored under its content."""

    def run_parts(self, parts: Sequence[Part], stage: str) -> Procedure[list[Block]]:
        identity_of = functools.cache(self.scenarios.identity_of)

        def keyed(task: Task) -> Task:
            scenarios, replications = ranges_of(task)
            plan, section = self.replicator.plan, self.store.section
            key: tuple[object, ...] = identity_of(scenarios.start), plan, section, replications
            key += ("controlled",) if self.study.controlled else ()
            return dataclasses.replace(task, key=key)

        def with_keys(ask: Ask) -> Ask:
            return dataclasses.replace(ask, need=[*map(keyed, ask.need)])

        singles = [(range(i, i + 1), replications) for some, replications in parts for i in some]
        blocks = yield from relayed(super().run_parts(singles, stage), with_keys)
        # A stored block has the position that its design had when it ran.
        pairs = zip(blocks, singles, strict=True)
        return [dataclasses.replace(block, scenarios=own) for block, (own, _) in pairs]
