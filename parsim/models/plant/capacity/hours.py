"""The share of time that timetables leave open, in the long run, and what stops take of it."""

import bisect
import functools
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from parsim.kernels.random.distributions import Distribution
from parsim.models.plant.spec import Crew, Group, Stop, Timetable

_MOST_SPANS, _ROUNDING = 10_000, 1e-9
_STARTS = 101
"""A stop that begins at work is tried at so many times. One that is staggered over more tools
counts as evenly spread."""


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


def open_weight(stop: Stop, group: Group, crews: Sequence[Crew]) -> float:
    """Return the open time that a stop takes, over what its whole length would suggest.

    One by the calendar is set against an even spread over all hours. Any other begins while its
    tool is open, and is set against ending there too.
    """
    if not (group.shifts or group.in_use) or not stop.duration.mean or not group_share(group):
        return 1.0
    if stop.clock != "calendar":
        return _within_hours(stop.duration, group.shifts, group.in_use)
    first, mean = stop.first or stop.between, stop.duration.mean
    every = stop.between.mean + (mean if stop.breakdown else 0.0)
    drifts = stop.between.random or first.random or (stop.breakdown and stop.duration.random)
    turns = group.machines if stop.staggered else 1
    if drifts or mean >= every or turns > _STARTS:
        return 1.0
    who = group.operators.repair if stop.breakdown else group.operators.maintenance
    crew = Crew("") if who is None else crews[who]
    hours = group.shifts, group.outages, group.in_use
    firsts = (first.mean * k / turns for k in range(1, turns + 1))
    return sum(_as_planned(own, every, stop.duration, crew, *hours) for own in firsts) / turns


@functools.lru_cache(maxsize=1024)
def _as_planned(
    first: float, every: float, duration: Distribution, crew: Crew, *hours: Timetable | None
) -> float:
    """Return the `open_weight` of a stop that comes at fixed times."""
    if not open_share(crew.shifts, None, crew.present, _recurring(first, duration.mean, every)):
        return 1.0  # It waits for its crew, and so is not done when it is planned.
    taken = sum(
        chance * open_share(*hours, _recurring(first, length, every))
        for length, chance in _two_lengths(duration)
    )
    return taken / open_share(*hours) * every / duration.mean


def _recurring(first: float, length: float, every: float) -> Timetable:
    start = first % every
    if (end := start + min(length, every)) <= every:
        return Timetable(((start, end),), every)
    return Timetable(((0.0, end - every), (start, every)), every)


def _two_lengths(time: Distribution) -> list[tuple[float, float]]:
    """Return lengths that stand for a time, with their chances: a gamma's Gaussian quadrature."""
    if not time.variance:
        return [(time.mean, 1.0)]
    middle = time.mean + time.variance / time.mean
    half = math.sqrt(middle * time.variance / time.mean)
    chance = (time.mean - middle + half) / (2 * half) if half else 0.0
    return [(middle - half, 1 - chance), (middle + half, chance)]


@functools.lru_cache(maxsize=1024)
def _within_hours(duration: Distribution, *timetables: Timetable | None) -> float:
    """Return the share of a stop that is in open time, if it begins at any open moment."""
    hours, _ = _joint(*timetables)
    if not hours or not (every := hours.every):
        return 1.0
    starts, ends = zip(*hours.spans, strict=True)
    levels = hours.levels or (1.0,) * len(starts)
    areas = ((end - start) * level for start, end, level in zip(starts, ends, levels, strict=True))
    before = [0.0, *itertools.accumulate(areas)]

    def open_until(time: float) -> float:
        cycles, rest = divmod(time, every)
        i = max(0, bisect.bisect(starts, rest) - 1)
        within = max(0.0, min(rest, ends[i]) - starts[i]) * levels[i]
        return float(cycles * before[-1] + before[i] + within)

    closed = 0.0
    for point in range(_STARTS):
        opened = before[-1] * (point + 0.5) / _STARTS
        i = bisect.bisect(before, opened) - 1
        start = starts[i] + (opened - before[i]) / levels[i]
        for length, chance in _two_lengths(duration):
            closed += chance * max(0.0, length - (open_until(start + length) - opened) / levels[i])
    share = closed / _STARTS / duration.mean
    return 1 - share if share > _ROUNDING else 1.0


def _joint_mean(*timetables: Timetable | None) -> float:
    """Return the mean product of some levels. Those that do not recur in step are independent."""
    joint, apart = _joint(*timetables)
    return joint.mean * apart if joint else 1.0


def _joint(*timetables: Timetable | None) -> tuple[Timetable | None, float]:
    """Return the product of those that recur in step with the first, and of the others' means."""
    joint, apart = None, 1.0
    for timetable in filter(None, timetables):
        if both := _product(joint, timetable) if joint else timetable:
            joint = both
        else:
            apart *= timetable.mean
    return joint, apart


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
