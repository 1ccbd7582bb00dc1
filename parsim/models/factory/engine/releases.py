"""How lots enter the factory."""

from parsim.kernels.jit import helper, routine
from parsim.models.factory.engine import chance, routing
from parsim.models.factory.engine.calendar import start_trip
from parsim.models.factory.engine.layout import NEVER, NO_GROUP, Initial, Lot, Source, World
from parsim.models.factory.spec import MOST_LOTS


@routine
def next_release(w: World, source: Source) -> int:
    """Return when a source's next release is."""
    if source.done == source.count:
        w.releasing -= 1
        return NEVER
    if source.times:
        return source.times[source.done].value
    if not source.done and source.start >= 0:
        return source.start
    return w.now + chance.draw(w, source.interval, source.timing_key, source.done, chance.BETWEEN)


@helper
def release(w: World, source: Source) -> None:
    """Let in the lots of a source's next release, up to `MOST_LOTS` in the factory."""
    admitted = min(source.lots, MOST_LOTS - w.inside)
    for i in range(admitted):
        lot = _new_lot(w, source, source.done * source.lots + i, source.priority)
        if source.dues:
            lot.due = w.now + source.dues[source.done].value
        else:
            index = chance.lot_index(lot, source.route, chance.OTHER)
            lot.due = w.now + chance.draw(w, source.due, lot.key, index, chance.DUE)
        routing.send(w, lot, source.route, NO_GROUP)
        if lot.step.group:
            routing.arrive_at_once(w, lot)
        else:  # It keeps its struct for now, which bounds the departures of one round.
            start_trip(w, lot, w.now)
    source.done += 1
    w.events += admitted
    source.released += admitted
    source.turned_away += source.lots - admitted


@helper
def place(w: World, initial: Initial, number: int) -> None:
    """Put an initial lot in its queue."""
    lot, step = _new_lot(w, initial.source, number, initial.priority), initial.step
    lot.released, lot.due = -1, initial.due
    if initial.sampler:
        index = chance.lot_index(lot, step, chance.OTHER)
        lot.due = chance.draw(w, initial.sampler, lot.key, index, chance.DUE)
    routing.prepare(
        w, lot, step, chance.words(w, lot.key, chance.lot_index(lot, step, chance.VISIT))
    )
    routing.arrive_at_once(w, lot)


@routine
def _new_lot(w: World, source: Source, number: int, priority: int) -> Lot:
    lot = w.unused_lot
    if lot:
        w.unused_lot = lot.next
    else:
        lot = w.lots[w.lots_made]
        lot.memos = w.memos[w.lots_made * w.memo_count]
        w.lots_made += 1
    for i in range(w.memo_count):
        lot.memos[i].value = NEVER
    lot.source, lot.key, lot.number, lot.priority = source, source.key, number, priority
    lot.released, lot.joined, lot.serial = w.now, NEVER, w.serial
    w.serial, w.inside = w.serial + 1, w.inside + 1
    return lot
