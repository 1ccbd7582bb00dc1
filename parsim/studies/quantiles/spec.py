"""A `quantiles` study that has been checked. Nothing here is slow to import."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from parsim.core.work import Task
from parsim.keys.given import Given
from parsim.studies.job import JobSpec
from parsim.studies.model import Model
from parsim.studies.quantiles import estimators
from parsim.studies.quantiles.keys import QuantilesStudy, check_memory
from parsim.studies.replicate.spec import ReplicateSpec

QuantilesJob = JobSpec[Model, "QuantilesSpec"]


@dataclass(frozen=True)
class QuantilesSpec(ReplicateSpec):
    """Replications, whose quantiles are estimated in several ways."""

    kind, keys = QuantilesStudy.kind, QuantilesStudy
    run_by = "parsim.studies.quantiles.procedure:run"
    answer = "parsim.studies.quantiles.answer:QuantilesAnswer"

    estimator: tuple[str, ...] = (estimators.SKETCH,)
    """Each estimator, once. The first gives the summary."""

    @classmethod
    def read(cls, given: Given, model: Model) -> Self:
        study = super().read(given, model)
        check_memory(given, study.replications * len(model.scenarios), len(model.products))
        return study

    @classmethod
    def sketched(cls, given: Mapping[str, Any]) -> bool:
        return True

    @property
    def runs(self) -> int:
        pilots = estimators.PILOTS if estimators.BOX_COX in self.estimator else 0
        return self.replications + pilots

    def estimating_seconds(self, observations: float, products: int = 0) -> float:
        """Return what a scenario's estimators add. A factory's products share its observations."""
        cost = functools.partial(estimators.seconds, self.estimator, self.quantiles, self.runs)
        return cost(observations) + products * cost(observations / max(1, products))

    def preparation(self, job: JobSpec[Any, Any]) -> Task | None:
        from parsim.studies.quantiles.procedure import load_kernels

        own = super().preparation(job)
        return own if self.estimator == (estimators.SKETCH,) else Task(load_kernels, (own,))
