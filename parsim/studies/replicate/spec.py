"""A `replicate` study that has been checked. Nothing here is slow to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from parsim.core.work import Task
from parsim.keys import limits
from parsim.keys.given import Given
from parsim.studies.job import JobSpec
from parsim.studies.keys import check_precision
from parsim.studies.model import Cost, Model
from parsim.studies.pictures import Pictures, pilot_terms
from parsim.studies.replicate import periods
from parsim.studies.replicate.keys import (
    ReplicateStudy,
    read_baseline,
    read_counts,
    read_fixes,
    read_run,
)
from parsim.studies.replicate.plan import Period
from parsim.studies.study import Study, cause_of_length
from parsim.studies.trace.keys import check_trace, read_trace
from parsim.studies.trace.terms import Span

if TYPE_CHECKING:
    from parsim.results.result import Result

ReplicateJob = JobSpec[Model, "ReplicateSpec"]
FIXES_COST, _USUAL_FIXES = 1, 8
"""The runs of `fixes` take so many times a job's own, unless that would give each more than a
scenario has. A plant has about so many fixes."""


@dataclass(frozen=True)
class ReplicateSpec(Study):
    """Independent runs of each scenario. A black box's have no length or warm-up."""

    kind = ReplicateStudy.kind
    keys: ClassVar[type] = ReplicateStudy
    run_by = "parsim.studies.replicate.procedure:run"
    answer = "parsim.studies.replicate.answer:ReplicateAnswer"

    replications: int
    """How many to run first. An antithetic pair counts as two."""
    precision: float | None = None
    max_replications: int | None = None
    """If it is set, parsim runs more until the intervals cover, and meet any `precision`."""
    horizon: float | None = None
    jobs: int | None = None
    warmup: float | None = None
    """In jobs if the run's length is, and otherwise in time."""
    common: bool = True
    antithetic: bool = False
    baseline: int = 0
    confidence: float = 0.95
    quantiles: tuple[float, ...] = ()
    quota: int | None = field(default=None, kw_only=True)
    fixes: bool = field(default=False, kw_only=True)
    period: Period | None = field(default=None, kw_only=True)
    trace: Span | None = field(default=None, kw_only=True)
    turns: int = field(default=1, kw_only=True)
    """How many shifts or days the baseline's replications go round."""
    stagger = 0.0
    """A warm-up that a job gives has none: see `lengths.Piloted`."""
    controlled = False
    """Whether a model may narrow its intervals by control variates, where it has any."""
    may_be_empty = False
    """Whether it is no fault for all the replications to give no value."""

    @property
    def length_key(self) -> str:
        """The key that gives the length of a line's or a factory's replications."""
        return "jobs" if self.jobs else "horizon"

    @classmethod
    def read(cls, given: Given, model: Model) -> Self:
        shifts = periods.read_shifts(given, model)
        read_run(given, model)
        check_precision(given)
        derived: dict[str, Any] = {
            "replications": read_counts(given, model),
            "baseline": read_baseline(given, model.scenarios),
            "fixes": read_fixes(given, model),
            "period": periods.read_period(given, model, shifts),
            "trace": read_trace(given, model),
        }
        study = cls(**given.checked() | derived)
        model.check_replications(study)
        if study.trace:
            check_trace(model, study.trace, study.horizon, study.jobs, len(model.scenarios))
        study = replace(study, turns=model.turns(study))
        if "replications" in given:
            return study
        return replace(study, replications=periods.first_count(study, model))

    @classmethod
    def scenario_limit(cls, given: Mapping[str, Any]) -> limits.ScenarioLimit:
        if cls.sketched(given):
            most, scope = limits.SKETCHED_SCENARIOS, " for a study with quantiles"
            return limits.ScenarioLimit(most, limits.SCENARIO_STATIONS, scope, sketched=True)
        return limits.ScenarioLimit(limits.MANY_SCENARIOS, limits.MANY_STATIONS, "")

    @property
    def runs_per_observation(self) -> int:
        """An antithetic pair is one observation."""
        return 2 if self.antithetic else 1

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
        cost = model.replication_cost(self)
        if not cost or not self.fixes:
            return cost
        times = 1 + min(FIXES_COST, _USUAL_FIXES / len(model.scenarios))
        return cost._replace(events=times * cost.events, seconds=times * cost.seconds)

    def likeliest_cause(self) -> tuple[str, str]:
        key, fix = cause_of_length(self.jobs, self.horizon, self.warmup)
        return key, f"{fix} Or use fewer replications or scenarios."

    @property
    def open_ended(self) -> bool:
        return bool(self.max_replications) or self.warmup is None

    def preparation(self, job: ReplicateJob) -> Task | None:
        return job.model.replicator(job).preparation()

    def as_replications(self, model: Model) -> "tuple[Model, ReplicateSpec]":
        return model, self

    def scaled_effort(self, given: Mapping[str, Any], times: int) -> dict[str, float]:
        if "precision" in given:
            return super().scaled_effort(given, times)
        return {"replications": self.replications * times}

    def featured(self, result: "Result") -> int:
        return self.baseline

    def as_read(self, job: ReplicateJob) -> Pictures:
        return job.model.as_read(self.baseline, job.time_unit)

    def picture_task(self, job: ReplicateJob, result: "Result") -> Task | None:
        return job.model.warmup_pictures(pilot_terms(job, result))
