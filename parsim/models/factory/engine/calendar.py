"""Calendars of timers, as tournament trees.

Setting a timer replays its matches up to the root. That has no branch to mispredict, and every
load's address is known at the start, so it is several times as fast as a binary heap. A timer can
also be moved or cancelled. Of timers that tie, the lowest slot wins.
"""

from parsim.jit import helper, routine
from parsim.models.factory.engine.layout import NEVER, Calendar, Lot, World
from parsim.simd import choose


@helper
def earliest(calendar: Calendar) -> int:
    """Return the time of the next timer."""
    return calendar.nodes[1].time


@helper
def winner(calendar: Calendar) -> int:
    """Return the slot of the next timer."""
    return calendar.nodes[1].slot


@routine
def set_timer(calendar: Calendar, slot: int, time: int) -> None:
    """Set or move a timer. `NEVER` cancels it."""
    nodes, at = calendar.nodes, calendar.leaves + slot
    nodes[at].time, nodes[at].slot = time, slot
    while at > 1:
        rival = nodes[at ^ 1]
        beaten = rival.time - (at & 1) < time
        time, slot = choose(beaten, rival.time, time), choose(beaten, rival.slot, slot)
        at >>= 1
        nodes[at].time, nodes[at].slot = time, slot


@routine
def clear(calendar: Calendar) -> None:
    """Cancel every timer."""
    for at in range(2 * calendar.leaves):
        calendar.nodes[at].time = NEVER


@helper
def start_trip(w: World, lot: Lot, arrival: int) -> None:
    """Put a lot in transport."""
    if w.unused_trip < 0:
        _double_trips(w)
    slot = w.unused_trip
    trip = w.trips[slot]
    trip.lot, w.unused_trip = lot, trip.next_unused
    set_timer(w.trip_timers, slot, arrival)


@helper
def end_trip(w: World) -> Lot:
    """Take the next lot out of transport."""
    slot = winner(w.trip_timers)
    trip = w.trips[slot]
    trip.next_unused, w.unused_trip = w.unused_trip, slot
    set_timer(w.trip_timers, slot, NEVER)
    return trip.lot


@routine
def _double_trips(w: World) -> None:
    """The calendar is no deeper than the lots in transport have needed."""
    calendar = w.trip_timers
    nodes, used = calendar.nodes, calendar.leaves
    for slot in range(used):
        nodes[2 * used + slot].time, nodes[2 * used + slot].slot = nodes[used + slot].time, slot
        nodes[3 * used + slot].time = NEVER
        w.trips[used + slot].next_unused = used + slot - 1 if slot else -1
    for at in range(2 * used - 1, 0, -1):
        first = nodes[2 * at + (nodes[2 * at + 1].time < nodes[2 * at].time)]
        nodes[at].time, nodes[at].slot = first.time, first.slot
    calendar.leaves, w.unused_trip = 2 * used, 2 * used - 1
