"""The kernels that start a simulation, and run it.

An instant has one round, or more if some work takes no time or a tool is unblocked. In a round,
tools finish, alarms go off, lots arrive, pallets and caps move on, tools' modes are updated, free
tools choose, and free operators choose.
"""

import numpy as np

from parsim.kernels.jit import helper, kernel, routine
from parsim.kernels.structs import pointer_to, prefetch
from parsim.models.event_engine.kernels import (
    buffers,
    chance,
    downtime,
    heaps,
    marks,
    modes,
    operators,
    releases,
    routing,
    timetables,
    tools,
)
from parsim.models.event_engine.kernels.calendar import (
    clear,
    end_trip,
    is_due,
    next_time,
    runner_up,
    set_timer,
    winner,
)
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    NO_GROUP,
    NO_WORLD,
    World,
)

DEPARTURES = 8192
"""A call returns once this many lots have left. Its last round may add twice `MOST_LOTS`."""
_EVENTS = 2**19


@kernel
def begin(address: int, seed: np.uint64, stream: int, replication: int) -> None:
    """Start a world that is as it was built."""
    w = pointer_to(NO_WORLD, address)
    w.replication, w.trips.next_unused = replication, -1
    for calendar in (w.tool_timers, w.trip_timers, w.alarm_timers):
        clear(calendar)
    _seed(w, seed, stream)
    for i in range(w.tool_count):
        tool = w.tools[i]
        marks.as_constrained(w, tool)
        for k in range(tool.group.stops):
            downtime.schedule_stop(w, tool.upkeep.clocks[k], 0)
        downtime.check_use(w, tool)  # A first stop may be due after no use at all.
    for slot in range(w.alarm_count):
        alarm = w.alarms[slot]
        if not slot:
            set_timer(w, w.alarm_timers, slot, 0)
        elif alarm.timetable:
            set_timer(w, w.alarm_timers, slot, timetables.next_edge(alarm.timetable))
        elif alarm.source:
            releases.schedule(w, alarm.source)
    for i in range(w.buffer_count):
        releases.make_pallets(w, w.buffers[i])
    for i in range(w.initial_count):
        releases.place(w, w.initial[i], i)
    w.rare = True


@helper
def _seed(w: World, seed: np.uint64, stream: int) -> None:
    """Give every stream its key."""
    w.mix_key = chance.key_for(seed, stream, chance.MIX_DRAWS, 0)
    for i in range(w.source_count):
        source = w.sources[i]
        # A mix is one stream of lots. A line's is named by its station, whatever its products.
        owner = source.route.group.number if w.line and source.route else i
        source.key = chance.key_for(seed, stream, chance.LOT_DRAWS, owner)
        source.timing_key = chance.key_for(seed, stream, chance.RELEASE_DRAWS, owner)
    for i in range(w.stream_count):
        w.streams[i].key = chance.key_for(seed, stream, chance.STATION_DRAWS, w.streams[i].station)
    for i in range(w.tool_count):
        tool = w.tools[i]
        for k in range(tool.group.stops):
            owner = (tool.group.number << 40) | (k << 20) | tool.number
            tool.upkeep.clocks[k].key = chance.key_for(seed, stream, chance.STOP_DRAWS, owner)


@kernel
def run(address: int, until: int, lots: int, ends_full: bool) -> bool:
    """Run some rounds. Return whether all is done up to `until`, or up to when `lots` have left.

    A run that `ends_full` is also done once a lot has been turned away.
    """
    w = pointer_to(NO_WORLD, address)
    w.departed, last = 0, w.events + _EVENTS
    while w.events < last and w.departed < DEPARTURES:
        if not (w.marked_tools or w.marked_groups or w.rare):
            if w.overflowed and ends_full:
                return True
            now = next_time(w)
            if now > until:
                w.now = until if lots == NEVER else w.now
                return True
            enough = w.finished >= lots or w.inside + w.releasing == 0
            if now > w.now and lots != NEVER and enough:
                return True
            w.now = now
        _round(w)
    return False


@helper
def _round(w: World) -> None:
    while is_due(w, w.tool_timers):
        slot, w.events = winner(w.tool_timers), w.events + 1
        tools.on_timer(w, w.tools[slot])
        if not w.line:  # A line is small enough to stay in the cache.
            _fetch_ahead(w, slot)
    while is_due(w, w.alarm_timers):
        w.events += 1
        _on_alarm(w, winner(w.alarm_timers))
    while is_due(w, w.trip_timers):
        w.events += 1
        lot = end_trip(w)
        if lot.delayed:
            lot.delayed, w.rare = False, True
            heaps.append(w, w.delays_over, lot, 0)
        else:
            buffers.arrive(w, lot)
    if w.rare:
        _move_on(w)
    while w.marked_tools:
        tool, w.events = w.marked_tools, w.events + 1
        tool.marked, w.marked_tools = False, tool.next_marked
        modes.update_marked(w, tool)
    if w.resumed:
        w.resumed = False
        buffers.resume(w)
    _dispatch(w)
    while w.marked_crews:
        crew = w.marked_crews
        crew.marked, w.marked_crews = False, crew.next_marked
        while crew.asking and crew.busy < crew.operators and not crew.closed:
            modes.update(w, operators.assign(crew))


@helper
def _fetch_ahead(w: World, slot: int) -> None:
    prefetch(w.tools[runner_up(w.tool_timers, slot)])
    following = w.tools[winner(w.tool_timers)]
    prefetch(following.lot)
    prefetch(following.step)
    prefetch(following.step[1])
    prefetch(following.group)


@routine
def _move_on(w: World) -> None:
    """End plain delays, send free pallets back, and let lots in."""
    while w.delays_over.first:
        routing.end_delay(w, heaps.pop(w.delays_over))
    while w.freed:
        pallet, w.freed = w.freed, w.freed.next
        routing.return_pallet(w, pallet)
    w.rare = False
    for i in range(w.cards_count):
        releases.admit(w, w.cards[i])


@helper
def _dispatch(w: World) -> None:
    """Let the marked groups choose. Their order matters only among rivals, which go as listed."""
    marked, w.marked_groups, rivals = w.marked_groups, NO_GROUP, NO_GROUP
    while marked or rivals:
        if marked:
            group, marked = marked, marked.next_marked
            if group.has_rivals:
                group.marked, rivals = False, w.rivals
                continue
        else:
            group, rivals = rivals, rivals.next_rival
        tools.feed(w, group)
        group.marked &= group.has_rivals  # While it chose, it did not need to be marked again.


@routine
def _on_alarm(w: World, slot: int) -> None:
    alarm = w.alarms[slot]
    if alarm.source:
        releases.release(w, alarm.source)
    elif alarm.clock:
        downtime.fall_due(w, alarm.clock)
    elif alarm.tool:
        downtime.end_service(w, alarm.tool)
    elif alarm.timetable:
        timetables.pass_edge(w, alarm.timetable)
        set_timer(w, w.alarm_timers, slot, timetables.next_edge(alarm.timetable))
    else:
        set_timer(w, w.alarm_timers, slot, NEVER)
