"""A `replicate` study that has been checked. Nothing here is slow to import."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from parsim.core.work import Procedure, Task
from parsim.keys import limits
from parsim.studies.job import JobSpec
from parsim.studies.model import Cost, Model
from parsim.studies.pictures import Pictures, pilot_terms
from parsim.studies.study import Study, cause_of_length

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.results.result import Result
    from parsim.studies.outputs import Output

FEWEST_RUNS, FEWEST_CALLS = 30, 300
"""Where the count is parsim's to choose, the least of a line or a factory, and of a python model.

parsim knows how seldom a machine fails. Of a python model's rare events it knows only what it sees,
and 300 calls show one that has a chance of 1 in 100 in 95% of runs.
"""
MOST_RUNS = 10_000
"""The most, unless the job gives `max_replications`."""

ReplicateJob = JobSpec[Model, "ReplicateSpec"]


@dataclass(frozen=True)
class ReplicateSpec(Study):
    """Independent runs of each scenario. A black box's have no length or warm-up."""

    kind = "replicate"
    answer = "parsim.studies.replicate.answer:ReplicateAnswer"

    replications: int
    """How many to run first. An antithetic pair counts as two."""
    confidence: float = 0.95
    precision: float | None = None
    max_replications: int | None = None
    """If it is set, parsim runs more until the intervals cover, and meet any `precision`."""
    common: bool = True
    antithetic: bool = False
    baseline: int = 0
    quantiles: tuple[float, ...] = ()
    horizon: float | None = None
    jobs: int | None = None
    warmup: float | None = None
    """In jobs if the run's length is, and otherwise in time."""

    @property
    def length_key(self) -> str:
        """The key that gives the length of a line's or a factory's replications."""
        return "jobs" if self.jobs else "horizon"

    @classmethod
    def read(cls, given: dict[str, Any], model: Model) -> "ReplicateSpec":
        from parsim.studies.replicate.keys import read_replicate

        return read_replicate(given, model)

    @classmethod
    def scenario_limit(cls, given: Mapping[str, Any]) -> limits.ScenarioLimit:
        if cls.sketched(given):
            most, scope = limits.SKETCHED_SCENARIOS, " for a study with quantiles"
            return limits.ScenarioLimit(most, limits.SCENARIO_STATIONS, scope, sketched=True)
        return limits.ScenarioLimit(limits.MANY_SCENARIOS, limits.MANY_STATIONS, "")

    def identity(self) -> list[Any]:
        length, draws = [self.horizon, self.jobs, self.warmup], [self.common, self.antithetic]
        return [self.kind, *length, *draws, self.baseline, self.confidence, self.quantiles]

    @property
    def runs(self) -> int:
        """The first `replications` of a scenario, and any pilots that are just as long."""
        return self.replications

    def shares_streams(self, replication: int) -> bool:
        """Whether a replication draws the same numbers in every scenario."""
        return self.common

    def estimating_seconds(self, observations: float, products: int = 0) -> float:
        """Return what a scenario's estimators add, if each replication has so many observations."""
        return 0.0

    def cost(self, model: Model) -> Cost | None:
        return model.replication_cost(self)

    def likeliest_cause(self) -> tuple[str, str]:
        key, fix = cause_of_length(self.jobs, self.horizon, self.warmup)
        return key, f"{fix} Or use fewer replications or scenarios."

    @property
    def open_ended(self) -> bool:
        return bool(self.max_replications) or self.warmup is None

    def preparation(self, job: ReplicateJob) -> Task | None:
        return job.model.replicator(job).preparation()

    def run(
        self, job: ReplicateJob, workers: int, stored: "Iterable[Block]"
    ) -> "Procedure[Output]":
        from parsim.studies.replicate import procedure

        return procedure.run(job, workers, stored)

    def as_replications(self, model: Model) -> "tuple[Model, ReplicateSpec]":
        return model, self

    def scaled_effort(self, given: Mapping[str, Any], times: int) -> dict[str, float]:
        if "precision" in given:
            return super().scaled_effort(given, times)
        return {"replications": self.replications * times}

    def as_read(self, job: ReplicateJob) -> Pictures:
        return job.model.as_read(self.baseline, job.time_unit)

    def picture_task(self, job: ReplicateJob, result: "Result") -> Task | None:
        terms = pilot_terms(job, result, self.baseline, in_jobs=bool(self.jobs))
        return job.model.warmup_pictures(terms)
