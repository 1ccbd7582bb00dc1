"""The whole state of a plant's simulation. Times are in ticks.

In the large structs, the fields that every lot-step uses come first.
"""

from __future__ import annotations

from parsim.kernels.structs import Small, Struct

NEVER = 2**62
WAFER = 1024
"""A clock counts this much for a wafer or a lot, so that a staggered count may have a fraction."""

FIFO, LIFO, RANDOM, EDD, CR, SPT, PLAIN_CR = range(7)
"""The dispatching rules, in the order of `spec.RULES`."""
CALENDAR, WORKING, WAFERS, LOTS = range(4)
UP, DOWN, MAINTENANCE, CLOSED, WAITING, BLOCKED, MODES = range(7)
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


class Stream(Struct):
    """A station's process times, drawn a block of consecutive lots at a time."""

    times: Cell
    """Two blocks: one of even number, and one of odd."""
    blocks: Cell
    """Their numbers, plus 1."""
    key: int
    sampler: Sampler
    station: int


class Lot(Struct):
    """A lot or a pallet, or an unused struct for one."""

    step: Step
    next: Lot
    """Its sibling in a queue's heap, or the next in whatever list it is in."""
    child: Lot
    rank: int
    """Its place by a rule that does not change with time. Least goes first."""
    joined: int
    """Since when it has been waiting, and not on a tool. Otherwise `NEVER`."""
    order: int
    """Of lots that rank alike and joined together, the least goes first."""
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
    diverted: bool
    scrapped: bool
    """Whether it will be `diverted` after this step, and if so `scrapped` or else reworked."""
    forked: bool
    """Whether it has several children."""
    placed: bool
    """Whether it holds a place in its step's buffer."""
    ahead: bool
    """Whether it goes before the lots in that buffer."""
    delayed: bool
    """Whether its trip is the time of a plain delay."""
    outside: bool
    """Whether it is waiting to be let in."""
    source: Source
    """A pallet has none."""
    memos: Cell
    """The tools that it is bound to, and the deadlines of its queue times. `NEVER` is none."""
    furthest: Small
    """The latest step of its route from which it has been sent back, or -1."""
    reworks: Small
    released: int
    """When it entered: -1 for an initial lot, and `NEVER` unless it is a lot and is inside."""
    arrived: int
    """When it came to the plant, and perhaps began to wait outside."""
    pallets: Lot
    holder: Tool
    """The tool that it blocks while it waits for a place, if any."""
    asked_at: int
    travel: int
    """Its time on the way, once it has a place."""
    frees: Need
    """The pallets that it gives up then."""
    visit: Row
    """Its latest row of a trace."""


class Step(Struct):
    """A step, for lots of one size. After a route's last comes one with no group."""

    group: Group
    queue: Queue
    """With `needs`, the first of four: see `queues.join`."""
    buffer: Buffer
    """Where a lot needs a place on its way here, if anywhere. At a route's end, it is a store."""
    sampler: Sampler
    stream: Stream
    """Only a line's steps have one."""
    sampled: int
    rework: int
    kept: int
    """The shares of lots that do the step, that go back, and that are not scrapped, of 2**32."""
    extra: int
    interval: int
    """How long after its load begins the tool is free. `NEVER` unless it cascades."""
    setup: Setup
    longest: int
    """A bound on a draw, against overflow."""
    wafers: Small
    factor: Small
    """The process time is `factor` times a draw, and `extra`."""
    position: Small
    remembers: bool
    """Whether a queue-time limit or a dedication starts or ends here."""
    per_batch: bool
    diverts: bool
    """Whether it has any scrap or rework."""
    needs: bool
    """Whether it `takes` anything."""
    frees: Need
    transit: Sampler
    remaining: float
    takes: Need
    way_back: WayBack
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
    accounts: Small
    """If it `diverts`, the first of its accounts."""


class WayBack(Struct):
    """Where a step's reworked lots go. A rig's step has the rest of the way."""

    to: Step
    aside: Sampler
    rig: Step
    frees: Need
    from_rig: bool


class Buffer(Struct):
    """The places before a group, or those of a store. Lots that find none wait in a list."""

    room: int
    first: Lot
    last: Lot
    group: Group
    """The group that takes from it, or the first of its `rivals` that does."""
    direct: bool
    """Whether it has no places, so that its lots go straight from tool to tool."""
    stored: Small
    store: Queue
    """The components or the pallets that have reached a store, of which there are `stored`."""
    pallets: int
    """How many pallets belong to it."""
    end: Step
    """The step of a pallet that is not under a lot."""
    waited: float
    """The time that the components that have left it spent there."""
    others: Cell
    other_count: int
    """The numbers of the groups that take from a store, besides its `group`."""


class Need(Struct):
    """An entry in a list of stores."""

    store: Buffer
    count: int
    next: Need


class Cards(Struct):
    """A cap on the lots of some products that are inside."""

    free: int
    outside: Queue
    turn: Source
    """Of the sources that never starve, the one whose lot is next. They form a ring."""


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
    """A heap of lots whose order is the same at any time and for any tool.

    Only those that tools choose from have an `owner`.
    """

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
    """A group of tools. A plain delay has one, which is always free."""

    queues: QueueList
    first_free: Tool
    last_free: Tool
    next_marked: Group
    moves: Change
    """The move from here to each location."""
    buffer: Buffer
    load_time: int
    unload_time: int
    queued: Small
    location: Small
    rule: Small
    marked: bool
    """Whether its free tools are yet to choose, at this instant."""
    plain: bool
    """Whether it is a line's, and its tools need nothing but the first lot of its only queue."""
    by_priority: bool
    by_setup: bool
    setup_first: bool
    least_setup_tool: bool
    random_tool: bool
    tools_differ: bool
    """Whether a tool may have to pass over the first lot of its only queue."""
    attended: bool
    """Whether any of a lot's tasks needs an operator."""
    fetches: bool
    """Whether its tools can get lots from elsewhere than its queue: see `supplies`."""
    delay: bool
    has_rivals: bool
    """Whether it is one of several groups that take from the same stores."""
    waited: float
    """The time that the lots that have left its queue spent there."""
    newest: int
    """The latest time at which any lot that has left its queue had joined it."""
    taken_at: int
    lots: int
    batches: int
    waits_for_run: bool
    out: bool
    closed: bool
    starts_set_up: bool
    number: Small
    machines: Small
    open: Small
    lasting: Small
    """How many of its tools, from the first, are in use now, and how many will ever work again."""
    stops: Small
    tools: Tool
    source: Source
    """The source that never lets it starve."""
    next_rival: Group
    setups: int
    breakdowns: int
    services: int
    setup_crew: Crew
    load_crew: Crew
    process_crew: Crew
    unload_crew: Crew
    repair_crew: Crew
    maintenance_crew: Crew
    accounts: Small
    """If it has stops or outages, the first of its accounts."""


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
    lots: int
    wafers: int
    wafers_due: int
    work_due: int
    """`wafers_due` and `work_due` are the soonest that its next stop can fall due, by each."""
    slot: Small
    running: bool
    constrained: bool
    """Whether more than its lots bears on it: a stop, a timetable or operators."""
    marked: bool
    """Whether its mode is yet to be updated, at this instant."""
    held: Small
    """The finished lots and empty pallets that block it."""
    mode: Small
    mode_since: int
    spent: Cell
    """Its ticks in each mode."""
    next_marked: Tool
    number: Small
    state: Small
    run_left: Small
    run_ends: int
    """The number of the first lot after the latest run of a mix that it has begun."""
    queues: QueueList
    setup_work: int
    setup_end: int
    upkeep: Upkeep
    call: Call


class Upkeep(Struct):
    """One tool's stops."""

    clocks: Clock
    owed: int
    service: Clock
    """The repair or maintenance that it is in."""
    service_time: int
    serving: bool
    """Whether its `service` has begun."""
    account: Small
    """While the tool is down or in maintenance, the account that its time goes to."""
    alarm: int
    spell: Row
    setup: Row
    """The tool's latest rows of a trace."""


class Call(Struct):
    """One tool's need of an operator."""

    tool: Tool
    operator: Crew
    wanted: Crew
    asked_at: int
    next: Call
    previous: Call
    load_end: int
    process_end: int
    """When those tasks of its lot end, on the tool's work clock."""


class Stop(Struct):
    """A kind of breakdown or maintenance."""

    breakdown: bool
    staggered: bool
    needs_work: bool
    """Whether it waits for the tool's next lot, if it falls due just as one ends."""
    measure: Small
    account: Small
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
    asking: Call
    last_asking: Call
    """The calls that wait for it are listed by when they were made, and then by tool."""
    changed: int
    busy_area: float
    shift_area: float


class Level(Struct):
    """One of an array of real numbers."""

    value: float


class Timetable(Struct):
    """The times at which some spans begin and end. It has a group, a crew or a source.

    They are a group's outages, or else shifts. With `levels`, they set a count or a pace.
    """

    edges: Cell
    count: int
    every: int
    passed: int
    outages: bool
    levels: Level
    group: Group
    crew: Crew
    source: Source


class Source(Struct):
    """A release, or a product's initial lots. The first of a mix releases the lots of all of it."""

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
    alarm: int
    next_at: int
    paced: bool
    pace: float
    left: float
    """If it is `paced`, its `pace` now, and while that is 0, what is `left` of its interval."""
    mixed: bool
    turns: int
    """The lots in one cycle of its mix's runs, or 0 if they come at random."""
    upto: int
    """Its lots are those below this, in that cycle or out of 2**32, and not an earlier one's."""
    cards: Cards
    next_turn: Source
    released: int
    turned_away: int
    finished: int
    scrapped: int
    dated: int
    on_time: int
    area: float
    held: float
    """The time inside of the lots that have gone, and of those of them that finished."""
    outside_area: float
    kept_out: float
    """The time outside of the lots that have been let in, and of those of them that finished."""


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


class Row(Struct):
    """A lot's visit or a tool's spell, as `plant.trace.table` takes them."""

    entered: int
    arrived: int
    start: int
    finish: int
    left: int
    released: int
    part: int
    """A lot's `serial`, or the count of a stop."""
    kind: Small
    station: Small
    machine: Small
    source: Small
    cause: Small
    origin: Small
    outcome: Small


class Log(Struct):
    """The rows of a trace. There is one more than the `most`, for those that do not fit."""

    rows: Row
    count: int
    most: int
    full_at: int
    recording: bool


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
    log: Log
    """Only a run that is traced has one."""
    rare: bool
    """Whether there may be `delays_over`, `freed` pallets, or lots to let in."""
    resumed: bool
    """Whether a tool with finished lots has come back from a stop, at this instant."""
    full: bool
    """Whether a source that never starves has been held back by `MOST_LOTS`."""
    overflowed: bool
    """Whether any source ever has."""
    looking_ahead: bool
    """Whether tools that will resume count as having done so. Only `standstill` sets it."""
    line: bool
    coupled: bool
    """Whether it is a line, and whether it is `PlantSpec.coupled`."""
    freed: Lot
    last_freed: Lot
    """The pallets that have come free, and are yet to be sent on."""
    delays_over: Queue
    rivals: Group
    """The first of the groups that have rivals, which always choose in order."""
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
    """The lots that are in the plant, or wait outside it."""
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
    buffers: Buffer
    buffer_count: int
    cards: Cards
    cards_count: int
    streams: Stream
    stream_count: int
    words: int
    """The address of the streams' working memory."""
    mix_key: int
    accounts: Cell
    account_count: int
    """The tallies that `accounts.Accounts` lays out."""


NO_CLOCK, NO_CREW, NO_FAMILY, NO_GROUP, NO_LOT = Clock(), Crew(), Family(), Group(), Lot()
NO_CALL, NO_NEED, NO_QUEUE, NO_TOOL, NO_WORLD = Call(), Need(), Queue(), Tool(), World()
NO_LOG, NO_ROW, NO_SOURCE = Log(), Row(), Source()
