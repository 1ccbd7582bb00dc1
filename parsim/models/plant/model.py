"""What studies know of any plant, whether it is a line or a factory."""

from collections.abc import Mapping
from typing import Any, ClassVar

from parsim.models.plant.capacity import loading
from parsim.studies.sensitivity.capability import Factored


class PlantModel(Factored):
    """A model that runs on parsim's own engines, for as long as a study says."""

    scenarios: Any

    black_box = False
    goals: ClassVar[Mapping[str, str]] = {"throughput": "max", "wip": "min", "cycle_time": "min"}

    @property
    def why_no_antithetic(self) -> str:
        return ""

    def main_metric(self) -> str:
        """Releases fix the throughput of a plant that keeps up with them."""
        plant = self.scenarios.plant(0)
        if plant.pulled or loading(plant).overloaded:
            return "throughput"
        return "customer_time" if plant.keeps_out else "cycle_time"
