"""What a tool takes besides the lots in its queue.

That is the components and the pallet that a step needs, a lot straight from the tool before, and a
new lot of a line that never starves.
"""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import seldom
from parsim.models.event_engine.kernels import buffers, exits, releases, setups, stores, trace
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    NO_LOT,
    NO_TOOL,
    Buffer,
    Lot,
    Step,
    Tool,
    World,
)
from parsim.models.plant.spec import MOST_LOTS
from parsim.models.plant.trace.codes import ASSEMBLED


@routine
def are_there(w: World, step: Step, lot: Lot) -> bool:
    """Whether all is there that a lot needs to start a step. With no lot, it is a new one."""
    need = step.takes
    while need:
        store = need.store
        if (not lot or stores.lacks(lot, store)) and store.stored < need.count:
            waiting = store.first if store.direct else NO_LOT
            while waiting and not buffers.may_move(w, waiting):
                waiting = waiting.next
            if not waiting:
                return False
        need = need.next
    return True


@routine
def gather(w: World, lot: Lot) -> None:
    """Give a lot that starts its step what that takes."""
    need = lot.step.takes
    while need:
        store = need.store
        for _ in range(need.count if stores.lacks(lot, store) else 0):
            if not store.stored:
                _straight_from_tool(w, store, NO_TOOL)
            taken = stores.take(w, store)
            if taken.source:
                while taken.pallets:
                    pallet, taken.pallets = taken.pallets, taken.pallets.next
                    pallet.next, lot.pallets = lot.pallets, pallet
                if seldom(w.log):
                    trace.leaves(w, taken, ASSEMBLED)
                exits.complete(w, taken)
            else:
                taken.next, lot.pallets = lot.pallets, taken
        buffers.hand_over(w, store)
        need = need.next


@routine
def fetch(w: World, tool: Tool) -> bool:
    """Put a lot in the queue of a tool that has none to take. Return whether there was one."""
    source = tool.group.source
    if not source:
        return _straight_from_tool(w, tool.group.buffer, tool)
    if source.route.needs and not are_there(w, source.route, NO_LOT):
        return False
    return releases.pull(w, source)


@helper
def has_any(w: World, tool: Tool) -> bool:
    """Whether `fetch` would find a lot for a tool."""
    group = tool.group
    if group.source:
        return w.inside < MOST_LOTS and are_there(w, group.source.route, NO_LOT)
    lot = group.buffer.first if group.fetches else NO_LOT
    while lot and not (buffers.may_move(w, lot) and _may_take(w, tool, lot)):
        lot = lot.next
    return bool(lot)


@routine
def _straight_from_tool(w: World, buffer: Buffer, tool: Tool) -> bool:
    """Let go the first lot at a buffer of no places, of those that any `tool` may take."""
    before, lot = NO_LOT, buffer.first
    while lot and not (buffers.may_move(w, lot) and (not tool or _may_take(w, tool, lot))):
        before, lot = lot, lot.next
    if lot:
        buffers.let_go(w, buffer, before, lot)
    return bool(lot)


@helper
def _may_take(w: World, tool: Tool, lot: Lot) -> bool:
    step = lot.step
    if step.remembers and step.bound >= 0:
        bound = lot.memos[step.bound].value
        if bound != NEVER and bound != tool.number:
            return False
    return setups.allows(tool, step.setup) and (not step.needs or are_there(w, step, lot))
