"""Groups that block each other in a circle, whatever the rest of the plant does."""

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, routine
from parsim.models.event_engine.kernels.layout import NEVER, NO_LOT, Buffer, Group, Lot, World

_SUSPECT, _CONFIRMED = 1, 2


@helper
def find(w: World, jammed: Integers, stuck: Integers) -> bool:
    """Mark those groups in an array of zeros, and return whether there are any.

    `stuck` is working memory, with an entry for each tool.
    """
    _find_stuck(w, stuck)
    for i in range(w.tool_count):
        jammed[w.tools[i].group.number] |= stuck[i]
    found = False
    for g in range(w.group_count):
        if jammed[g]:
            jammed[g] = _waits_for_itself(w, g, jammed, stuck)
            found |= jammed[g] != 0
    return found


@helper
def _find_stuck(w: World, stuck: Integers) -> None:
    """Mark the tools that are blocked for ever.

    Start from all that are blocked, and drop each whose lots a tool outside the set could let go.
    """
    for i in range(w.tool_count):
        stuck[i] = _SUSPECT if w.tools[i].held else 0
    changed = True
    while changed:
        for i in range(w.buffer_count):
            lot = _first_shut_out(w, w.buffers[i], stuck)
            while lot:
                if _is_stuck(w, lot, stuck):
                    stuck[lot.holder.slot] = _CONFIRMED
                lot = lot.next
        changed = False
        for i in range(w.tool_count):
            changed |= stuck[i] == _SUSPECT
            stuck[i] = _SUSPECT if stuck[i] == _CONFIRMED else 0


@helper
def _waits_for_itself(w: World, g: int, jammed: Integers, stuck: Integers) -> bool:
    """Whether a group's stuck tools wait for it, by way of any marked groups."""
    changed = True
    while changed:
        changed = False
        for i in range(w.buffer_count):
            buffer = w.buffers[i]
            lot = _first_shut_out(w, buffer, stuck)
            while lot:
                own = lot.holder.group.number if _is_stuck(w, lot, stuck) else -1
                if own >= 0 and (own == g or jammed[own] == _CONFIRMED):
                    for k in range(1 + buffer.other_count):
                        taker = _taker(w, buffer, k).number
                        if jammed[taker] == _SUSPECT:
                            jammed[taker], changed = _CONFIRMED, True
                lot = lot.next
    reached = jammed[g] == _CONFIRMED
    for other in range(w.group_count):
        jammed[other] = min(jammed[other], _SUSPECT)
    return bool(reached)


@routine
def _first_shut_out(w: World, buffer: Buffer, stuck: Integers) -> Lot:
    """Return the first lot that asks for a place, unless one may yet come free."""
    if not buffer.first or buffer.room > 0:
        return NO_LOT
    if buffer.direct or _has_no_taker(w, buffer, stuck):
        return buffer.first
    room = buffer.room
    for i in range(w.lots_made if w.memo_count else 0):
        lot = w.lots[i]
        if lot.placed and lot.step.buffer == buffer and not _is_bound_in_vain(lot, stuck):
            room += 1
            if room > 0:
                break
    return buffer.first if w.memo_count and room <= 0 else NO_LOT


@routine
def _is_stuck(w: World, lot: Lot, stuck: Integers) -> bool:
    """Whether a lot that is shut out blocks a marked tool, and can go straight to none."""
    if not lot.holder or not stuck[lot.holder.slot]:
        return False
    buffer = lot.step.buffer
    return not buffer.direct or _is_bound_in_vain(lot, stuck) or _has_no_taker(w, buffer, stuck)


@helper
def _has_no_taker(w: World, buffer: Buffer, stuck: Integers) -> bool:
    none = True
    for k in range(1 + buffer.other_count):
        group = _taker(w, buffer, k)
        for i in range(group.lasting):
            none &= stuck[group.tools[i].slot] != 0
    return none


@helper
def _is_bound_in_vain(lot: Lot, stuck: Integers) -> bool:
    """Whether a lot is bound to a tool that will never take another."""
    step = lot.step
    if not step.remembers or step.bound < 0 or lot.memos[step.bound].value == NEVER:
        return False
    number = lot.memos[step.bound].value
    return bool(number >= step.group.lasting or stuck[step.group.tools[number].slot] != 0)


@helper
def _taker(w: World, buffer: Buffer, k: int) -> Group:
    return w.groups[buffer.others[k - 1].value] if k else buffer.group
