"""Filling a batch."""

from parsim.kernels.jit import routine
from parsim.models.event_engine.kernels import queues
from parsim.models.event_engine.kernels.dispatching import best_queue
from parsim.models.event_engine.kernels.layout import NO_LOT, Family, Lot, Tool, World
from parsim.models.event_engine.ticks import LATEST


@routine
def fill(w: World, tool: Tool, first: Lot, family: Family) -> tuple[int, int, int]:
    """Link lots behind a batch's first, by rank. Return its lots, process time and interval."""
    last, size, lots, time = first, first.step.size, 1, first.time
    interval, each = first.step.interval, first.step.wafer_interval
    while size < family.most:
        queue = best_queue(w, tool, family)
        if not queue or size + queue.first.step.size > family.most:
            break
        lot = queues.take(w, queue, tool.group)
        lot.next, last.next = NO_LOT, lot
        last = lot
        size, lots = size + lot.step.size, lots + 1
        if each >= 0:
            more = min(lot.step.wafers, LATEST // max(1, each)) * each
            time, interval = min(time + more, LATEST), min(interval + more, LATEST)
        elif not lot.step.per_batch:
            time = min(time + lot.time, LATEST)
    family.waiting -= size
    return lots, time, interval
