"""Calendars of timers, as tournament trees.

Setting a timer replays its matches up to the root. That has no branch to mispredict, and every
load's address is known at the start. A timer can also be moved or cancelled.

A key holds a timer's ticks after the world's `epoch`, and below them its slot. So one comparison
plays a match, and of timers that tie the lowest slot wins. A timer too far off for that is kept
aside. When only such timers are left, the epoch moves to the first of them.
"""

from parsim.kernels.jit import helper, routine
from parsim.kernels.structs import prefetch
from parsim.models.event_engine.kernels.layout import NEVER, Calendar, Lot, World

SLOT_BITS = 22
_SLOT_MASK = (1 << SLOT_BITS) - 1
_FAR = (1 << (63 - SLOT_BITS)) - 2
_OFF = _FAR + 1
OFF_KEY = _OFF << SLOT_BITS
"""The least key of a timer that is not set."""


@helper
def next_time(w: World) -> int:
    """Return the time of the next timer in any calendar, or `NEVER`."""
    key = min(
        w.tool_timers.keys[1].value, w.trip_timers.keys[1].value, w.alarm_timers.keys[1].value
    )
    return w.epoch + (key >> SLOT_BITS) if key >> SLOT_BITS < _FAR else _move_epoch(w)


@helper
def is_due(w: World, calendar: Calendar) -> bool:
    """Whether a calendar has a timer for now."""
    return calendar.keys[1].value >> SLOT_BITS == w.now - w.epoch


@helper
def time_of(w: World, calendar: Calendar, slot: int) -> int:
    """Return the time of a slot's timer, or `NEVER`."""
    ticks = calendar.keys[calendar.leaves + slot].value >> SLOT_BITS
    if ticks < _FAR:
        return w.epoch + ticks
    return calendar.far[slot].value if ticks == _FAR else NEVER


@helper
def winner(calendar: Calendar) -> int:
    """Return the slot of the next timer."""
    return calendar.keys[1].value & _SLOT_MASK


@helper
def runner_up(calendar: Calendar, slot: int) -> int:
    """Return a slot whose timer is among the next few: the first in this slot's part."""
    at = (calendar.leaves + slot) >> calendar.part_bits
    return calendar.keys[at].value & _SLOT_MASK


@routine
def set_timer(w: World, calendar: Calendar, slot: int, time: int) -> None:
    """Set or move a timer. `NEVER` cancels it."""
    if time < NEVER:
        start_timer(w, calendar, slot, time)
    else:
        cancel(calendar, slot)


@helper
def start_timer(w: World, calendar: Calendar, slot: int, time: int) -> None:
    """Set or move a timer, for a time that will come."""
    ticks = time - w.epoch
    if ticks >= _FAR:
        calendar.far[slot].value, ticks = time, _FAR
    _replay(calendar, slot, ticks << SLOT_BITS | slot)


@helper
def cancel(calendar: Calendar, slot: int) -> None:
    """Cancel a timer."""
    _replay(calendar, slot, OFF_KEY)


@helper
def _replay(calendar: Calendar, slot: int, key: int) -> None:
    keys, at = calendar.keys, calendar.leaves + slot
    keys[at].value = key
    while at > 1:  # The other three keys of a match differ in the last two bits of their places.
        key = min(key, min(keys[at ^ 1].value, keys[at ^ 2].value, keys[at ^ 3].value))
        at >>= 2
        keys[at].value = key


@routine
def clear(calendar: Calendar) -> None:
    """Cancel every timer."""
    for at in range(2 * calendar.leaves):
        calendar.keys[at].value = OFF_KEY


@routine
def _move_epoch(w: World) -> int:
    """Move the epoch to the first of the timers that were too far off, and return its time."""
    calendars, first = (w.tool_timers, w.trip_timers, w.alarm_timers), NEVER
    for calendar in calendars:
        for slot in range(calendar.leaves):
            if calendar.keys[calendar.leaves + slot].value < OFF_KEY:
                first = min(first, calendar.far[slot].value)
    if first < NEVER:
        w.epoch = first
        for calendar in calendars:
            for slot in range(calendar.leaves):
                if calendar.keys[calendar.leaves + slot].value < OFF_KEY:
                    set_timer(w, calendar, slot, calendar.far[slot].value)
    return first


@helper
def start_trip(w: World, lot: Lot, arrival: int) -> None:
    """Put a lot in transport."""
    if w.unused_trip < 0:
        _more_trips(w)
    slot = w.unused_trip
    trip = w.trips[slot]
    trip.lot, trip.step, trip.group = lot, lot.step, lot.step.group
    w.unused_trip = trip.next_unused
    start_timer(w, w.trip_timers, slot, arrival)


@helper
def end_trip(w: World) -> Lot:
    """Take the next lot out of transport."""
    slot = winner(w.trip_timers)
    trip = w.trips[slot]
    trip.next_unused, w.unused_trip = w.unused_trip, slot
    cancel(w.trip_timers, slot)
    following = w.trips[winner(w.trip_timers)]
    prefetch(following.lot)
    prefetch(following.step)
    prefetch(following.group)
    return trip.lot


@routine
def _more_trips(w: World) -> None:
    """Give the transport's calendar four times the slots. It grows only as lots need it to."""
    calendar = w.trip_timers
    keys, used = calendar.keys, calendar.leaves
    for slot in range(4 * used):
        keys[4 * used + slot].value = keys[used + slot].value if slot < used else OFF_KEY
        w.trips[slot].next_unused = slot - 1 if slot > used else -1
    calendar.leaves, w.unused_trip = 4 * used, 4 * used - 1
    while used:
        for at in range(used, 2 * used):
            four = keys[4 * at]
            keys[at].value = min(four.value, four[1].value, four[2].value, four[3].value)
        used >>= 2
