"""Kernels that read a simulation's sums at any moment, and change nothing."""

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.jit import helper, kernel
from parsim.kernels.structs import pointer_to
from parsim.models.factory.engine.calendar import OFF_KEY
from parsim.models.factory.engine.dispatching import best_queue
from parsim.models.factory.engine.layout import NEVER, NO_FAMILY, NO_WORLD, Tool, World
from parsim.models.factory.totals import Reals

SOURCES = ("released", "turned_away", "finished", "area", "timed", "held", "dated", "on_time")
GROUPS = (
    *("busy", "down", "maintenance", "closed", "waiting", "setup", "queue"),
    *("lots", "batches", "setups", "breakdowns", "services"),
)
"""Its first rows are in the order of a tool's modes, from `layout.UP` on."""
CREWS = ("busy", "on_shift")
LIMITS = ("lots", "late")
_AREA = SOURCES.index("area")
_BUSY, _SETUP, _QUEUE = map(GROUPS.index, ("busy", "setup", "queue"))


@kernel
def gather(address: int, sources: Reals, groups: Reals, crews: Reals, limits: Reals) -> None:
    """Write the sums of `Totals`, a row for each name, to arrays of zeros."""
    w = pointer_to(NO_WORLD, address)
    for i in range(w.source_count):
        source = w.sources[i]
        timed = source.finished if source.route else 0
        sources[0, i], sources[1, i] = source.released, source.turned_away
        sources[2, i], sources[3, i] = source.finished, source.area
        sources[4, i], sources[5, i] = timed, source.area if timed else 0.0
        sources[6, i], sources[7, i] = source.dated, source.on_time
    for i in range(w.group_count):
        group = w.groups[i]
        groups[6, i], groups[7, i], groups[8, i] = group.waited, group.lots, group.batches
        groups[9, i], groups[10, i], groups[11, i] = group.setups, group.breakdowns, group.services
    for i in range(w.tool_count):
        tool = w.tools[i]
        column, work = tool.group.number, w.now - tool.offset if tool.running else tool.work
        setup = tool.setup_work - max(0, tool.setup_end - work)
        groups[_BUSY, column] += work - setup
        groups[_SETUP, column] += setup
        for mode in range(1, _SETUP):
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
        crews[0, i] = crew.busy_area + crew.busy * span
        crews[1, i] = crew.shift_area + (0.0 if crew.closed else crew.operators * span)
    for i in range(w.limit_count):
        limits[0, i], limits[1, i] = w.limits[i].lots, w.limits[i].late


@kernel
def inspect(address: int, waits: NDArray[np.int64]) -> bool:
    """Write the rows of `Standstill` to an array of zeros. Return whether it is a deadlock."""
    w = pointer_to(NO_WORLD, address)
    for i in range(w.lots_made):
        lot = w.lots[i]
        if lot.joined != NEVER:
            group, wait = lot.step.group, w.now - lot.joined
            own = waits[:, group.number]
            own[0], own[2] = group.queued, max(own[2], min(wait, w.now - group.taken_at))
            if lot.joined < group.newest:
                own[1] = max(own[1], wait)
    for i in range(w.tool_count):
        tool = w.tools[i]
        if tool.running or (tool.serving and tool.service.stop.breakdown):
            waits[2, tool.group.number] = 0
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
