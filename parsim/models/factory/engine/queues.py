"""The lots that wait at a group.

They are sorted into queues, in each of which their order depends on neither the time nor the tool.
So a tool compares only the first of each, however many wait. A queue is a pairing heap, in which a
lot that goes to the back hangs from the one before it: under FIFO that makes it a plain list.
"""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import prefetch
from parsim.models.factory.engine import chance
from parsim.models.factory.engine.layout import (
    FIFO,
    LIFO,
    NEVER,
    NO_LOT,
    NO_QUEUE,
    RANDOM,
    SPT,
    Group,
    Lot,
    Queue,
    World,
)


@helper
def mark_for_dispatch(w: World, group: Group) -> None:
    """Have a group's free tools choose, once all else at this instant has happened."""
    if not group.marked:
        group.marked, group.next_marked, w.marked_groups = True, w.marked_groups, group


@helper
def join(w: World, lot: Lot) -> None:
    """Put a lot in the queue for its step."""
    step = lot.step
    group, queue = step.group, step.queue
    lot.joined = lot.rank = w.now
    lot.urgency = lot.priority if group.by_priority else 0
    if group.rule != FIFO:
        lot.rank = _rank(w, lot, group.rule)
    if step.remembers and step.bound >= 0 and lot.memos[step.bound].value != NEVER:
        queue = step.own_queues[lot.memos[step.bound].value]
    if queue.family:
        queue.family.waiting += step.size
    _push(queue, lot)
    group.queued += 1
    if group.first_free:
        mark_for_dispatch(w, group)


@helper
def take(w: World, queue: Queue, group: Group) -> Lot:
    """Take the first lot out of a queue."""
    lot = queue.first
    rest = lot.child
    if not rest:
        if queue.previous:
            queue.previous.next = queue.next
        else:
            queue.owner.first = queue.next
        if queue.next:
            queue.next.previous = queue.previous
    elif lot.forked:
        rest = _paired(rest)
    queue.first = rest
    prefetch(rest)
    if queue.last == lot:
        queue.last = NO_LOT
    group.queued -= 1
    group.lots += 1
    group.waited += w.now - lot.joined
    group.newest, lot.joined = max(group.newest, lot.joined), NEVER
    return lot


@helper
def _rank(w: World, lot: Lot, rule: int) -> int:
    if rule == LIFO:
        return -w.now
    if rule == SPT:
        return lot.time
    if rule == RANDOM:
        return chance.words(w, lot.key, chance.lot_index(lot, lot.step, chance.OTHER))[chance.RANK]
    return lot.due  # At one step, the critical ratio rises with it.


@helper
def arrived_before(one: Lot, other: Lot) -> bool:
    """Break a tie between two lots that rank alike."""
    if one.joined != other.joined:
        return one.joined < other.joined
    return (one.serial < other.serial) != (one.step.group.rule == LIFO)


@helper
def _precedes(one: Lot, other: Lot) -> bool:
    if one.urgency != other.urgency:
        return one.urgency > other.urgency
    if one.rank != other.rank:
        return one.rank < other.rank
    return arrived_before(one, other)


@helper
def _push(queue: Queue, lot: Lot) -> None:
    lot.child, lot.next, lot.forked = NO_LOT, NO_LOT, False
    last = queue.last
    if not queue.first:
        queue.first = queue.last = lot
        ahead = queue.owner.first
        queue.next, queue.previous, queue.owner.first = ahead, NO_QUEUE, queue
        if ahead:
            ahead.previous = queue
    elif last and _precedes(last, lot):
        _hang(lot, last)
        queue.last = lot
    else:
        queue.first = _melded(queue.first, lot)
        if not last:
            queue.last = lot


@helper
def _hang(lot: Lot, parent: Lot) -> None:
    lot.next, parent.forked, parent.child = parent.child, bool(parent.child), lot


@routine
def _melded(one: Lot, other: Lot) -> Lot:
    if _precedes(other, one):
        one, other = other, one
    _hang(other, one)
    one.next = NO_LOT
    return one


@routine
def _paired(lot: Lot) -> Lot:
    """Return one heap of a lot and its siblings: they meld in pairs, and then from the last."""
    pairs = NO_LOT
    while lot:
        rest = lot.next
        if rest:
            partner, rest = rest, rest.next
            lot = _melded(lot, partner)
        lot.next, pairs = pairs, lot
        lot = rest
    heap, pairs = pairs, pairs.next
    while pairs:
        lot, pairs = pairs, pairs.next
        heap = _melded(heap, lot)
    return heap
