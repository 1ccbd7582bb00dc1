"""What the `path` study needs of a model. Nothing here is slow to import."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, Protocol

from parsim.core.work import Procedure, Task
from parsim.studies.model import Cost, Model
from parsim.studies.pictures import PilotTerms

if TYPE_CHECKING:
    from parsim.studies.job import JobSpec
    from parsim.studies.path.measurement import Measurement
    from parsim.studies.path.segments import Cutter
    from parsim.studies.path.spec import PathSpec


class PathRun(Protocol):
    """One scenario's path. Its lengths are in jobs if the study's are, and otherwise in time."""

    first_length: float
    most_jobs: int
    """How many jobs it may measure, to reach a precision."""

    def filling(self) -> float:
        """Return about how long its buffers take to fill."""

    def measure(self, length: float) -> "Procedure[Measurement]":
        """Run the path to a length, which is greater at each call."""

    def rows(self, measured: "Measurement") -> dict[str, list[dict[str, Any]]]:
        """Return the scenario's rows of `stations`, and of any other table of its parts."""


class SplitByTime(Model):
    """A model of which one long run can be cut into segments, and joined again exactly."""

    @abstractmethod
    def choose_engine(self, study: "PathSpec") -> "PathSpec":
        """Return the study with an engine that can run every scenario, or raise `Fault`."""

    @abstractmethod
    def path_cost(self, study: "PathSpec", *, at_most: bool = False) -> Cost:
        """Return about what a study takes, or what its precision may take `at_most`."""

    @abstractmethod
    def path_memory(self, study: "PathSpec") -> int:
        """Return the driver's memory for the largest scenario, in units of about 20 kB."""

    @abstractmethod
    def path_preparation(self, study: "PathSpec") -> Task:
        """Return the task that readies a worker."""

    @abstractmethod
    def path_run(self, job: "JobSpec[Any, PathSpec]", scenario: int, cutter: "Cutter") -> PathRun:
        """Return what runs a scenario's path."""

    def path_pictures(self, study: "PathSpec", terms: PilotTerms) -> Task | None:
        """Return a task that draws how a scenario's path warms up."""
        return None
