"""Outages and shifts: spans of time in any order, made into a `Timetable`."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, limits, values
from parsim.keys.distribution import Times
from parsim.models.factory import keys
from parsim.models.factory.reader.table import Table, constant
from parsim.models.factory.spec import Timetable

Span = tuple[Fraction, Fraction | None]
"""Its edges are exact, as they were typed. One that never ends has no end."""


def read_shifts(table: Table) -> Timetable | None:
    """Read when a group or a crew works."""
    shifts = read_timetable(table, "shifts")
    if shifts is None and "shifts" in table:
        fix = "Give a span, as in [[8, 16]], or leave the key out to work at all times."
        raise Fault(table.at("shifts"), f"is empty, so no work would be done. {fix}")
    return shifts


def read_timetable(table: Table, key: str) -> Timetable | None:
    """Read a list of spans, or a table of spans that recur."""
    where, given, every = table.at(key), table.given.get(key, []), None
    if isinstance(given, dict):
        recurring = table.table(key, keys.TIMETABLE)
        where, given = recurring.at("spans"), recurring.need("spans")
        if "every" in recurring:
            every = _exact(recurring.at("every"), recurring.need("every"), table.times, limits.RATE)
            values.positive(recurring.at("every"), float(every), limits.RATE)
    spans = [*_spans(where, given, every, table.times)]
    merged = _merged(_wrapped(spans, every) if every else _unwrapped(spans))
    period = float(every) if every else None
    if merged == ((0, period),):
        return Timetable(((0.0, math.inf),))
    return Timetable(merged, period) if merged else None


def _exact(where: str, given: Any, times: Times, bounds: tuple[float, float]) -> Fraction:
    number = constant(where, given, times, bounds)
    return durations.exact(where, given, times.unit) or Fraction(repr(number))


def _spans(where: str, given: Any, every: Fraction | None, times: Times) -> Iterator[Span]:
    if not isinstance(given, list):
        fix = f"Write [[4, 7], [20, 22]], or {keys.TIMETABLE.example}."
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
        start, endless = _exact(place, span[0], times, limits.TIME), values.is_infinite(span[1])
        if endless and every:
            raise Fault(place, "never ends, so it cannot recur. Give it an end, or remove every.")
        end = None if endless else _exact(place, span[1], times, limits.TIME)
        if end is not None and end <= start:
            fix = "Give its start and then its end, not its length."
            if every and start < end + every < start + every:
                later = f"[{float(start):.12g}, {float(end + every):.12g}]"
                fix = f"To run into the next period, write {later}."
            cause = f"ends at {float(end):.12g}, which is not after {float(start):.12g}."
            raise Fault(place, f"{cause} {fix}")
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
