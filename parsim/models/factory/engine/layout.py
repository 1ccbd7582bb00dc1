"""The whole state of a factory's simulation. Times are in ticks.

In the large structs, the fields that every lot-step uses come first.
"""

from __future__ import annotations

from parsim.kernels.structs import Small, Struct

NEVER = 2**62
WAFER = 1024
"""A clock counts this much for a wafer, so that a staggered count may have a fraction."""

FIFO, LIFO, RANDOM, EDD, CR, SPT, PLAIN_CR = range(7)
"""The dispatching rules, in the order of `spec.RULES`."""
CALENDAR, WORKING, WAFERS = range(3)
UP, DOWN, MAINTENANCE, CLOSED, WAITING, MODES = range(6)
"""A tool's modes, and how many there are."""


class Cell(Struct):
    """One of an array of integers."""

    value: int


class Sampler(Struct):
    """A distribution in ticks, with the fields of `draws.SAMPLER` but for the key."""

    kind: Small
    size: Small
    first: int
    scale: float
    shift: int


class Calendar(Struct):
    """A tournament of timers. Key 1 is its winner, and slot i has key `leaves + i`.

    Key k is the least of the four from 4k on.
    """

    keys: Cell
    leaves: int
    part_bits: int
    """The calendar has at most 16 parts, of 2 to this power slots each."""
    far: Cell
    """The time of each slot that is too far off for its key."""


class Lot(Struct):
    """A lot in the factory, or an unused struct for one."""

    step: Step
    next: Lot
    """Its sibling in a queue's heap, the next of its batch, or the next that is not in use."""
    child: Lot
    rank: int
    """Its place by a rule that does not change with time. Least goes first."""
    joined: int
    """When it joined its queue, or `NEVER` if it is in none."""
    time: int
    """Its process time at this step."""
    key: int
    number: int
    serial: int
    """Its place among all lots, by release."""
    due: int
    priority: Small
    urgency: Small
    """Its priority, or 0 if its group does not rank by that."""
    reworked: bool
    """Whether it will be sent back after this step."""
    forked: bool
    """Whether it has several children."""
    source: Source
    released: int
    """When it was released: -1 for an initial lot, and `NEVER` if this struct is not in use."""
    memos: Cell
    """The tools that it is bound to, and the deadlines of its queue times. `NEVER` is none."""


class Step(Struct):
    """A step, for lots of one size. After a route's last comes one with no group."""

    group: Group
    queue: Queue
    sampler: Sampler
    sampled: int
    rework: int
    """`sampled` and `rework` are the shares of lots that do the step and go back, out of 2**32."""
    extra: int
    interval: int
    """How long after its load begins the tool is free. `NEVER` unless it cascades."""
    setup: Setup
    wafers: Small
    factor: Small
    """The process time is `factor` times a draw, and `extra`."""
    position: Small
    remembers: bool
    """Whether a queue-time limit or a dedication starts or ends here."""
    per_batch: bool
    longest: int
    """A bound on a draw, against overflow."""
    remaining: float
    back: Step
    size: Small
    """What a lot adds to a batch."""
    binds: Small
    bound: Small
    """The memos in which a lot notes its tool (`binds`) and finds it (`bound`). -1 is none."""
    wafer_interval: int
    """What each further wafer of a batch adds to `interval` and the time, or else -1."""
    own_queues: Queue
    """A queue for each tool, for the lots that are bound to it."""
    starts: Limit
    ends: Limit


class Limit(Struct):
    """A queue-time limit."""

    time: int
    memo: int
    next: Limit
    """Another limit that ends at the same step."""
    lots: int
    late: int


class Setup(Struct):
    """What a step needs of a tool's setup. States count from 1 in each group."""

    state: Small
    min_run: Small
    always: bool
    stride: Small
    """1 if there is a change for each state that the tool may be in, or 0 if one serves all."""
    changes: Change
    own: Sampler
    own_mean: int
    """The mean of the step's own setup time, or -1 if dispatching goes by the changes."""


class Change(Struct):
    """A change of setup, or a move. With no sampler it takes no time."""

    sampler: Sampler
    mean: int


class Queue(Struct):
    """A heap of lots whose order is the same at any time and for any tool."""

    first: Lot
    last: Lot
    """A lot that went in at the back, if it is still there."""
    next: Queue
    previous: Queue
    owner: QueueList
    family: Family


class QueueList(Struct):
    """The queues of a group, or of one tool, that are not empty."""

    first: Queue


class Family(Struct):
    """The lots that may share a batch."""

    waiting: int
    least: int
    most: int


class Group(Struct):
    """A group of tools."""

    queues: QueueList
    first_free: Tool
    last_free: Tool
    next_marked: Group
    moves: Change
    """The move from here to each location."""
    load_time: int
    unload_time: int
    queued: Small
    location: Small
    rule: Small
    marked: bool
    """Whether its free tools are yet to choose, at this instant."""
    by_priority: bool
    by_setup: bool
    setup_first: bool
    waited: float
    """The time that the lots that have left its queue spent there."""
    newest: int
    """The latest time at which any lot that has left its queue had joined it."""
    taken_at: int
    lots: int
    batches: int
    least_setup_tool: bool
    random_tool: bool
    waits_for_run: bool
    tools_differ: bool
    """Whether one of its tools may take a lot that another may not."""
    attended: bool
    """Whether any of a lot's tasks needs an operator."""
    out: bool
    closed: bool
    gone: bool
    """Whether it is out or closed for ever."""
    number: Small
    machines: Small
    stops: Small
    tools: Tool
    setups: int
    breakdowns: int
    services: int
    setup_crew: Crew
    load_crew: Crew
    process_crew: Crew
    unload_crew: Crew
    repair_crew: Crew
    maintenance_crew: Crew


class Tool(Struct):
    """One tool. Its lots' times are on its work clock, which stands still unless it is `running`.

    So an interruption moves none of them.
    """

    group: Group
    lot: Lot
    """The first of the batch that will leave first."""
    end: int
    second: Lot
    second_end: int
    free_at: int
    """When it can take another lot, or `NEVER` if it already can."""
    work: int
    offset: int
    """While it is running, its work clock is this much behind the time."""
    next_free: Tool
    previous_free: Tool
    free_since: int
    """`NEVER` unless it is among its group's free tools."""
    step: Step
    """The step of its latest lot, to be fetched ahead."""
    wafers: int
    wafers_due: int
    work_due: int
    """`wafers_due` and `work_due` are when its next stop falls due, by each measure."""
    slot: Small
    running: bool
    constrained: bool
    """Whether more than its lots bears on it: it owes a stop, or needs operators."""
    marked: bool
    """Whether its mode is yet to be updated, at this instant."""
    serving: bool
    """Whether its `service` has begun."""
    number: Small
    state: Small
    run_left: Small
    mode: Small
    queues: QueueList
    setup_work: int
    setup_end: int
    load_end: int
    process_end: int
    mode_since: int
    spent: Cell
    """Its ticks in each mode."""
    next_marked: Tool
    clocks: Clock
    owed: int
    service: Clock
    """The repair or maintenance that it is in."""
    service_time: int
    alarm: int
    operator: Crew
    wanted: Crew
    asked_at: int
    next_asking: Tool
    previous_asking: Tool


class Stop(Struct):
    """A kind of breakdown or maintenance."""

    breakdown: bool
    staggered: bool
    measure: Small
    between: Sampler
    first: Sampler
    duration: Sampler


class Clock(Struct):
    """One tool's count towards one kind of stop."""

    due: int
    stop: Stop
    tool: Tool
    key: int
    fallen: int
    begun: int
    """How many stops have fallen due, and how many of those have been begun."""
    alarm: int


class Crew(Struct):
    """A crew of operators."""

    operators: int
    busy: int
    closed: bool
    gone: bool
    marked: bool
    next_marked: Crew
    asking: Tool
    last_asking: Tool
    """The tools that wait for it are listed by when they asked, and then by number."""
    changed: int
    busy_area: float
    shift_area: float


class Timetable(Struct):
    """The times at which a group's outages, a group's shifts or a crew's shifts begin and end."""

    edges: Cell
    count: int
    every: int
    passed: int
    outages: bool
    group: Group
    crew: Crew


class Source(Struct):
    """A release, or a product's initial lots."""

    route: Step
    key: int
    timing_key: int
    index: int
    interval: Sampler
    start: int
    """The time of its first release, or -1 if that is one interval after 0."""
    times: Cell
    dues: Cell
    due: Sampler
    has_due: bool
    count: int
    done: int
    lots: int
    priority: int
    released: int
    turned_away: int
    finished: int
    dated: int
    on_time: int
    area: float
    """The time in the factory of the lots that have finished."""


class Initial(Struct):
    """An initial lot."""

    source: Source
    step: Step
    priority: int
    sampler: Sampler
    """What its due date is drawn from, if it was given none."""
    due: int


class Alarm(Struct):
    """What a slot of the alarms' calendar is for. The first has nothing, and starts the run."""

    source: Source
    clock: Clock
    tool: Tool
    """The tool whose service ends."""
    timetable: Timetable


class Trip(Struct):
    """A slot of the transport's calendar."""

    lot: Lot
    step: Step
    group: Group
    """Where the lot is going, to be fetched ahead of it."""
    next_unused: int


class Departure(Struct):
    """A lot that has finished, laid out as `totals.DEPARTURE`."""

    source: int
    number: int
    released: int
    left: int
    due: int


class World(Struct):
    """The whole simulation: every other struct is reached from here."""

    now: int
    epoch: int
    replication: int
    tool_timers: Calendar
    trip_timers: Calendar
    alarm_timers: Calendar
    tools: Tool
    trips: Trip
    unused_trip: int
    marked_groups: Group
    marked_tools: Tool
    last_marked_tool: Tool
    marked_crews: Crew
    rows: int
    measured: int
    """The addresses of `draws.Tables`."""
    unit: float
    """The ticks in one unit of the model's time."""
    alarms: Alarm
    lots: Lot
    lots_made: int
    unused_lot: Lot
    memos: Cell
    memo_count: int
    inside: int
    serial: int
    finished: int
    releasing: int
    """How many sources have releases to come."""
    departures: Departure
    departed: int
    events: int
    finished_event: int
    """How many events there had been when a lot last finished."""
    groups: Group
    group_count: int
    tool_count: int
    sources: Source
    source_count: int
    initial: Initial
    initial_count: int
    alarm_count: int
    crews: Crew
    crew_count: int
    limits: Limit
    limit_count: int


NO_CLOCK, NO_CREW, NO_FAMILY, NO_GROUP, NO_LOT = Clock(), Crew(), Family(), Group(), Lot()
NO_QUEUE, NO_TOOL, NO_WORLD = Queue(), Tool(), World()
