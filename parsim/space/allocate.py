"""`[allocate]`: the ways to share a whole number, checked, counted and numbered."""

import bisect
import functools
import itertools
import math
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from parsim.core.words import count, shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.declared import form_of
from parsim.keys.given import Given
from parsim.space.axes import Each
from parsim.space.design import Change, Design
from parsim.space.keys import ScenarioKeys, Shared
from parsim.space.sharing import Sharing

_FEW = 1000
"""The ways to share so many are quick to count."""


@dataclass(frozen=True)
class Shares:
    """The ways to give each part from its `lows` to its `highs`, and `total` in all.

    They are one dimension of a `Space`, in which a position is a list of each part's share.
    """

    key: str
    subject: str
    shared: Shared
    total: int
    lows: Sequence[int]
    highs: Sequence[int]
    present: Mapping[str, float] | None = None
    """What the shares are added to, if anything. An unlimited part takes none."""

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

    def nth(self, number: int) -> list[int]:
        """Return each part's share in one of the ways, which count from 0 in rising order."""
        widths, spare, way = self._widths(), self.total - sum(self.lows), []
        for part, low in enumerate(self.lows):
            extra, number = _first_share(widths[part:], spare, number)
            way.append(low + extra)
            spare -= extra
        return way

    def steps(self, way: Sequence[int]) -> Iterator[list[int]]:
        """Yield each way that comes of moving one unit from one part to another."""
        for giver, taker in itertools.permutations(range(len(way)), 2):
            if way[giver] > self.lows[giver] and way[taker] < self.highs[taker]:
                moved = [*way]
                moved[giver] -= 1
                moved[taker] += 1
                yield moved

    def at(self, way: Sequence[int]) -> dict[str, Change]:
        """Return what a design sets, if it shares the total in one of the ways."""
        amounts: Sequence[float] = way
        if self.present:
            added = iter(way)
            amounts = [
                own + next(added) if own < math.inf else own for own in self.present.values()
            ]
        cell = Each(map(self.shared.entry, amounts))
        return {self.subject: Change([self.key], cell, f"allocate.{self.key}")}

    def position(self, design: Design) -> list[int] | None:
        """Return the way in which a design shares the total, if it is one of these."""
        present = [*self.present.values()] if self.present else [0] * len(self.lows)
        try:
            pairs = zip(map(self.shared.amount, design[self.subject]), present, strict=True)
            way = [int(amount - own) for amount, own in pairs if own < math.inf]
        except (KeyError, TypeError, ValueError, OverflowError):  # It has no list of such numbers.
            return None
        bounds = zip(self.lows, way, self.highs, strict=True)
        within = all(low <= share <= high for low, share, high in bounds)
        return way if within and sum(way) == self.total else None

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


def _first_share(widths: Sequence[int], spare: int, number: int) -> tuple[int, int]:
    """Return the first part's share in a numbered way, and the number of the others' way."""

    def from_on(share: int) -> int:
        """Count the ways in which the first part has this share or more."""
        return _ways([widths[0] - share, *widths[1:]], spare - share)

    shares, every = range(min(widths[0], spare) + 1), from_on(0)
    share = bisect.bisect_right(shares, number, key=lambda share: every - from_on(share)) - 1
    return share, number - (every - from_on(share))


def read_shares(model: ScenarioKeys, key: str, given: Any) -> Shares:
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
    return Shares(key, model.subject(key), shared, total, lows, highs, present)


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
