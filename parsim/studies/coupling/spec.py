"""A `coupling` study that has been checked. Nothing here is slow to import."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from parsim.core.work import Task
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.given import Given
from parsim.studies.coupling.capability import Coupled
from parsim.studies.coupling.keys import CouplingStudy
from parsim.studies.job import JobSpec
from parsim.studies.model import Cost, total_cost
from parsim.studies.pictures import pilot_terms
from parsim.studies.study import Study

if TYPE_CHECKING:
    from parsim.results.result import Result


@dataclass(frozen=True)
class CouplingSpec(Study):
    """Replications of paths from different starts, each until they meet."""

    kind, keys, needs = CouplingStudy.kind, CouplingStudy, Coupled
    run_by = "parsim.studies.coupling.procedure:run"
    answer = "parsim.studies.coupling.answer:CouplingAnswer"

    replications: int
    confidence: float
    max_jobs: int | None = None
    """None if the model has bounding paths."""

    @property
    def metrics(self) -> tuple[str, ...]:
        """The times that each replication gives."""
        return ("coupling_time",) if self.max_jobs else ("coupling_time", "upper_coupling_time")

    @property
    def open_ended(self) -> bool:
        return bool(self.max_jobs)

    @classmethod
    def read(cls, given: Given, model: Coupled) -> Self:
        model.check_coupling()
        if limit := model.coupling_limit():
            given.read("max_jobs", default=limit)
        elif "max_jobs" in given:
            raise Fault(
                "study.max_jobs",
                "has no effect, as this job's bounding paths always meet. Remove it.",
            )
        study = super().read(given, model)
        if (total := study.replications * len(model.scenarios)) > limits.REPLICATIONS:
            raise Fault(
                "study.replications",
                f"makes {total:,} in all the scenarios, over the limit of "
                f"{limits.REPLICATIONS:,}. Use fewer, or split the job.",
            )
        return study

    def cost(self, model: Coupled) -> Cost:
        costs = (model.coupling_cost(i, self) for i in range(len(model.scenarios)))
        return total_cost(costs, self.replications)

    def likeliest_cause(self) -> tuple[str, str]:
        return "study.replications", "Use fewer, or smaller buffers."

    def effort(self, info: Mapping[str, Any]) -> list[float]:
        return [*super().effort(info), info["job"]["study"].get("max_jobs", 0)]

    def preparation(self, job: JobSpec[Coupled, Self]) -> Task:
        return job.model.coupling_preparation(self)

    def picture_task(self, job: JobSpec[Coupled, Self], result: "Result") -> Task | None:
        return None if self.max_jobs else job.model.coupling_pictures(pilot_terms(job, result))
