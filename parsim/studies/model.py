"""What every study may ask of any model. Nothing here is slow to import.

A kind of model subclasses `Model`. What only some models can do is a small class of its own, beside
the study that needs it, which such a model subclasses too:

- `curve.capability.Loadable`: it can be run at any share of its capacity.
- `path.capability.SplitByTime`: one long run of it can be cut into segments.
- `coupling.capability.Coupled`: its paths from different starts can meet.
- `select.capability.OwnObserver`: it has its own way to observe one metric, as on shared draws.
- `select.capability.Improvable`: it has a present design, for a winner to be compared with.
- `sensitivity.capability.Factored`: it lists what could be changed in it, and may price some of it.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from parsim.core.work import Procedure, Task
from parsim.errors import Fault
from parsim.space.design import Design
from parsim.space.designs import Designs
from parsim.space.scenarios import Scenarios
from parsim.studies.pictures import Pictures, PilotTerms

if TYPE_CHECKING:
    from parsim.results.result import Result
    from parsim.studies.job import JobSpec
    from parsim.studies.outputs import Output
    from parsim.studies.replicate.replicator import Replicator
    from parsim.studies.replicate.spec import ReplicateSpec
    from parsim.studies.trace.terms import FirstRun, Size, Span


class Cost(NamedTuple):
    """About how much work a study of a model is."""

    events: float
    unit: str
    """What `events` counts, such as "lot-steps"."""
    seconds: float
    """On one core."""


def total_cost(costs: Iterable[Cost], scale: float = 1.0) -> Cost:
    """Add up the costs of some scenarios. If those are a sample, `scale` makes them the whole."""
    events, units, seconds = zip(*costs, strict=True)
    return Cost(sum(events) * scale, units[0], sum(seconds) * scale)


class UserCode(NamedTuple):
    """Where a model's own source and data are, so that a cluster's nodes can be given them."""

    folder: Path | None
    files: tuple[Any, ...] | None


@dataclass(frozen=True)
class Model(ABC):
    """A job's model, in each of its scenarios. A subclass need only give a `replicator`."""

    scenarios: Scenarios

    noun: ClassVar[str]
    """What messages call the model, such as "line"."""
    answer: ClassVar[str | type] = "parsim.studies.answer.model:ModelAnswer"
    """The `ModelAnswer` that words its runs, or the name of that class."""
    black_box: ClassVar[bool] = True
    """Whether it decides how long it runs, and only runs can show its metrics and rare events.

    If not, a study gives its replications a length and a warm-up, and `goals` lists its metrics.
    """
    goals: ClassVar[Mapping[str, str]] = {}
    """The metrics that are known before a run, and whether "max" or "min" is best for each."""
    own_length_fix: ClassVar[str] = "Remove it."
    """What to tell the author of a study that gives a black box a length."""

    @abstractmethod
    def replicator(self, job: "JobSpec[Any, ReplicateSpec]") -> "Replicator":
        """Return what runs a job's replications. This is where NumPy and Numba are imported."""

    def at(self, designs: Sequence[Design], names: Sequence[str] | None = None) -> Self:
        """Return the model with these designs as its scenarios, in place of the job's.

        They come from `scenarios.space` or `scenarios.designs`, and `proposed.replicate_at` runs
        them. Raise `Fault` if one does not make a whole model.
        """
        if names is not None or not isinstance(designs, Designs):
            designs = Designs.of(self.scenarios.space.model, designs, names)
        return dataclasses.replace(self, scenarios=self.scenarios.at(designs))

    def alone(self, design: Design) -> "Model":
        """Return the model that a job would have, if a design were its only scenario."""
        return self.at([design])

    @property
    def products(self) -> Sequence[str]:
        """The names of any products, each of which has metrics of its own, as `wip[name]`."""
        return ()

    @property
    def period(self) -> float | None:
        """The time after which its timetables repeat, if it has any that do."""
        return None

    def first_shift(
        self, scenario: int, unit: str | None, after: float = 0.0
    ) -> tuple[float, float] | None:
        """Return the start and the length of the first shift that starts at a time or later.

        A plant with no shifts has one of 8 hours, if the job has a `unit` of time.
        """
        return None

    def turns(self, study: "ReplicateSpec") -> int:
        """Return how many shifts or days of its calendar a study's replications go round."""
        return 1

    @property
    def all_jobs(self) -> int | None:
        """How many jobs it ever has, if they are a short schedule and no lasting stream."""
        return None

    @property
    def why_no_antithetic(self) -> str:
        """Why replications cannot come in antithetic pairs, and what to do. Empty if they can."""
        return "its draws have no mirror images. Remove it."

    @property
    def user_code(self) -> UserCode | None:
        """The user's own source, if the model runs any."""
        return None

    def why_no_metric(self, name: str, product: str | None) -> str:
        """Return why one of the `goals` would have no value, and what to do. Empty if it has."""
        return ""

    def check_replications(self, study: "ReplicateSpec") -> None:
        """Raise `Fault` unless every scenario can be replicated as a study asks."""
        return

    def replication_cost(self, study: "ReplicateSpec") -> Cost | None:
        """Return about what a study's first replications take, if that is known before they run."""
        return None

    def explain(self, job: "JobSpec[Any, Any]", output: "Output", featured: int) -> Procedure[None]:
        """Add to a study's last output what takes runs of its own, such as a plant's bottleneck.

        `featured` is the scenario that gets a closer look. Its rows are found by its name. The
        job's cost says how much can be spared, so it should have the lengths that were run.
        """
        yield from ()

    def trace_size(self, span: "Span", horizon: float | None, jobs: int | None) -> "Size":
        """Return about how large the largest trace is, or raise `Fault` if there can be none."""
        raise Fault("study.trace", f"has no effect on a {self.noun}. Remove it.")

    def trace_task(self, scenario: int, run: "FirstRun", span: "Span") -> Task | None:
        """Return the task that runs a scenario's first run again, and gives its `Trace`."""
        return None

    def as_read(self, scenario: int, time_unit: str | None) -> Pictures:
        """Return the figures that went into a scenario, for the user to check."""
        return {}

    def warmup_pictures(self, terms: PilotTerms) -> Task | None:
        """Return a task that draws how a scenario's replications warm up."""
        return None

    def layout_pictures(self, job: "JobSpec[Any, Any]", result: "Result") -> Task | None:
        """Return a task that draws a finished job's featured scenario, and a run on it."""
        return None
