"""What studies know of any plant, whether it is a line or a factory."""

from collections.abc import Mapping
from typing import ClassVar

from parsim.studies.model import Model


class PlantModel(Model):
    """A model that runs on parsim's own engines, for as long as a study says."""

    black_box = False
    goals: ClassVar[Mapping[str, str]] = {"throughput": "max", "wip": "min", "cycle_time": "min"}

    @property
    def why_no_antithetic(self) -> str:
        return ""
