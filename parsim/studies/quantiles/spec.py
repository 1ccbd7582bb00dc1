"""A `quantiles` study that has been checked. Nothing here is slow to import."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from parsim.core.work import Procedure, Task
from parsim.keys.given import Given
from parsim.studies.job import JobSpec
from parsim.studies.model import Model
from parsim.studies.quantiles import estimators
from parsim.studies.quantiles.keys import QuantilesStudy, check_memory, read_estimators
from parsim.studies.replicate.spec import ReplicateSpec

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.studies.outputs import Output

QuantilesJob = JobSpec[Model, "QuantilesSpec"]


@dataclass(frozen=True)
class QuantilesSpec(ReplicateSpec):
    """Replications, whose quantiles are estimated in several ways."""

    kind, keys = QuantilesStudy.kind, QuantilesStudy
    answer = "parsim.studies.quantiles.answer:QuantilesAnswer"

    estimators: tuple[str, ...] = ("sketch",)
    """The first gives the summary."""

    @classmethod
    def read(cls, given: Given, model: Model) -> "QuantilesSpec":
        study = cls(**vars(super().read(given, model)), estimators=read_estimators(given))
        check_memory(given, study.replications * len(model.scenarios), len(model.products))
        return study

    @classmethod
    def sketched(cls, given: Mapping[str, Any]) -> bool:
        return True

    def identity(self) -> list[Any]:
        return [*super().identity(), self.estimators]

    @property
    def runs(self) -> int:
        """The first `replications` of a scenario, and any pilots that are just as long."""
        return self.replications + estimators.PILOTS * (estimators.BOX_COX in self.estimators)

    def estimating_seconds(self, observations: float, products: int = 0) -> float:
        """Return what a scenario's estimators add. A factory's products share its observations."""
        cost = functools.partial(estimators.seconds, self.estimators, self.quantiles, self.runs)
        return cost(observations) + products * cost(observations / max(1, products))

    def preparation(self, job: JobSpec[Any, Any]) -> Task | None:
        from parsim.studies.quantiles import procedure

        return procedure.preparation(job)

    def run(
        self, job: JobSpec[Any, Any], workers: int, stored: "Iterable[Block]"
    ) -> "Procedure[Output]":
        from parsim.studies.quantiles import procedure

        return procedure.run(job, workers, stored)
