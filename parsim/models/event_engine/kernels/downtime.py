"""When breakdowns and maintenance fall due. `modes` acts on them."""

from parsim.kernels.jit import helper, routine
from parsim.models.event_engine.accounts import OUTAGE, REPAIRER, WHILE_CLOSED
from parsim.models.event_engine.kernels import chance, marks, operators
from parsim.models.event_engine.kernels.calendar import set_timer
from parsim.models.event_engine.kernels.layout import (
    CALENDAR,
    DOWN,
    LOTS,
    MAINTENANCE,
    NEVER,
    NO_CLOCK,
    NO_CREW,
    WAFERS,
    WORKING,
    Clock,
    Tool,
    World,
)


@routine
def schedule_stop(w: World, clock: Clock, since: int) -> None:
    """Set a clock for its next stop, counted from a reading of its own measure."""
    stop, tool = clock.stop, clock.tool
    sampler = stop.between if clock.fallen else stop.first
    span = chance.draw(w, sampler, clock.key, clock.fallen, chance.BETWEEN)
    if clock.fallen:
        span = max(1, span)
    elif stop.staggered:
        share, whole = tool.number + 1, tool.group.machines
        span = span // whole * share + span % whole * share // whole
    clock.due = since + span
    if stop.measure == CALENDAR:
        set_timer(w, w.alarm_timers, clock.alarm, clock.due)
    elif stop.measure == WORKING:
        tool.work_due = min(tool.work_due, clock.due)
    else:
        tool.wafers_due = min(tool.wafers_due, _in_wafers(clock))


@helper
def _in_wafers(clock: Clock) -> int:
    """Return the fewest wafers at which a count can fall due. A lot has at least one."""
    tool = clock.tool
    return clock.due + (tool.wafers - tool.lots if clock.stop.measure == LOTS else 0)


@routine
def fall_due(w: World, clock: Clock) -> None:
    """Owe a stop. A breakdown's clock then stands still until the repair is over."""
    tool, due = clock.tool, clock.due
    clock.fallen, clock.due = clock.fallen + 1, NEVER
    tool.upkeep.owed += 1
    marks.as_constrained(w, tool)
    if not clock.stop.breakdown:
        schedule_stop(w, clock, due)
    elif clock.stop.measure == CALENDAR:
        set_timer(w, w.alarm_timers, clock.alarm, NEVER)


@routine
def check_use(w: World, tool: Tool) -> None:
    """Owe the stops that a tool's work, its wafers or its lots have brought due."""
    work_due = wafers_due = NEVER
    for i in range(tool.group.stops):
        clock = tool.upkeep.clocks[i]
        measure = clock.stop.measure
        reading = tool.work
        if measure != WORKING:
            reading = tool.wafers if measure == WAFERS else tool.lots
        if clock.stop.needs_work and not tool.lot:
            reading -= 1
        while measure != CALENDAR and clock.due <= reading:
            fall_due(w, clock)
        if measure == WORKING:
            work_due = min(work_due, clock.due)
        elif measure != CALENDAR:
            wafers_due = min(wafers_due, _in_wafers(clock))
    tool.work_due, tool.wafers_due = work_due, wafers_due


@routine
def put_off(tool: Tool, time: int) -> None:
    """Stop a tool's clocks of working time for the next so much of its work."""
    for i in range(tool.group.stops):
        clock = tool.upkeep.clocks[i]
        if clock.stop.measure == WORKING and clock.due != NEVER:
            clock.due += time
    if tool.work_due != NEVER:
        tool.work_due += time


@helper
def is_closed(tool: Tool) -> bool:
    """Whether a tool is off shift, in a break, or not in use by its timetable."""
    return tool.group.closed or tool.number >= tool.group.open


@helper
def is_stopped(mode: int) -> bool:
    """Whether a mode is that of a breakdown, an outage or maintenance."""
    return mode in (DOWN, MAINTENANCE)


@helper
def account_of(tool: Tool) -> int:
    """Return the account that a stopped tool's time goes to."""
    if is_closed(tool):
        return tool.group.accounts + WHILE_CLOSED
    if not tool.upkeep.service:
        return tool.group.accounts + OUTAGE
    if tool.call.wanted:
        return tool.group.accounts + REPAIRER
    return tool.upkeep.service.stop.account


@helper
def choose_service(w: World, tool: Tool) -> None:
    """Make the first stop that a tool owes, and may begin, its service.

    Maintenance waits until the tool is empty or closed.
    """
    first = NO_CLOCK
    for i in range(tool.group.stops):
        clock = tool.upkeep.clocks[i]
        if clock.begun < clock.fallen:
            if clock.stop.breakdown:
                first = clock
                break
            if not first and (is_closed(tool) or not (tool.lot or tool.held)):
                first = clock
    if first:
        time = chance.draw(w, first.stop.duration, first.key, first.begun, chance.DURATION)
        upkeep = tool.upkeep
        upkeep.service, upkeep.service_time, upkeep.owed = first, time, upkeep.owed - 1
        first.begun += 1
        if first.stop.breakdown:
            tool.group.breakdowns += 1
        else:
            tool.group.services += 1
        operators.need(w, tool.call, NO_CREW)


@helper
def end_service(w: World, tool: Tool) -> None:
    """End a repair or maintenance."""
    upkeep = tool.upkeep
    clock, upkeep.service, upkeep.serving = upkeep.service, NO_CLOCK, False
    set_timer(w, w.alarm_timers, upkeep.alarm, NEVER)
    if clock.stop.breakdown:
        schedule_stop(w, clock, w.now if clock.stop.measure == CALENDAR else tool.work)
    operators.need(w, tool.call, NO_CREW)
    marks.as_constrained(w, tool)
