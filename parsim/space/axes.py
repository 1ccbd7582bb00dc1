"""One source of scenarios, held column by column. `Designs` are a product of these."""

import functools
import hashlib
import itertools
import json
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pyarrow as pa

UNSET: Any = object()
"""The cell of a row that keeps the model's own value."""
SINGLE = -1
"""The size of a cell that is not an `Each`."""
NO_CODE = -1
"""The code of `UNSET`."""


class Each(tuple[Any, ...]):
    """A cell with an entry for each station, gap or part. Any other cell is one entry."""


class Coded(NamedTuple):
    """A cell whose entries are given by their places in a column's `entries`."""

    size: int
    codes: "array[int]"


class Column:
    """What each row of an axis sets one thing to."""

    def __init__(self, where: Callable[[int], str]) -> None:
        self.where = where
        """Gives the place in the job that a row's cell is from."""
        self.entries: list[Any] = []
        self.sizes, self.codes = array("i"), array("i")
        """Each row's size, and all their codes, end to end."""

    def encode(self, cell: Any, known: dict[int, int]) -> Coded:
        """Take in a cell's entries, but for those whose `id` already has a `known` code."""
        if cell is UNSET:
            return Coded(SINGLE, array("i", [NO_CODE]))
        size, codes = len(cell) if isinstance(cell, Each) else SINGLE, array("i")
        for entry in (cell,) if size == SINGLE else cell:
            codes.append(code := known.setdefault(id(entry), len(self.entries)))
            if code == len(self.entries):
                self.entries.append(entry)
        return Coded(size, codes)

    def append(self, cell: Coded) -> None:
        """Add a row."""
        self.sizes.append(cell.size)
        self.codes.extend(cell.codes)

    @functools.cached_property
    def starts(self) -> "array[int]":
        """Where each row's codes start, and then where the last row's end."""
        return array("i", itertools.accumulate(map(abs, self.sizes), initial=0))

    @functools.cached_property
    def has_gaps(self) -> bool:
        """Whether any row keeps the model's own value."""
        return NO_CODE in self.codes

    @functools.cached_property
    def has_lists(self) -> bool:
        """Whether any row is an `Each`."""
        return max(self.sizes) != SINGLE

    def codes_of(self, row: int) -> "array[int]":
        """Return a row's codes."""
        return self.codes[self.starts[row] : self.starts[row + 1]]

    def __len__(self) -> int:
        return len(self.sizes)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, row: int) -> Any:
        codes = self.codes_of(row)
        if self.sizes[row] != SINGLE:
            return Each(map(self.entries.__getitem__, codes))
        return UNSET if codes[0] == NO_CODE else self.entries[codes[0]]


def column_of(cells: Iterable[Any], where: Callable[[int], str]) -> Column:
    """Return a column with a row for each cell."""
    column = Column(where)
    for cell in cells:
        column.append(column.encode(cell, {}))
    return column


class Axis:
    """Named alternatives: the `[[scenario]]`s, a sheet's rows, or the values of one key."""

    def __init__(
        self, keys: Sequence[str], columns: dict[str, Column], labels: Sequence[str]
    ) -> None:
        self.keys = keys
        self.columns = columns
        """By what they set, which for `rate` is "service"."""
        self.labels = labels

    def __len__(self) -> int:
        return len(self.labels)

    def cells(self, row: int) -> Iterator[tuple[str, str, Any]]:
        """Yield each subject that a row sets, with its place in the job and its cell."""
        for subject, column in self.columns.items():
            if (cell := column[row]) is not UNSET:
                yield subject, column.where(row), cell

    def label(self, row: int) -> str:
        """Return a row's part of a scenario's name."""
        return self.labels[row]

    def find(self, label: str) -> int | None:
        """Return the row with this label, if there is one."""
        return self._rows.get(label)

    @functools.cached_property
    def _rows(self) -> dict[str, int]:
        return {label: row for row, label in enumerate(self.labels)}

    def label_array(self) -> "pa.Array":
        """Return every row's label."""
        import pyarrow as pa

        return pa.array(self.labels, pa.string())

    def digest(self, identity: Callable[[Any], Any]) -> str:
        """Return a hash of its rows. `identity` gives an entry as JSON."""
        digest = hashlib.sha256("\n".join(self.labels).encode())
        for subject, column in sorted(self.columns.items()):
            digest.update(json.dumps([subject, len(column.entries)]).encode())
            for entry in column.entries:
                digest.update(repr(identity(entry)).encode() + b"\n")
            digest.update(column.sizes)
            digest.update(column.codes)
        return digest.hexdigest()
