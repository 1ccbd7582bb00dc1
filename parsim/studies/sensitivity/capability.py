"""How a model lists its factors, and prices some of them itself. Nothing here is slow to import."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from parsim.core.work import Task
from parsim.space.design import Design
from parsim.studies.model import Model

if TYPE_CHECKING:
    from parsim.stats.samples import Estimates
    from parsim.studies.replicate.plan import Plan

Family = Literal["process", "delay", "real", "machine", "place", "count", "option"]
"""Factors of one family are of a like size, so they are screened against each other."""
SCALED: tuple[Family, ...] = ("process", "delay", "real")
"""The estimate of these is an elasticity. That of any other is the gain from one more step."""
STEP, DELAY_STEP = 0.05, 0.25
"""The usual steps. Stops and other delays matter less than process times, so they move more."""


class Factor(NamedTuple):
    """Something about a model that could be a little more, or a little less."""

    name: str
    """Its key in a scenario, such as "station.Mill.service"."""
    label: str
    """What it is in people's words, as they follow "1% more" or "one more": "place after Mill"."""
    family: Family
    step: float
    """The largest share by which to scale it, or else how many to add."""
    present: float | None = None
    """Its value. A time has none, as a percentage scales it."""
    helps: int = 0
    """1 if more of it lets more work through, -1 if less does, and 0 if that is not known."""
    cost: float = 0.0
    """The price of an option, or of a count's step, if the job gives one."""
    variable: int | None = None
    """Its place among the variables of the job's space, if the job names the factors."""

    @property
    def scaled(self) -> bool:
        """Whether its estimate is an elasticity."""
        return self.family in SCALED


def parameter(name: str, value: float) -> Factor:
    """Return the factor of a number of which nothing else is known. An `int` is a count."""
    if isinstance(value, int):
        return Factor(name, name, "count", 1, value)
    # It may be a chance, which must stay under 1.
    step = min(STEP, (1 / value - 1) / 2) if 0 < value < 1 else STEP
    return Factor(name, name, "real", step, value)


class Pricer(ABC):
    """Prices some factors from the runs of the model as it is, with no run of any other design."""

    names: Sequence[str]
    """The factors that it prices. The study finds the others by differences."""
    method: str = "critical path"
    """Its name in the table."""

    def preparation(self) -> Task | None:
        """Return the task that readies a worker, if there is anything to load."""
        return None

    @abstractmethod
    def seconds(self, plan: "Plan") -> float:
        """Return about what one replication takes. The figure is the same on any machine."""

    @abstractmethod
    def task(self, plan: "Plan", replications: range) -> Task:
        """Return a task whose value is a dict of arrays, each with a row for each replication.

        A row may depend only on the plan and on its replication's number. The plan has `jobs` or a
        `horizon`, and may have a `stagger`. The task's cost is its number of replications.
        """

    @abstractmethod
    def estimates(self, found: Mapping[str, Any]) -> "Mapping[str, Estimates]":
        """Return by metric a row for each of `names`, from those arrays for all the replications.

        A time's row is its elasticity, such as `samples.ratios(-work.T, elapsed)`. A count's is the
        gain from one more, in the metric's own unit. Any known bias belongs in the `slack`.
        """


class Factored(Model):
    """A model that knows what could be changed in it. It has just one scenario."""

    @abstractmethod
    def factors(self) -> list[Factor]:
        """Return what to price, if the job does not say."""

    def main_metric(self) -> str | None:
        """Return the metric that matters most, if that is known before a run."""
        return None

    def moved(self, designs: Sequence[Design], names: Sequence[str]) -> Model:
        """Return the model `at` some designs, with anything held that would follow from them."""
        return self.at(designs, names)

    def pricer(self, factors: Sequence[Factor], metric: str) -> Pricer | None:
        """Return what prices some of the factors for a metric, if the model can price any.

        `parsim check` calls this and `Pricer.seconds`, so neither may import NumPy.
        """
        return None
