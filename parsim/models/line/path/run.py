"""What a scenario's path is on either engine."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from parsim.core.work import Procedure, Task
from parsim.models.line import cost
from parsim.models.line.losses import loss_rows
from parsim.models.line.path.queues import filling_jobs
from parsim.models.line.scenarios.product import Scenario
from parsim.models.line.stations import station_rows
from parsim.studies.outputs import summary_row
from parsim.studies.path.measurement import Measurement
from parsim.studies.path.segments import Cutter
from parsim.studies.path.spec import PathSpec


class LinePath(ABC):
    """The `PathRun` of a line. Each engine has a subclass."""

    preparation: ClassVar[Task]
    """Loads the engine's kernels."""

    def __init__(self, scenario: Scenario, seed: int, study: PathSpec, cutter: Cutter) -> None:
        self._scenario, self._line = scenario, scenario.line
        self._seed, self._study, self._cutter = seed, study, cutter
        self.first_length = cost.first_length(study, self._line)
        self.most_jobs = cost.most_jobs(study, self._line)

    @abstractmethod
    def measure(self, length: float) -> Procedure[Measurement]:
        """Run the path as far as this length needs, and work out its statistics."""

    def filling(self) -> float:
        return filling_jobs(self._line) * (1 if self._study.jobs else self._line.pace)

    def rows(self, measured: Measurement) -> dict[str, list[dict[str, Any]]]:
        made = summary_row("", "throughput", measured.estimates["throughput"])["estimate"]
        return {
            "stations": station_rows(self._scenario, measured.stations),
            "losses": [*loss_rows(self._scenario, measured.stations, made or 0.0)],
        }
