"""A factory, as studies see it. Nothing here is slow to import."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from parsim.core.work import Task
from parsim.errors import Fault
from parsim.models.factory import cost
from parsim.models.factory.scenarios import FactoryScenarios
from parsim.models.factory.spec import FactorySpec
from parsim.models.plant.model import PlantModel
from parsim.studies.curve.capability import Loadable
from parsim.studies.model import Cost, total_cost
from parsim.studies.pictures import PilotTerms
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.select.capability import OwnObserver

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.studies.curve.loader import Loader
    from parsim.studies.curve.spec import CurveSpec
    from parsim.studies.job import JobSpec
    from parsim.studies.replicate.replicator import Replicator
    from parsim.studies.select.observer import Observer
    from parsim.studies.select.spec import SelectSpec

_SAMPLED = 20
"""The cost of more scenarios than this is estimated from so many of them."""


@dataclass(frozen=True)
class FactoryModel(PlantModel, Loadable, OwnObserver):
    """A job's factories."""

    scenarios: FactoryScenarios

    noun = "factory"
    answer = "parsim.models.factory.answer:FactoryAnswer"
    goals: ClassVar[Mapping[str, str]] = {**PlantModel.goals, "on_time": "max"}

    def _cost(self, cost_of: Callable[[FactorySpec], Cost]) -> Cost:
        some = self.scenarios.sample(_SAMPLED)
        costs = (cost_of(self.scenarios.factory(i)) for i in some)
        return total_cost(costs, len(self.scenarios) / len(some))

    @property
    def products(self) -> Sequence[str]:
        return [product.name for product in self.scenarios.builder.fixed.products]

    def why_no_metric(self, name: str, product: str | None) -> str:
        dated = {self.products[number] for number in self.scenarios.factory(0).dated}
        if name == "on_time" and not (dated if product is None else product in dated):
            return "needs due dates. Give the releases a due."
        return ""

    # Replications.

    def check_replications(self, study: ReplicateSpec) -> None:
        self.scenarios.check(study)

    def replication_cost(self, study: ReplicateSpec) -> Cost:
        return self._cost(lambda factory: cost.of_replications(study, factory))

    def replicator(self, job: "JobSpec[Any, ReplicateSpec]") -> "Replicator":
        from parsim.models.factory.replicator import FactoryReplicator

        return FactoryReplicator(job)

    def warmup_pictures(self, terms: PilotTerms) -> Task | None:
        from parsim.models.factory.picture_pilots import of_replications

        factory = self.scenarios.factory(terms.scenario)
        return Task(of_replications, (factory, terms)) if terms.warmup else None

    def observer(self, job: "JobSpec[Any, SelectSpec]", replicator: Any) -> "Observer":
        from parsim.models.factory.observer import FactoryObserver

        return FactoryObserver(job, replicator)

    # Curves.

    def check_loads(self, study: "CurveSpec") -> None:
        scenarios = self.scenarios
        for i in range(len(scenarios)):
            try:
                cost.factory_at(scenarios.factory(i), study.loads[0])
            except ValueError as error:
                cause = str(error).replace("Remove load, or give", "Give")
                raise scenarios.fault_in(
                    i, Fault("study.loads", f"cannot be set. {cause}")
                ) from None
        scenarios.check(ReplicateSpec(0, horizon=0, warmup=0))  # A curve sets its own lengths.
        if "load" in scenarios.varied:
            raise Fault("study.loads", "sets the load, so no scenario can. Remove their load.")

    def curve_cost(self, study: "CurveSpec") -> Cost:
        return self._cost(lambda factory: cost.of_curve(study, factory))

    def loader(self, job: "JobSpec[Any, CurveSpec]", stored: "Iterable[Block]") -> "Loader":
        from parsim.models.factory.curve import FactoryLoader

        return FactoryLoader(job)
