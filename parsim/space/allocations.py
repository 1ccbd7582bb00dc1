"""The ways to share a whole number, as an axis of scenarios."""

import bisect
import math
import operator
import re
from array import array
from typing import TYPE_CHECKING

from parsim.space.allocate import Shares
from parsim.space.axes import Axis, Column

if TYPE_CHECKING:
    import pyarrow as pa

BETWEEN_PLACES = re.compile(r", (?=\d+ more )")
"""What separates the parts of a label such as "2 more after Mill, 4 more after Drill"."""


class Allocation(Axis):
    """The ways to share one total. Its labels follow from its rows, and are not kept."""

    def __init__(self, shares: Shares, subject: str) -> None:
        self._low = shares.span.start
        self.shares, self._column = shares, Column(lambda row: f"allocate.{shares.key}")
        column = self._column
        column.entries = [*map(shares.shared.entry, shares.span)]
        for row in shares.rows():
            column.codes.extend(row)
        column.sizes = array("i", [shares.shared.parts]) * shares.ways()
        super().__init__([shares.key], {subject: column}, ())

    def __len__(self) -> int:
        return len(self._column.sizes)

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


class Addition(Axis):
    """The ways to add to what the model has. Each part has entries of its own."""

    def __init__(self, shares: Shares, subject: str) -> None:
        column = self._column = Column(lambda row: f"allocate.{shares.key}")
        self._words: list[str] = []
        """Each entry's part of a label, which is empty where nothing is added."""
        self._firsts, unlimited, span = list[int](), list[int](), shares.span
        for i, (place, own) in enumerate((shares.present or {}).items()):
            added = span if own < math.inf else range(1)
            if own == math.inf:
                unlimited.append(i)
            self._firsts.append(len(self._words))
            self._words += [f"{more} more {place}" if more else "" for more in added]
            column.entries += [shares.shared.entry(own + more) for more in added]
        for row in shares.rows():
            spread = row[:]
            for i in unlimited:
                spread.insert(i, 0)
            column.codes.extend(map(operator.add, self._firsts, spread))
        column.sizes = array("i", [len(self._firsts)]) * shares.ways()
        super().__init__([shares.key], {subject: column}, ())

    def __len__(self) -> int:
        return len(self._column.sizes)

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
