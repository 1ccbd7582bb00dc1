"""A queue as a pairing heap.

A lot that goes to the back hangs from the one before it. Under FIFO that makes a plain list.
"""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import prefetch
from parsim.models.event_engine.kernels.layout import (
    NO_LOT,
    Lot,
    Queue,
    World,
)


@helper
def push(queue: Queue, lot: Lot) -> None:
    """Add a lot, whose `urgency`, `rank`, `joined` and `order` have been set."""
    lot.child, lot.next, lot.forked = NO_LOT, NO_LOT, False
    last = queue.last
    if not queue.first:
        queue.first = queue.last = lot
    elif last and _precedes(last, lot):
        _hang(lot, last)
        queue.last = lot
    else:
        queue.first = _melded(queue.first, lot)
        if not last:
            queue.last = lot


@routine
def append(w: World, queue: Queue, lot: Lot, urgency: int) -> None:
    """Add a lot to a queue that goes by urgency, then by time, and then by release."""
    lot.urgency, lot.rank, lot.joined, lot.order = urgency, w.now, w.now, lot.serial
    push(queue, lot)


@helper
def pop(queue: Queue) -> Lot:
    """Remove the first lot, and return it."""
    lot = queue.first
    rest = lot.child
    if lot.forked:
        rest = _paired(rest)
    queue.first = rest
    prefetch(rest)
    if queue.last == lot:
        queue.last = NO_LOT
    return lot


@helper
def arrived_before(one: Lot, other: Lot) -> bool:
    """Break a tie between two lots that rank alike."""
    if one.joined != other.joined:
        return one.joined < other.joined
    return one.order < other.order


@helper
def _precedes(one: Lot, other: Lot) -> bool:
    if one.urgency != other.urgency:
        return one.urgency > other.urgency
    if one.rank != other.rank:
        return one.rank < other.rank
    return arrived_before(one, other)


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
