"""A `coupling` study that has been checked. Nothing here is slow to import."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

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
    """Replications of the bounding paths, each until they meet."""

    kind, keys, needs = CouplingStudy.kind, CouplingStudy, Coupled
    run_by = "parsim.studies.coupling.procedure:run"
    answer = "parsim.studies.coupling.answer:CouplingAnswer"

    replications: int
    confidence: float

    @classmethod
    def read(cls, given: Given, model: Coupled) -> Self:
        study = super().read(given, model)
        model.check_coupling()
        if (total := study.replications * len(model.scenarios)) > limits.REPLICATIONS:
            raise Fault(
                "study.replications",
                f"makes {total:,} in all the scenarios, over the limit of "
                f"{limits.REPLICATIONS:,}. Use fewer, or split the job.",
            )
        return study

    def cost(self, model: Coupled) -> Cost:
        return total_cost(map(model.coupling_cost, range(len(model.scenarios))), self.replications)

    def likeliest_cause(self) -> tuple[str, str]:
        return "study.replications", "Use fewer, or smaller buffers."

    def preparation(self, job: JobSpec[Coupled, Self]) -> Task:
        return job.model.coupling_preparation()

    def picture_task(self, job: JobSpec[Coupled, Self], result: "Result") -> Task | None:
        return job.model.coupling_pictures(pilot_terms(job, result))
