"""What the `coupling` study needs of a model. Nothing here is slow to import."""

from abc import abstractmethod

from parsim.core.work import Task
from parsim.studies.model import Cost, Model
from parsim.studies.pictures import PilotTerms


class Coupled(Model):
    """A model with bounding paths, which start empty and full and then meet."""

    @abstractmethod
    def check_coupling(self) -> None:
        """Raise `Fault` unless every scenario has such paths."""

    @abstractmethod
    def coupling_cost(self, scenario: int) -> Cost:
        """Return about what one replication takes."""

    @abstractmethod
    def coupling_memory(self) -> int:
        """Return the driver's memory for the largest scenario, in units of about 20 kB."""

    @abstractmethod
    def coupling_preparation(self) -> Task:
        """Return the task that readies a worker."""

    @abstractmethod
    def coupling_task(self, scenario: int, seed: int, replications: range) -> Task:
        """Return a task that gives two times for each replication.

        They are when all the paths met, and when the upper two did.
        """

    def coupling_pictures(self, terms: PilotTerms) -> Task | None:
        """Return a task that draws a scenario's paths as they meet."""
        return None
