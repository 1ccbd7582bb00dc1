"""The kernels that follow a run's critical path.

`record` runs one instant at a time, and looks at the world in between, so ordinary runs pay nothing
for it. Whatever begins at an instant was caused by the spell of work, repair or transport that has
just ended. A tool that the calendar lets go on keeps the cause that it had. Two spells may end
together only if they have the same causes, so the plant's process times must vary a little.

Times are on a clock that starts at 1, and stands still while no spell is under way.
"""

from parsim.kernels.arrays import Integers, Reals
from parsim.kernels.jit import helper, kernel
from parsim.kernels.structs import pointer_to
from parsim.models.event_engine.kernels import downtime, loop
from parsim.models.event_engine.kernels.calendar import is_due, next_time, time_of, winner
from parsim.models.event_engine.kernels.layout import BLOCKED, NEVER, NO_WORLD, UP, Crew, Lot, World

CAUSE, PLACE, TICKS, CREW, SINCE, UNTIL, WANTED, FIELDS = range(8)
"""The fields of a spell.

`CAUSE` is a row of the log, or 0 for none. The places are the groups, the crews, the ways to the
groups, and last the way to any store. `CREW` is the place of a crew that it waited for, or 0.
A tool that stands still has no `SINCE`, and may have `WANTED` a crew. A trip lasts `UNTIL` a time.
"""
END, LOGGED_FIELDS = SINCE, SINCE + 1
CLOCK, GOING, WORK, LOGGED, LAST, COUNTS = range(6)
"""The clock and whether it is going, the work and the spells so far, and the last lot's spell.

An instant is one unit of work, or more if very many lots are on their way.
"""
_SAME_OPERATOR = _CALENDAR = -1
_WORK_OF_A_CALL, _TRIPS_AS_AN_INSTANT = 2**14, 1024


@kernel
def record(
    address: int, lots: int, log: Integers, tools: Integers, trips: Integers, counts: Integers
) -> bool:
    """Log some spells. Return whether `lots` have left, no more can, or the log may be full."""
    w = pointer_to(NO_WORLD, address)
    pause = counts[WORK] + _WORK_OF_A_CALL
    while counts[WORK] < pause:
        now, finished = next_time(w), w.finished
        counts[WORK] += 1 + w.trip_timers.leaves // _TRIPS_AS_AN_INSTANT
        if finished >= lots or w.inside + w.releasing == 0:
            return True
        if now == NEVER or counts[WORK] >= len(log):
            return True
        counts[CLOCK] += (now - w.now) * counts[GOING]
        w.now = now

        slot, cause = -1, _CALENDAR
        if is_due(w, w.tool_timers):
            slot = winner(w.tool_timers)
        elif is_due(w, w.trip_timers):
            cause = _log(log, counts, trips, winner(w.trip_timers))
        elif w.alarms[winner(w.alarm_timers)].tool:
            slot = w.alarms[winner(w.alarm_timers)].tool.slot
        elif w.alarms[winner(w.alarm_timers)].source:
            cause = 0
        tool = w.tools[max(0, slot)]
        operator, done = tool.call.operator, tool.lots
        if slot >= 0:
            tools[slot, PLACE] = tool.group.number
            cause = tools[slot, CAUSE] = _log(log, counts, tools, slot)

        _run(address, now, NEVER, False)

        if slot >= 0:
            kept = bool(operator) and operator == tool.call.operator and done == tool.lots
            tools[slot, CREW] = _SAME_OPERATOR if kept else 0
        latest = counts[LOGGED] if cause == _CALENDAR else cause
        working = _look_at_tools(w, tools, cause, counts[CLOCK])
        counts[GOING] = _look_at_trips(w, trips, latest, counts[CLOCK]) or working
        if w.finished > finished:
            counts[LAST] = counts[LOGGED]
    return False


@helper
def _run(address: int, until: int, lots: int, ends_full: bool) -> None:
    """Run up to a time. Called with constants, the loop would be compiled again for them."""
    while not loop.run(address, until, lots, ends_full):
        pass


@helper
def _log(log: Integers, counts: Integers, spells: Integers, slot: int) -> int:
    """Log a spell that ends now, and return its row."""
    row = counts[LOGGED] = counts[LOGGED] + 1
    if spells[slot, SINCE]:
        spells[slot, TICKS] += counts[CLOCK] - spells[slot, SINCE]
        spells[slot, SINCE] = counts[CLOCK]
    for field in range(END):
        log[row, field] = spells[slot, field]
    log[row, END], spells[slot, TICKS] = counts[CLOCK], 0
    return int(row)


@helper
def _look_at_tools(w: World, spells: Integers, cause: int, clock: int) -> bool:
    """Note which tools have started or stopped, and return whether any is in a spell.

    A repair counts only in its tool's open hours.
    """
    going = False
    for slot in range(w.tool_count):
        tool = w.tools[slot]
        active = tool.running
        if tool.mode != UP and tool.mode != BLOCKED:
            active = tool.upkeep.serving and not downtime.is_closed(tool)
            if tool.call.wanted:
                spells[slot, WANTED] = _place_of_crew(w, tool.call.wanted)
        going |= active
        if active == (spells[slot, SINCE] != 0):
            continue
        if not active:
            spells[slot, TICKS] += clock - spells[slot, SINCE]
            spells[slot, SINCE] = 0
            continue
        if cause != _CALENDAR:
            spells[slot, CAUSE], spells[slot, TICKS] = cause, 0
            spells[slot, CREW] = spells[slot, WANTED]
        spells[slot, SINCE], spells[slot, WANTED] = clock, 0
    return going


@helper
def _look_at_trips(w: World, spells: Integers, cause: int, clock: int) -> bool:
    """Note the trips that have begun, and return whether any is under way."""
    going = False
    for slot in range(w.trip_timers.leaves):
        if spells[slot, UNTIL] <= w.now:
            arrival = time_of(w, w.trip_timers, slot)
            if arrival == NEVER:
                continue
            spells[slot, CAUSE], spells[slot, PLACE] = cause, _place_of_trip(w, w.trips[slot].lot)
            spells[slot, SINCE], spells[slot, UNTIL] = clock, arrival
        going = True
    return going


@helper
def _place_of_crew(w: World, crew: Crew) -> int:
    number = 0
    while w.crews[number] != crew:
        number += 1
    return w.group_count + number


@helper
def _place_of_trip(w: World, lot: Lot) -> int:
    """Return the place of a plain delay, or else of the way to a lot's step."""
    group = lot.step.group
    if lot.delayed:
        return int(group.number)
    return w.group_count + w.crew_count + (group.number if group else w.group_count)


@kernel
def follow(log: Integers, row: int, ticks: Reals) -> None:
    """Add up the time at each place, back from a spell through all its causes.

    A task that kept another waiting for its operator counts for the crew too. Where the path waits
    for the calendar, that time is shared among the spells since it last did: were they quicker, it
    would be met so much less often.
    """
    crew = wait = 0
    while row:
        before, length, earlier_wait = row, 0, 0
        while before and not earlier_wait:
            begun, length = log[before, END] - log[before, TICKS], length + log[before, TICKS]
            before = log[before, CAUSE]
            earlier_wait = begun - log[before, END] if before else 0
        weight = 1 + wait / max(1, length)
        while row != before:
            ticks[log[row, PLACE]] += weight * log[row, TICKS]
            if crew:
                ticks[crew] += weight * log[row, TICKS]
            if log[row, CREW] != _SAME_OPERATOR:
                crew = log[row, CREW]
            row = log[row, CAUSE]
        wait = earlier_wait
