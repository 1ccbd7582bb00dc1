"""The kernel that finds what is not moving, and whether that is a deadlock. It changes nothing."""

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, kernel
from parsim.kernels.structs import pointer_to
from parsim.models.event_engine.kernels import jams, operators, supplies
from parsim.models.event_engine.kernels.calendar import OFF_KEY
from parsim.models.event_engine.kernels.dispatching import best_queue
from parsim.models.event_engine.kernels.layout import (
    BLOCKED,
    NEVER,
    NO_FAMILY,
    NO_LOT,
    NO_WORLD,
    UP,
    Step,
    Tool,
    World,
)

WAITS = ("queued", "passed_over", "quiet", "blocked", "jammed")
_QUEUED, _PASSED_OVER, _QUIET, _BLOCKED, _JAMMED = range(len(WAITS))


@kernel
def inspect(address: int, waits: Integers, stuck: Integers) -> bool:
    """Write a row for each of `WAITS` to an array of zeros. Return whether it is a deadlock.

    `stuck` is working memory, with an entry for each tool.
    """
    w = pointer_to(NO_WORLD, address)
    for i in range(w.lots_made):
        lot = w.lots[i]
        if lot.joined != NEVER and lot.source and not lot.outside and lot.step.group:
            group, wait = lot.step.group, w.now - lot.joined
            own = waits[:, group.number]
            own[_QUEUED] += 1
            own[_QUIET] = max(own[_QUIET], min(wait, w.now - group.taken_at))
            if lot.joined < group.newest:
                own[_PASSED_OVER] = max(own[_PASSED_OVER], wait)
    for i in range(w.tool_count):
        tool = w.tools[i]
        if tool.running or (tool.upkeep.serving and tool.upkeep.service.stop.breakdown):
            waits[_QUIET, tool.group.number] = 0
        waits[_BLOCKED, tool.group.number] += 1 if tool.held else 0
    if w.coupled and not w.line and jams.find(w, waits[_JAMMED], stuck):
        return True
    if not w.inside or w.trip_timers.keys[1].value < OFF_KEY or _may_be_fed(w):
        return False
    moving, w.looking_ahead = False, True
    for i in range(w.tool_count):
        moving |= _can_move(w, w.tools[i])
    w.looking_ahead = False
    return not moving


@helper
def _may_be_fed(w: World) -> bool:
    """Whether a release that is still to come could set anything moving."""
    if not w.coupled:
        return w.releasing > 0
    for i in range(w.alarm_count):
        source = w.alarms[i].source
        if source and source.done < source.count and not (source.cards and source.cards.free <= 0):
            step = source.route
            behind = bool(step.queue.first) and not step.queue.family
            if step.sampled < 2**32 or not (behind or _shuts_out(step)):
                return True
    return False


@helper
def _shuts_out(step: Step) -> bool:
    """Whether a new lot would wait for a place. With no places, it may pass other steps' lots."""
    buffer = step.buffer
    if not buffer or not buffer.direct:
        return bool(buffer) and buffer.room <= 0
    lot = buffer.first
    while lot and lot.step != step:
        lot = lot.next
    return bool(lot)


@helper
def _can_move(w: World, tool: Tool) -> bool:
    group, wanted = tool.group, tool.call.wanted
    if tool.lot and not tool.running and not (wanted and wanted.gone):
        wanted, _ = operators.task(tool)  # A tool that has stopped asks only when it resumes.
    if tool.number >= group.lasting or (wanted and wanted.gone):
        return False
    if tool.mode != UP and tool.mode != BLOCKED and w.coupled and _holds_back(w, tool):
        return True
    if tool.held:
        return False
    return bool(tool.lot) or bool(best_queue(w, tool, NO_FAMILY)) or supplies.has_any(w, tool)


@helper
def _holds_back(w: World, tool: Tool) -> bool:
    """Whether a tool that has stopped keeps a lot for which there is a place."""
    for i in range(w.buffer_count if tool.held else 0):
        buffer = w.buffers[i]
        lot = buffer.first if buffer.room > 0 else NO_LOT
        while lot:
            if lot.holder == tool:
                return True
            lot = lot.next
    return False
