"""Which of a job's plants get pilot runs, and the one warm-up that they give."""

from collections.abc import Iterable, Mapping

import numpy as np

from parsim.core.work import Ask, Procedure, Task
from parsim.models.event_engine import findings
from parsim.models.event_engine.model import PlantScenarios
from parsim.models.event_engine.periods import periods_of
from parsim.models.event_engine.replicator import pilot_run
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.cost import passage, replication
from parsim.models.plant.capacity.demand import begun_by, delay
from parsim.models.plant.capacity.waits import cycles
from parsim.models.plant.findings import warmup_from_sample
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.warmups import MOST_PILOTED, FoundWarmup, Warmup, longest_of
from parsim.studies.collector import Collector
from parsim.studies.replicate.plan import NEARLY_FIXED
from parsim.studies.replicate.spec import ReplicateSpec

_OUTLASTING = 1.25
_REACH = 10
"""An automatic warm-up waits for a release for at most this many times the length of a run."""


class Pilots:
    """The pilot runs of a job's plants. One that is overloaded, or has a schedule, has none."""

    def __init__(self, scenarios: PlantScenarios, seed: int, study: ReplicateSpec) -> None:
        self._seed, self._study, self._scenarios = seed, study, scenarios
        self.found: dict[int, FoundWarmup] = {}
        self.growing: list[int] = []
        """With an automatic warm-up, the scenarios that are known to be overloaded."""
        self.lasting, self.checked, self.unsteady = np.zeros((3, len(scenarios)), np.bool_)
        """With an automatic warm-up: the scenarios whose releases outlast the runs, those whose
        pilots helped to set it, and those that it is not known to bring to a steady state."""

    def steady(self, scenario: int, warmup: float = 0) -> PlantSpec | None:
        """Return a plant as it would go on for ever, if its releases well outlast a run."""
        study, plant = self._study, self._scenarios.plant(scenario)
        time = replication(plant, study.horizon, study.jobs, warmup).time
        return pilot_run.unending(plant, _OUTLASTING * time)

    def _task(self, plant: PlantSpec) -> Task | None:
        """Return the pilots of a `steady` plant, unless it is overloaded.

        They leave out the releases that a run will not meet, or not wait for.
        """
        study = self._study
        time = replication(plant, study.horizon, study.jobs, study.warmup).time
        if periods := periods_of(plant, study.horizon, study.period):
            time = max(time, periods.reach)
        endless = (r for r in plant.releases if r.interval and r.repeats is None)
        first = min(delay(release, plant.stretch) for release in endless)
        for reach in (first + n * time for n in ((_REACH, 1) if study.warmup is None else (1,))):
            met = begun_by(plant, reach)
            if (found := loading(met)).lasting and not found.overloaded:
                return Task(pilot_run.find_warmup, (met, self._seed, reach, not study.jobs, time))
        return None

    def run(self, scenarios: Iterable[int], stage: str) -> Procedure[list[int]]:
        """Add to what is `found`. Return the scenarios that were too many to be given any."""
        tasks: dict[int, Task] = {}
        left = []
        for i in scenarios:
            plant = None if i in self.found else self.steady(i)
            if not plant or not (task := self._task(plant)):
                continue
            if len(tasks) < MOST_PILOTED:
                tasks[i] = task
            else:
                left.append(i)
        yield from self._run(tasks, stage)
        return left

    def _run(self, tasks: Mapping[int, Task], stage: str) -> Procedure[None]:
        if tasks:
            outcomes = yield Ask(list(tasks.values()), stage, may_recur=True)
            self.found |= {i: outcome.value for i, outcome in zip(tasks, outcomes, strict=True)}

    def needed(self, scenario: int) -> float:
        """Return the warm-up that one scenario's pilots ask for, in the study's unit."""
        return self.found[scenario].rounded(in_jobs=bool(self._study.jobs)).length

    def warmup(self, collector: Collector) -> Procedure[Warmup]:
        """Return the job's warm-up, or else the longest that any scenario needs."""
        if self._study.warmup is not None:
            return Warmup(self._study.warmup, self._study.stagger)
        count = len(self._scenarios)
        steady = {i: plant for i in range(count) if (plant := self.steady(i))}
        tasks = {i: task for i, plant in steady.items() if (task := self._task(plant))}
        self.lasting[[*steady]] = True
        self.growing = [i for i in steady if i not in tasks]
        self.unsteady[self.growing] = True
        if len(tasks) > MOST_PILOTED:
            chosen = {*self._scenarios.sample(MOST_PILOTED), *self._extremes(tasks)}
            tasks = {i: task for i, task in tasks.items() if i in chosen}
            collector.add(warmup_from_sample(piloted=len(tasks), scenarios=count))
        yield from self._run(tasks, "Finding the warm-up")
        self.checked[[*tasks]] = True

        warmups = []
        for i, found in self.found.items():
            needed = found.rounded(in_jobs=bool(self._study.jobs))
            if periods := periods_of(steady[i], self._study.horizon, self._study.period):
                needed = needed._replace(stagger=periods.stagger(steady[i], *needed))
            if self.steady(i, sum(needed)):
                warmups.append(needed)
                self.unsteady[i] = not found.settled
                if found.growing is not None:
                    self.growing.append(i)
            else:
                self.lasting[i] = False
        if self.found and not warmups:
            collector.add(findings.warmup_outlasts_releases())
        return longest_of([Warmup(0, 0), *warmups])

    def _extremes(self, scenarios: Iterable[int]) -> set[int]:
        """Return the scenarios that are highest by each thing that makes a warm-up long."""

        def measures(i: int) -> list[float]:
            plant = self._scenarios.plant(i)
            found, own = loading(plant), cycles(plant, counted=bool(self._study.jobs))
            longest = max((cycle.length for cycle in own), default=0.0)
            fixed = max((c.length for c in own if c.variation < NEARLY_FIXED), default=0.0)
            times = [passage(plant), longest, fixed]
            return [found.load, len(plant.initial), *times, *(t * found.rate for t in times)]

        numbers = [*scenarios]
        return {numbers[row] for row in np.argmax([*map(measures, numbers)], axis=0).tolist()}
