"""The share of time that timetables leave open, in the long run."""

import math
from fractions import Fraction

from parsim.models.factory.spec import Timetable

_MOST_SPANS, _ROUNDING = 10_000, 1e-9


def open_share(shifts: Timetable | None, outages: Timetable | None = None) -> float:
    """Return the share of time that is in a shift, and in no outage."""
    shift = _covered(shifts) if shifts else 1.0
    if not outages:
        return shift
    both = _overlap(shifts, outages) if shifts else None
    return max(0.0, shift - (shift * _covered(outages) if both is None else both))


def never_meet(crew: Timetable, shifts: Timetable | None, outages: Timetable | None) -> bool:
    """Whether a crew's shifts all fall outside a group's shifts, or else in its outages."""
    both = _overlap(crew, shifts) if shifts else None
    return (both is not None and both < _ROUNDING) or open_share(crew, outages) < _ROUNDING


def _covered(timetable: Timetable) -> float:
    if timetable.every:
        return sum(end - start for start, end in timetable.spans) / timetable.every
    endless = timetable.spans and timetable.spans[-1][1] == math.inf
    return 1.0 if endless else 0.0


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
