"""How lots enter the plant: at their times, as a cap lets them in, or as a line has room."""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import seldom
from parsim.models.event_engine.kernels import (
    buffers,
    chance,
    heaps,
    queues,
    routing,
    stores,
    trace,
)
from parsim.models.event_engine.kernels.calendar import set_timer, start_trip
from parsim.models.event_engine.kernels.layout import (
    NEVER,
    NO_GROUP,
    NO_LOT,
    NO_ROW,
    NO_SOURCE,
    NO_TOOL,
    Buffer,
    Cards,
    Initial,
    Lot,
    Source,
    World,
)
from parsim.models.event_engine.ticks import LATEST
from parsim.models.plant.spec import MOST_LOTS


@routine
def schedule(w: World, source: Source) -> None:
    """Set the alarm for a source's next release."""
    if source.done == source.count:
        w.releasing, source.next_at = w.releasing - 1, NEVER
    elif source.times:
        source.next_at = source.times[source.done].value
    elif not source.done and source.start >= 0:
        source.next_at = source.start
    else:
        gap = chance.draw(w, source.interval, source.timing_key, source.done, chance.BETWEEN)
        source.next_at, source.left = w.now + gap, gap
        if source.paced:
            source.next_at = _at_its_pace(w, source)
    set_timer(w, w.alarm_timers, source.alarm, source.next_at)


@helper
def _at_its_pace(w: World, source: Source) -> int:
    if not source.pace:
        return NEVER
    return w.now + int(min(source.left / source.pace + 0.5, LATEST))


@routine
def change_pace(w: World, source: Source, pace: float) -> None:
    """Have the rest of a source's interval pass at another pace."""
    if source.done < source.count:
        if source.pace:
            source.left = (source.next_at - w.now) * source.pace
        source.pace = pace
        source.next_at = _at_its_pace(w, source)
        set_timer(w, w.alarm_timers, source.alarm, source.next_at)


@helper
def release(w: World, source: Source) -> None:
    """Make the lots of a source's next release, up to `MOST_LOTS` in the plant."""
    admitted = min(source.lots, MOST_LOTS - w.inside)
    for i in range(admitted):
        lot = _next_lot(w, source, source.done * source.lots + i)
        if source.cards:
            lot.released, lot.outside, w.rare = NEVER, True, True
            heaps.append(w, source.cards.outside, lot, lot.priority)
        else:
            _enter(w, lot)
    source.done += 1
    w.events += admitted
    source.turned_away += source.lots - admitted
    w.overflowed |= admitted < source.lots
    schedule(w, source)


@routine
def admit(w: World, cards: Cards) -> None:
    """Let in as many lots as a cap has room for: first those that wait, and then new ones."""
    while cards.free > 0:
        if cards.outside.first:
            lot = heaps.pop(cards.outside)
            lot.source.outside_area += w.now - lot.arrived
            lot.released, lot.outside, lot.joined = w.now, False, NEVER
        elif cards.turn and _has_room(w, cards.turn):
            source, cards.turn = cards.turn, cards.turn.next_turn
            lot = _next_lot(w, source, source.done)
            source.done += 1
        else:
            return
        cards.free, w.events = cards.free - 1, w.events + 1
        _enter(w, lot)


@helper
def pull(w: World, source: Source) -> bool:
    """Put a new lot in the queue of a line's first station. Return whether there was room."""
    if not _has_room(w, source):
        return False
    lot = _next_lot(w, source, source.done)
    source.done += 1
    routing.send(w, lot, lot.source.route, NO_GROUP)
    if seldom(w.log):
        trace.goes(w, lot, 0)
    queues.join(w, lot)
    return True


@helper
def _has_room(w: World, source: Source) -> bool:
    if w.inside < MOST_LOTS:
        return True
    source.turned_away, w.full, w.overflowed = source.turned_away + 1, True, True
    return False


@routine
def _enter(w: World, lot: Lot) -> None:
    routing.send_at_once(w, lot, lot.source.route, NO_GROUP)
    if lot.step.group or lot.step.buffer:
        buffers.ask_from_nowhere(w, lot, 0)
    else:  # It keeps its struct for now, which bounds the departures of one round.
        if seldom(w.log):
            trace.goes(w, lot, 0)
        start_trip(w, lot, w.now)


@helper
def _next_lot(w: World, first: Source, number: int) -> Lot:
    """Make a lot of a source, or of whichever of its mix has its turn."""
    source = first
    if first.mixed:
        turn = number % first.turns if first.turns else chance.words(w, w.mix_key, number)[0]
        while turn >= source.upto:
            source = source[1]
    lot = _new_lot(w, source, number, source.priority)
    source.released += 1
    if source.dues:
        lot.due = w.now + source.dues[source.done].value
    elif source.due:
        index = chance.lot_index(lot, source.route, chance.OTHER)
        lot.due = w.now + chance.draw(w, source.due, lot.key, index, chance.DUE)
    return lot


@helper
def place(w: World, initial: Initial, number: int) -> None:
    """Put an initial lot in its queue, even if that is full."""
    lot, step = _new_lot(w, initial.source, number, initial.priority), initial.step
    lot.released, lot.arrived, lot.due = -1, -1, initial.due
    if initial.sampler:
        index = chance.lot_index(lot, step, chance.OTHER)
        lot.due = chance.draw(w, initial.sampler, lot.key, index, chance.DUE)
    if lot.source.cards:
        lot.source.cards.free -= 1
    routing.prepare(
        w, lot, step, chance.words(w, lot.key, chance.lot_index(lot, step, chance.VISIT))
    )
    buffers.go(w, lot, 0)


@helper
def make_pallets(w: World, store: Buffer) -> None:
    """Put a loop's pallets in their store, even if that is full."""
    for _ in range(store.pallets):
        pallet = _unused(w)
        pallet.step, pallet.source, pallet.serial = store.end, NO_SOURCE, 0
        pallet.released, store.room = NEVER, store.room - 1
        stores.put(w, pallet)


@helper
def _new_lot(w: World, source: Source, number: int, priority: int) -> Lot:
    lot = _unused(w)
    for i in range(w.memo_count):
        lot.memos[i].value = NEVER
    lot.source, lot.key, lot.number, lot.priority = source, source.key, number, priority
    lot.released, lot.arrived, lot.joined, lot.serial = w.now, w.now, NEVER, w.serial
    lot.furthest, lot.reworks, lot.due = -1, 0, 0
    w.serial, w.inside = w.serial + 1, w.inside + 1
    return lot


@helper
def _unused(w: World) -> Lot:
    lot = w.unused_lot
    if lot:
        w.unused_lot = lot.next
        return lot
    lot = w.lots[w.lots_made]  # It may hold what an earlier replication left.
    lot.memos, lot.pallets, lot.holder = w.memos[w.lots_made * w.memo_count], NO_LOT, NO_TOOL
    lot.placed = lot.ahead = lot.delayed = lot.outside = False
    lot.visit, w.lots_made = NO_ROW, w.lots_made + 1
    return lot
