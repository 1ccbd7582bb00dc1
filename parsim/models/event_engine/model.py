"""A plant on the event engine, as studies see it. Nothing here is slow to import."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from parsim.core.work import Task
from parsim.errors import Fault
from parsim.models.event_engine import cost
from parsim.models.event_engine.periods import periods_of
from parsim.models.event_engine.run_limits import all_lots
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.waits import timetables
from parsim.models.plant.model import PlantModel
from parsim.models.plant.spec import PlantSpec
from parsim.space.designs import Designs
from parsim.space.scenarios import Scenarios
from parsim.studies.curve.capability import Loadable
from parsim.studies.model import Cost, total_cost
from parsim.studies.pictures import PilotTerms
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.select.capability import OwnObserver

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.models.plant.bottleneck import Pilots
    from parsim.studies.curve.loader import Loader
    from parsim.studies.curve.spec import CurveSpec
    from parsim.studies.job import JobSpec
    from parsim.studies.replicate.replicator import Replicator
    from parsim.studies.select.observer import Observer
    from parsim.studies.select.spec import SelectSpec
    from parsim.studies.trace.terms import FirstRun, Span

_SAMPLED = 20
"""The cost of more scenarios than this is estimated from so many of them."""


class PlantScenarios(Scenarios):
    """Scenarios that each lower to the description of a plant."""

    @abstractmethod
    def plant(self, i: int) -> PlantSpec:
        """Return a scenario's plant."""

    @abstractmethod
    def check(self, study: ReplicateSpec) -> None:
        """Raise `Fault` unless the event engine can run the scenarios as a study asks."""

    def unchanged(self, names: Sequence[str]) -> Designs:
        """Return designs that have some names, and set no key."""
        return Designs.of(self.space.model, [self.space.design({})] * len(names), names)


@dataclass(frozen=True)
class EventModel(PlantModel, Loadable, OwnObserver):
    """A job's plants. The `noun` of a subclass is their `PlantSpec.kind`."""

    scenarios: PlantScenarios

    def _cost(self, cost_of: Callable[[PlantSpec], Cost]) -> Cost:
        some = self.scenarios.sample(_SAMPLED)
        costs = (cost_of(self.scenarios.plant(i)) for i in some)
        return total_cost(costs, len(self.scenarios) / len(some))

    @property
    def period(self) -> float | None:
        plant = self.scenarios.plant(0)
        own = [timetable for group in plant.groups for timetable in timetables(plant, group)]
        own += [release.pace for release in plant.releases if release.pace]
        return max((timetable.every for timetable in own if timetable.every), default=None)

    @property
    def all_jobs(self) -> int | None:
        plant = self.scenarios.plant(0)
        lots = all_lots(plant)
        return None if loading(plant).lasting or lots == math.inf else int(lots)

    # Replications.

    def check_replications(self, study: ReplicateSpec) -> None:
        self.scenarios.check(study)

    def turns(self, study: ReplicateSpec) -> int:
        found = periods_of(self.scenarios.plant(study.baseline), study.horizon, study.period)
        return len(found.starts) if found and study.warmup != 0 else 1

    def replication_cost(self, study: ReplicateSpec) -> Cost:
        return self._cost(lambda plant: cost.of_replications(study, plant))

    def replicator(self, job: "JobSpec[Any, ReplicateSpec]") -> "Replicator":
        from parsim.models.event_engine.replicator import EventReplicator

        return EventReplicator(job)

    def warmup_pictures(self, terms: PilotTerms) -> Task | None:
        from parsim.models.event_engine.picture_pilots import of_replications

        plant = self.scenarios.plant(terms.scenario)
        return Task(of_replications, (plant, terms)) if terms.warmup else None

    def trace_task(self, scenario: int, run: "FirstRun", span: "Span") -> Task:
        from parsim.models.event_engine.replications.trace import trace

        return Task(trace, (self.scenarios.plant(scenario), scenario, run, span), kept=False)

    def bottleneck_pilots(self, scenario: int) -> "Pilots | None":
        from parsim.models.event_engine.bottleneck import pilots

        return pilots(self.scenarios.plant(scenario))

    def with_plants(self, scenario: int, plants: Mapping[str, PlantSpec]) -> PlantModel:
        from parsim.models.event_engine.variants import Variants, VariantsModel

        return VariantsModel(Variants(self.scenarios, scenario, plants))

    def observer(self, job: "JobSpec[Any, SelectSpec]", replicator: Any) -> "Observer":
        from parsim.models.event_engine.observer import EventObserver

        return EventObserver(job, replicator)

    # Curves.

    def check_loads(self, study: "CurveSpec") -> None:
        scenarios = self.scenarios
        for i in range(len(scenarios)):
            try:
                cost.plant_at(scenarios.plant(i), study.loads[0])
            except ValueError as error:
                cause = str(error).replace("Remove load, or give", "Give")
                raise scenarios.fault_in(
                    i, Fault("study.loads", f"cannot be set. {cause}")
                ) from None
        scenarios.check(ReplicateSpec(0, horizon=0, warmup=0))  # A curve sets its own lengths.

    def curve_cost(self, study: "CurveSpec") -> Cost:
        return self._cost(lambda plant: cost.of_curve(study, plant))

    def loader(self, job: "JobSpec[Any, CurveSpec]", stored: "Iterable[Block]") -> "Loader":
        from parsim.models.event_engine.curve import EventLoader

        return EventLoader(job)
