"""Which lot a free tool takes."""

from parsim.jit import helper, routine
from parsim.models.factory.engine import setups
from parsim.models.factory.engine.layout import (
    CR,
    NO_FAMILY,
    NO_QUEUE,
    PLAIN_CR,
    Family,
    Lot,
    Queue,
    Tool,
    World,
)
from parsim.models.factory.engine.queues import arrived_before


@helper
def choice(w: World, tool: Tool) -> Queue:
    """Return the queue whose first lot the tool would take, or a null."""
    queue = tool.group.bay.first
    if tool.group.choosy or queue.next or queue.family:
        return best_queue(w, tool, NO_FAMILY)
    return queue


@routine
def best_queue(w: World, tool: Tool, family: Family) -> Queue:
    """Like `choice`. Given a family, return the queue with its next lot, for a batch."""
    group, best = tool.group, NO_QUEUE
    least = (False, 0, 0, 0.0, 0)
    for bay in (group.bay, tool.bay):
        queue = bay.first
        while queue:
            lot, own = queue.first, queue.family
            cuts = setups.cuts_run(tool, lot.step.setup)
            ready = own == family if family else not own or own.waiting >= own.least
            if ready and not (cuts and group.waits_for_run):
                setup = setups.mean_time(tool, lot.step.setup) if group.by_setup else 0
                major, minor = (setup, -lot.urgency) if group.setup_first else (-lot.urgency, setup)
                ratio, rank = 0.0, lot.rank
                if group.rule == CR or group.rule == PLAIN_CR:
                    ratio, rank = _critical_ratio(w, lot, group.rule), 0
                rating = (cuts, major, minor, ratio, rank)
                if (
                    not best
                    or rating < least
                    or (rating == least and arrived_before(lot, best.first))
                ):
                    best, least = queue, rating
            queue = queue.next
    return best


@helper
def _critical_ratio(w: World, lot: Lot, rule: int) -> float:
    slack, remaining = float(lot.due - w.now), lot.step.remaining
    if rule == PLAIN_CR:
        return slack / max(remaining, 1.0)
    if slack >= 0:
        return (w.unit + slack) / (w.unit + remaining)
    return w.unit * w.unit / ((w.unit - slack) * (w.unit + remaining))


@routine
def least_setup_tool(tool: Tool, queue: Queue) -> Tool:
    """Return the free tool, from this one on, that needs the least setup for a queue's lot."""
    setup, best = queue.first.step.setup, tool
    if queue.bay == tool.bay:
        return tool
    least = (setups.cuts_run(tool, setup), setups.mean_time(tool, setup))
    while tool.next_free and least > (False, 0):
        tool = tool.next_free
        rating = (setups.cuts_run(tool, setup), setups.mean_time(tool, setup))
        if rating < least:
            best, least = tool, rating
    return best
