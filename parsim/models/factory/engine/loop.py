"""The kernels that start a simulation, and run it.

An instant has one round, or more if some work takes no time. In a round, tools finish, alarms go
off, lots arrive, tools' modes are updated, free tools choose, and free operators choose.
"""

import numpy as np

from parsim.kernels.jit import helper, kernel, routine
from parsim.kernels.structs import pointer_to, prefetch
from parsim.models.factory.engine import (
    chance,
    downtime,
    modes,
    operators,
    releases,
    routing,
    tools,
)
from parsim.models.factory.engine.calendar import (
    clear,
    end_trip,
    is_due,
    next_time,
    runner_up,
    set_timer,
    winner,
)
from parsim.models.factory.engine.layout import NEVER, NO_WORLD, World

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
    for i in range(w.source_count):
        w.sources[i].key = chance.key_for(seed, stream, chance.LOT_DRAWS, i)
        w.sources[i].timing_key = chance.key_for(seed, stream, chance.RELEASE_DRAWS, i)
    for i in range(w.tool_count):
        tool = w.tools[i]
        downtime.mark_for_update(w, tool)
        for k in range(tool.group.stops):
            owner = (tool.group.number << 40) | (k << 20) | tool.number
            tool.clocks[k].key = chance.key_for(seed, stream, chance.STOP_DRAWS, owner)
            downtime.schedule_stop(w, tool.clocks[k], 0)
    for slot in range(w.alarm_count):
        alarm = w.alarms[slot]
        if not slot:
            set_timer(w, w.alarm_timers, slot, 0)
        elif alarm.timetable:
            set_timer(w, w.alarm_timers, slot, downtime.next_edge(alarm.timetable))
        elif alarm.source:
            set_timer(w, w.alarm_timers, slot, releases.next_release(w, alarm.source))
    for i in range(w.initial_count):
        releases.place(w, w.initial[i], i)


@kernel
def run(address: int, until: int, lots: int) -> bool:
    """Run some rounds. Return whether all is done up to `until`, or up to when `lots` have left."""
    w = pointer_to(NO_WORLD, address)
    w.departed, last = 0, w.events + _EVENTS
    while w.events < last and w.departed < DEPARTURES:
        now = next_time(w)
        if now > until:
            w.now = until if lots == NEVER else w.now
            return True
        if now > w.now and lots != NEVER and (w.finished >= lots or w.inside + w.releasing == 0):
            return True
        w.now = now
        _round(w)
    return False


@helper
def _round(w: World) -> None:
    while is_due(w, w.tool_timers):
        slot, w.events = winner(w.tool_timers), w.events + 1
        tools.on_timer(w, w.tools[slot])
        prefetch(w.tools[runner_up(w.tool_timers, slot)])
        following = w.tools[winner(w.tool_timers)]
        prefetch(following.lot)
        prefetch(following.step)
        prefetch(following.step[1])
        prefetch(following.group)
    while is_due(w, w.alarm_timers):
        w.events += 1
        _on_alarm(w, winner(w.alarm_timers))
    while is_due(w, w.trip_timers):
        w.events += 1
        routing.arrive(w, end_trip(w))
    while w.marked_tools:
        tool, w.events = w.marked_tools, w.events + 1
        tool.marked, w.marked_tools = False, tool.next_marked
        modes.update(w, tool)
    while w.marked_groups:
        group = w.marked_groups
        group.marked, w.marked_groups = False, group.next_marked
        tools.feed(w, group)
    while w.marked_crews:
        crew = w.marked_crews
        crew.marked, w.marked_crews = False, crew.next_marked
        while crew.asking and crew.busy < crew.operators and not crew.closed:
            modes.update(w, operators.assign(crew))


@routine
def _on_alarm(w: World, slot: int) -> None:
    alarm = w.alarms[slot]
    if alarm.source:
        releases.release(w, alarm.source)
        set_timer(w, w.alarm_timers, slot, releases.next_release(w, alarm.source))
    elif alarm.clock:
        downtime.fall_due(w, alarm.clock)
    elif alarm.tool:
        downtime.end_service(w, alarm.tool)
    elif alarm.timetable:
        downtime.pass_edge(w, alarm.timetable)
        set_timer(w, w.alarm_timers, slot, downtime.next_edge(alarm.timetable))
    else:
        set_timer(w, w.alarm_timers, slot, NEVER)
