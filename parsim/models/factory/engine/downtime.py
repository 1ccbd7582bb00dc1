"""When breakdowns, maintenance, outages and shifts fall due. `modes` acts on them."""

from parsim.kernels.jit import helper, routine
from parsim.models.factory.engine import chance, operators
from parsim.models.factory.engine.calendar import set_timer
from parsim.models.factory.engine.layout import (
    CALENDAR,
    NEVER,
    NO_CLOCK,
    NO_CREW,
    NO_TOOL,
    WAFERS,
    WORKING,
    Clock,
    Timetable,
    Tool,
    World,
)


@helper
def mark_for_update(w: World, tool: Tool) -> None:
    """Have a tool's mode worked out again, once all that is due at this instant has happened."""
    if not tool.marked:
        tool.marked, tool.next_marked = True, NO_TOOL
        if w.marked_tools:  # They keep their order, so that each joins the free tools at the back.
            w.last_marked_tool.next_marked = tool
        else:
            w.marked_tools = tool
        w.last_marked_tool = tool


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
        tool.wafers_due = min(tool.wafers_due, clock.due)


@routine
def fall_due(w: World, clock: Clock) -> None:
    """Owe a stop. A breakdown's clock then stands still until the repair is over."""
    tool, due = clock.tool, clock.due
    clock.fallen, clock.due = clock.fallen + 1, NEVER
    tool.owed, tool.constrained = tool.owed + 1, True
    mark_for_update(w, tool)
    if not clock.stop.breakdown:
        schedule_stop(w, clock, due)
    elif clock.stop.measure == CALENDAR:
        set_timer(w, w.alarm_timers, clock.alarm, NEVER)


@routine
def check_use(w: World, tool: Tool) -> None:
    """Owe the stops that a tool's work or its wafers have brought due."""
    work_due = wafers_due = NEVER
    for i in range(tool.group.stops):
        clock = tool.clocks[i]
        measure = clock.stop.measure
        reading = tool.wafers if measure == WAFERS else tool.work
        while measure != CALENDAR and clock.due <= reading:
            fall_due(w, clock)
        if measure == WORKING:
            work_due = min(work_due, clock.due)
        elif measure == WAFERS:
            wafers_due = min(wafers_due, clock.due)
    tool.work_due, tool.wafers_due = work_due, wafers_due


@helper
def choose_service(w: World, tool: Tool) -> None:
    """Make the first stop that a tool owes, and may begin, its service."""
    first = NO_CLOCK
    for i in range(tool.group.stops):
        clock = tool.clocks[i]
        if clock.begun < clock.fallen:
            if clock.stop.breakdown:
                first = clock
                break
            if not first and not tool.lot:
                first = clock
    if first:
        time = chance.draw(w, first.stop.duration, first.key, first.begun, chance.DURATION)
        tool.service, tool.service_time, tool.owed = first, time, tool.owed - 1
        first.begun += 1
        if first.stop.breakdown:
            tool.group.breakdowns += 1
        else:
            tool.group.services += 1
        operators.need(w, tool, NO_CREW)


@helper
def end_service(w: World, tool: Tool) -> None:
    """End a repair or maintenance."""
    clock, tool.service, tool.serving = tool.service, NO_CLOCK, False
    set_timer(w, w.alarm_timers, tool.alarm, NEVER)
    if clock.stop.breakdown:
        schedule_stop(w, clock, w.now if clock.stop.measure == CALENDAR else tool.work)
    operators.need(w, tool, NO_CREW)
    mark_for_update(w, tool)


@helper
def _in_span(timetable: Timetable) -> bool:
    return timetable.passed % 2 == 1


@routine
def next_edge(timetable: Timetable) -> int:
    """Return when a timetable's next span begins, or this one ends."""
    edge = NEVER
    if timetable.count and (timetable.every or timetable.passed < timetable.count):
        cycles, place = timetable.passed // timetable.count, timetable.passed % timetable.count
        edge = cycles * timetable.every + timetable.edges[place].value
    if edge >= NEVER and _in_span(timetable) == timetable.outages:
        if timetable.crew:
            timetable.crew.gone = True
        else:
            timetable.group.gone = True
    return edge


@helper
def pass_edge(w: World, timetable: Timetable) -> None:
    """Begin or end a span."""
    timetable.passed += 1
    inside, group = _in_span(timetable), timetable.group
    if timetable.crew:
        operators.change(w, timetable.crew)
        timetable.crew.closed = not inside
        return
    if timetable.outages:
        group.out = inside
    else:
        group.closed = not inside
    for i in range(group.machines):
        mark_for_update(w, group.tools[i])
