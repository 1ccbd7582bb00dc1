"""A lot's way from step to step: sampling, transport, rework, dedication and queue times."""

from parsim.kernels.jit import helper, routine
from parsim.models.factory.engine import chance, queues
from parsim.models.factory.engine.calendar import start_trip
from parsim.models.factory.engine.layout import NEVER, Group, Lot, Step, Tool, World


@helper
def send(w: World, lot: Lot, step: Step, origin: Group) -> int:
    """Find the first step from this one on that a lot does, and return its time in transport."""
    while step.group:
        index = chance.lot_index(lot, step, chance.VISIT)
        words = chance.words(w, lot.key, index)
        if words[chance.SAMPLE] < step.sampled:
            prepare(w, lot, step, words)
            if not origin or not origin.moves[step.group.location].sampler:
                return 0
            sampler = origin.moves[step.group.location].sampler
            return chance.time_for(
                w, sampler, words[chance.TRANSPORT], lot.key, index, chance.TRANSPORT
            )
        if step.remembers:
            end_limits(lot, step, NEVER)
        step, w.events = step[1], w.events + 1
    lot.step = step
    return 0


@helper
def prepare(w: World, lot: Lot, step: Step, words: tuple[int, int, int, int]) -> None:
    """Give a lot its step, and what it draws for that."""
    index = chance.lot_index(lot, step, chance.VISIT)
    time = chance.time_for(w, step.sampler, words[chance.PROCESS], lot.key, index, chance.PROCESS)
    lot.step, lot.time = step, min(time, step.longest) * step.factor + step.extra
    lot.reworked = words[chance.REWORK] < step.rework


@helper
def leave(w: World, lot: Lot, tool: Tool) -> None:
    """Send on a lot that a tool has unloaded."""
    step, group = lot.step, tool.group
    if step.remembers:
        if step.binds >= 0:
            lot.memos[step.binds].value = tool.number
        if step.starts:
            lot.memos[step.starts.memo].value = w.now - group.unload_time + step.starts.time
    following = step[1]
    if lot.reworked:
        following, lot.key = step.back, chance.reworked_key(lot.key)
    travel = send(w, lot, following, group)
    if travel:
        start_trip(w, lot, w.now + travel)
    else:
        arrive_at_once(w, lot)


@helper
def arrive(w: World, lot: Lot) -> None:
    """Have a lot join its queue, or finish."""
    if lot.step.group:
        queues.join(w, lot)
    else:
        _finish(w, lot)


@routine
def arrive_at_once(w: World, lot: Lot) -> None:
    """Have a lot that is not carried arrive. Unlike `arrive`, this is not inlined."""
    arrive(w, lot)


@routine
def end_limits(lot: Lot, step: Step, start: int) -> None:
    """Count the queue times that end as a process starts. `start` is `NEVER` for a skipped step."""
    limit = step.ends
    while limit:
        memo = lot.memos[limit.memo]
        if memo.value != NEVER and start != NEVER:
            limit.lots += 1
            if start > memo.value:
                limit.late += 1
        memo.value, limit = NEVER, limit.next


@routine
def _finish(w: World, lot: Lot) -> None:
    source, record = lot.source, w.departures[w.departed]
    record.source, record.number, record.due = source.index, lot.number, lot.due
    record.released, record.left = lot.released, w.now
    source.finished += 1
    dated = source.has_due if source.route else not w.initial[lot.number].sampler
    source.dated += 1 if dated else 0
    source.on_time += 1 if dated and w.now <= lot.due else 0
    source.area += w.now - max(0, lot.released)
    w.departed, w.finished, w.inside = w.departed + 1, w.finished + 1, w.inside - 1
    w.finished_event = w.events
    lot.released, lot.next, w.unused_lot = NEVER, w.unused_lot, lot
