"""A `path` study that has been checked. Nothing here is slow to import."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from parsim.core.work import Procedure, Task
from parsim.keys.given import Given
from parsim.studies.job import JobSpec
from parsim.studies.keys import read_length, read_precision
from parsim.studies.model import Cost
from parsim.studies.path.capability import SplitByTime
from parsim.studies.path.keys import PathStudy, check_length
from parsim.studies.pictures import pilot_terms
from parsim.studies.study import Study, cause_of_length

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.results.result import Result
    from parsim.studies.outputs import Output

PathJob = JobSpec[SplitByTime, "PathSpec"]


@dataclass(frozen=True)
class PathSpec(Study):
    """One long run, cut into time segments."""

    kind, keys, needs = PathStudy.kind, PathStudy, SplitByTime
    answer = "parsim.studies.path.answer:PathAnswer"
    cuts_for_the_pool = True
    effort_keys = ("horizon", "jobs", "max_jobs")

    horizon: float | None
    warmup: float | None
    """In jobs if the run's length is, and otherwise in time."""
    confidence: float
    segments: int | None
    engine: str = "markov"
    jobs: int | None = None
    quantiles: tuple[float, ...] = ()
    precision: float | None = None
    """With a precision, `horizon` or `jobs` is the first length to try, and both may be missing."""
    max_jobs: int | None = None

    @property
    def length_key(self) -> str:
        """The key that gives the run's length."""
        return "jobs" if self.jobs else "horizon"

    @classmethod
    def read(cls, given: Given, model: SplitByTime) -> "PathSpec":
        check_length(given)
        read_length(given, counted=cls.warmup_is_a_count(given.written))
        read_precision(given, given["quantiles"])
        return model.choose_engine(super().read(given, model))

    def identity(self) -> list[Any]:
        length = [self.horizon, self.jobs, self.warmup]
        return [self.kind, self.engine, *length, self.confidence, self.quantiles]

    def cost(self, model: SplitByTime) -> Cost:
        return model.path_cost(self)

    def likeliest_cause(self) -> tuple[str, str]:
        return cause_of_length(self.jobs, self.horizon, self.warmup)

    def preparation(self, job: PathJob) -> Task:
        return job.model.path_preparation(self)

    def run(self, job: PathJob, workers: int, stored: "Iterable[Block]") -> "Procedure[Output]":
        from parsim.studies.path import procedure

        return procedure.run(job, workers)

    def picture_task(self, job: PathJob, result: "Result") -> Task | None:
        return job.model.path_pictures(self, pilot_terms(job, result, 0, in_jobs=bool(self.jobs)))
