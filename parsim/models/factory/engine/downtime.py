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
def unsettle(w: World, tool: Tool) -> None:
    """Have a tool's mode worked out again, once all that is due at this instant has happened."""
    if not tool.unsettled:
        tool.unsettled, tool.next_unsettled = True, NO_TOOL
        if w.unsettled:  # They keep their order, so that each joins the free tools at the back.
            w.last_unsettled.next_unsettled = tool
        else:
            w.unsettled = tool
        w.last_unsettled = tool


@routine
def wind(w: World, clock: Clock, since: int) -> None:
    """Set a clock for its next stop, counted from a reading of its own measure."""
    stop, tool = clock.stop, clock.tool
    law = stop.between if clock.fallen else stop.first
    span = chance.draw(w, law, clock.key, clock.fallen, chance.BETWEEN)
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
    tool.owed, tool.troubled = tool.owed + 1, True
    unsettle(w, tool)
    if not clock.stop.breakdown:
        wind(w, clock, due)
    elif clock.stop.measure == CALENDAR:
        set_timer(w, w.alarm_timers, clock.alarm, NEVER)


@routine
def wear(w: World, tool: Tool) -> None:
    """Owe the stops that a tool's work or its wafers have brought due."""
    work_due = wafers_due = NEVER
    for i in range(tool.group.stops):
        clock = tool.clocks[i]
        measure = clock.stop.measure
        while measure != CALENDAR and clock.due <= (
            tool.wafers if measure == WAFERS else tool.work
        ):
            fall_due(w, clock)
        if measure == WORKING:
            work_due = min(work_due, clock.due)
        elif measure == WAFERS:
            wafers_due = min(wafers_due, clock.due)
    tool.work_due, tool.wafers_due = work_due, wafers_due


@helper
def take_up(w: World, tool: Tool) -> None:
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
        tool.group.breakdowns += first.stop.breakdown
        tool.group.services += not first.stop.breakdown
        operators.need(w, tool, NO_CREW)


@helper
def end_service(w: World, tool: Tool) -> None:
    """End a repair or maintenance."""
    clock, tool.service, tool.serving = tool.service, NO_CLOCK, False
    set_timer(w, w.alarm_timers, tool.alarm, NEVER)
    if clock.stop.breakdown:
        wind(w, clock, w.now if clock.stop.measure == CALENDAR else tool.work)
    operators.need(w, tool, NO_CREW)
    unsettle(w, tool)


@routine
def next_edge(table: Timetable) -> int:
    """Return when a timetable's next span begins, or this one ends."""
    edge = NEVER
    if table.count and (table.every or table.passed < table.count):
        edge = (
            table.passed // table.count * table.every
            + table.edges[table.passed % table.count].value
        )
    if edge >= NEVER and bool(table.passed & 1) == table.outages:
        if table.crew:
            table.crew.gone = True
        else:
            table.group.gone = True
    return edge


@helper
def pass_edge(w: World, table: Timetable) -> None:
    """Begin or end a span."""
    table.passed += 1
    inside, group = bool(table.passed & 1), table.group
    if table.crew:
        operators.change(w, table.crew)
        table.crew.closed = not inside
        return
    if table.outages:
        group.out = inside
    else:
        group.closed = not inside
    for i in range(group.machines):
        unsettle(w, group.tools[i])
