"""What runs a model's scenarios at each load of a curve."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

from parsim.core.work import Procedure, Task
from parsim.stats.intervals import Interval
from parsim.studies.collector import Collector
from parsim.studies.curve.point import Observed, Point
from parsim.studies.curve.sizes import Order
from parsim.studies.outputs import Estimate
from parsim.studies.replicate.store import Merger


class Subject(NamedTuple):
    """One scenario, ready to be run."""

    capacity: Estimate
    points: list[Point]
    """The loads at which the scenario has a steady state."""
    most_jobs: Callable[[], float]
    """For a precision, if there is no budget. For a python model it depends on the runs so far."""


class PointShortfall(NamedTuple):
    """A way in which a point's runs are too few or too short for its intervals."""

    cause: str
    """The start of a sentence, which its load is to follow."""
    jobs: float = 0.0
    """How many measured jobs would do. It is 0 if more would not help."""
    fix: str = ""
    """What to do, if more jobs would not help."""
    metric: int | None = None
    """The place of the metric that it touches, unless it touches all."""
    withheld: bool = True
    """Whether there is no interval. If there is, more jobs are run only if parsim may choose."""


class OrderPart(NamedTuple):
    """Some of the replications of an order."""

    point: Point
    order: Order
    replications: range


class Loader(Protocol):
    """A job's scenarios, at any of its loads."""

    metric: str
    """The metric's name, which is known once `find_capacity` has run."""
    queues: bool
    """Whether the metric is known to be a cycle time in a steady state, and so is never below 0."""

    @property
    def merged(self) -> Merger:
        """What joins the sketches that are `Observed`."""

    def preparation(self) -> Task:
        """Return the task that readies a worker."""

    def find_capacity(self, collector: Collector) -> Procedure[list[Subject]]:
        """Find each scenario's capacity, and what its runs need at each load."""

    def point_below(self, above: Point, load: float) -> Point:
        """Return a point at one more load. It takes its warm-up from the next higher one."""

    def task_size(self, point: Point, order: Order) -> int:
        """Return how many runs to put in a task. That must not depend on the pool."""

    def run(self, parts: Sequence[OrderPart], stage: str) -> Procedure[list[Observed]]:
        """Run some parts, each as a task."""

    def finish(self, points: Sequence[Point], collector: Collector) -> None:
        """Add any findings about all the scenarios' points, once their runs are over."""

    def unseen(self, point: Point, points: Sequence[Point]) -> tuple[float, float]:
        """Return how far events that a point's runs may have missed could lower and raise its mean.

        `points` are all those of its scenario.
        """

    def shortfalls(self, point: Point, mean: Interval) -> Iterator[PointShortfall]:
        """Yield what the model knows to be lacking in a point's runs."""
