"""One metric of many plants, for a selection."""

import dataclasses
import functools
from typing import Any

import numpy as np

from parsim.kernels.tally import sketch
from parsim.kernels.tally.block import Block
from parsim.models.event_engine.model import EventModel
from parsim.models.event_engine.rare_events import fewest_replications
from parsim.models.event_engine.replications.run import replicate
from parsim.models.event_engine.replicator import EventReplicator
from parsim.models.event_engine.replicator.metrics import ratio_of
from parsim.stats.samples import Reals
from parsim.stats.selection.steps import DesignNumbers
from parsim.studies.job import JobSpec
from parsim.studies.select.observer import Call, Observer, from_blocks
from parsim.studies.select.pooling import Sample
from parsim.studies.select.spec import SelectSpec


class EventObserver(Observer):
    """A metric of all the lots or of one product, as a ratio of totals or a quantile."""

    def __init__(self, job: JobSpec[EventModel, SelectSpec], replicator: EventReplicator) -> None:
        super().__init__(job, sketch.merged, may_be_share=job.study.metric.startswith("on_time"))
        self._plants = job.model.scenarios
        self._plan = dataclasses.replace(replicator.plan, quantiles=job.study.levels)
        self.seconds, _ = replicator.seconds()

    def call(self, designs: DesignNumbers) -> Call:
        plant, terms = self._plants.plant, (self._plan, self._study.metric)
        return self._in_runs(
            designs,
            lambda some: functools.partial(_of_plants, [*map(plant, some)], some, *terms),
        )

    def fewest(self) -> Reals:
        plants = map(self._plants.plant, range(len(self._plants)))
        return np.array([fewest_replications(plant, self._study) for plant in plants])


def _of_plants(
    plants: Any, scenarios: range, plan: Any, metric: str, replications: range, section: int
) -> Sample:
    _, bracket, product = metric.partition("[")
    sketched = f"cycle_time{bracket}{product}" if plan.quantiles else None
    ticks = np.ones(len(scenarios))

    def sides(block: Block) -> tuple[Reals, Reals]:
        ticks[:] = block.values["tick"][:, 0]
        none = np.full(block.values["tick"].shape, np.nan)
        above, below = (block.values.get(name, none) for name in ratio_of(sketched or metric))
        lacking = np.isnan(above + below)
        return np.where(lacking, 0.0, above), np.where(lacking, 0.0, below)

    run = functools.partial(replicate, plants, plan, scenarios)
    return from_blocks(run, sides, metric, sketched, replications, section)._replace(ticks=ticks)
