"""What a tool does when more than its lots bears on it: stops, timetables and operators.

Whatever changes one of those only marks the tool. `update` then works out all that follows from
them together, so the order of an instant's events makes no difference.
"""

from parsim.kernels.jit import routine
from parsim.models.factory.engine import downtime, free, operators
from parsim.models.factory.engine.calendar import set_timer
from parsim.models.factory.engine.layout import (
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


@routine
def update(w: World, tool: Tool) -> None:
    """Set a tool's mode, its operator, its timer and whether it is free."""
    group = tool.group
    if tool.running:
        tool.work = w.now - tool.offset
    if tool.owed and not tool.service:
        downtime.choose_service(w, tool)

    mode, crew, task_end = UP, NO_CREW, NEVER
    if tool.service:
        breakdown = tool.service.stop.breakdown
        mode = DOWN if breakdown else MAINTENANCE
        if tool.service_time:
            crew = group.repair_crew if breakdown else group.maintenance_crew
    elif group.out or group.closed:
        mode = DOWN if group.out else CLOSED
    elif tool.lot:
        crew, task_end = operators.task(tool)
    operators.need(w, tool, crew)
    if tool.wanted:
        mode = WAITING if mode == UP else mode
    elif tool.service and not tool.serving:
        tool.serving = True
        set_timer(w, w.alarm_timers, tool.alarm, w.now + tool.service_time)

    tool.spent[tool.mode].value += w.now - tool.mode_since
    tool.mode, tool.mode_since = mode, w.now
    tool.running, tool.offset = mode == UP and bool(tool.lot), w.now - tool.work
    tool.constrained = tool.owed > 0 or group.attended
    timer = min(tool.free_at, tool.end, tool.work_due, task_end) + tool.offset
    set_timer(w, w.tool_timers, tool.slot, timer if tool.running else NEVER)

    is_free = mode == UP and tool.free_at == NEVER and not tool.owed
    if is_free and tool.free_since == NEVER:
        free.add(w, tool)
    elif not is_free and tool.free_since != NEVER:
        free.remove(tool)
