"""Kernels that read a simulation's sums at any moment, and change nothing."""

from parsim.kernels.arrays import Integers, Reals
from parsim.kernels.jit import helper, kernel
from parsim.kernels.structs import pointer_to
from parsim.models.factory.engine.calendar import OFF_KEY
from parsim.models.factory.engine.dispatching import best_queue
from parsim.models.factory.engine.layout import (
    DOWN,
    MODES,
    NEVER,
    NO_FAMILY,
    NO_WORLD,
    UP,
    Tool,
    World,
)

SOURCES = ("released", "turned_away", "finished", "area", "timed", "held", "dated", "on_time")
_RELEASED, _TURNED_AWAY, _FINISHED, _AREA, _TIMED, _HELD, _DATED, _ON_TIME = range(len(SOURCES))
GROUPS = (
    *("busy", "down", "maintenance", "closed", "waiting"),  # A row for each of a tool's modes.
    *("setup", "queue", "lots", "batches", "setups", "breakdowns", "services"),
)
_SETUP, _QUEUE, _LOTS, _BATCHES, _SETUPS, _BREAKDOWNS, _SERVICES = range(MODES, len(GROUPS))
CREWS = ("busy", "on_shift")
_BUSY, _ON_SHIFT = range(len(CREWS))
LIMITS = ("lots", "late")
_ENDED, _LATE = range(len(LIMITS))
WAITS = ("queued", "passed_over", "quiet")
_QUEUED, _PASSED_OVER, _QUIET = range(len(WAITS))


@kernel
def gather(address: int, sources: Reals, groups: Reals, crews: Reals, limits: Reals) -> None:
    """Write the sums of `Totals`, a row for each name, to arrays of zeros."""
    w = pointer_to(NO_WORLD, address)
    for i in range(w.source_count):
        source, own = w.sources[i], sources[:, i]
        own[_RELEASED], own[_TURNED_AWAY] = source.released, source.turned_away
        own[_FINISHED], own[_AREA] = source.finished, source.area
        own[_DATED], own[_ON_TIME] = source.dated, source.on_time
        if source.route:  # Initial lots are not timed.
            own[_TIMED], own[_HELD] = source.finished, source.area
    for i in range(w.group_count):
        group, own = w.groups[i], groups[:, i]
        own[_QUEUE], own[_LOTS], own[_BATCHES] = group.waited, group.lots, group.batches
        own[_SETUPS], own[_BREAKDOWNS] = group.setups, group.breakdowns
        own[_SERVICES] = group.services
    for i in range(w.tool_count):
        tool = w.tools[i]
        column, work = tool.group.number, w.now - tool.offset if tool.running else tool.work
        setup = tool.setup_work - max(0, tool.setup_end - work)
        groups[UP, column] += work - setup
        groups[_SETUP, column] += setup
        for mode in range(DOWN, MODES):
            ongoing = w.now - tool.mode_since if mode == tool.mode else 0
            groups[mode, column] += tool.spent[mode].value + ongoing
    for i in range(w.lots_made):
        lot = w.lots[i]
        if lot.released != NEVER:
            sources[_AREA, lot.source.index] += w.now - max(0, lot.released)
        if lot.joined != NEVER:
            groups[_QUEUE, lot.step.group.number] += w.now - lot.joined
    for i in range(w.crew_count):
        crew = w.crews[i]
        span = float(w.now - crew.changed)
        crews[_BUSY, i] = crew.busy_area + crew.busy * span
        crews[_ON_SHIFT, i] = crew.shift_area + (0.0 if crew.closed else crew.operators * span)
    for i in range(w.limit_count):
        limits[_ENDED, i], limits[_LATE, i] = w.limits[i].lots, w.limits[i].late


@kernel
def inspect(address: int, waits: Integers) -> bool:
    """Write a row for each of `WAITS` to an array of zeros. Return whether it is a deadlock."""
    w = pointer_to(NO_WORLD, address)
    for i in range(w.lots_made):
        lot = w.lots[i]
        if lot.joined != NEVER:
            group, wait = lot.step.group, w.now - lot.joined
            own = waits[:, group.number]
            own[_QUEUED] = group.queued
            own[_QUIET] = max(own[_QUIET], min(wait, w.now - group.taken_at))
            if lot.joined < group.newest:
                own[_PASSED_OVER] = max(own[_PASSED_OVER], wait)
    for i in range(w.tool_count):
        tool = w.tools[i]
        if tool.running or (tool.serving and tool.service.stop.breakdown):
            waits[_QUIET, tool.group.number] = 0
    if w.releasing or not w.inside or w.trip_timers.keys[1].value < OFF_KEY:
        return False
    moving = False
    for i in range(w.tool_count):
        moving |= _can_move(w, w.tools[i])
    return not moving


@helper
def _can_move(w: World, tool: Tool) -> bool:
    if tool.group.gone or (tool.wanted and tool.wanted.gone):
        return False
    return bool(tool.lot) or bool(best_queue(w, tool, NO_FAMILY))
