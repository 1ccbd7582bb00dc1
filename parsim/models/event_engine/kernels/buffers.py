"""Finite buffers. A lot asks for a place, and moves once it has one. Till then it blocks."""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import seldom
from parsim.models.event_engine.kernels import exits, marks, queues, stores, trace
from parsim.models.event_engine.kernels.calendar import start_trip
from parsim.models.event_engine.kernels.layout import (
    BLOCKED,
    NEVER,
    NO_LOT,
    NO_NEED,
    NO_TOOL,
    Buffer,
    Lot,
    Need,
    Tool,
    World,
)


@helper
def ask(w: World, lot: Lot, tool: Tool, travel: int, frees: Need) -> None:
    """Send a lot to its step, or have it wait for a place. It is on a `tool`, or else on none.

    As it goes, it gives up its pallets of the stores in `frees`.
    """
    buffer = lot.step.buffer
    if not buffer or buffer.room > 0:
        if frees:
            stores.free_pallets(w, lot, frees, tool, False)
        go(w, lot, travel)
        return
    if seldom(w.log):
        trace.waits(w, lot, tool)
    lot.holder, lot.asked_at, lot.travel, lot.frees, lot.next = tool, w.now, travel, frees, NO_LOT
    if buffer.first:
        buffer.last.next = lot
    else:
        buffer.first = lot
    buffer.last = lot
    if tool:
        tool.held += 1
    else:
        lot.joined = w.now
    if buffer.direct:
        marks.for_dispatch(w, buffer.group)


@helper
def go(w: World, lot: Lot, travel: int) -> None:
    """Send a lot to its step. It takes a place in any buffer there, even if that is full."""
    if seldom(w.log):
        trace.goes(w, lot, travel)
    buffer = lot.step.buffer
    if buffer:
        buffer.room, lot.placed = buffer.room - 1, True
    if travel:
        start_trip(w, lot, w.now + travel)
    elif buffer and lot.step.group:
        queues.join(w, lot)
    else:
        arrive_at_once(w, lot)


@routine
def ask_from_nowhere(w: World, lot: Lot, travel: int) -> None:
    """Have a lot that is on no tool and no pallet ask for a place. This is not inlined."""
    ask(w, lot, NO_TOOL, travel, NO_NEED)


@helper
def arrive(w: World, lot: Lot) -> None:
    """Have a lot join its queue, reach its store, or finish."""
    if lot.step.group:
        queues.join(w, lot)
    elif lot.step.buffer:
        stores.put(w, lot)
    else:
        exits.finish(w, lot)


@routine
def arrive_at_once(w: World, lot: Lot) -> None:
    """Have a lot that is not carried arrive. Unlike `arrive`, this is not inlined."""
    arrive(w, lot)


@helper
def may_move(w: World, lot: Lot) -> bool:
    """Whether a lot that waits for a place is free to go. A stopped tool keeps its lots."""
    tool = lot.holder
    if not tool or tool.mode == BLOCKED or lot.asked_at == w.now:
        return True
    return w.looking_ahead and tool.number < tool.group.lasting


@helper
def hand_over(w: World, buffer: Buffer) -> None:
    """Give a buffer's free places to the lots that asked first."""
    before, lot = NO_LOT, buffer.first
    while lot and buffer.room > 0:
        following = lot.next
        if may_move(w, lot):
            let_go(w, buffer, before, lot)
        else:
            before = lot
        lot = following


@helper
def let_go(w: World, buffer: Buffer, before: Lot, lot: Lot) -> None:
    """Give a place to a lot that waits for one, just after the lot `before` it, if any."""
    if before:
        before.next = lot.next
    else:
        buffer.first = lot.next
    if buffer.last == lot:
        buffer.last = before
    tool = lot.holder
    if lot.frees:
        stores.free_pallets(w, lot, lot.frees, tool, False)
    if tool:
        tool.held, lot.holder = tool.held - 1, NO_TOOL
        marks.for_update(w, tool)
    else:
        buffer.group.waited += w.now - lot.joined if lot.source else 0
        lot.joined = NEVER
    go(w, lot, lot.travel)


@routine
def resume(w: World) -> None:
    """Have free places handed over, now that some tools can let their lots go again."""
    for i in range(w.buffer_count):
        buffer = w.buffers[i]
        if buffer.first and (buffer.room > 0 or buffer.direct):
            if buffer.room > 0:
                hand_over(w, buffer)
            marks.for_dispatch(w, buffer.group)
