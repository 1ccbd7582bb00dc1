"""A factory, as studies see it. Nothing here is slow to import."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from parsim.core.work import Task
from parsim.errors import Fault
from parsim.models.event_engine.model import EventModel
from parsim.models.factory import as_read
from parsim.models.factory.factors import factory_factors
from parsim.models.factory.scenarios import FactoryScenarios
from parsim.models.plant.capacity.cost import step_seconds
from parsim.space.design import Design
from parsim.studies.pictures import Pictures
from parsim.studies.sensitivity.capability import Factor

if TYPE_CHECKING:
    from parsim.results.result import Result
    from parsim.studies.curve.spec import CurveSpec
    from parsim.studies.job import JobSpec

_OUTSIDE = ("wait_outside", "customer_time")


@dataclass(frozen=True)
class FactoryModel(EventModel):
    """A job's factories."""

    scenarios: FactoryScenarios

    noun = "factory"
    answer = "parsim.models.factory.answer:FactoryAnswer"
    goals: ClassVar[Mapping[str, str]] = {
        **EventModel.goals,
        "on_time": "max",
        **dict.fromkeys(_OUTSIDE, "min"),
    }

    @property
    def products(self) -> Sequence[str]:
        factory = self.scenarios.builder.fixed
        return [factory.products[p].name for p in factory.measured]

    def as_read(self, scenario: int, time_unit: str | None) -> Pictures:
        name = self.scenarios.name(scenario)
        title = f'The factory, in "{name}"' if len(self.scenarios) > 1 else "The factory"
        return as_read.picture(self.scenarios.plant(scenario), title, time_unit)

    def layout_pictures(self, job: "JobSpec[Any, Any]", result: "Result") -> Task | None:
        from parsim.models.factory.floor import floor
        from parsim.models.plant.replay.picture import picture_task

        plant = self.scenarios.plant
        return picture_task(
            job,
            result,
            "tools",
            lambda i, rows: floor(plant(i), rows),
            lambda i: step_seconds(plant(i)),
        )

    def factors(self) -> list[Factor]:
        return factory_factors(self.scenarios)

    def moved(self, designs: Sequence[Design], names: Sequence[str]) -> Self:
        """A `load` would release more lots to a factory that has gained capacity."""
        model = self.at(designs, names)
        model.scenarios.stretch = self.scenarios.plant(0).stretch
        return model

    def why_no_metric(self, name: str, product: str | None) -> str:
        scenarios = self.scenarios
        factory = scenarios.plant(0)
        dated = {factory.products[p].name for p in factory.dated - factory.components}
        if name == "on_time" and not (dated if product is None else product in dated):
            return "needs due dates. Give the releases a due."
        if name in _OUTSIDE and product is not None:
            return f"is of the whole factory. Write {name} alone."
        if name in _OUTSIDE and not any(
            scenarios.plant(i).keeps_out for i in range(len(scenarios))
        ):
            return "needs a conwip, and releases that wait for it. Use cycle_time."
        return ""

    def check_loads(self, study: "CurveSpec") -> None:
        super().check_loads(study)
        if "load" in self.scenarios.varied:
            raise Fault("study.loads", "sets the load, so no scenario can. Remove their load.")
