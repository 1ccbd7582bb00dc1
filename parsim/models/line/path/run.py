"""One scenario's path, on the engine that its study has chosen."""

from typing import Any

from parsim.core.work import Procedure, Task
from parsim.models.line import cost
from parsim.models.line.markov.path import load_path_kernels
from parsim.models.line.path.markov import MarkovRun
from parsim.models.line.path.queues import filling_jobs
from parsim.models.line.path.recursion import RecursionRun
from parsim.models.line.recursion.path import load_recursion_kernels
from parsim.models.line.scenarios.product import Scenario
from parsim.models.line.stations import station_rows
from parsim.studies.path.measurement import Measurement
from parsim.studies.path.segments import Cutter
from parsim.studies.path.spec import PathSpec


def preparation(study: PathSpec) -> Task:
    """Return the task that loads the engine's kernels."""
    return Task(load_path_kernels if study.engine == "markov" else load_recursion_kernels)


class LinePath:
    """The `PathRun` of a line."""

    def __init__(self, scenario: Scenario, seed: int, study: PathSpec, cutter: Cutter) -> None:
        self._scenario, self._study, line = scenario, study, scenario.line
        engine = MarkovRun if study.engine == "markov" else RecursionRun
        self._run = engine(line, seed, study, cutter)
        self.first_length = cost.first_length(study, line)
        self.most_jobs = cost.most_jobs(study, line)

    def filling(self) -> float:
        line = self._scenario.line
        return filling_jobs(line) * (1 if self._study.jobs else line.pace)

    def measure(self, length: float) -> Procedure[Measurement]:
        return self._run.measure(length)

    def station_rows(self, measured: Measurement) -> list[dict[str, Any]]:
        return station_rows(self._scenario, measured.stations)
