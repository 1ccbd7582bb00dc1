"""A factory, as plain data. Nothing here is slow to import.

Parts refer to each other by their place in the factory's tuples, and steps by their place in
their route, all from 0. The readers check every condition that is stated here.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from parsim.kernels.random.distributions import Distribution

MOST_LOTS = 100_000
"""While a factory holds this many lots, it turns new ones away. That bounds its memory."""
MOST_ROUTE_STEPS = 2**16 - 1
"""A step's place is part of the counter of its draws."""
DUE_FACTOR = 10
"""A lot with no due date is ranked by a drawn one, whose mean is this many raw process times."""

RULES = ("fifo", "lifo", "random", "edd", "cr", "spt", "plain_cr")
RANKS = ("priority", "setup")
WAKES = ("longest_idle", "least_setup", "random")
BATCHING = ("greedy", "minimum", "full")


class Timetable(NamedTuple):
    """Spans of time, rising and apart. Only the last may end at infinity."""

    spans: tuple[tuple[float, float], ...]
    every: float | None = None
    """They recur with this period, and then all lie between 0 and it."""


class Stop(NamedTuple):
    """A kind of breakdown or maintenance. Each tool of the group has its own clock for it."""

    breakdown: bool
    """A breakdown interrupts the tool. Maintenance waits until the tool is empty."""
    clock: Literal["calendar", "working", "wafers"]
    """Only maintenance goes by wafers."""
    between: Distribution
    """On its clock: from the end of a repair, or from when maintenance last fell due."""
    duration: Distribution
    first: Distribution | None = None
    """On its clock. Without it, the first is like any other."""
    staggered: bool = False
    """Whether tool k of N has its first after only k / N of that."""


class Changeover(NamedTuple):
    """The time to change a tool's setup."""

    before: str | None
    """None stands for any setup that has no entry of its own, and for a tool that has none yet."""
    after: str
    time: Distribution


class Attendance(NamedTuple):
    """The crew of which each task needs one operator."""

    setup: int | None = None
    load: int | None = None
    process: int | None = None
    unload: int | None = None
    repair: int | None = None
    maintenance: int | None = None

    def crews(self) -> dict[str, int]:
        """Return the crew of each task that needs one, by the task's name."""
        return {task: crew for task, crew in self._asdict().items() if crew is not None}

    def for_lots(self) -> set[int]:
        """Return the crews that lots need, leaving out those that only stops do."""
        return {c for c in (self.setup, self.load, self.process, self.unload) if c is not None}


@dataclass(frozen=True)
class Group:
    """Identical tools that share a queue.

    A key of `keys.tools.ToolGroup` fills the field of its name. Fingerprints hold these names.
    """

    name: str
    machines: int = 1
    area: str = ""
    location: str = ""
    ranks: tuple[str, ...] = ("priority",)
    """Some of `RANKS`, which come before the rule, in this order."""
    rule: str = "fifo"
    batching: str = "minimum"
    wake: str = "longest_idle"
    """One of `WAKES`: which free tool takes a lot."""
    load_time: float = 0.0
    unload_time: float = 0.0
    changeovers: tuple[Changeover, ...] = ()
    min_runs: tuple[tuple[str, int], ...] = ()
    """For some setups, the lots that a tool takes after changing to it, before it changes again."""
    waits_for_run: bool = True
    """Whether a tool stands idle, sooner than cut a minimum run short."""
    stops: tuple[Stop, ...] = ()
    outages: Timetable | None = None
    """When all its tools are down."""
    shifts: Timetable | None = None
    """When its tools are open. Without it, they always are."""
    operators: Attendance = Attendance()  # noqa: RUF009


class Crew(NamedTuple):
    """Operators who are all alike."""

    name: str
    operators: int = 1
    shifts: Timetable | None = None


class Batch(NamedTuple):
    """How many lots, or else wafers, a tool takes at once. No lot is larger than `most`."""

    least: int
    most: int
    in_wafers: bool = False
    family: str | None = None
    """Steps at one group with the same family share batches. Their `Batch` and `Setup` are equal.

    Without one, a batch is of one step of one product.
    """


class Setup(NamedTuple):
    """The state that a step needs its tool to be in."""

    name: str
    always: bool = False
    """Whether it takes its time even if the tool is in that state."""
    time: Distribution | None = None
    """It replaces the group's changeover time. With neither, a change takes no time."""
    ranked: bool = True
    """Whether dispatching sees this `time`. If not, it goes by the group's changeovers alone."""


class Rework(NamedTuple):
    """After the step, a share of lots, under 1, go back to this step or an earlier one."""

    share: float
    to: int


class QueueLimit(NamedTuple):
    """The most time from the end of this step's process until a later step's process starts."""

    until: int
    time: float


class Step(NamedTuple):
    """One visit to a group."""

    group: int
    time: Distribution
    per: Literal["lot", "wafer", "batch"] = "lot"
    """Only a step with a `batch` has its time per batch."""
    name: str = ""
    interval: float | None = None
    """A cascading step has one: the tool may start the next wafer, or else lot, this long after.

    Its group has no operators for setup, load, process or unload.
    """
    batch: Batch | None = None
    setup: Setup | None = None
    sampled: float = 1.0
    """The share of lots that do this step."""
    rework: Rework | None = None
    dedicates: int | None = None
    """A later step, at the same group and with no batch, that must use the same tool."""
    limit: QueueLimit | None = None

    def process_time(self, wafers: int) -> float:
        """Return the mean time of one lot."""
        if self.per != "wafer":
            return self.time.mean
        each = self.time.mean if self.interval is None else self.interval
        return self.time.mean + (wafers - 1) * each


class Product(NamedTuple):
    """A route of one step or more."""

    name: str
    route: tuple[Step, ...]

    def raw_time(self, wafers: int) -> float:
        """Return the mean process time of all the steps."""
        return sum(step.process_time(wafers) for step in self.route)


class Release(NamedTuple):
    """A source of lots of one kind: at `times`, or else at intervals."""

    name: str
    product: int
    interval: Distribution | None = None
    times: tuple[float, ...] = ()
    """They never fall."""
    start: float | None = None
    """When the first of the releases at intervals is. Without it, that is one interval after 0."""
    repeats: int | None = None
    """How many releases at intervals there are. Without it, they never end."""
    lots: int = 1
    """How many lots each release has."""
    wafers: int = 1
    priority: int = 0
    """Higher goes first. It fits in 32 bits."""
    due: Distribution | None = None
    """The time from a lot's release until it is due."""
    dues: tuple[float, ...] = ()
    """In place of `due`, that time for each of `times`. It may be negative."""


class InitialLot(NamedTuple):
    """A lot that is in a step's queue at time 0. It has no cycle time."""

    product: int
    step: int
    wafers: int = 1
    priority: int = 0
    due: float | None = None


class Move(NamedTuple):
    """The time to carry a lot from a group at one location to a group at another, or the same."""

    origin: str
    destination: str
    time: Distribution


@dataclass(frozen=True)
class FactorySpec:
    """A whole factory."""

    groups: tuple[Group, ...]
    products: tuple[Product, ...]
    releases: tuple[Release, ...]
    initial: tuple[InitialLot, ...] = ()
    moves: tuple[Move, ...] = ()
    """A move that is not listed takes no time."""
    crews: tuple[Crew, ...] = ()
    stretch: float = 1.0
    """Every release's time is multiplied by this, which sets the load. Times until due are not."""
    unit: str = ""
    """What its times are in, such as "days", if that is known."""

    @property
    def sources(self) -> list[int]:
        """The product of each source of lots: each release, then each product's initial lots."""
        return [release.product for release in self.releases] + list(range(len(self.products)))

    @property
    def dated(self) -> set[int]:
        """The products of which some lots have a due date, whether released or initial."""
        released = {release.product for release in self.releases if release.due or release.dues}
        return released | {lot.product for lot in self.initial if lot.due is not None}

    @property
    def limits(self) -> list[tuple[int, int]]:
        """The product and the step at which each queue-time limit starts."""
        return [
            (p, s)
            for p, product in enumerate(self.products)
            for s, step in enumerate(product.route)
            if step.limit
        ]
