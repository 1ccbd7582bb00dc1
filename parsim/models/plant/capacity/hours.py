"""The share of time that timetables leave open, in the long run."""

import math
from fractions import Fraction

from parsim.models.plant.spec import Crew, Group, Timetable

_MOST_SPANS, _ROUNDING = 10_000, 1e-9


def open_share(shifts: Timetable | None, outages: Timetable | None = None) -> float:
    """Return the share of time that is in a shift, and in no outage."""
    shift = shifts.mean if shifts else 1.0
    if not outages:
        return shift
    both = _overlap(shifts, outages) if shifts else None
    return max(0.0, shift - (shift * outages.mean if both is None else both))


def group_share(group: Group) -> float:
    """Return the share of its tools' time for which a group is open."""
    in_use = group.in_use.mean / group.machines if group.in_use else 1.0
    return in_use * open_share(group.shifts, group.outages)


def crew_share(crew: Crew) -> float:
    """Return the share of its operators' time for which a crew is at work."""
    present = crew.present.mean / crew.operators if crew.present else 1.0
    return present * open_share(crew.shifts)


def never_meet(crew: Timetable, shifts: Timetable | None, outages: Timetable | None) -> bool:
    """Whether a crew's shifts all fall outside a group's shifts, or else in its outages."""
    both = _overlap(crew, shifts) if shifts else None
    return (both is not None and both < _ROUNDING) or open_share(crew, outages) < _ROUNDING


def _overlap(one: Timetable, other: Timetable) -> float | None:
    """Return the share of time that is in both, or None if they do not recur in step."""
    if not one.every or not other.every:
        return None
    ratio = Fraction(one.every / other.every).limit_denominator(_MOST_SPANS)
    repeats = (one, one.every, ratio.denominator), (other, other.every, ratio.numerator)
    spans = sum(len(timetable.spans) * times for timetable, _, times in repeats)
    if spans > _MOST_SPANS or not math.isclose(ratio, one.every / other.every):
        return None
    edges = sorted(
        (n * every + edge, change)
        for timetable, every, times in repeats
        for n in range(times)
        for span in timetable.spans
        for edge, change in zip(span, (1, -1), strict=True)
    )
    shared, depth, before = 0.0, 0, 0.0
    for time, change in edges:
        if depth == 2:  # Both timetables have a span here.
            shared += time - before
        depth, before = depth + change, time
    return shared / (ratio.denominator * one.every)
