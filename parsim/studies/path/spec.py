"""A `path` study that has been checked. Nothing here is slow to import."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from parsim.core.work import Task
from parsim.keys.given import Given
from parsim.studies.job import JobSpec
from parsim.studies.keys import check_precision, read_length
from parsim.studies.model import Cost
from parsim.studies.path.capability import SplitByTime
from parsim.studies.path.keys import PathStudy, check_length
from parsim.studies.pictures import pilot_terms
from parsim.studies.study import Study, cause_of_length
from parsim.studies.trace.keys import check_trace, read_trace
from parsim.studies.trace.terms import Span

if TYPE_CHECKING:
    from parsim.results.result import Result

PathJob = JobSpec[SplitByTime, "PathSpec"]


@dataclass(frozen=True)
class PathSpec(Study):
    """One long run, cut into time segments."""

    kind, keys, needs = PathStudy.kind, PathStudy, SplitByTime
    run_by = "parsim.studies.path.procedure:run"
    answer = "parsim.studies.path.answer:PathAnswer"
    cuts_for_the_pool = True
    effort_keys = ("horizon", "jobs", "max_jobs")

    engine: str
    horizon: float | None
    jobs: int | None
    warmup: float | None
    """In jobs if the run's length is, and otherwise in time."""
    confidence: float
    quantiles: tuple[float, ...] = ()
    precision: float | None = None
    """With a precision, `horizon` or `jobs` is the first length to try, and both may be missing."""
    max_jobs: int | None = None
    segments: int | None = None
    trace: Span | None = None

    @property
    def length_key(self) -> str:
        """The key that gives the run's length."""
        return "jobs" if self.jobs else "horizon"

    @classmethod
    def read(cls, given: Given, model: SplitByTime) -> "PathSpec":
        check_length(given)
        read_length(given, counted=cls.warmup_is_a_count(given.written))
        check_precision(given)
        study = model.choose_engine(
            replace(super().read(given, model), trace=read_trace(given, model))
        )
        if study.trace:
            check_trace(model, study.trace, study.horizon, study.jobs, len(model.scenarios))
        return study

    def cost(self, model: SplitByTime) -> Cost:
        return model.path_cost(self)

    def likeliest_cause(self) -> tuple[str, str]:
        return cause_of_length(self.jobs, self.horizon, self.warmup)

    def preparation(self, job: PathJob) -> Task:
        return job.model.path_preparation(self)

    def picture_task(self, job: PathJob, result: "Result") -> Task | None:
        return job.model.path_pictures(self, pilot_terms(job, result))
