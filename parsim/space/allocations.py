"""The ways to share a whole number, as an axis of scenarios."""

import bisect
import math
import operator
import re
from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from parsim.space.allocate import Shares
from parsim.space.axes import Axis, Column

if TYPE_CHECKING:
    import pyarrow as pa

BETWEEN_PLACES = re.compile(r", (?=\d+ more )")
"""What separates the parts of a label such as "2 more after Mill, 4 more after Drill"."""


class _Ways(Axis):
    """A row for each way to share a total. The labels follow from the rows, and are not kept."""

    def __init__(self, shares: Shares, entries: list[Any], rows: Iterable[Iterable[int]]) -> None:
        self.shares, self._column = shares, Column(lambda row: f"allocate.{shares.key}")
        self._column.entries = entries
        for row in rows:
            self._column.codes.extend(row)
        self._column.sizes = array("i", [len(shares.present or shares.lows)]) * shares.size
        super().__init__([shares.key], {shares.subject: self._column}, ())

    def __len__(self) -> int:
        return len(self._column)


class Allocation(_Ways):
    """The ways to share a total, in place of what the model has."""

    def __init__(self, shares: Shares) -> None:
        self._low = shares.span.start
        super().__init__(shares, [*map(shares.shared.entry, shares.span)], shares.rows())

    def _numbers(self, row: int) -> list[int]:
        return [code + self._low for code in self._column.codes_of(row)]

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

        numbers = np.array(self._column.codes, np.int64) + self._low
        return pa.ListArray.from_arrays(np.asarray(self._column.starts), numbers)

    def label_array(self) -> "pa.Array":
        import pyarrow as pa
        import pyarrow.compute as pc

        joined = pc.binary_join(self.lists().cast(pa.list_(pa.string())), ", ")
        return pc.binary_join_element_wise(f"{self.shares.key}=[", joined, "]", "")


class Addition(_Ways):
    """The ways to add to what the model has. Each part has entries of its own."""

    def __init__(self, shares: Shares) -> None:
        self._words: list[str] = []
        """Each entry's part of a label, which is empty where nothing is added."""
        self._firsts, self._unlimited, entries, span = list[int](), list[int](), [], shares.span
        for i, (place, own) in enumerate((shares.present or {}).items()):
            added = span if own < math.inf else range(1)
            if own == math.inf:
                self._unlimited.append(i)
            self._firsts.append(len(self._words))
            self._words += [f"{more} more {place}" if more else "" for more in added]
            entries += [shares.shared.entry(own + more) for more in added]
        super().__init__(shares, entries, map(self._codes, shares.rows()))

    def _codes(self, way: "array[int]") -> Iterable[int]:
        spread = way[:]
        for i in self._unlimited:
            spread.insert(i, 0)
        return map(operator.add, self._firsts, spread)

    def label(self, row: int) -> str:
        return ", ".join(filter(None, map(self._words.__getitem__, self._column.codes_of(row))))

    def find(self, label: str) -> int | None:
        codes, wanted = array("i", self._firsts), {*BETWEEN_PLACES.split(label)} - {""}
        for code, words in enumerate(self._words):
            if words in wanted:
                codes[bisect.bisect_right(self._firsts, code) - 1] = code
        row = bisect.bisect_left(range(len(self)), codes, key=self._column.codes_of)
        return row if row < len(self) and self.label(row) == label else None

    def label_array(self) -> "pa.Array":
        import numpy as np
        import pyarrow as pa
        import pyarrow.compute as pc

        codes = np.array(self._column.codes).reshape(len(self), -1)
        named = np.array([*map(bool, self._words)])[codes]
        starts = np.concatenate([[0], np.cumsum(named.sum(axis=1))])
        words = pa.array(self._words, pa.string()).take(codes[named])
        return pc.binary_join(pa.ListArray.from_arrays(starts, words), ", ")
