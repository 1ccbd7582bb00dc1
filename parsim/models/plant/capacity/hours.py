"""The share of time that timetables leave open, in the long run, and what stops take of it."""

import bisect
import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from parsim.kernels.random.distributions import Distribution
from parsim.models.plant.capacity.walk import Recurrence, Time, walked_weights
from parsim.models.plant.capacity.work import Work
from parsim.models.plant.spec import Attendance, Crew, Group, Stop, Timetable

_MOST_SPANS, _ROUNDING = 10_000, 1e-9
_STARTS = 101
"""A stop that begins at work is tried at so many times. One that is staggered over more tools
counts as evenly spread."""
_REGULAR, _LONG = 0.5, 0.02
"""A stop can fall into step with the shifts if the work between two has at most this cv. That
matters if it lasts this share of that work, and of the longest span."""
_MOST_WALKS = 12
"""So many of a group's tools are followed, if their hours or their first stops differ."""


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


def open_weights(group: Group, own: Work, crews: Sequence[Crew]) -> list[float]:
    """Return the open time that each stop takes, over what its whole length would suggest.

    One by the calendar is set against an even spread over all hours. Any other begins while its
    tool is open, and is set against ending there too.
    """
    weights = [_alone(stop, group) for stop in group.stops]
    hours = _recurring_hours(group.shifts, group.in_use)
    if not group_share(group) or not (hours or crews):
        return weights
    stops = {
        i: _recurrence(stop, own, group.operators, crews)
        for i, stop in enumerate(group.stops)
        if 0 < stop.between.mean < math.inf
        and stop.duration.mean
        and (stop.clock == "calendar" or (own.held and own.reading(stop)))
    }
    if not any(_waits(s, hours) or _in_step(s, stops.values(), hours) for s in stops.values()):
        return weights
    differ = group.in_use or any(stop.staggered for stop in group.stops)
    turns = min(group.machines, _MOST_WALKS) if differ else 1
    sums, whole = [0.0] * len(weights), 0.0
    for turn in range(turns):
        tool = math.ceil(group.machines * (turn + 0.5) / turns)
        in_use = _at_least(tool, group.in_use)
        staggered = tuple(
            stop._replace(first=stop.first * tool / group.machines)
            if group.stops[i].staggered
            else stop
            for i, stop in stops.items()
        )
        walked = walked_weights(staggered, _recurring_hours(group.shifts, in_use))
        found = {i: walked[place] for place, i in enumerate(stops) if place in walked}
        whole += (share := open_share(group.shifts, None, in_use))
        sums = [total + share * found.get(i, weights[i]) for i, total in enumerate(sums)]
    return [total / whole for total in sums] if whole else weights


def _recurrence(stop: Stop, own: Work, operators: Attendance, crews: Sequence[Crew]) -> Recurrence:
    who = operators.repair if stop.breakdown else operators.maintenance
    crew = None if who is None else _recurring_hours(crews[who].shifts, crews[who].present)
    calendar, between = stop.clock == "calendar", stop.between
    each = 1.0 if calendar else own.held / own.reading(stop)
    variance = between.variance * each * each
    if stop.counts:
        variance += between.mean / own.reading(stop) * own.variance
    first, duration = (stop.first or between).mean * each, stop.duration
    times = Time(between.mean * each, variance), Time(duration.mean, duration.variance)
    return Recurrence(calendar, stop.breakdown, first, *times, crew)


def _recurring_hours(*timetables: Timetable | None) -> Timetable | None:
    """Return when some recurring timetables all have a level, if they ever do."""
    joint, _ = _joint(*(own for own in timetables if own and own.every))
    return _at_least(1, joint) if joint and joint.mean else None


def _at_least(level: int, timetable: Timetable | None) -> Timetable | None:
    """Return the spans in which a timetable has some level or more."""
    if not timetable or not timetable.levels:
        return timetable
    enough = (own >= level for own in timetable.levels)
    return Timetable(tuple(itertools.compress(timetable.spans, enough)), timetable.every)


def _waits(stop: Recurrence, hours: Timetable | None) -> bool:
    """Whether a stop can fall due while its crew is away."""
    due = None if stop.calendar else hours
    return bool(stop.crew) and open_share(due, None, stop.crew) < open_share(due) - _ROUNDING


def _in_step(stop: Recurrence, stops: Iterable[Recurrence], hours: Timetable | None) -> bool:
    """Whether a long stop comes so regularly, for all the others, as to keep step with shifts."""
    if stop.calendar or not hours:
        return False
    gap, variance = stop.between
    for other in (other for other in stops if other is not stop):
        share = other.duration.mean / other.between.mean
        each = other.duration.variance + share * share * other.between.variance
        variance += gap / other.between.mean * each
    longest = max(gap, *(end - start for start, end in hours.spans))
    length = stop.duration.mean
    return length > _LONG * longest and math.sqrt(variance) < min(length, _REGULAR * gap)


def _alone(stop: Stop, group: Group) -> float:
    """Return the open weight of a stop that waits for nothing, and is in step with no work."""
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
    hours = group.shifts, group.outages, group.in_use
    firsts = (first.mean * k / turns for k in range(1, turns + 1))
    return sum(_as_planned(own, every, stop.duration, *hours) for own in firsts) / turns


@functools.lru_cache(maxsize=1024)
def _as_planned(
    first: float, every: float, duration: Distribution, *hours: Timetable | None
) -> float:
    """Return the open weight of a stop that comes at fixed times."""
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


@functools.lru_cache(maxsize=1024)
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
