"""Outages and shifts: spans of time in any order, made into a `Timetable`."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from parsim.job import limits, values
from parsim.job.factory import keys
from parsim.job.factory.table import Table, constant
from parsim.job.values import Fault, shown
from parsim.models.factory.spec import Timetable

Span = tuple[float, float]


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
            every = values.positive(recurring.at("every"), recurring.need("every"), limits.RATE)
    spans = [*_spans(where, given, every)]
    merged = _merged(_wrapped(spans, every) if every else spans)
    if merged == ((0, every),):
        return Timetable(((0.0, math.inf),))
    return Timetable(merged, every) if merged else None


def _spans(where: str, given: Any, every: float | None) -> Iterator[Span]:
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
        start, endless = constant(place, span[0], limits.TIME), values.is_infinite(span[1])
        if endless and every:
            raise Fault(place, "never ends, so it cannot recur. Give it an end, or remove every.")
        end = math.inf if endless else constant(place, span[1], limits.TIME)
        if end <= start:
            fix = "Give its start and then its end, not its length."
            if every and start < end + every < start + every:
                fix = f"To run into the next period, write [{start:.12g}, {end + every:.12g}]."
            raise Fault(place, f"ends at {end:.12g}, which is not after {start:.12g}. {fix}")
        yield start, end


def _wrapped(spans: Iterable[Span], every: float) -> Iterator[Span]:
    """Cut spans to fit in one period. Decimals stay as they were typed."""
    period = Fraction(repr(every))
    for span in spans:
        start, end = (Fraction(repr(edge)) for edge in span)
        start, end = start % period, start % period + min(end - start, period)
        yield float(start), float(min(end, period))
        if end > period:
            yield 0.0, float(end - period)


def _merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return tuple(merged)
