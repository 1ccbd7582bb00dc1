"""A line on the event engine at each load. Blocking sets its capacity, so that is measured."""

import dataclasses

from parsim.core.portable import square
from parsim.core.work import Ask, Procedure, Task
from parsim.errors import InputError
from parsim.models.event_engine.curve import EventLoader
from parsim.models.event_engine.replications.long_run import CAPACITY_STREAM, long_run
from parsim.models.line import findings
from parsim.models.plant.capacity import loading, paced
from parsim.models.plant.capacity.waits import cycles
from parsim.models.plant.spec import PlantSpec
from parsim.stats import batches
from parsim.stats.intervals import Interval
from parsim.studies.collector import Collector
from parsim.studies.outputs import Estimate

_JOBS, _CYCLES, _MOST_OPERATIONS = 1e4, 256, 2**26
"""Over the squared idle share of the top load, the jobs that find a capacity to about 2% of that
share. They also span so many of the longest cycle, if they can."""


class EventLineLoader(EventLoader):
    """A job's lines. One without arrivals is given Poisson ones."""

    def capacities(self, collector: Collector) -> Procedure[list[Estimate]]:
        study, top = self._study, self._study.loads[-1]
        plants = [self._scenarios.plant(i) for i in range(len(self._scenarios))]
        tasks = [Task(capacity, (plant, self._seed, top, study.confidence)) for plant in plants]
        found = [outcome.value for outcome in (yield Ask(tasks, "Finding the capacity"))]
        if any(plant.pulled for plant in plants):
            collector.add(findings.arrivals_assumed())
        for i, (value, *_) in enumerate(found):
            if not value.estimate:
                raise InputError(
                    "study.loads: cannot be set, as the line makes nothing when it never starves. "
                    'To see why, run a study of kind = "replicate".'
                )
            if value.half_width >= (1 - top) * value.estimate:
                collector.add(findings.capacity_uncertain(), [i])
        return found


def capacity(plant: PlantSpec, seed: int, top: float, confidence: float) -> Estimate:
    """Return what a line makes when it never starves."""
    releases = tuple(r._replace(pulled=True, interval=None, pace=None) for r in plant.releases)
    plant = paced(dataclasses.replace(plant, releases=releases))
    longest = max((cycle.length for cycle in cycles(plant)), default=0.0) * loading(plant).rate
    jobs = max(_JOBS / square(1 - top), _CYCLES * longest)
    jobs = round(min(jobs, max(_JOBS, _MOST_OPERATIONS / len(plant.groups))))
    warmup = round(jobs / 16 + 4 * plant.places)
    run = long_run(plant, seed, CAPACITY_STREAM, (warmup, warmup + jobs), True, False)
    elapsed, finished, *_ = run.rows()
    if not sum(elapsed) or sum(finished) < jobs / 2:
        return Estimate(Interval(0.0, 0.0), 0, "batch means")
    reach = max(batches.ratio_reaches(finished, elapsed, batches.BATCHES, confidence))
    rate = sum(finished) / run.tick / sum(elapsed)
    return Estimate(Interval(float(rate), reach / run.tick), batches.BATCHES, "batch means")
