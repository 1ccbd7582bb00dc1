"""Plants that no job's keys describe, as a model of their own. Nothing here is slow to import."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from parsim.models.event_engine.model import EventModel, PlantScenarios
from parsim.models.plant.spec import PlantSpec
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.sensitivity.capability import Factor


class Variants(PlantScenarios):
    """Changes to one scenario's plant. A name must stand for the same change in every run."""

    def __init__(self, of: PlantScenarios, scenario: int, plants: Mapping[str, PlantSpec]) -> None:
        super().__init__(of.space, of.unchanged([*plants]))
        self._origin, self._plants = of.identity_of(scenario), [*plants.values()]

    def plant(self, i: int) -> PlantSpec:
        return self._plants[i]

    def check(self, study: ReplicateSpec) -> None:
        """The scenario that they come from has been checked."""

    def varied_columns(self) -> dict[str, Any]:
        return {}

    def identity(self) -> Iterator[Any]:
        return map(self.identity_of, range(len(self)))

    def identity_of(self, i: int) -> Any:
        return [self._origin, self.name(i)]


@dataclass(frozen=True)
class VariantsModel(EventModel):
    """Some `Variants`, to be replicated."""

    noun = "plant"

    def factors(self) -> list[Factor]:
        return []
