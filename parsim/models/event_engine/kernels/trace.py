"""The rows of a trace: each lot's visits, and each tool's spells.

The rules call these only if the world has a `log`, and no rule reads what they write. A row is made
as its visit or spell begins, and is filled in as that goes on. Until the log is `recording`, each
lot and tool writes over its own last row, so a warm-up of any length takes no more of them.
"""

from parsim.kernels.jit import helper, kernel, routine
from parsim.kernels.structs import pointer_to
from parsim.models.event_engine.kernels.layout import (
    BLOCKED,
    DOWN,
    NEVER,
    NO_LOG,
    NO_LOT,
    NO_ROW,
    NO_WORLD,
    UP,
    Lot,
    Row,
    Tool,
    World,
)
from parsim.models.plant.trace.codes import ASSEMBLED, DONE, NEXT, NONE, PART, SETUP

UNSEEN = -2
"""In place of the station of a row that began before there was a log, and so is not whole."""


@routine
def _new_row(w: World, last: Row, kind: int, station: int) -> Row:
    """Return the row after a lot's or a tool's `last`. Once the log is full, all share one."""
    log, row = w.log, last
    if not last or (log.recording and last.kind != NONE):
        row = log.rows[log.count]
        if log.count < log.most:
            log.count += 1
        else:
            log.full_at = min(log.full_at, w.now)
    row.kind, row.station, row.entered = kind, station, w.now
    row.machine = row.source = row.cause = row.origin = row.outcome = row.part = NONE
    row.released = row.arrived = row.start = row.finish = row.left = NEVER
    return row


@helper
def _new_spell(w: World, last: Row, kind: int, tool: Tool) -> Row:
    row = _new_row(w, last, kind, tool.group.number)
    row.machine, row.start = tool.number, w.now
    return row


@helper
def _is_new(lot: Lot) -> bool:
    """Whether a lot has no row yet. Its struct may still point to that of an earlier lot."""
    return not lot.visit or lot.visit.part != lot.serial


@routine
def goes(w: World, lot: Lot, travel: int) -> None:
    """Note that a lot or a pallet sets out for its step, or the end of its route."""
    row, step, origin = lot.visit, lot.step, NONE
    if not lot.source:
        if row:
            row.finish = min(row.finish, w.now)
        return
    group = step.buffer.group if step.buffer else step.group
    if not _is_new(lot):
        if row.start == NEVER:  # It has waited for its first place since it was released.
            return
        done = not group and row.left == NEVER
        leaves(w, lot, DONE if done else NEXT)
        if done:
            return
        origin = row.station
    row = lot.visit = _new_row(w, row, PART, group.number if group else NONE)
    row.part, row.source, row.origin, row.arrived = (
        lot.serial, lot.source.index, origin, w.now + travel,
    )  # fmt: skip
    row.released = lot.released if lot.released >= 0 else NEVER
    if not group:  # It was sampled at none of the steps that were left.
        row.start = row.finish = row.left = row.arrived
        row.outcome = DONE


@routine
def waits(w: World, lot: Lot, tool: Tool) -> None:
    """Note that a lot or a pallet has found no place. It is on a `tool`, or else on none."""
    if not lot.source:
        if tool:
            lot.visit = _new_spell(w, lot.visit, BLOCKED, tool)
    elif _is_new(lot):
        goes(w, lot, 0)
    else:
        lot.visit.finish = w.now


@routine
def starts(w: World, lot: Lot, tool: Tool) -> None:
    """Note that a tool has taken a lot, and the rest of its batch. A plain delay has no tool."""
    while lot:
        lot.visit.start, lot.visit.machine = w.now, tool.number if tool else NONE
        lot = lot.next if tool else NO_LOT
    if tool and tool.setup_end + tool.offset > w.now:
        row = tool.upkeep.setup = _new_spell(w, tool.upkeep.setup, SETUP, tool)
        row.finish = tool.setup_end + tool.offset


@routine
def leaves(w: World, lot: Lot, outcome: int) -> None:
    """End a lot's visit, unless that has been done."""
    row = lot.visit
    if row.left == NEVER:
        row.finish, row.left, row.outcome = min(row.finish, w.now), w.now, outcome
        if outcome == ASSEMBLED:
            row.start = w.now


@routine
def updated(w: World, tool: Tool) -> None:
    """Note a tool's new mode. That it is blocked follows from the rows of what it holds."""
    upkeep, kind = tool.upkeep, UP if tool.mode == BLOCKED else tool.mode
    if tool.work < tool.setup_end:
        upkeep.setup.finish = tool.setup_end + tool.offset if tool.running else NEVER
    cause, number = tool.group.stops if kind == DOWN else NONE, NONE
    if upkeep.service:
        cause, number = 0, upkeep.service.begun
        while upkeep.clocks[cause] != upkeep.service:
            cause += 1

    row = upkeep.spell
    going = bool(row) and row.finish == NEVER
    if going and (row.kind != kind or row.cause != cause or row.part != number):
        row.finish, going = w.now, False
        if row.start == w.now and row.cause == NONE:  # Most often, an operator came at once.
            row.kind = NONE
    if kind == UP:
        return
    if not going:
        row = upkeep.spell = _new_spell(w, row, kind, tool)
        row.cause, row.part = cause, number
    if upkeep.serving:
        row.arrived = min(row.arrived, w.now)


@kernel
def watch(address: int, log: int) -> None:
    """Give an empty log to a world that has run without. What is under way has `UNSEEN` rows."""
    w = pointer_to(NO_WORLD, address)
    w.log = pointer_to(NO_LOG, log)
    w.log.count = 0
    for i in range(w.lots_made):
        lot = w.lots[i]
        lot.visit = NO_ROW
        if lot.released != NEVER or lot.holder:
            row = lot.visit = _new_row(w, NO_ROW, PART if lot.source else BLOCKED, UNSEEN)
            row.part, row.start = lot.serial, w.now
    for i in range(w.tool_count):
        tool = w.tools[i]
        upkeep = tool.upkeep
        upkeep.spell = upkeep.setup = NO_ROW
        if tool.work < tool.setup_end:
            upkeep.setup = _new_row(w, NO_ROW, SETUP, UNSEEN)
        updated(w, tool)
        if upkeep.spell:
            upkeep.spell.station = UNSEEN
