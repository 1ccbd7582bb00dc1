"""A line on the event engine, as studies see it. Nothing here is slow to import."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from parsim.core.portable import square
from parsim.core.work import Task
from parsim.errors import Fault
from parsim.models.event_engine import cost
from parsim.models.event_engine.model import EventModel
from parsim.models.line import engines
from parsim.models.line.any_line import AnyLine
from parsim.models.line.scenarios.product import LineScenarios
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.waits import cycles
from parsim.models.plant.spec import PlantSpec
from parsim.space.design import Design
from parsim.studies.model import Cost, Model
from parsim.studies.path.capability import PathRun, SplitByTime
from parsim.studies.pictures import PilotTerms
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.rounding import rounded

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.studies.curve.loader import Loader
    from parsim.studies.curve.spec import CurveSpec
    from parsim.studies.job import JobSpec
    from parsim.studies.path.segments import Cutter
    from parsim.studies.path.spec import PathSpec

_FIRST_JOBS, _FIRST_CYCLES, _JOBS_FOR_UNIT_PRECISION = 30_000, 64, 30
_MOST_OPERATIONS = 5e9
"""By default, a run for a precision stops after about this many: some minutes."""


@dataclass(frozen=True)
class EventLineModel(AnyLine, EventModel, SplitByTime):
    """A job's lines, some of which have more than the recursion can run."""

    scenarios: LineScenarios

    def alone(self, design: Design) -> Model:
        from parsim.models.line.model import LineModel

        return LineModel(self.scenarios).alone(design)

    @functools.cached_property
    def products(self) -> Sequence[str]:
        made = (scenario.line.entries("products")[0] for scenario in self.scenarios)
        return [*dict.fromkeys(one.name for own in made if own for one in own.value)]

    def shared_capacity_pace(self) -> float | None:
        capacity = loading(self.scenarios.plant(0)).capacity
        return 1 / capacity if self.varies_only_buffers and 0 < capacity < float("inf") else None

    def loader(self, job: "JobSpec[Any, CurveSpec]", stored: "Iterable[Block]") -> "Loader":
        from parsim.models.line.on_events.curve import EventLineLoader

        return EventLineLoader(job)

    # Paths.

    def choose_engine(self, study: "PathSpec") -> "PathSpec":
        if study.engine not in ("auto", "events"):
            cause = (
                f'"{study.engine}" cannot run this job, as {engines.needs_events(self.scenarios)}.'
            )
            raise Fault("study.engine", f'{cause} Use "auto" or "events".')
        horizon = study.horizon or (None if study.jobs else 0)
        self.scenarios.check(
            ReplicateSpec(0, jobs=study.jobs, horizon=horizon, warmup=study.warmup)
        )
        return replace(study, engine="events")

    def path_cost(self, study: "PathSpec", *, at_most: bool = False) -> Cost:
        def of(plant: PlantSpec) -> Cost:
            length = first_length(study, plant)
            first = cost.of_one_run(plant, None if study.jobs else length, study.jobs, study.warmup)
            if not study.precision:
                return first
            jobs: float = most_jobs(study, plant)
            if not at_most:
                jobs = min(jobs, _JOBS_FOR_UNIT_PRECISION / square(study.precision))
            return first._replace(
                seconds=first.seconds + cost.of_one_run(plant, None, jobs, 0).seconds
            )

        return self._cost(of)

    def path_memory(self, study: "PathSpec") -> int:
        return self.scenarios.longest + (500 if study.quantiles else 0)

    def path_preparation(self, study: "PathSpec") -> Task:
        from parsim.models.event_engine.replications.run import load_kernels

        return Task(load_kernels)

    def path_run(self, job: "JobSpec[Any, PathSpec]", scenario: int, cutter: "Cutter") -> PathRun:
        from parsim.models.line.on_events.path import EventPath

        return EventPath(job, scenario)

    def path_pictures(self, study: "PathSpec", terms: PilotTerms) -> Task | None:
        return self.warmup_pictures(terms)


def first_length(study: "PathSpec", plant: PlantSpec) -> float:
    """Return the jobs, or else the time, that a path measures first."""
    if given := study.jobs or study.horizon:
        return given
    rate = loading(plant).rate
    longest = max((cycle.length for cycle in cycles(plant)), default=0.0)
    jobs = max(_FIRST_JOBS, 256 * plant.places, _FIRST_CYCLES * longest * rate)
    return rounded(min(jobs, most_jobs(study, plant)) / rate)


def most_jobs(study: "PathSpec", plant: PlantSpec) -> int:
    """Return how many jobs a path may measure, to reach its precision."""
    return study.max_jobs or int(rounded(_MOST_OPERATIONS / len(plant.groups), 1))
