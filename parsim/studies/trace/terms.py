"""What a model is asked for a trace, and what it gives. Nothing here is slow to import."""

from typing import TYPE_CHECKING, NamedTuple

from parsim.core.work import Task
from parsim.keys import limits
from parsim.results.result import Result, pictures_of
from parsim.studies.pictures import Pictures
from parsim.studies.replicate.plan import Plan

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.studies.job import AnyJob

_CHOSEN = ("jobs", "horizon", "warmup", "stagger", "common")
"""The fields of a `Plan` that may not be as the job has them."""


class FirstRun(NamedTuple):
    """All that fixes a scenario's first replication, or its path, once the pilots have run."""

    plan: Plan
    path: bool = False
    tick_power: int = 0
    """That of a path on the recursion, which chooses its own."""
    skip: int = 0
    """The jobs at the start of its warm-up that a line on the recursion leaves out."""

    def picture(self, scenario: str) -> Pictures:
        """Return what a run keeps of its featured scenario, for `featured_task`."""
        plan = {name: getattr(self.plan, name) for name in _CHOSEN}
        return {"first_run": [scenario, plan, *self[1:]]}


class Span(NamedTuple):
    """How much of a run's measured time to trace."""

    length: float
    """It may be infinite."""
    shifts: int = 0
    """If the run has so many whole shifts, its first are traced in place of the `length`."""
    unit: str | None = None
    """The job's unit of time, by which shifts are told apart."""
    rows: int = 2 * limits.TRACE_ROWS
    """The trace ends sooner if it has about so many."""


class Size(NamedTuple):
    """About how large one scenario's trace will be."""

    rows: float
    time: float


class Trace(NamedTuple):
    """One scenario's trace, and the window that it covers."""

    table: "pa.Table"
    """It has no column `scenario`, and its text is dictionary-encoded."""
    start: float
    end: float
    cut: bool
    """Whether it ends sooner than was asked, for want of rows."""


def featured_task(job: "AnyJob", result: Result, span: Span) -> Task | None:
    """Return the task that gives the `Trace` of a finished run's featured scenario, if any can."""
    if not (kept := pictures_of(result).get("first_run")):
        return None
    name, chosen, *rest = kept
    if (scenario := job.scenarios.find(name)) is None:
        return None
    plan = Plan(job.seed, period=getattr(job.study, "period", None), **chosen)
    return job.model.trace_task(scenario, FirstRun(plan, *rest), span)
