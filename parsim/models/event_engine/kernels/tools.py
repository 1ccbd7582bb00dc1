"""A tool's work on its lots."""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import seldom
from parsim.models.event_engine.kernels import (
    batching,
    buffers,
    dispatching,
    downtime,
    free,
    marks,
    modes,
    queues,
    routing,
    setups,
    supplies,
    trace,
)
from parsim.models.event_engine.kernels.calendar import cancel, start_timer, start_trip
from parsim.models.event_engine.kernels.layout import (
    BLOCKED,
    NEVER,
    NO_LOT,
    NO_QUEUE,
    NO_TOOL,
    WAFER,
    Group,
    Queue,
    Tool,
    World,
)


@helper
def feed(w: World, group: Group) -> None:
    """Let a group's free tools choose, the longest free first."""
    if group.plain:
        _feed_plainly(w, group)
    else:
        _feed(w, group)


@helper
def _feed_plainly(w: World, group: Group) -> None:
    """Do what `_feed` would, by a shorter way."""
    while group.first_free:
        tool = group.first_free
        if not group.queued and not (group.fetches and supplies.fetch(w, tool)):
            return
        free.remove(tool)
        lot = queues.take(w, group.queues.first, group)
        group.batches, group.taken_at, lot.next = group.batches + 1, w.now, NO_LOT
        tool.lot, tool.running, tool.offset = lot, True, w.now - tool.work
        tool.end = tool.free_at = tool.work + lot.time
        _set_timer(w, tool)
        if seldom(w.log):
            trace.starts(w, lot, tool)
        if group.buffer and group.buffer.first:
            buffers.hand_over(w, group.buffer)


@helper
def _feed(w: World, group: Group) -> None:
    tool = group.first_free
    while tool and (group.queued or group.fetches):
        queue = dispatching.choice(w, tool) if group.queued else NO_QUEUE
        if not queue and group.fetches and supplies.fetch(w, tool):
            queue = dispatching.choice(w, tool)
        if not queue:
            if not group.tools_differ:
                break
            tool = tool.next_free
            continue
        if group.delay:
            _delay(w, group, queue)
        else:
            chosen = dispatching.tool_for(w, tool, queue)
            if chosen == tool:
                tool = tool.next_free
            _start(w, chosen, queue)
        if group.buffer and group.buffer.first:
            buffers.hand_over(w, group.buffer)
            tool = group.first_free


@routine
def _delay(w: World, group: Group, queue: Queue) -> None:
    lot = queues.take(w, queue, group)
    group.batches, group.taken_at, lot.delayed = group.batches + 1, w.now, True
    if lot.step.needs:
        supplies.gather(w, lot)
    if lot.step.remembers:
        routing.end_limits(lot, lot.step, w.now)
    if seldom(w.log):
        trace.starts(w, lot, NO_TOOL)
    start_trip(w, lot, w.now + lot.time)


@helper
def _start(w: World, tool: Tool, queue: Queue) -> None:
    group = tool.group
    free.remove(tool)
    lot = queues.take(w, queue, group)
    lot.next, step, lots, time, interval = NO_LOT, lot.step, 1, lot.time, lot.step.interval
    if queue.family:
        lots, time, interval = batching.fill(w, tool, lot, queue.family)
    if step.needs:
        supplies.gather(w, lot)
    group.batches, group.taken_at, tool.step = group.batches + 1, w.now, step

    if not tool.running:
        tool.running, tool.offset = True, w.now - tool.work
    begin = w.now - tool.offset
    if step.setup:
        setup = setups.change(w, tool, lot, lots)
        begin += setup
        tool.setup_work, tool.setup_end = tool.setup_work + setup, begin
        if w.line and setup:
            downtime.put_off(tool, setup)
    end = begin + group.load_time + time + group.unload_time
    free_at = min(begin + interval, end)
    if tool.lot:
        tool.second, tool.second_end, tool.free_at = lot, max(end, tool.end), max(free_at, tool.end)
    else:
        tool.lot, tool.end, tool.free_at = lot, end, free_at
    if seldom(w.log):
        trace.starts(w, lot, tool)
    while lot:
        if lot.step.remembers:
            routing.end_limits(lot, lot.step, begin + tool.offset + group.load_time)
        lot = lot.next
    if group.attended:
        call = tool.call
        call.load_end, call.process_end = begin + group.load_time, end - group.unload_time
        modes.update(w, tool)
    else:
        _set_timer(w, tool)


@helper
def _set_timer(w: World, tool: Tool) -> None:
    timer = min(tool.free_at, tool.end, tool.work_due) + tool.offset
    start_timer(w, w.tool_timers, tool.slot, timer)


@helper
def on_timer(w: World, tool: Tool) -> None:
    """Unload what is done, and see whether the tool is free or must stop."""
    tool.work = w.now - tool.offset
    if w.line and not _may_stop(tool):
        _unload_plainly(w, tool)
    else:
        _unload(w, tool)


@helper
def _may_stop(tool: Tool) -> bool:
    return tool.constrained or tool.work >= tool.work_due or tool.wafers + WAFER >= tool.wafers_due


@helper
def _unload_plainly(w: World, tool: Tool) -> None:
    """Do what `_unload` would, for a line's tool. That has one lot, of one wafer."""
    cancel(w.tool_timers, tool.slot)
    lot, tool.lot, tool.running = tool.lot, NO_LOT, False
    tool.end = tool.free_at = NEVER
    tool.lots, tool.wafers = tool.lots + WAFER, tool.wafers + WAFER
    routing.leave(w, lot, tool)
    if tool.held:
        tool.mode, tool.mode_since = BLOCKED, w.now
    else:
        free.add(w, tool)


@helper
def _unload(w: World, tool: Tool) -> None:
    work = tool.work
    while tool.end <= work:
        lot = tool.lot
        tool.lot, tool.end = tool.second, tool.second_end
        tool.second, tool.second_end = NO_LOT, NEVER
        while lot:
            following = lot.next
            tool.lots, tool.wafers = tool.lots + WAFER, tool.wafers + lot.step.wafers * WAFER
            routing.leave(w, lot, tool)
            lot = following
    tool.running = bool(tool.lot)
    if tool.wafers >= tool.wafers_due or work >= tool.work_due:
        downtime.check_use(w, tool)
    freed = tool.free_at <= work
    if freed:
        tool.free_at = NEVER
    elif tool.group.tools_differ:
        marks.for_dispatch(w, tool.group)  # If it is now empty, it can change its setup.
    if tool.constrained or (tool.held and (tool.running or not freed)):
        marks.as_constrained(w, tool)
        cancel(w.tool_timers, tool.slot)
        return
    if tool.held:
        tool.mode, tool.mode_since = BLOCKED, w.now
    elif freed:
        free.add(w, tool)
    if tool.running:
        _set_timer(w, tool)
    else:
        cancel(w.tool_timers, tool.slot)
