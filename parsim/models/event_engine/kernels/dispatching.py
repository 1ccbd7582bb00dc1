"""Which lot a free tool takes."""

from parsim.kernels.jit import helper, routine
from parsim.models.event_engine.kernels import chance, setups, supplies
from parsim.models.event_engine.kernels.heaps import arrived_before
from parsim.models.event_engine.kernels.layout import (
    CR,
    NO_FAMILY,
    NO_QUEUE,
    PLAIN_CR,
    Family,
    Lot,
    Queue,
    Setup,
    Tool,
    World,
)


@helper
def choice(w: World, tool: Tool) -> Queue:
    """Return the queue whose first lot the tool would take, or a null."""
    queue = tool.group.queues.first
    if tool.group.tools_differ or queue.next or queue.family:
        return best_queue(w, tool, NO_FAMILY)
    return queue


@routine
def best_queue(w: World, tool: Tool, family: Family) -> Queue:
    """Return the queue whose first lot ranks best for a tool, or a null.

    Given a family, only its queues count: they hold the next lot for a batch.
    """
    group, best = tool.group, NO_QUEUE
    least = (False, 0, 0, 0.0, 0)
    for listed in (group.queues, tool.queues):
        queue = listed.first
        while queue:
            lot, own = queue.first, queue.family
            ready = own == family if family else not own or own.waiting >= own.least
            if ready and lot.step.needs:
                ready = supplies.are_there(w, lot.step, lot)
            if ready and setups.allows(tool, lot.step.setup):
                cuts = setups.cuts_run(tool, lot.step.setup)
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


@helper
def tool_for(w: World, tool: Tool, queue: Queue) -> Tool:
    """Return which free tool, from this one on, gets the lot that this one has chosen."""
    group = tool.group
    if tool.next_free and queue.owner == group.queues:
        if group.random_tool:
            return _random_tool(w, tool, queue.first)
        if group.least_setup_tool:
            return _least_setup_tool(tool, queue.first.step.setup)
    return tool


@helper
def _could_take(other: Tool, tool: Tool, setup: Setup) -> bool:
    """Whether another tool may take a lot, and cuts a run short only if this tool would."""
    if not setups.allows(other, setup):
        return False
    return setups.cuts_run(tool, setup) or not setups.cuts_run(other, setup)


@routine
def _least_setup_tool(tool: Tool, setup: Setup) -> Tool:
    best, other, least = tool, tool.next_free, setups.mean_time(tool, setup)
    while other and least:
        if _could_take(other, tool, setup) and setups.mean_time(other, setup) < least:
            best, least = other, setups.mean_time(other, setup)
        other = other.next_free
    return best


@routine
def _random_tool(w: World, tool: Tool, lot: Lot) -> Tool:
    word = chance.words(w, lot.key, chance.lot_index(lot, lot.step, chance.OTHER))[chance.TOOL]
    setup, other, count = lot.step.setup, tool, 0
    while other:
        if _could_take(other, tool, setup):
            count += 1
        other = other.next_free
    other, skip = tool, (word * count) >> 32
    while skip:
        other = other.next_free
        if _could_take(other, tool, setup):
            skip -= 1
    return other
