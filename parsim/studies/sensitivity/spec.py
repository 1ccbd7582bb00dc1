"""A `sensitivity` study that has been checked. Nothing here is slow to import."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from parsim.core.work import Task
from parsim.errors import Fault
from parsim.keys.given import Given
from parsim.studies import keys
from parsim.studies.job import JobSpec
from parsim.studies.lengths import provisional
from parsim.studies.metrics import is_quantile, read_metric
from parsim.studies.model import Cost, Model
from parsim.studies.replicate.keys import FEWEST_CALLS, MOST_RUNS, check_counts
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.sensitivity import plan
from parsim.studies.sensitivity.capability import Factor, Factored, Pricer
from parsim.studies.sensitivity.factors import factors_of
from parsim.studies.sensitivity.keys import SensitivityStudy
from parsim.studies.study import Study, cause_of_length

SensitivityJob = JobSpec[Model, "SensitivitySpec"]


@dataclass(frozen=True)
class SensitivitySpec(Study):
    """What each factor is worth. A black box's `metric` may be known only once it has run."""

    kind, keys = SensitivityStudy.kind, SensitivityStudy
    run_by = "parsim.studies.sensitivity.procedure:run"
    answer = "parsim.studies.sensitivity.answer:SensitivityAnswer"
    searches = of_present = open_ended = True

    metric: str | None
    goal: str | None
    """Whether "max" or "min" of the metric is best, if that is known."""
    levels: tuple[float, ...]
    """The metric's own level, if it is a quantile."""
    precision: float | None
    replications: int | None
    max_replications: int | None
    """It is not set if the job fixes their number."""
    screen: bool | None
    horizon: float | None
    jobs: int | None
    warmup: float | None
    confidence: float
    factors: tuple[Factor, ...]
    zeros: tuple[str, ...]
    """The parameters that are 0, which no share can change."""

    @classmethod
    def read(cls, given: Given, model: Model) -> Self:
        keys.check_usable(given, model)
        keys.read_length(given, counted="jobs" in given)
        if "metric" not in given and isinstance(model, Factored) and (main := model.main_metric()):
            given.written["metric"] = main
        metric, levels, goal = read_metric(given, model) if "metric" in given else (None, (), None)
        listed = factors_of(model)
        zeros = tuple(factor.name for factor in listed if factor.scaled and factor.present == 0)
        if not (factors := tuple(factor for factor in listed if factor.name not in zeros)):
            cause = "has no number to vary, other than 0, so there is nothing to rank."
            raise Fault("model", f"{cause} Give it one, or add [vary] or an [[option]].")
        checked = given.checked()
        checked.update(metric=metric, max_replications=_read_most(given))
        study = cls(**checked, levels=levels, goal=goal, factors=factors, zeros=zeros)
        model.check_replications(provisional(study.runs(), model))
        return study

    @classmethod
    def sketched(cls, given: Mapping[str, Any]) -> bool:
        return is_quantile(given.get("metric"))

    @property
    def sign(self) -> int:
        """1 if more of the metric is better, -1 if less is, and 0 if that is not known."""
        return {"max": 1, "min": -1}.get(self.goal or "", 0)

    def runs(self, count: int = FEWEST_CALLS) -> ReplicateSpec:
        """Return the replications of the model as it is: so many at first, unless the job says."""
        first = self.replications or min(count, self.max_replications or count)
        shared = ("max_replications", "horizon", "jobs", "warmup", "confidence")
        given = {name: getattr(self, name) for name in shared}
        return ReplicateSpec(first, quantiles=self.levels, **given)

    def pricer(self, model: Model) -> Pricer | None:
        """Return what prices some factors with no differences, if the model has such a thing."""
        if not (self.metric and isinstance(model, Factored)):
            return None
        return model.pricer(self.factors, self.metric)

    def by_differences(self, model: Model) -> list[Factor]:
        """Return the factors that the model does not price itself."""
        priced = set(pricer.names if (pricer := self.pricer(model)) else ())
        return [factor for factor in self.factors if factor.name not in priced]

    def cost(self, model: Model) -> Cost | None:
        """Return about what the first replications take, at a first guess of their length."""
        one = provisional(self.runs(), model)
        if not (many := model.replication_cost(dataclasses.replace(one, replications=1000))):
            return None
        seconds, factors = many.seconds / 1000, self.by_differences(model)
        first = self.runs(plan.first_count(factors, seconds)).replications
        runs = plan.first_runs(factors, self.screen, seconds, first)
        return Cost(many.events / 1000 * runs, many.unit, seconds * runs)

    def likeliest_cause(self) -> tuple[str, str]:
        if not (self.jobs or self.horizon or self.warmup):
            return "study.replications", "Use fewer, or name fewer factors in [vary]."
        key, fix = cause_of_length(self.jobs, self.horizon, self.warmup)
        return key, f"{fix} Or use fewer replications."

    def preparation(self, job: SensitivityJob) -> Task | None:
        runs, pricer = provisional(self.runs(), job.model), self.pricer(job.model)
        usual = runs.preparation(job.with_study(runs))
        return Task(_each, (usual, pricer.preparation())) if pricer else usual

    def as_replications(self, model: Model) -> tuple[Model, ReplicateSpec] | None:
        return (model, self.runs()) if model.black_box else None

    def effort(self, info: Mapping[str, Any]) -> list[float]:
        return [info["execution"]["runs"]]


def _read_most(study: Given) -> int | None:
    """Return the most replications of a design, unless the job fixes their number."""
    first, most = study["replications"], study["max_replications"]
    check_counts(first, most, precise="precision" in study)
    return None if first and "precision" not in study else most or max(first or 0, MOST_RUNS)


def _each(*tasks: Task | None) -> None:
    for task in filter(None, tasks):
        task.function(*task.args)
