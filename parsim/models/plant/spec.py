"""The one description of a plant, to which lines and factories lower. It is quick to import.

Parts refer to each other by their place in the plant's tuples, and steps by their place in
their route, all from 0. The readers check every condition that is stated here.
"""

import collections
import functools
import itertools
import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from parsim.kernels.random.distributions import Distribution

MOST_LOTS = 100_000
"""While a plant holds this many lots, it turns new ones away. That bounds its memory."""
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
    levels: tuple[float, ...] = ()
    """The value of a quantity in each span, which may then touch. Elsewhere it is 0."""
    name: str = ""
    """What a group's outages are called, if the job says."""
    as_written: "Timetable | None" = None
    """Recurring shifts one by one and whole, where the `spans` join them or leave out breaks."""

    @property
    def mean(self) -> float:
        """The long-run mean of its level, which without `levels` is 1 in every span."""
        levels = self.levels or (1,) * len(self.spans)
        if not self.every:
            return float(levels[-1]) if self.spans and self.spans[-1][1] == math.inf else 0.0
        spans = zip(self.spans, levels, strict=True)
        return sum((end - start) * level for (start, end), level in spans) / self.every


class Stop(NamedTuple):
    """A kind of breakdown or maintenance. Each tool of the group has its own clock for it."""

    breakdown: bool
    """A breakdown interrupts the tool. Maintenance waits until the tool is empty or closed."""
    clock: Literal["calendar", "working", "wafers", "lots"]
    """Only maintenance goes by a count."""
    between: Distribution
    """On its clock: from the end of a repair, or from when maintenance last fell due."""
    duration: Distribution
    first: Distribution | None = None
    """On its clock. Without it, the first is like any other."""
    staggered: bool = False
    """Whether tool k of N has its first after only k / N of that."""
    name: str = ""
    """What it is called, if the job says. `Group.stop_names` has one for every stop."""

    @property
    def kind(self) -> str:
        """What it is called if it has no name."""
        if self.breakdown:
            return "breakdown"
        return "tool change" if self.clock == "lots" else "maintenance"

    @property
    def counts(self) -> bool:
        """Whether its clock is a count, and not a time."""
        return self.clock in ("wafers", "lots")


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
    buffer: float = math.inf
    """The places for lots that wait for it, or are on their way to it."""
    in_use: Timetable | None = None
    """How many of its tools are open, from the first. `machines` is the most."""
    delay: bool = False
    """Whether it holds any number of lots at once. It then has no stops, setups or operators."""
    starts_set_up: bool = False
    """Whether a tool's first lot needs no change of setup."""

    @property
    def stop_names(self) -> list[str]:
        """The name of each of its stops. Several of one kind that have none are numbered."""
        unnamed = collections.Counter(stop.kind for stop in self.stops if not stop.name)
        numbers = {kind: itertools.count(1) for kind, count in unnamed.items() if count > 1}
        return [
            stop.name
            or (f"{stop.kind} {next(numbers[stop.kind])}" if stop.kind in numbers else stop.kind)
            for stop in self.stops
        ]

    @property
    def outage_name(self) -> str:
        """The name of its outages."""
        return (self.outages and self.outages.name) or "outage"


class Crew(NamedTuple):
    """Operators who are all alike."""

    name: str
    operators: int = 1
    shifts: Timetable | None = None
    present: Timetable | None = None
    """How many of its operators there are. `operators` is the most."""


class Batch(NamedTuple):
    """How many lots, or else wafers, a tool takes at once. No lot is larger than `most`."""

    least: int
    most: int
    in_wafers: bool = False
    family: str | None = None
    """Steps at one group with the same family share batches. Their `Batch` and `Setup` are equal.

    Without one, a batch is of one step of one product.
    """

    def awaited(self, batching: str) -> int:
        """Return the lots, or else the wafers, that must wait before it can start."""
        return {"greedy": 1, "minimum": self.least, "full": self.most}[batching]


class Setup(NamedTuple):
    """The state that a step needs its tool to be in."""

    name: str
    always: bool = False
    """Whether it takes its time even if the tool is in that state."""
    time: Distribution | None = None
    """It replaces the group's changeover time. With neither, a change takes no time."""
    ranked: bool = True
    """Whether dispatching sees this `time`. If not, it goes by the group's changeovers alone."""
    share: float | None = None
    """About the share of the step's lots that need a change, if the order of lots is known."""


class Rework(NamedTuple):
    """After the step, a share of lots, under 1, go back to this step or an earlier one."""

    share: float
    to: int
    time: Distribution | None = None
    """How long they spend aside first."""
    rig: int | None = None
    """A group, on no route, at which they spend that time. Without it, none waits for another."""
    frees: tuple[int, ...] = ()
    """The stores of the pallets that they give up."""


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
    scrap: float = 0.0
    """The share of lots that are discarded after it. With that of rework, it is under 1."""
    transit: Distribution | None = None
    """The time on the way to it from the step before, in place of any `Move`."""
    takes: tuple[tuple[int, int], ...] = ()
    """What it needs to start: each store, and how many of its lots or pallets.

    Such a step has no batch, is never left out, and is bound to no tool.
    """
    frees: tuple[int, ...] = ()
    """The stores of the pallets that a lot gives up as it leaves the tool."""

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
    pace: Timetable | None = None
    """How fast its intervals pass, at each time."""
    pulled: bool = False
    """Whether it never starves: a lot enters whenever its `Conwip`, or else its first step, can
    take one. But for a component, its `interval` is then a guess, from `capacity.paced`."""
    mix: int | None = None
    """The first of some consecutive releases that are one stream of lots, and that take turns."""
    share: float = 1.0
    run: int = 0
    """Its `share` of the lots of its `mix`: in runs of this many, or else at random."""

    @property
    def gap(self) -> float:
        """The mean time between its releases at intervals, in the long run."""
        assert self.interval
        return self.interval.mean / self.share / (self.pace.mean if self.pace else 1.0)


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


class Store(NamedTuple):
    """Where finished components, or else empty pallets, wait for a step that `takes` them."""

    products: tuple[int, ...] = ()
    """Their lots end here, and are no part of the plant's output."""
    pallets: int = 0
    """How many pallets there are. They all start here."""
    places: float = math.inf
    transit: Distribution | None = None
    """The time on the way here, in place of any `Move`."""


class Conwip(NamedTuple):
    """The most lots of some products that are inside at once. Others wait outside."""

    lots: int
    products: tuple[int, ...]


@dataclass(frozen=True)
class PlantSpec:
    """A whole plant."""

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
    stores: tuple[Store, ...] = ()
    conwips: tuple[Conwip, ...] = ()
    kind: Literal["factory", "line"] = "factory"
    """What it was written as. That decides the words for it, and these rules of a line:

    A reworked lot goes ahead of the buffer, with no transit. A tool breaks down by working time
    only with work left to do, and a setup is not working time.
    A lot's first process time at a step is the recursion's draw.
    """

    @functools.cached_property
    def components(self) -> frozenset[int]:
        """The products that go into others."""
        return frozenset(product for store in self.stores for product in store.products)

    @property
    def measured(self) -> list[int]:
        """The products that have metrics of their own. A line's only product has no name."""
        products = enumerate(self.products)
        return [p for p, product in products if product.name and p not in self.components]

    @functools.cached_property
    def places(self) -> float:
        """The lots that its finite buffers, its stores and its caps have room for."""
        sizes = [group.buffer for group in self.groups]
        sizes += [store.pallets or store.places for store in self.stores]
        sizes += [conwip.lots for conwip in self.conwips]
        return sum(size for size in sizes if size < math.inf)

    @functools.cached_property
    def coupled(self) -> bool:
        """Whether a lot can be held up by more than the queue that it is in."""
        return bool(self.stores or self.conwips) or any(g.buffer < math.inf for g in self.groups)

    @property
    def pulled(self) -> bool:
        """Whether it sets its own pace, as some product that it makes never starves."""
        return any(r.pulled and r.product not in self.components for r in self.releases)

    @property
    def keeps_out(self) -> bool:
        """Whether lots that it is asked for may have to wait outside."""
        capped = {product for conwip in self.conwips for product in conwip.products}
        return any(not r.pulled and r.product in capped - self.components for r in self.releases)

    @functools.cached_property
    def scraps(self) -> bool:
        """Whether any step discards lots."""
        return any(step.scrap for product in self.products for step in product.route)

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
