"""What the reader and the runner ask of any study. Nothing here is slow to import."""

import dataclasses
import math
import pkgutil
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from parsim.core.work import Procedure, Task
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.declared import Form, form_of
from parsim.keys.given import Given
from parsim.studies.model import Cost, Model
from parsim.studies.pictures import Pictures

if TYPE_CHECKING:
    from parsim.kernels.tally.block import Block
    from parsim.results.result import Result
    from parsim.studies.job import JobSpec
    from parsim.studies.outputs import Output
    from parsim.studies.replicate.spec import ReplicateSpec

_WIDTHS = ("precision", "delta")
"""The work grows as one over the square of these keys."""


class Study:
    """A checked `[study]`. A subclass is a frozen dataclass, and need only have a `run`."""

    kind: ClassVar[str]
    keys: ClassVar[type | None] = None
    """The class that declares its keys, unless it is `declared` itself."""
    run_by: ClassVar[str]
    """The name of the function that is its `run`, if that is slow to import."""
    answer: ClassVar[str | type] = "parsim.studies.answer.study:GenericAnswer"
    """The `StudyAnswer` that words its runs, or the name of that class."""
    needs: ClassVar[type] = Model
    """The capability that a model must have: see `studies.model`."""
    searches: ClassVar[bool] = False
    """Whether it picks its own designs. The job's one scenario is then its space's `start`."""
    of_present: ClassVar[bool] = False
    """Whether the one scenario of a study that `searches` is the model as it is, instead."""
    sets_load: ClassVar[bool] = False
    """Whether the study decides how fast work arrives, so that the model's own load is not used."""
    cuts_for_the_pool: ClassVar[bool] = False
    """Whether its tasks depend on the pool's size and on its effort, so only it can use them."""
    libraries: ClassVar[tuple[str, ...]] = ()
    """Those whose versions can change its answer, beside the ones that every study has."""
    last_replication: ClassVar[int] = limits.REPLICATE
    """The greatest number that one of its replications can have."""
    effort_keys: ClassVar[tuple[str, ...]] = ("budget", "max_replications", "replications")
    """The keys that its work grows in proportion to."""

    # Reading.

    @classmethod
    def form(cls) -> Form:
        """Return its keys."""
        return form_of(cls.keys or cls)

    @classmethod
    def demands(cls) -> list[str]:
        """Return the keys that a job can change, and be run again in the same directory."""
        return [name for name, key in cls.form().keys.items() if key.changes == "effort"]

    @classmethod
    def read(cls, given: Given, model: Any) -> Self:
        """Check a `[study]` against a model that has what it `needs`."""
        return cls(**given.checked())

    @classmethod
    def warmup_is_a_count(cls, given: Mapping[str, Any]) -> bool:
        """Tell whether the warm-up of a `[study]`, which is not yet checked, is in jobs."""
        return "jobs" in given

    @classmethod
    def sketched(cls, given: Mapping[str, Any]) -> bool:
        """Tell whether a `[study]`, which is not yet checked, will keep sketches."""
        return bool(given.get("quantiles"))

    @classmethod
    def scenario_limit(cls, given: Mapping[str, Any]) -> limits.ScenarioLimit:
        """Return how many scenarios a `[study]`, which is not yet checked, may have."""
        scope = f' for a "{cls.kind}" study'
        return limits.ScenarioLimit(limits.SCENARIOS, limits.SCENARIO_STATIONS, scope)

    def identity(self) -> list[Any]:
        """Return, as JSON, what makes this the same study whatever its effort.

        The fields count in their order, which the fingerprints of stored runs depend on. So a new
        one is `kw_only`, and counts only if it is set.
        """
        free = {name for name, key in self.form().keys.items() if key.changes != "question"}
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        names = (f.name for f in fields if not f.kw_only or getattr(self, f.name) != f.default)
        return [self.kind, *(getattr(self, name) for name in names if name not in free)]

    def cost(self, model: Any) -> Cost | None:
        """Return about what it takes, if that is known before it runs."""
        return None

    def likeliest_cause(self) -> tuple[str, str]:
        """Return the key that is likeliest to have made it too long, and how to shorten it."""
        return "study", "Ask for less, or use fewer scenarios."

    def check_cost(self, cost: Cost | None) -> None:
        """Refuse a study that would not end for days."""
        if cost and cost.events > limits.EVENTS:
            key, fix = self.likeliest_cause()
            raise Fault(
                key,
                f"would take about {cost.events:.2g} {cost.unit}, over the limit of "
                f"{limits.EVENTS:g}. {fix}",
            )

    # Running.

    @property
    def open_ended(self) -> bool:
        """Whether its work depends on what it finds, so that its `cost` is only a guess."""
        return False

    def preparation(self, job: "JobSpec[Any, Any]") -> Task | None:
        """Return the task that readies a worker, if there is anything to load."""
        return None

    def run(
        self, job: "JobSpec[Any, Any]", workers: int, stored: "Iterable[Block]"
    ) -> "Procedure[Output]":
        """Return the procedure. `stored` are the blocks that earlier runs of the job have left."""
        procedure: Procedure[Output] = pkgutil.resolve_name(self.run_by)(job, workers, stored)
        return procedure

    def as_replications(self, model: Any) -> "tuple[Model, ReplicateSpec] | None":
        """Return the scenarios and the settings with which one replication can be run again."""
        return None

    def effort(self, info: Mapping[str, Any]) -> list[float]:
        """Return what tells the larger of two finished runs, given the `run.json` of one."""
        return [work_done(info)]

    def scaled_effort(self, given: Mapping[str, Any], times: int) -> dict[str, float]:
        """Return new values for some keys of its `[study]`, which make so many times the work."""
        counts = {key: given[key] * times for key in self.effort_keys if key in given}
        widths = {key: given[key] / math.sqrt(times) for key in _WIDTHS if key in given}
        return counts | widths

    # Drawing.

    def featured(self, result: "Result") -> int:
        """Return the number of the scenario that gets a closer look, in a finished run."""
        return 0

    def as_read(self, job: "JobSpec[Any, Any]") -> Pictures:
        """Return the figures that went into the scenario that the others are seen beside."""
        pictures: Pictures = job.model.as_read(0, job.time_unit)
        return pictures

    def picture_task(self, job: "JobSpec[Any, Any]", result: "Result") -> Task | None:
        """Return a task that gives the pictures which take pilot runs of their own."""
        return None


def replications_done(info: Mapping[str, Any]) -> float | None:
    """Return how many replications a finished run has, if it counts its work in those."""
    done: float | None = info["execution"].get("replications")
    return done or info["job"]["study"].get("replications")


def work_done(info: Mapping[str, Any]) -> float:
    """Return a finished run's replications, or else the lengths that its scenarios ran for."""
    choices = info["execution"].get("scenarios", {}).values()
    lengths = (choice.get("jobs") or choice.get("horizon") or 0 for choice in choices)
    return float(replications_done(info) or sum(lengths))


def cause_of_length(
    jobs: int | None, horizon: float | None, warmup: float | None
) -> tuple[str, str]:
    """Return the key that makes a run long, and how to shorten it."""
    length = jobs or horizon or 0
    if not length and not warmup:
        return "study.precision", "Give a first length to try, with jobs or horizon."
    key = "jobs" if jobs else "horizon"
    if (warmup or 0) > length:
        key = "warmup"
    if jobs:
        return f"study.{key}", "Use fewer jobs."
    return f"study.{key}", "Shorten it, and check that it is in the same unit as the model's times."
