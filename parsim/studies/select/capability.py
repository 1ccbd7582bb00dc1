"""What some models can add to a selection. Nothing here is slow to import."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

from parsim.core.work import Task
from parsim.studies.model import Cost, Model
from parsim.studies.pictures import Pictures

if TYPE_CHECKING:
    from parsim.studies.job import JobSpec
    from parsim.studies.select.observer import Observer
    from parsim.studies.select.spec import SelectSpec


class OwnObserver(Model):
    """A model with its own way to observe one metric of many scenarios, as on shared draws."""

    @abstractmethod
    def observer(self, job: "JobSpec[Any, SelectSpec]", replicator: Any) -> "Observer":
        """Return the observer, given the model's replicator once that has found the warm-up."""

    def selection_cost(self, study: "SelectSpec") -> Cost | None:
        """Return about what a selection's first stage takes, if that is known before it runs."""
        return self.replication_cost(study)

    def selection_preparation(self, study: "SelectSpec") -> Task | None:
        """Return the task that readies a worker, if the replicator's is not enough."""
        return None


class Improvable(Model):
    """A model whose scenarios may all be small changes to a design that exists."""

    @abstractmethod
    def shared_capacity_pace(self) -> float | None:
        """Return the least mean time between jobs, if no scenario changes that."""

    @abstractmethod
    def present(self) -> Any:
        """Return the model that no design has changed, if it is to be compared with the winner.

        It has an `identity()`.
        """

    @abstractmethod
    def present_as_read(self, time_unit: str | None) -> Pictures:
        """Return the figures that went into the present design."""
