"""The lots that wait at a group.

They are sorted into queues, in each of which their order depends on neither the time nor the tool.
So a tool compares only the first of each, however many wait.
"""

from parsim.kernels.jit import helper
from parsim.models.event_engine.kernels import chance, heaps, marks, stores
from parsim.models.event_engine.kernels.layout import (
    FIFO,
    LIFO,
    NEVER,
    NO_QUEUE,
    RANDOM,
    SPT,
    Group,
    Lot,
    Queue,
    World,
)


@helper
def join(w: World, lot: Lot) -> None:
    """Put a lot in the queue for its step."""
    step = lot.step
    group, queue = step.group, step.queue
    lot.joined = lot.rank = w.now
    lot.order, lot.urgency = lot.serial, lot.priority if group.by_priority else 0
    if group.rule != FIFO:
        lot.rank = _rank(w, lot, group.rule)
        lot.order = -lot.serial if group.rule == LIFO else lot.serial
    if step.remembers and step.bound >= 0 and lot.memos[step.bound].value != NEVER:
        queue = step.own_queues[lot.memos[step.bound].value]
    if step.needs:  # A lot that needs less must not wait behind one that needs more.
        queue = queue[stores.what_it_has(lot)]
    if lot.ahead:
        lot.urgency, lot.ahead = 1, False
    if queue.family:
        queue.family.waiting += step.size
    if not queue.first:
        ahead = queue.owner.first
        queue.next, queue.previous, queue.owner.first = ahead, NO_QUEUE, queue
        if ahead:
            ahead.previous = queue
    heaps.push(queue, lot)
    group.queued += 1
    if group.first_free:
        marks.for_dispatch(w, group)


@helper
def take(w: World, queue: Queue, group: Group) -> Lot:
    """Take the first lot out of a queue. Its place, if it had one, is then free."""
    lot = heaps.pop(queue)
    if not queue.first:
        if queue.previous:
            queue.previous.next = queue.next
        else:
            queue.owner.first = queue.next
        if queue.next:
            queue.next.previous = queue.previous
    if lot.placed:
        group.buffer.room, lot.placed = group.buffer.room + 1, False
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
