"""Outages and shifts: spans of time in any order, which are sorted and merged."""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from parsim.core.units import SECONDS, WorkingUnit, ratio
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, limits, shapes, takes, values
from parsim.keys.declared import Value, declared, form_of, key
from parsim.keys.distribution import Times
from parsim.keys.given import Given
from parsim.keys.takes import Amount
from parsim.models.plant import spec
from parsim.models.plant.keys.amounts import DURATION, INSTANT

Spans = Sequence[Sequence[Amount]] | Sequence[Amount]
"""The type of a list of spans, or of a lone one."""
Span = tuple[Fraction, Fraction | None]
"""A span's start and end, exactly as they were typed. The end is None if it never comes."""

_SPANS = shapes.some(shapes.pair_of(shapes.either(shapes.AMOUNT, shapes.INFINITE)))
_ROUNDING = 1 + 1e-9
"""A span of one whole period may come out this many times as long, in floats."""
_WORKING = "but with week the clock counts only working time. Remove one of the two."


def _exact(constant: Value, where: str, given: Any, times: Times) -> Fraction:
    number = constant.check(where, given, times)
    return durations.exact(where, given, times.unit) or Fraction(repr(number))


def _period(where: str, given: Any, times: Times) -> Fraction:
    every = _exact(DURATION, where, given, times)
    values.positive(where, float(every), limits.RATE)
    if isinstance(unit := times.unit, WorkingUnit):
        by_day = every / ratio("hour", unit) in (24, 168) or every == ratio("day", unit)
        if by_day and every != ratio("week", unit):
            raise Fault(where, f"repeats by the calendar, {_WORKING}")
    return every


PERIOD = takes.amount(limits.RATE)._replace(check=_period)
DAYS = takes.whole(1, 7)
DAYS_HELP = (
    "The spans are on only so many days at the start of each week. `every` must then be a day."
)


@declared(example="{ spans = [[8, 16]], every = 24 }")
class Timetable:
    """Spans of time that may recur. For spans that do not, a plain list will do."""

    spans: Spans | None = key(
        takes.unchecked(_SPANS, f"a list of up to {limits.SPANS:,} pairs of times"),
        'Each span\'s start and end, as in `[[4, 7], [100, inf]]` or `[["8 h", "16 h"]]`. They may '
        "come in any order, and merge where they touch.",
        required=True,
        aliases="start end from to",
        gloss="as in [[8, 16]]",
    )
    every: Amount | None = key(
        PERIOD,
        "The period with which the spans recur. None may be longer. They wrap round it: a night "
        "shift of `[22, 30]` every 24 is also open from 0 to 6.",
        aliases="period repeat",
    )
    days: int | None = key(DAYS, DAYS_HELP, default=7)
    breaks: Spans | None = key(
        takes.unchecked(_SPANS, "a list of pairs of times"),
        "Spans that are left out of the others. They recur with `every` too.",
    )
    name: str | None = key(
        takes.NAME, 'What the report calls these outages, as in `"Cleaning"`. Shifts have none.'
    )


AnyTimetable = Timetable | Mapping[str, Any] | Spans


def _timetable(where: str, given: Any, times: Times) -> spec.Timetable | None:
    if isinstance(given, dict):
        table = Given(form_of(Timetable), where, given, times)
        every, days = table["every"], days_of(table)
        spans = [*spans_of(table.at("spans"), table["spans"], every, times)]
        breaks = _breaks(table, spans) if "breaks" in table else []
        name = table["name"] or ""
    else:
        every, days, spans, breaks = None, 7, [*spans_of(where, given, None, times)], []
        name = ""
    cycle = every and (every if days == 7 else 7 * every)
    merged = _merged(laid_out(spans, every, days))
    if breaks:
        daily = [*_repeated(breaks, every, 7)] if every and days < 7 else breaks
        merged = _without(merged, _merged(laid_out(daily, cycle, 7)))
    period = float(cycle) if cycle else None
    if merged == ((0, period),):
        return spec.Timetable(((0.0, math.inf),), name=name)
    return spec.Timetable(merged, period, name=name) if merged else None


def _breaks(table: Given, spans: Iterable[Span]) -> list[Span]:
    """Return a timetable's `breaks`, and refuse one that misses its spans for want of a unit.

    Any other may miss them, as when a scenario drops a shift.
    """
    where, every, unit = table.at("breaks"), table["every"], table.times.unit
    given = table["breaks"]
    breaks = [*spans_of(where, given, every, table.times)]
    if not _has_unit(table["spans"]):
        return breaks
    open_hours = _merged(laid_out(spans, every, 7))
    ends = [end for _, end in open_hours]

    def overlaps(start: float, end: float) -> bool:
        after = bisect.bisect_right(ends, start)
        return after < len(ends) and open_hours[after][0] < end

    written = given if all(isinstance(span, list) for span in given) else [given]
    for i, (span, typed) in enumerate(zip(breaks, written, strict=True), 1):
        if not _has_unit(typed) and not any(overlaps(*part) for part in laid_out([span], every, 7)):
            cause = f"starts at {_amount(span[0], unit)} and overlaps no span."
            raise Fault(f"{where}[{i}]", f"{cause} Move it, or remove it.{_bare(unit)}")
    return breaks


def _has_unit(given: Any) -> bool:
    if isinstance(given, list):
        return any(map(_has_unit, given))
    return isinstance(given, str) and values.number_in(given) is None


def days_of(table: Given) -> int:
    """Return a timetable's `days`."""
    days: int = table["days"]
    if "days" not in table:
        return days
    if isinstance(table.times.unit, WorkingUnit):
        raise Fault(table.at("days"), f"leaves out some days, {_WORKING}")
    if "every" not in table:
        raise Fault(table.at("days"), 'needs every. Add the length of a day, as in every = "24 h".')
    every, unit = table["every"], table.times.unit
    if unit and not math.isclose(every * SECONDS[unit], SECONDS["day"]):
        cause = f"counts the days of a week, but every is {_amount(every, unit)}, and not a day."
        fix = 'Write every = "24 h" with the spans of one day, or remove days.'
        raise Fault(table.at("days"), f"{cause} {fix}{_bare(unit)}")
    return days


def _amount(time: Fraction, unit: str | None) -> str:
    number = f"{float(time):,.12g}"
    return f"{number} {unit}{'' if time == 1 else 's'}" if unit else number


def _bare(unit: str | None) -> str:
    """Return a further sentence, for a fault that a missing unit may have caused."""
    return f' A bare number is in {unit}s, so write others as in "8 h".' if unit else ""


def laid_out(
    spans: Iterable[Span], every: Fraction | None, days: int
) -> Iterator[tuple[float, float]]:
    """Yield the pieces of some spans in one whole cycle: a period, or else a week of them."""
    if not every:
        return _unwrapped(spans)
    return (
        _wrapped(spans, every) if days == 7 else _wrapped(_repeated(spans, every, days), 7 * every)
    )


def _repeated(spans: Iterable[Span], every: Fraction, days: int) -> Iterator[Span]:
    for (start, end), day in itertools.product(spans, range(days)):
        assert end is not None
        yield start + day * every, end + day * every


def _shifts(where: str, given: Any, times: Times) -> spec.Timetable:
    if isinstance(times.unit, WorkingUnit):
        raise Fault(where, f"says when work stops, {_WORKING}")
    if shifts := _timetable(where, given, times):
        if shifts.name:
            raise Fault(f"{where}.name", "has no effect, as only outages have names. Remove it.")
        return _with_each_shift(shifts, where, given, times) if "every" in given else shifts
    fix = "Give a span, as in [[8, 16]], or leave the key out to work at all times."
    raise Fault(where, f"is empty, so no work would be done. {fix}")


def _with_each_shift(hours: spec.Timetable, where: str, given: Any, times: Times) -> spec.Timetable:
    """Return recurring hours with the shifts that they were made of, unless those are the same."""
    table = Given(form_of(Timetable), where, given, times)
    every, days = table["every"], table["days"]
    cycle, repeats = (every, 1) if days == 7 else (7 * every, days)
    spans = _repeated(spans_of(where, table["spans"], every, times), every, repeats)
    each = {(float(s % cycle), float(s % cycle + end - s)) for s, end in spans if end}
    written = spec.Timetable(tuple(sorted(each)), float(cycle))
    return hours if written == hours else hours._replace(as_written=written)


TIMETABLE = Value(
    _timetable,
    shapes.by_type(array=_SPANS, object=form_of(Timetable).shape()),
    "a list of spans, or a table",
    form=form_of(Timetable),
)
SHIFTS = TIMETABLE._replace(check=_shifts)


def spans_of(where: str, given: Any, every: Fraction | None, times: Times) -> Iterator[Span]:
    """Check a list of spans, or a lone one."""
    if not isinstance(given, list):
        fix = f"Write [[4, 7], [20, 22]], or {form_of(Timetable).example}."
        raise Fault(where, f"must be a list of spans, not {shown(given)}. {fix}")
    if len(given) > limits.SPANS:
        fix = "Give those that recur once, with every."
        raise Fault(where, f"has {len(given):,} spans, over the limit of {limits.SPANS:,}. {fix}")
    if len(given) == 2 and not any(isinstance(part, list | dict) for part in given):
        given = [given]
    for i, span in enumerate(given, 1):
        place = f"{where}[{i}]"
        if not isinstance(span, list) or len(span) != 2:
            raise Fault(
                place, f"{shown(span)} is not a span. Give its start and end, as in [4, 7]."
            )
        start, endless = _exact(INSTANT, place, span[0], times), values.is_infinite(span[1])
        if endless and every:
            raise Fault(place, "never ends, so it cannot recur. Give it an end, or remove every.")
        end = None if endless else _exact(INSTANT, place, span[1], times)
        if end is not None and end <= start:
            fix = "Give its start and then its end, not its length."
            if every and start < end + every < start + every:
                later = f"[{float(start):.12g}, {float(end + every):.12g}]"
                fix = f"To run into the next period, write {later}."
            cause = f"ends at {float(end):.12g}, which is not after {float(start):.12g}."
            raise Fault(place, f"{cause} {fix}")
        if every and end and end - start > every * _ROUNDING:
            length, period = _amount(end - start, times.unit), _amount(every, times.unit)
            cause = f"lasts {length} but recurs every {period}, so it would cover all time."
            raise Fault(place, f"{cause} Shorten it, or lengthen every.{_bare(times.unit)}")
        yield start, end


def _unwrapped(spans: Iterable[Span]) -> Iterator[tuple[float, float]]:
    return ((float(start), math.inf if end is None else float(end)) for start, end in spans)


def _wrapped(spans: Iterable[Span], period: Fraction) -> Iterator[tuple[float, float]]:
    """Cut spans to fit in one period."""
    for start, end in spans:
        assert end is not None
        start, end = start % period, start % period + min(end - start, period)
        yield float(start), float(min(end, period))
        if end > period:
            yield 0.0, float(end - period)


def _merged(spans: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return tuple(merged)


def _without(
    spans: Iterable[tuple[float, float]], breaks: Sequence[tuple[float, float]]
) -> tuple[tuple[float, float], ...]:
    """Cut some breaks out of some spans. Both rise, and are apart."""
    left, passed = [], 0
    for start, end in spans:
        while passed < len(breaks) and breaks[passed][0] < end:
            left.append((start, breaks[passed][0]))
            start = max(start, breaks[passed][1])
            if start > end:
                break
            passed += 1
        left.append((start, end))
    return tuple((start, end) for start, end in left if start < end)
