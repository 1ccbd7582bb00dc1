"""A `select` study that has been checked. Nothing here is slow to import."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from parsim.core.work import Task
from parsim.keys import limits
from parsim.keys.given import Given
from parsim.stats.selection.search import SEARCH_COST, searched
from parsim.studies.job import JobSpec
from parsim.studies.metrics import is_quantile, read_metric
from parsim.studies.model import Cost, Model
from parsim.studies.pictures import Pictures
from parsim.studies.replicate.keys import FEWEST_CALLS, FEWEST_RUNS, MOST_RUNS, read_run
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.select import keys as rules
from parsim.studies.select.capability import Improvable, OwnObserver
from parsim.studies.select.keys import SelectStudy
from parsim.studies.select.methods import GROUP, METHODS, Method
from parsim.studies.study import Study
from parsim.studies.trace.keys import check_trace, read_trace

if TYPE_CHECKING:
    from parsim.results.result import Result

SelectJob = JobSpec[Model, "SelectSpec"]

FIRST_PILOT, FIRST_SELECTING = 30_000_000, 100_000_000
"""The numbers of these replications. The winner's fresh ones count from 0."""
_FIRST_FRESH = 1000
"""The winner starts with as many fresh replications as selected it, up to this."""
PILOT = 32
"""A pilot starts with at least so many replications of each scenario."""


@dataclass(frozen=True, kw_only=True)
class SelectSpec(ReplicateSpec):
    """The best scenario. `replications` are the winner's fresh ones, or 0 to have them chosen."""

    kind, keys = SelectStudy.kind, SelectStudy
    run_by = "parsim.studies.select.procedure:run"
    answer = "parsim.studies.select.answer:SelectAnswer"
    open_ended = True
    last_replication = limits.REPLICATION_NUMBER
    effort_keys = ("budget", "max_replications")

    metric: str
    levels: tuple[float, ...]
    """The metric's own level, if it is a quantile. That is among the `quantiles` too."""
    goal: str
    delta: float | None
    budget: int | None
    procedure: str
    automatic: bool
    """Whether parsim picked the procedure."""
    batch: int | None
    """How many replications make one observation, if the job says. That fixes the first stage."""
    scenarios: int
    present: Any = None
    """The design that exists, if the model is `Improvable` and has one."""
    of_finalists: bool = False
    """Whether it ends a search, whose job has no `max_replications` or `batch`."""

    @property
    def method(self) -> Method:
        """The facts of its procedure."""
        return METHODS[self.procedure]

    def identity(self) -> list[Any]:
        _, *runs = self._replicate_study().identity()
        question = [self.metric, self.goal, self.procedure, self.automatic, self.batch]
        question += [self.present.identity()] if self.present else []
        return [self.kind, *runs, *question]

    @property
    def runs(self) -> int:
        """A scenario's share of the budget, or else the replications that it is sure to have."""
        if self.budget and self.procedure != "champion":  # That one seldom spends it.
            return -(-self.budget // self.scenarios)
        observations = self.method.first
        if self.procedure in ("champion", "subset") and self.scenarios > 1:
            observations += SEARCH_COST * searched(self.scenarios) // self.scenarios
        first = observations * self.in_groups(self.batch or 1)
        if self.batch or self.scenarios == 1:
            return first
        fewest = FEWEST_CALLS if self.black_box else 0
        return max(first, fewest) + (max(PILOT, fewest) if self.piloted else 0)

    @property
    def black_box(self) -> bool:
        """Whether nothing is known beforehand of the model's rare events."""
        return not (self.jobs or self.horizon)

    @property
    def piloted(self) -> bool:
        """Whether a pilot is to find the batch."""
        return self.method.normal and not self.batch and self.scenarios > 1

    def in_groups(self, batch: int) -> int:
        """Round a batch up to whole macro-replications, if the procedure has those."""
        return batch + -batch % GROUP if self.procedure == "macro" else batch

    def shares_streams(self, replication: int) -> bool:
        return self.common or replication < FIRST_PILOT

    @classmethod
    def read(cls, given: Given, model: Model) -> Self:
        read_run(given, model)
        metric, levels, usual_goal = read_metric(given, model, "rank the scenarios by")
        rules.read_goal(given, usual_goal)
        quantiles = tuple(sorted({*given["quantiles"], *levels}))
        procedure = rules.read_procedure(given, len(model.scenarios))
        rules.read_delta(given, metric, model)
        rules.read_budget(given, procedure, model)
        derived = {
            "replications": rules.read_fresh(given, len(quantiles), model),
            "max_replications": rules.read_cap(given, procedure, model),
            "common": rules.read_common(given, procedure),
            "quantiles": quantiles,
            "metric": metric,
            "levels": levels,
            "procedure": procedure,
            "automatic": given["procedure"] == "auto",
            "scenarios": len(model.scenarios),
            "present": model.present() if isinstance(model, Improvable) else None,
            "trace": read_trace(given, model),
        }
        study = cls(**given.checked() | derived)
        model.check_replications(study)
        if study.trace:
            check_trace(model, study.trace, study.horizon, study.jobs, 1)
        return study

    @classmethod
    def sketched(cls, given: Mapping[str, Any]) -> bool:
        return super().sketched(given) or is_quantile(given.get("metric"))

    @classmethod
    def scenario_limit(cls, given: Mapping[str, Any]) -> limits.ScenarioLimit:
        """Only the winner's sketches are kept, so quantiles do not lower the limit."""
        return limits.ScenarioLimit(limits.MANY_SCENARIOS, limits.MANY_STATIONS, "")

    def cost(self, model: Model) -> Cost | None:
        """Return about what the first stage takes, with the winner's fresh replications."""
        first = (
            model.selection_cost(self) if isinstance(model, OwnObserver) else super().cost(model)
        )
        if not first or not (fresh := self.fresh(self.runs).cost(model)):
            return first
        designs = 3 if self.present else 1  # For the gain, it is run again beside the present one.
        return first._replace(seconds=first.seconds + designs * fresh.seconds / self.scenarios)

    def preparation(self, job: JobSpec[Any, Any]) -> Task | None:
        own = isinstance(job.model, OwnObserver) and job.model.selection_preparation(self)
        return own or super().preparation(job)

    def effort(self, info: Mapping[str, Any]) -> list[float]:
        """A selection counts by its guarantee first, and then by its winner's own replications."""
        found = info["execution"]["selection"]
        promised = found["delta"] and found["procedure"] != "subset"
        return [-found["delta"] if promised else found["selecting"], found["fresh"]]

    def scaled_effort(self, given: Mapping[str, Any], times: int) -> dict[str, float]:
        return Study.scaled_effort(self, given, times)

    def as_read(self, job: JobSpec[Any, Any]) -> Pictures:
        return job.model.present_as_read(job.time_unit) if self.present else super().as_read(job)

    def featured(self, result: "Result") -> int:
        return int(result.table("selection")["rank"].to_numpy().argmin())

    def fresh(self, selected_by: int) -> ReplicateSpec:
        """Return the `replicate` study of a winner that has had so many replications."""
        if self.replications:
            return self._replicate_study(common=True, max_replications=None)
        fewest = FEWEST_CALLS if self.black_box else FEWEST_RUNS
        first = min(max(fewest, selected_by), _FIRST_FRESH)
        return self._replicate_study(common=True, replications=first, max_replications=MOST_RUNS)

    def _replicate_study(self, **changes: Any) -> ReplicateSpec:
        shared = {f.name: getattr(self, f.name) for f in dataclasses.fields(ReplicateSpec)}
        return ReplicateSpec(**shared | changes)
