"""Replications of the designs that move some factors, on common random numbers."""

import dataclasses
from collections.abc import Sequence

from parsim.core.work import Procedure
from parsim.kernels.tally.block import Block
from parsim.studies.lengths import replication_seconds
from parsim.studies.model import Model
from parsim.studies.proposed import ByContent, checked, titled
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.spec import ReplicateJob
from parsim.studies.replicate.store import Part
from parsim.studies.sensitivity.capability import Factored
from parsim.studies.sensitivity.factors import Moves, design_of, name_of


class Runs:
    """The replications of one seed. Each is run once, however often it is asked for."""

    def __init__(self, job: ReplicateJob, workers: int) -> None:
        self.job, self.workers = job, workers
        self._blocks: dict[tuple[type, Moves], list[Block]] = {}
        """By the class of the model too, as a move may call for another engine."""

    @property
    def count(self) -> int:
        """How many replications have been run, of all the designs."""
        return sum(len(block.replications) for own in self._blocks.values() for block in own)

    @property
    def most_as_it_is(self) -> int:
        """How many there are of the model as it is."""
        return max(block.replications.stop for block in self._blocks[type(self.job.model), ()])

    def as_it_is(self, job: ReplicateJob) -> ByContent:
        """Return the replications of the model as it is, which has its own pilots and findings."""
        return _Keeping(job, self.workers, [self._blocks.setdefault((type(job.model), ()), [])])

    def seconds(self, designs: Sequence[Moves]) -> float:
        """Return about what a replication of one of some designs takes, or 0 if that is unknown."""
        return replication_seconds(dataclasses.replace(self.job, model=self._at(designs)))

    def metrics(
        self, designs: Sequence[Moves], count: int, title: str
    ) -> Procedure[dict[str, Metric]]:
        """Return the metrics of the model as it is, and then of each design."""
        model = self._at(designs := [(), *designs])
        study = dataclasses.replace(self.job.study, replications=count, max_replications=None)
        job = checked(dataclasses.replace(self.job, model=model, study=study, with_designs=True))
        kept = [self._blocks.setdefault((type(model), moves), []) for moves in designs]
        replications = _Keeping(job, self.workers, kept)
        replicator = replications.replicator
        if study.warmup is not None:
            replicator.plan = dataclasses.replace(
                replicator.plan, warmup=study.warmup, stagger=study.stagger
            )
        metrics, _ = yield from titled(replications.run_enough(), title)
        return metrics

    def _at(self, designs: Sequence[Moves]) -> Model:
        model = self.job.model
        at = model.moved if isinstance(model, Factored) else model.at
        space = model.scenarios.space
        return at([design_of(space, moves) for moves in designs], [*map(name_of, designs)])


class _Keeping(ByContent):
    """Replications that start with each scenario's blocks, and add their new ones to those."""

    def __init__(self, job: ReplicateJob, workers: int, kept: Sequence[list[Block]]) -> None:
        stored = [_copy(block, i) for i, own in enumerate(kept) for block in own]
        super().__init__(job, workers, stored)
        self._kept = kept

    def run_parts(self, parts: Sequence[Part], stage: str) -> Procedure[list[Block]]:
        blocks = yield from super().run_parts(parts, stage)
        for block in blocks:
            self._kept[block.scenarios.start].append(_copy(block, 0))
        return blocks


def _copy(block: Block, scenario: int) -> Block:
    """A store empties the `sketches` of the blocks that it has taken."""
    place = range(scenario, scenario + 1)
    return dataclasses.replace(block, scenarios=place, sketches=dict(block.sketches))
