"""What a tool does when more than its lots bears on it: stops, timetables, operators and blocking.

Whatever changes one of those only marks the tool. `update` then works out all that follows from
them together, so the order of an instant's events makes no difference.
"""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import seldom
from parsim.models.event_engine.kernels import downtime, free, operators, trace
from parsim.models.event_engine.kernels.calendar import set_timer
from parsim.models.event_engine.kernels.layout import (
    BLOCKED,
    CLOSED,
    DOWN,
    MAINTENANCE,
    NEVER,
    NO_CREW,
    UP,
    WAITING,
    Tool,
    World,
)


@helper
def update_marked(w: World, tool: Tool) -> None:
    """Update a tool that has been marked. Most often, its one lot has just left it."""
    if tool.constrained or tool.held or tool.lot or tool.mode != BLOCKED:
        update(w, tool)
        return
    tool.spent[BLOCKED].value += w.now - tool.mode_since
    tool.mode = UP
    free.add(w, tool)


@routine
def update(w: World, tool: Tool) -> None:
    """Set a tool's mode, its operator, its timer and whether it is free."""
    group, upkeep = tool.group, tool.upkeep
    if tool.running:
        tool.work = w.now - tool.offset
    if upkeep.owed and not upkeep.service:
        downtime.choose_service(w, tool)

    mode, crew, task_end = UP, NO_CREW, NEVER
    if upkeep.service:
        breakdown = upkeep.service.stop.breakdown
        mode = DOWN if breakdown else MAINTENANCE
        if upkeep.service_time:
            crew = group.repair_crew if breakdown else group.maintenance_crew
    elif group.out or downtime.is_closed(tool):
        mode = DOWN if group.out else CLOSED
    elif tool.held:
        mode = BLOCKED
        if tool.mode != UP and tool.mode != BLOCKED:
            w.resumed = True
    elif tool.lot:
        crew, task_end = operators.task(tool)
    operators.need(w, tool.call, crew)
    if tool.call.wanted:
        mode = WAITING if mode == UP else mode
    elif upkeep.service and not upkeep.serving:
        upkeep.serving = True
        set_timer(w, w.alarm_timers, upkeep.alarm, w.now + upkeep.service_time)

    tool.spent[tool.mode].value += w.now - tool.mode_since
    if downtime.is_stopped(tool.mode):
        w.accounts[upkeep.account].value += w.now - tool.mode_since
    if downtime.is_stopped(mode):
        upkeep.account = downtime.account_of(tool)
    tool.mode, tool.mode_since = mode, w.now
    tool.running, tool.offset = mode == UP and bool(tool.lot), w.now - tool.work
    tool.constrained = upkeep.owed > 0 or group.attended
    timer = min(tool.free_at, tool.end, tool.work_due, task_end) + tool.offset
    set_timer(w, w.tool_timers, tool.slot, timer if tool.running else NEVER)
    if seldom(w.log):
        trace.updated(w, tool)

    is_free = mode == UP and tool.free_at == NEVER and not upkeep.owed
    if is_free and tool.free_since == NEVER:
        free.add(w, tool)
    elif not is_free and tool.free_since != NEVER:
        free.remove(tool)
