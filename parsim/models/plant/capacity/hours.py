"""The share of time that timetables leave open, in the long run."""

import math
from fractions import Fraction

from parsim.models.plant.spec import Crew, Group, Timetable

_MOST_SPANS, _ROUNDING = 10_000, 1e-9


def open_share(
    shifts: Timetable | None, outages: Timetable | None = None, *others: Timetable | None
) -> float:
    """Return the share of time that is in a shift and in no outage, times the `others`' levels."""
    share = _joint_mean(shifts, *others)
    if outages:
        share -= _joint_mean(shifts, *others, outages)
    return share if share > _ROUNDING else 0.0


def group_share(group: Group) -> float:
    """Return the share of its tools' time for which a group is open."""
    most = group.machines if group.in_use else 1
    return open_share(group.shifts, group.outages, group.in_use) / most


def crew_share(crew: Crew) -> float:
    """Return the share of its operators' time for which a crew is at work."""
    most = crew.operators if crew.present else 1
    return open_share(crew.shifts, None, crew.present) / most


def never_meet(crew: Crew, group: Group) -> bool:
    """Whether a crew is never at work while a group is open."""
    return not open_share(group.shifts, group.outages, group.in_use, crew.shifts, crew.present)


def _joint_mean(*timetables: Timetable | None) -> float:
    """Return the mean product of some levels. Those that do not recur in step are independent."""
    joint, apart = None, 1.0
    for timetable in filter(None, timetables):
        if both := _product(joint, timetable) if joint else timetable:
            joint = both
        else:
            apart *= timetable.mean
    return joint.mean * apart if joint else 1.0


def _product(one: Timetable, other: Timetable) -> Timetable | None:
    """Return the product of two timetables' levels, or None if they do not recur in step."""
    if not one.every or not other.every:
        return None
    ratio = Fraction(one.every / other.every).limit_denominator(_MOST_SPANS)
    repeats = (one, one.every, ratio.denominator), (other, other.every, ratio.numerator)
    count = sum(len(timetable.spans) * times for timetable, _, times in repeats)
    if count > _MOST_SPANS or not math.isclose(ratio, one.every / other.every):
        return None
    edges = sorted(
        (n * every + edge, which, sign * (timetable.levels[i] if timetable.levels else 1))
        for which, (timetable, every, times) in enumerate(repeats)
        for n in range(times)
        for i, span in enumerate(timetable.spans)
        for edge, sign in zip(span, (1, -1), strict=True)
    )
    spans, products, levels, before = [], [], [0.0, 0.0], 0.0
    for time, which, change in edges:
        if all(levels) and time > before:
            spans.append((before, time))
            products.append(levels[0] * levels[1])
        levels[which], before = levels[which] + change, time
    return Timetable(tuple(spans), ratio.denominator * one.every, tuple(products))
