"""Counts and arrivals that follow a timetable, in which each span has a value."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import shapes, takes
from parsim.keys.declared import Value, declared, form_of, key, required
from parsim.keys.distribution import Times
from parsim.keys.given import Given
from parsim.keys.takes import Amount, Time
from parsim.models.plant import spec
from parsim.models.plant.keys import timetables

_VALUED = {"type": "array", "minItems": 3, "maxItems": 3}


@declared(example="{ spans = [[0, 12, 3], [12, 24, 1]], every = 24 }")
class Changing:
    """A count, or a time between arrivals, that follows a timetable."""

    spans: Sequence[Sequence[Time]] = required(
        takes.unchecked(shapes.list_of(_VALUED), "a list of up to 100,000 triples")._replace(
            distribution=True
        ),
        "Each span's start, its end and its value. They may not overlap. At other times the count "
        "is 0, or nothing arrives.",
    )
    every: Amount | None = key(timetables.PERIOD, "The period with which the spans recur.")
    days: int | None = key(timetables.DAYS, timetables.DAYS_HELP, default=7)


AnyCount = float | Changing | Mapping[str, Any]
AnyArrivals = Time | Changing | Mapping[str, Any]
_FORM = form_of(Changing)


@dataclass(frozen=True)
class Levels:
    """A count that changes."""

    timetable: spec.Timetable

    @property
    def most(self) -> int:
        """The highest that it is."""
        return int(max(self.timetable.levels))


@dataclass(frozen=True)
class Paced:
    """A time between arrivals, which passes at a pace that changes."""

    interval: Distribution
    pace: spec.Timetable


def _read(where: str, given: Any, times: Times, entry: Value) -> tuple[spec.Timetable, list[Any]]:
    """Return a table's spans in order, and the value of each."""
    table = Given(_FORM, where, given, times)
    where, listed, every = table.at("spans"), table["spans"], table["every"]
    if not isinstance(listed, list) or not listed:
        raise Fault(where, f"must list spans, not {shown(listed)}. Write {_FORM.example}.")
    for i, span in enumerate(listed, 1):
        if not isinstance(span, list) or len(span) != 3:
            fix = f"Give its start, its end and its value, as in {_FORM.example}."
            raise Fault(f"{where}[{i}]", f"{shown(span)} is not a span with a value. {fix}")
    days, pieces = timetables.days_of(table), []
    spans = timetables.spans_of(where, [span[:2] for span in listed], every, times)
    for i, span in enumerate(spans, 1):
        value = entry.check(f"{where}[{i}]", listed[i - 1][2], times)
        pieces += [(piece, i, value) for piece in timetables.laid_out([span], every, days)]
    pieces.sort(key=lambda piece: piece[:2])
    for (earlier, first, _), (later, second, _) in itertools.pairwise(pieces):
        if later[0] < earlier[1]:
            fix = "Give each moment one value."
            raise Fault(f"{where}[{second}]", f"overlaps span {first}. {fix}")
    period = float(every * (1 if days == 7 else 7)) if every else None
    return spec.Timetable(tuple(p for p, *_ in pieces), period), [value for *_, value in pieces]


def _or_table(plain: Value, of_table: Any) -> Value:
    def check(where: str, given: Any, times: Times) -> Any:
        return (of_table if isinstance(given, dict) else plain.check)(where, given, times)

    shape, words = shapes.either(plain.shape, _FORM.shape()), f"{plain.words}, or a table"
    return plain._replace(check=check, shape=shape, words=words, form=_FORM)


def counted(most: int, plain: Value | None = None) -> Value:
    """A count from 1, or a table that gives `Levels`."""

    def of_table(where: str, given: Any, times: Times) -> Levels:
        timetable, counts = _read(where, given, times, takes.whole(0, most))
        if not any(counts):
            raise Fault(where, "is 0 at all times, so no work would be done. Give a span a count.")
        return Levels(timetable._replace(levels=tuple(counts)))

    return _or_table(plain or takes.whole(1, most), of_table)


def machines(most: int) -> Value:
    """A count of machines, `inf` for a plain delay, or a table that gives `Levels`."""
    return counted(most, takes.or_infinite(takes.whole(1, most), "For a plain delay, give inf."))


def machine_fields(count: float | Levels) -> dict[str, Any]:
    """Return the fields of a `spec.Group` that has some checked `machines`."""
    if isinstance(count, Levels):
        return {"machines": count.most, "in_use": count.timetable}
    return {"machines": 1, "delay": True} if count == math.inf else {"machines": count}


def arrivals(plain: Value) -> Value:
    """A time between arrivals, or a table that gives `Paced`."""

    def of_table(where: str, given: Any, times: Times) -> Paced:
        timetable, gaps = _read(where, given, times, plain)
        first = gaps[0]
        if not all(_alike(first, gap) for gap in gaps):
            fix = "Give them all one kind of distribution, and let only its mean differ."
            raise Fault(f"{where}.spans", f"have times of different shapes. {fix}")
        pace = timetable._replace(levels=tuple(first.mean / gap.mean for gap in gaps))
        if not pace.mean:
            fix = "Add every, for them to recur, or end the last at inf."
            raise Fault(f"{where}.spans", f"come to an end, and arrivals would too. {fix}")
        return Paced(first, pace)

    return _or_table(plain, of_table)


def _alike(one: Distribution, other: Distribution) -> bool:
    """Whether one time is a multiple of another."""
    shapes_equal = (one.family, one.sample) == (other.family, other.sample)
    numbers = zip(
        (*one.shape, one.shift / one.mean), (*other.shape, other.shift / other.mean), strict=False
    )
    return shapes_equal and all(math.isclose(a, b, abs_tol=1e-12) for a, b in numbers)
