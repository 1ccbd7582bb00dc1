"""An `optimize` study that has been checked. Nothing here is slow to import."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from parsim.core.work import Task
from parsim.keys import limits
from parsim.keys.given import Given
from parsim.space.space import COST
from parsim.studies.job import JobSpec
from parsim.studies.keys import check_usable, read_length
from parsim.studies.lengths import provisional
from parsim.studies.metrics import metric_named
from parsim.studies.model import Model
from parsim.studies.optimize import keys as rules
from parsim.studies.optimize.constraints import Constraint
from parsim.studies.optimize.keys import OptimizeStudy
from parsim.studies.pictures import Pictures
from parsim.studies.replicate.keys import FEWEST_RUNS
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.select.spec import SelectSpec
from parsim.studies.study import Study

if TYPE_CHECKING:
    from parsim.results.result import Result

OptimizeJob = JobSpec[Model, "OptimizeSpec"]

MOST_SECONDS, MOST_SLOW_RUNS, MOST_CALLS = 30.0, 800, 40_000
"""Without a budget, a study takes at most about so many estimated seconds of one core, or so many
replications if those take longer, or so many calls of a black box."""


@dataclass(frozen=True, kw_only=True)
class OptimizeSpec(Study):
    """The best design of a space, or its frontier. What is None is for the procedure to choose."""

    kind, keys = OptimizeStudy.kind, OptimizeStudy
    run_by = "parsim.studies.optimize.procedure:run"
    answer = "parsim.studies.optimize.answer:OptimizeAnswer"
    searches = True
    libraries = ("optuna",)
    open_ended = True
    last_replication = limits.REPLICATION_NUMBER
    effort_keys = ("budget",)

    metrics: tuple[str, ...]
    """One, or two for a frontier."""
    goals: tuple[str, ...]
    constraints: tuple[Constraint, ...]
    priced: bool
    """Whether "cost" is the space's. If not, it is whatever the model returns by that name."""
    delta: float | None
    relative_delta: float | None
    """In place of `delta`, a share of the metric's value."""
    budget: int | None
    method: str
    confidence: float
    horizon: float | None
    jobs: int | None
    warmup: float | None
    """In jobs if `jobs` is given, and otherwise in time."""
    quantiles: tuple[float, ...]
    """The levels of the metrics and the constraints, and any that are asked for."""
    replications: int | None
    """The winner's fresh ones."""

    @classmethod
    def read(cls, given: Given, model: Model) -> Self:
        space = model.scenarios.space
        rules.check_space(given, space)
        check_usable(given, model)
        read_length(given, counted="jobs" in given)
        metrics = rules.read_metrics(given, model)
        constraints, limited = rules.read_constraints(given, model)
        delta, relative_delta = rules.read_delta(given, metrics, model)
        levels = (level for metric in (*metrics, *limited) for level in metric.levels)
        plain = "budget", "method", "confidence", "horizon", "jobs", "warmup", "replications"
        study = cls(
            metrics=tuple(metric.name for metric in metrics),
            goals=tuple(str(metric.goal) for metric in metrics),
            constraints=tuple(constraints),
            priced=space.priced,
            delta=delta,
            relative_delta=relative_delta,
            quantiles=tuple(sorted({*given["quantiles"], *levels})),
            **{name: given[name] for name in plain},
        )
        model.check_replications(provisional(study.runs, model))
        return study

    @property
    def runs(self) -> ReplicateSpec:
        """What the job says of its replications. They may lack a length."""
        shared = "horizon", "jobs", "warmup", "confidence", "quantiles"
        return ReplicateSpec(FEWEST_RUNS, **{name: getattr(self, name) for name in shared})

    @classmethod
    def scenario_limit(cls, given: Mapping[str, Any]) -> limits.ScenarioLimit:
        return limits.ScenarioLimit(limits.MANY_SCENARIOS, limits.MANY_STATIONS, "")

    def identity(self) -> list[Any]:
        constraints = [[one.metric, one.sign, one.limit] for one in self.constraints]
        runs = self.horizon, self.jobs, self.warmup, self.confidence, self.quantiles
        return [self.kind, self.metrics, self.goals, constraints, self.method, *runs]

    def most_seconds(self, model: Model) -> float | None:
        """Guess at the time of its whole budget on one core, before pilots have found a length."""
        runs = replace(provisional(self.runs, model), replications=self.budget or MOST_SLOW_RUNS)
        cost = model.replication_cost(runs)
        return max(cost.seconds, 0 if self.budget else MOST_SECONDS) if cost else None

    def preparation(self, job: JobSpec[Any, Any]) -> Task | None:
        runs = provisional(self.runs, job.model)
        if self.priced and self.metrics[0] == COST:
            return runs.preparation(job.with_study(runs))
        return self.selection(runs, job.model, 2).preparation(job.with_study(runs))

    def selection(self, runs: ReplicateSpec, model: Model, designs: int) -> SelectSpec:
        """Return the `select` study of its first metric, with no delta or budget yet."""
        return SelectSpec(
            **vars(runs),
            metric=self.metrics[0],
            levels=metric_named("study.metric", self.metrics[0], model).levels,
            goal=self.goals[0],
            delta=None,
            budget=None,
            procedure="champion",
            automatic=True,
            batch=None,
            scenarios=designs,
            of_finalists=True,
        )

    def as_replications(self, model: Model) -> tuple[Model, ReplicateSpec]:
        return model, self.runs

    def as_read(self, job: JobSpec[Any, Any]) -> Pictures:
        model = job.model.at(job.scenarios.space.present_design())
        pictures: Pictures = model.as_read(0, job.time_unit)
        return pictures

    def featured(self, result: "Result") -> int:
        if len(self.metrics) == 2:
            return 0
        return int(result.table("selection")["rank"].to_numpy().argmin())

    def scaled_effort(self, given: Mapping[str, Any], times: int) -> dict[str, Any]:
        if not self.relative_delta:
            return super().scaled_effort(given, times)
        others = {key: value for key, value in given.items() if key != "delta"}
        delta = f"{100 * self.relative_delta / math.sqrt(times):.6g}%"
        return {**super().scaled_effort(others, times), "delta": delta}
