"""`[allocate]`: every way to share a whole-number total."""

import bisect
import math
import re
from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from parsim.job import limits, values
from parsim.job.scenarios.axes import Axis, Column
from parsim.job.scenarios.model import Model, Shared
from parsim.job.values import Fault, shown

if TYPE_CHECKING:
    import pyarrow as pa

_HINTS = {
    **dict.fromkeys(("sum", "budget"), "Use total."),
    **dict.fromkeys(("minimum", "least", "low"), "Use min."),
    **dict.fromkeys(("maximum", "most", "high"), "Use max."),
    **dict.fromkeys(("n", "count", "length", "size"), "Use parts."),
}


class Shares(NamedTuple):
    """The ways to give each part from `low` to `high`, and `total` in all."""

    key: str
    shared: Shared
    total: int
    low: int
    high: int

    def ways(self) -> int:
        """Count them, by inclusion and exclusion. A count past `limits.VAST` may be too low."""
        parts, width = self.shared.parts, self.high - self.low
        spare = min(self.total - parts * self.low, parts * self.high - self.total)
        if (at_least := math.comb(parts, min(spare, parts // 2))) > limits.VAST:
            return at_least
        over = range(min(parts, spare // (width + 1)) + 1)
        terms = (
            math.comb(parts, k) * math.comb(spare - k * (width + 1) + parts - 1, parts - 1)
            for k in over
        )
        return sum(-term if k % 2 else term for k, term in enumerate(terms))

    def rows(self) -> "Iterator[array[int]]":
        """Yield each, in rising order, as what its parts have above `low`. The array is reused."""
        last, width = self.shared.parts - 1, self.high - self.low
        row, spare = array("i", [0]) * (last + 1), self.total - (last + 1) * self.low
        while True:
            at = last
            while spare:  # The first order puts as much as it can at the end.
                row[at] = share = min(spare, width)
                spare, at = spare - share, at - 1
            yield row
            at = last
            while not spare or row[at] == width:
                if not at:
                    return
                spare, row[at], at = spare + row[at], 0, at - 1
            row[at], spare = row[at] + 1, spare - 1


def read_shares(model: Model, key: str, given: Any) -> Shares:
    """Check one key of `[allocate]`, without listing its ways."""
    where = f"allocate.{key}"
    if not isinstance(given, dict):
        fix = f"Write {key} = {{ total = 20, min = 1 }}."
        raise Fault(where, f"must be a table, not {shown(given)}. {fix}")
    values.table(where, given, ("total", "min", "max", "parts"), _HINTS)
    if "total" not in given:
        raise Fault(f"{where}.total", "is missing. Add the sum to share out, as in total = 20.")

    def whole(name: str, default: int, least: int = 0, most: int = limits.BUFFER) -> int:
        return values.whole(f"{where}.{name}", given.get(name, default), least, most)

    total, least = whole("total", 0), whole("min", 0)
    most = whole("max", total)
    asked = whole("parts", 1, 1, limits.STATIONS) if "parts" in given else None
    shared = model.shared(key, where, asked)
    parts = shared.parts
    among = f"{parts:,} {shared.noun}{'s' * (parts > 1)}"
    if least < shared.least:
        raise Fault(
            f"{where}.min",
            f"is 0{' by default' * ('min' not in given)}, but a {shared.noun} cannot work with "
            f"{key} = 0. Give min = {shared.least}, or more.",
        )
    if parts * least > total:
        raise Fault(
            where,
            f"a total of {total:,} cannot give {among} at least {least:,} each. "
            f"Raise total to {parts * least:,}, or lower min.",
        )
    if parts * most < total:
        raise Fault(
            where,
            f"{among} with at most {most:,} each cannot share a total of {total:,}. "
            "Lower total, or raise max.",
        )
    low, high = max(least, total - (parts - 1) * most), min(most, total - (parts - 1) * least)
    if high > shared.most:
        raise Fault(
            where,
            f"gives one {shared.noun} up to {high:,}, over the limit of {shared.most:,}. "
            "Lower total, or give a lower max.",
        )
    return Shares(key, shared, total, low, high)


class Allocation(Axis):
    """The ways to share one total. Its labels follow from its rows, and are not kept."""

    def __init__(self, shares: Shares, subject: str) -> None:
        self.shares, self._column = shares, Column(lambda row: f"allocate.{shares.key}")
        column = self._column
        column.entries = [*map(shares.shared.entry, range(shares.low, shares.high + 1))]
        for row in shares.rows():
            column.codes.extend(row)
        column.sizes = array("i", [shares.shared.parts]) * shares.ways()
        super().__init__([shares.key], {subject: column}, ())

    def __len__(self) -> int:
        return len(self._column.sizes)

    def _numbers(self, row: int) -> list[int]:
        return [code + self.shares.low for code in self._column.codes_of(row)]

    def label(self, row: int) -> str:
        return f"{self.shares.key}={self._numbers(row)}"

    def find(self, label: str) -> int | None:
        numbers = [*map(int, re.findall(r"\d{1,10}", label.rpartition("=")[2]))]
        row = bisect.bisect_left(range(len(self)), numbers, key=self._numbers)
        return row if row < len(self) and self.label(row) == label else None

    def lists(self) -> "pa.Array":
        """Return each row's shares."""
        import numpy as np
        import pyarrow as pa

        numbers = np.array(self._column.codes, np.int64) + self.shares.low
        return pa.ListArray.from_arrays(np.asarray(self._column.starts), numbers)

    def label_array(self) -> "pa.Array":
        import pyarrow as pa
        import pyarrow.compute as pc

        joined = pc.binary_join(self.lists().cast(pa.list_(pa.string())), ", ")
        return pc.binary_join_element_wise(f"{self.shares.key}=[", joined, "]", "")
