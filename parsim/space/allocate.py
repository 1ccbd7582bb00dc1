"""`[allocate]`: the ways to share a whole number, checked and counted."""

import math
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

from parsim.core.words import count, shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.space.keys import ScenarioKeys, Shared

_HINTS = {
    **dict.fromkeys(("sum", "budget"), "Use total."),
    **dict.fromkeys(("extra", "more", "plus", "additional"), "Use add."),
    **dict.fromkeys(("minimum", "least", "low"), "Use min."),
    **dict.fromkeys(("maximum", "most", "high"), "Use max."),
    **dict.fromkeys(("n", "count", "length", "size"), "Use parts."),
}
_FEW = 1000
"""The ways to share so many are quick to count."""


class Shares(NamedTuple):
    """The ways to give each part from its `lows` to its `highs`, and `total` in all."""

    key: str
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
        """Count them. A count past `limits.VAST` may be too low."""
        widths = [high - low for low, high in zip(self.lows, self.highs, strict=True) if high > low]
        spare = min(self.total - sum(self.lows), sum(self.highs) - self.total)
        if not spare:
            return 1
        # The count rises with what is spare, so these are bounds.
        if (at_least := math.comb(len(widths), min(spare, len(widths) // 2))) > limits.VAST:
            return at_least
        if spare > _FEW and (at_least := _ways(widths, _FEW)) > limits.VAST:
            return at_least
        return _ways(widths, spare)

    def rows(self) -> "Iterator[array[int]]":
        """Yield each, in rising order, as places in `span`. The array is reused."""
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
    terms = Counter({spare: 1})
    for width, parts in Counter(widths).items():
        for left, times in [*terms.items()]:
            for over in range(1, min(parts, left // (width + 1)) + 1):
                terms[left - over * (width + 1)] += (-1) ** over * math.comb(parts, over) * times
    return sum(times * math.comb(left + len(widths) - 1, left) for left, times in terms.items())


def read_shares(model: ScenarioKeys, key: str, given: Any) -> Shares:
    """Check one key of `[allocate]`, without listing its ways."""
    where = f"allocate.{key}"
    if not isinstance(given, dict):
        fix = f"Write {key} = {{ total = 20, min = 1 }}."
        raise Fault(where, f"must be a table, not {shown(given)}. {fix}")
    values.table(where, given, ("total", "add", "min", "max", "parts"), _HINTS)
    if "total" not in given and "add" not in given:
        raise Fault(
            f"{where}.total",
            "is missing. Add the sum to share out, as in total = 20, or what to add to the "
            "model's own, as in add = 6.",
        )
    if "total" in given and "add" in given:
        raise Fault(f"{where}.add", "cannot go with total. Keep one of the two.")

    def whole(name: str, default: int, least: int = 0, most: int = limits.BUFFER) -> int:
        return values.whole(f"{where}.{name}", given.get(name, default), least, most)

    amount = "add" if "add" in given else "total"
    total = whole(amount, 0, int(amount == "add"))
    asked = whole("parts", 1, 1, limits.STATIONS) if "parts" in given else None
    shared, present = model.shared(key, where, asked), None
    lows = _each(f"{where}.min", given.get("min", 0), shared)
    highs = _each(f"{where}.max", given.get("max", total), shared)
    if amount == "add":
        shared, present = _onto_present(where, shared)
        limited = [own < math.inf for own in present.values()]
        lows, highs = [*compress(lows, limited)], [*compress(highs, limited)]
    elif min(lows) < shared.least:
        raise Fault(
            f"{where}.min",
            f"is 0{' by default' * ('min' not in given)}, but a {shared.noun} cannot work with "
            f"{key} = 0. Give min = {shared.least}, or more.",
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
    return Shares(key, shared, total, lows, highs, present)


def _each(where: str, given: Any, shared: Shared) -> list[int]:
    """Return a bound for each part."""
    if not isinstance(given, list):
        return [values.whole(where, given, 0, limits.BUFFER)] * shared.parts
    if len(given) != shared.parts:
        raise Fault(
            where,
            f"has {count(len(given), 'value')} for {count(shared.parts, shared.noun)}. "
            "Give one for each, or one number for all.",
        )
    return [values.whole(where, bound, 0, limits.BUFFER) for bound in given]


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
