"""A tool's work on its lots."""

from parsim.kernels.jit import helper
from parsim.models.factory.engine import (
    batching,
    dispatching,
    downtime,
    free,
    modes,
    queues,
    routing,
    setups,
)
from parsim.models.factory.engine.calendar import set_timer
from parsim.models.factory.engine.layout import NEVER, NO_LOT, WAFER, Group, Queue, Tool, World


@helper
def feed(w: World, group: Group) -> None:
    """Let a group's free tools choose, the longest free first."""
    tool = group.first_free
    while tool and group.queued:
        queue = dispatching.choice(w, tool)
        if not queue:
            if not group.tools_differ:
                break
            tool = tool.next_free
            continue
        chosen = dispatching.tool_for(w, tool, queue)
        if chosen == tool:
            tool = tool.next_free
        _start(w, chosen, queue)


@helper
def _start(w: World, tool: Tool, queue: Queue) -> None:
    group = tool.group
    free.remove(tool)
    lot = queues.take(w, queue, group)
    lot.next, step, lots, time, interval = NO_LOT, lot.step, 1, lot.time, lot.step.interval
    if queue.family:
        lots, time, interval = batching.fill(w, tool, lot, queue.family)
    group.batches, group.taken_at, tool.step = group.batches + 1, w.now, step

    if not tool.running:
        tool.running, tool.offset = True, w.now - tool.work
    begin = w.now - tool.offset
    if step.setup:
        setup = setups.change(w, tool, lot, lots)
        begin += setup
        tool.setup_work, tool.setup_end = tool.setup_work + setup, begin
    end = begin + group.load_time + time + group.unload_time
    free_at = min(begin + interval, end)
    if tool.lot:
        tool.second, tool.second_end, tool.free_at = lot, max(end, tool.end), max(free_at, tool.end)
    else:
        tool.lot, tool.end, tool.free_at = lot, end, free_at
    while lot:
        if lot.step.remembers:
            routing.end_limits(lot, lot.step, begin + tool.offset + group.load_time)
        lot = lot.next
    if group.attended:
        tool.load_end, tool.process_end = begin + group.load_time, end - group.unload_time
        modes.update(w, tool)
    else:
        _set_timer(w, tool)


@helper
def _set_timer(w: World, tool: Tool) -> None:
    timer = min(tool.free_at, tool.end, tool.work_due) + tool.offset
    set_timer(w, w.tool_timers, tool.slot, timer if tool.running else NEVER)


@helper
def on_timer(w: World, tool: Tool) -> None:
    """Unload what is done, and see whether the tool is free or must stop."""
    work = tool.work = w.now - tool.offset
    while tool.end <= work:
        lot = tool.lot
        tool.lot, tool.end = tool.second, tool.second_end
        tool.second, tool.second_end = NO_LOT, NEVER
        while lot:
            following = lot.next
            tool.wafers += lot.step.wafers * WAFER
            routing.leave(w, lot, tool)
            lot = following
    tool.running = bool(tool.lot)
    if tool.wafers >= tool.wafers_due or work >= tool.work_due:
        downtime.check_use(w, tool)
    freed = tool.free_at <= work
    if freed:
        tool.free_at = NEVER
    elif tool.group.tools_differ:
        queues.mark_for_dispatch(w, tool.group)  # If it is now empty, it can change its setup.
    if tool.constrained:
        downtime.mark_for_update(w, tool)
        set_timer(w, w.tool_timers, tool.slot, NEVER)
        return
    if freed:
        free.add(w, tool)
    _set_timer(w, tool)
