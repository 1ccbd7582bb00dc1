"""What the `coupling` study needs of a model. Nothing here is slow to import."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from parsim.core.findings import Finding
from parsim.core.work import Procedure, Task
from parsim.studies.model import Cost, Model
from parsim.studies.pictures import PilotTerms

if TYPE_CHECKING:
    from parsim.studies.coupling.spec import CouplingSpec


class Trials(NamedTuple):
    """How to run a scenario's replications."""

    task: Callable[[range], Task]
    """Its value has a row for each: when all the paths met, and of bounding paths, the upper two.

    A time is NaN if they did not meet within the study's limit.
    """
    seconds: float
    """About how long one takes."""


class Coupled(Model):
    """A model whose paths from different starts can share their draws, and then meet."""

    @abstractmethod
    def check_coupling(self) -> None:
        """Raise `Fault` unless every scenario has such paths."""

    @abstractmethod
    def coupling_limit(self) -> int | None:
        """Return the default of `max_jobs`, or None if it has bounding paths, which always meet."""

    @abstractmethod
    def coupling_cost(self, scenario: int, study: "CouplingSpec") -> Cost:
        """Return about what one replication takes."""

    @abstractmethod
    def coupling_memory(self) -> int:
        """Return the driver's memory for the largest scenario, in units of about 20 kB."""

    @abstractmethod
    def coupling_preparation(self, study: "CouplingSpec") -> Task:
        """Return the task that readies a worker."""

    @abstractmethod
    def coupling_trials(
        self, scenario: int, seed: int, study: "CouplingSpec"
    ) -> Procedure[Trials | Finding]:
        """Run any pilots, and return a scenario's trials, or why they would not meet."""

    def coupling_pictures(self, terms: PilotTerms) -> Task | None:
        """Return a task that draws a scenario's bounding paths as they meet."""
        return None
