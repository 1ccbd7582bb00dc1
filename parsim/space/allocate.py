"""`[allocate]`: the ways to share a whole number, checked and counted."""

import bisect
import contextlib
import functools
import itertools
import math
import operator
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from parsim.core.words import count, shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.declared import form_of
from parsim.keys.given import Given
from parsim.space.axes import Each
from parsim.space.declarations import Sharing
from parsim.space.design import Change
from parsim.space.keys import ScenarioKeys, Shared
from parsim.space.numbers import Part
from parsim.space.variables import Changes, Point, Variable

_FEW = 1000
"""The ways to share so many are quick to count."""
_FEW_WORDS = 70
"""In characters."""


@dataclass(frozen=True)
class Shares:
    """The ways to give each part from its `lows` to its `highs`, and `total` in all.

    They are a dimension, with a variable for each part's whole amount: its share, and what it had.
    """

    key: str
    subject: str
    shared: Shared
    total: int
    lows: Sequence[int]
    highs: Sequence[int]
    present: Mapping[str, float] | None = None
    """What the shares are added to, if anything. An unlimited part takes none."""
    parts: Sequence[Part] = ()
    """The model's own numbers, if it has any."""
    group: int = 0

    @property
    def span(self) -> range:
        """The shares that some part may get."""
        return range(min(self.lows), max(self.highs) + 1)

    def ways(self) -> int:
        """Count the ways quickly. A count past `limits.VAST` may be too low."""
        widths, spare = [*filter(None, self._widths())], self._least_spare()
        # The count rises with what is spare, so these are bounds.
        if (at_least := math.comb(len(widths), min(spare, len(widths) // 2))) > limits.VAST:
            return at_least
        if spare > _FEW and (at_least := _ways(widths, _FEW)) > limits.VAST:
            return at_least
        return self.size

    @functools.cached_property
    def size(self) -> int:
        """How many ways there are, exactly."""
        return _ways(self._widths(), self._least_spare())

    def _widths(self) -> list[int]:
        return [high - low for low, high in zip(self.lows, self.highs, strict=True)]

    def _least_spare(self) -> int:
        """Return what is to be added to the `lows`, or taken from the `highs` if that is less."""
        return min(self.total - sum(self.lows), sum(self.highs) - self.total)

    @functools.cached_property
    def _had(self) -> list[int]:
        """What each part that takes a share has without it."""
        if not self.present:
            return [0] * len(self.lows)
        return [int(own) for own in self.present.values() if own < math.inf]

    @property
    def whole_total(self) -> int:
        """The sum of its variables."""
        return self.total + sum(self._had)

    @functools.cached_property
    def variables(self) -> Sequence[Variable]:
        """Each part's whole amount."""
        parts = [part for part in self.parts if not self.present or part.own != math.inf]
        if len(parts) != len(self.lows):  # The job has chosen how many there are.
            parts = [Part(f"{self.key}[{i}]") for i in range(1, len(self.lows) + 1)]
        return [
            Variable(
                part.name, "whole", had + low, had + high, 1, 0, part.present, part.gap, self.group
            )
            for part, had, low, high in zip(parts, self._had, self.lows, self.highs, strict=True)
        ]

    @functools.cached_property
    def start(self) -> Point:
        """The model's own amounts, all raised or lowered alike until they make the total."""
        own = [round(min(max(one.present or 0, 0), limits.BUFFER)) for one in self.variables]

        def moved(by: int) -> list[int]:
            return [int(one.nearest(n + by)) for one, n in zip(self.variables, own, strict=True)]

        moves = range(-max(own), self.whole_total + 1)
        by = moves[bisect.bisect_left(moves, self.whole_total, key=lambda by: sum(moved(by)))]
        amounts, enough = moved(by - 1), moved(by)
        short = [i for i, amount in enumerate(amounts) if amount < enough[i]]
        missing = self.whole_total - sum(amounts)
        for k in range(missing):
            amounts[short[(2 * k + 1) * len(short) // (2 * missing)]] += 1
        return tuple(amounts)

    def points(self) -> Iterator[Point]:
        """Yield each way, in rising order."""
        floors = [had + self.span.start for had in self._had]
        return (tuple(map(operator.add, floors, row)) for row in self.rows())

    def extremes(self) -> Iterator[Point]:
        """Yield each part's least at once, though they may not make the total."""
        yield tuple(variable.low for variable in self.variables)

    @functools.cached_property
    def _entry(self) -> Callable[[float], Any]:
        return functools.cache(self.shared.entry)

    def at(self, point: Point) -> Changes:
        """Return what a design sets."""
        amounts: Iterable[float] = point
        if self.present:
            limited = iter(point)
            amounts = (next(limited) if own < math.inf else own for own in self.present.values())
        cell = Each(map(self._entry, amounts))
        return {self.subject: Change([self.key], cell, f"allocate.{self.key}")}

    def label(self, point: Point) -> str:
        """Return what is added to the model's own, if that is quickly said. Else the amounts."""
        added = [*map(operator.sub, point, self._had)]
        amounts = f"{self.key}={[*point]}"
        if not self.present or min(added) < 0 or not any(added):
            return amounts
        places = (place for place, own in self.present.items() if own < math.inf)
        words = ", ".join(f"{n} more {place}" for n, place in zip(added, places, strict=True) if n)
        return words if len(words) <= max(len(amounts), _FEW_WORDS) else amounts

    def brief(self, point: Point) -> str:
        """Return the sum."""
        return f"{self.key}={sum(point):,} in all"

    def columns(self, points: Sequence[Sequence[float | None]]) -> dict[str, list[Any]]:
        """Return none, as the model has a column for its key."""
        return {}

    def rows(self) -> "Iterator[array[int]]":
        """Yield each way, in rising order, as places in `span`. The array is reused."""
        last, start = self.shared.parts - 1, self.span.start
        floors, tops = [n - start for n in self.lows], [n - start for n in self.highs]
        row, spare = array("i", floors), self.total - sum(self.lows)
        while True:
            at = last
            while spare:  # The first order puts as much as it can at the end.
                spare += floors[at]
                row[at] = share = spare if spare < tops[at] else tops[at]
                spare, at = spare - share, at - 1
            yield row
            at = last
            while not spare or row[at] == tops[at]:
                if not at:
                    return
                spare, row[at], at = spare + row[at] - floors[at], floors[at], at - 1
            row[at], spare = row[at] + 1, spare - 1


def _ways(widths: Sequence[int], spare: int) -> int:
    """Count the ways to share `spare` within some widths, by inclusion and exclusion."""
    widths = [*filter(None, widths)]
    if spare <= 0 or not widths:
        return 1 if spare == 0 else 0
    terms = Counter({spare: 1})
    for width, parts in Counter(widths).items():
        for left, times in [*terms.items()]:
            for over in range(1, min(parts, left // (width + 1)) + 1):
                terms[left - over * (width + 1)] += (-1) ** over * math.comb(parts, over) * times
    return sum(times * math.comb(left + len(widths) - 1, left) for left, times in terms.items())


def read_shares(model: ScenarioKeys, key: str, given: Any, group: int) -> Shares:
    """Check one key of `[allocate]`, without listing its ways."""
    where = f"allocate.{key}"
    if not isinstance(given, dict):
        fix = f"Write {key} = {{ total = 20, min = 1 }}."
        raise Fault(where, f"must be a table, not {shown(given)}. {fix}")
    sharing = Given(form_of(Sharing), where, given)
    amount = "add" if "add" in sharing else "total"
    sharing.need(
        amount,
        "Add the sum to share out, as in total = 20, or what to add to the model's own, as in "
        "add = 6.",
    )
    total = sharing[amount]
    shared, present = model.shared(key, where, sharing["parts"]), None
    lows = _each(sharing.at("min"), sharing["min"], shared)
    highs = _each(sharing.at("max"), sharing.read("max", default=total), shared)
    if amount == "add":
        shared, present = _onto_present(where, shared)
        limited = [own < math.inf for own in present.values()]
        lows, highs = [*itertools.compress(lows, limited)], [*itertools.compress(highs, limited)]
    elif min(lows) < shared.least:
        zero = "0" if "min" in given else "0 by default"
        raise Fault(
            f"{where}.min",
            f"is {zero}, but a {shared.noun} cannot work with {key} = 0. "
            f"Give min = {shared.least}, or more.",
        )
    lows, highs = _bounds(where, shared, amount, total, (lows, highs))
    high = max(highs)
    largest = max((own for own in (present or {}).values() if own < math.inf), default=0)
    if high + largest > shared.most:
        raise Fault(
            where,
            f"gives one {shared.noun} up to {high + largest:,}, over the limit of "
            f"{shared.most:,}. Lower {amount}, or give a lower max.",
        )
    parts: Sequence[Part] = ()
    with contextlib.suppress(Fault):  # The shares may replace something that is not a number.
        parts = model.numbers(key, where).parts
    return Shares(key, model.subject(key), shared, total, lows, highs, present, parts, group)


def _each(where: str, given: int | tuple[int, ...], shared: Shared) -> list[int]:
    """Return a bound for each part."""
    if isinstance(given, int):
        return [given] * shared.parts
    if len(given) != shared.parts:
        raise Fault(
            where,
            f"has {count(len(given), 'value')} for {count(shared.parts, shared.noun)}. "
            "Give one for each, or one number for all.",
        )
    return [*given]


def _onto_present(where: str, shared: Shared) -> tuple[Shared, Mapping[str, float]]:
    """Return the parts that can be added to, and what all of them have now."""
    if not shared.present:
        raise Fault(f"{where}.add", "is only for a line's buffer and machines. Use total.")
    present = shared.present()
    if not (finite := sum(own < math.inf for own in present.values())):
        raise Fault(f"{where}.add", "has nothing to add to, as no buffer has a limit. Use total.")
    return shared._replace(parts=finite), present


def _bounds(
    where: str, shared: Shared, amount: str, total: int, asked: tuple[list[int], list[int]]
) -> tuple[list[int], list[int]]:
    """Return the least and the most that each part can get, of the key `amount`."""
    (lows, highs), among = asked, count(shared.parts, shared.noun)
    least, most, pairs = sum(lows), sum(highs), [*zip(lows, highs, strict=True)]
    if least > total:
        raise Fault(
            where,
            f"a total of {total:,} cannot give {among} at least {_worded(lows)}. "
            f"Raise {amount} to {least:,}, or lower min.",
        )
    if most < total:
        raise Fault(
            where,
            f"{among} with at most {_worded(highs)} cannot share a total of {total:,}. "
            f"Lower {amount}, or raise max.",
        )
    for low, high in pairs:
        if low > high:
            fix = "Lower min, or raise max."
            raise Fault(where, f"has a min of {low:,} over a max of {high:,}. {fix}")
    return (
        [max(low, total - most + high) for low, high in pairs],
        [min(high, total - least + low) for low, high in pairs],
    )


def _worded(bounds: list[int]) -> str:
    return f"{bounds[0]:,} each" if len({*bounds}) == 1 else f"{sum(bounds):,} in all"
