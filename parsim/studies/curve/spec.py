"""A `curve` study that has been checked. Nothing here is slow to import."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from parsim.core.portable import square
from parsim.core.work import Task
from parsim.keys.given import Given
from parsim.keys.limits import CURVE_POINTS, REPLICATION_NUMBER, ScenarioLimit
from parsim.studies.curve import keys as rules
from parsim.studies.curve.capability import Loadable
from parsim.studies.curve.keys import CurveStudy
from parsim.studies.job import JobSpec
from parsim.studies.keys import check_precision, check_usable, read_length
from parsim.studies.model import Cost, Model
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.study import Study

CurveJob = JobSpec[Loadable, "CurveSpec"]

_JOBS_FOR_UNIT_PRECISION, _JOBS_FOR_UNIT_PRECISION_OF_A_TAIL = 20, 50
"""A queue needs about this many jobs, over the squares of the precision and of its idle share."""
_ROUND_LOADS = (*(k / 100 for k in range(1, 97)), *(k / 1000 for k in range(970, 1000)))


@dataclass(frozen=True)
class CurveSpec(Study):
    """Cycle time against throughput, from runs at several loads."""

    kind, keys, needs = CurveStudy.kind, CurveStudy, Loadable
    run_by = "parsim.studies.curve.procedure:run"
    answer = "parsim.studies.curve.answer:CurveAnswer"
    sets_load = True
    open_ended = True
    last_replication = REPLICATION_NUMBER

    loads: tuple[float, ...]
    """Shares of capacity, in rising order."""
    confidence: float
    budget: int | None
    """The most jobs for each scenario, warm-ups included."""
    precision: float | None
    shape: str
    strategy: str
    stopping: str
    common: bool
    antithetic: bool
    quantiles: tuple[float, ...]
    limit: tuple[float, ...]
    metric: str | None
    """None leaves it to what a python model returns."""
    horizon: float | None
    jobs: int | None
    """With either, every run has that length."""
    warmup: float | None
    """In time if there is a horizon, and otherwise in jobs."""
    load_parameter: str | None
    capacity: float | None

    @functools.cached_property
    def possible_loads(self) -> tuple[float, ...]:
        """The given loads, and then the round ones between them, which a curve may add."""
        inside = (load for load in _ROUND_LOADS if self.loads[0] < load < self.loads[-1])
        return (*self.loads, *(load for load in inside if load not in self.loads))

    @property
    def adds_loads(self) -> bool:
        """Whether the effort is parsim's to choose, so that it may run more loads than given."""
        return not self.budget and self.strategy == "adaptive" and self.stopping == "interval"

    @property
    def runs_per_observation(self) -> int:
        """An antithetic pair is one observation."""
        return 2 if self.antithetic else 1

    def number(self, scenario: int, load: float) -> int:
        """Return the place of a scenario's load, among the possible loads of all the scenarios."""
        return scenario * len(self.possible_loads) + self.possible_loads.index(load)

    def identity(self) -> list[Any]:
        """The fingerprints of stored runs have a blank for each key of the effort."""
        free = dataclasses.replace(self, budget=None, precision=None, limit=())
        return [self.kind, *dataclasses.astuple(free)]

    @classmethod
    def read(cls, given: Given, model: Loadable) -> Self:
        rules.fill_defaults(given, model)
        check_usable(given, model)
        read_length(given, counted=cls.warmup_is_a_count(given.written))
        rules.check_size(given, model)
        model.read_load_keys(given)
        rules.check_budget(given, model)
        check_precision(given)
        rules.check_metric(given, model)
        study = super().read(given, model)
        model.check_loads(study)
        return study

    @classmethod
    def warmup_is_a_count(cls, given: Mapping[str, Any]) -> bool:
        return "jobs" in given or "horizon" not in given

    @classmethod
    def scenario_limit(cls, given: Mapping[str, Any]) -> ScenarioLimit:
        limit = super().scenario_limit(given)
        return limit._replace(scenarios=CURVE_POINTS // 2, sketched=cls.sketched(given))

    def cost(self, model: Loadable) -> Cost | None:
        return model.curve_cost(self)

    def likeliest_cause(self) -> tuple[str, str]:
        return "study.budget", "Use fewer jobs, or fewer scenarios."

    def preparation(self, job: CurveJob) -> Task | None:
        return job.model.loader(job, ()).preparation()

    def as_replications(self, model: Loadable) -> tuple[Model, ReplicateSpec]:
        levels = self.quantiles[:1]  # Any level has the observations sketched.
        runs = ReplicateSpec(
            0, confidence=self.confidence, antithetic=self.antithetic, quantiles=levels
        )
        return model.at_each_load(self), runs

    def guessed_jobs(self, most: float) -> float:
        """Return a guess at the jobs that it takes, up to its budget, or else up to `most`."""
        most = self.budget or most
        if not self.precision:
            return most
        jobs = _JOBS_FOR_UNIT_PRECISION_OF_A_TAIL if self.quantiles else _JOBS_FOR_UNIT_PRECISION
        return min(most, jobs / square(self.precision * (1 - self.loads[-1])))
