"""The kernel that reads a simulation's sums at any moment, and changes nothing."""

from parsim.kernels.arrays import Reals
from parsim.kernels.jit import kernel
from parsim.kernels.structs import pointer_to
from parsim.models.event_engine.kernels.downtime import is_stopped
from parsim.models.event_engine.kernels.layout import (
    DOWN,
    MODES,
    NEVER,
    NO_WORLD,
    UP,
)

SOURCES = (
    *("released", "turned_away", "finished", "area", "timed", "held", "dated", "on_time"),
    *("scrapped", "outside", "kept_out"),
)
_RELEASED, _TURNED_AWAY, _FINISHED, _AREA, _TIMED, _HELD, _DATED, _ON_TIME = range(8)
_SCRAPPED, _OUTSIDE, _KEPT_OUT = range(8, len(SOURCES))
GROUPS = (
    *("busy", "down", "maintenance", "closed", "waiting", "blocked"),  # A row for each mode.
    *("setup", "queue", "lots", "batches", "setups", "breakdowns", "services"),
)
_SETUP, _QUEUE, _LOTS, _BATCHES, _SETUPS, _BREAKDOWNS, _SERVICES = range(MODES, len(GROUPS))
CREWS = ("busy", "on_shift")
_BUSY, _ON_SHIFT = range(len(CREWS))
LIMITS = ("lots", "late")
_ENDED, _LATE = range(len(LIMITS))
ACCOUNTS = ("tally",)


@kernel
def gather(
    address: int, sources: Reals, groups: Reals, crews: Reals, limits: Reals, accounts: Reals
) -> None:
    """Write the sums of `Totals`, a row for each name, to arrays of zeros."""
    w = pointer_to(NO_WORLD, address)
    for i in range(w.source_count):
        source, own = w.sources[i], sources[:, i]
        own[_RELEASED], own[_TURNED_AWAY] = source.released, source.turned_away
        own[_FINISHED], own[_AREA] = source.finished, source.area
        own[_DATED], own[_ON_TIME] = source.dated, source.on_time
        own[_SCRAPPED], own[_OUTSIDE] = source.scrapped, source.outside_area
        if source.route:  # Initial lots are not timed.
            own[_TIMED], own[_HELD], own[_KEPT_OUT] = source.finished, source.held, source.kept_out
    for i in range(w.group_count):
        group, own = w.groups[i], groups[:, i]
        own[_QUEUE], own[_LOTS], own[_BATCHES] = group.waited, group.lots, group.batches
        own[_SETUPS], own[_BREAKDOWNS] = group.setups, group.breakdowns
        own[_SERVICES] = group.services
    for i in range(w.account_count):
        accounts[0, i] = w.accounts[i].value
    for i in range(w.tool_count):
        tool = w.tools[i]
        if is_stopped(tool.mode):
            accounts[0, tool.upkeep.account] += w.now - tool.mode_since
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
        if lot.outside:
            sources[_OUTSIDE, lot.source.index] += w.now - lot.arrived
        elif lot.joined != NEVER and lot.source:
            group = lot.step.group if lot.step.group else lot.step.buffer.group
            groups[_QUEUE, group.number] += w.now - lot.joined
    for i in range(w.buffer_count):
        groups[_QUEUE, w.buffers[i].group.number] += w.buffers[i].waited
    for i in range(w.crew_count):
        crew = w.crews[i]
        span = float(w.now - crew.changed)
        crews[_BUSY, i] = crew.busy_area + crew.busy * span
        crews[_ON_SHIFT, i] = crew.shift_area + (0.0 if crew.closed else crew.operators * span)
    for i in range(w.limit_count):
        limits[_ENDED, i], limits[_LATE, i] = w.limits[i].lots, w.limits[i].late
