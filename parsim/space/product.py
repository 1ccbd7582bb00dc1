"""Every combination of one row from each axis. The last axis changes fastest."""

import functools
import itertools
import math
import re
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from parsim.space.axes import Axis
from parsim.space.scenarios import Scenarios

if TYPE_CHECKING:
    import pyarrow as pa

JOINT = ", "
"""It stands between the labels in a scenario's name."""


class Product(Scenarios):
    """The numbers and names of the scenarios of any model."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = axes
        self.keys = [key for axis in axes for key in axis.keys]
        self._count = math.prod(map(len, axes))
        self.strides = [math.prod(map(len, axes[k + 1 :])) for k in range(len(axes))]
        """For each axis, how many scenarios in a row have the same row of it."""

    def __len__(self) -> int:
        return self._count

    def rows(self, i: Any) -> list[Any]:
        """Return a scenario's row of each axis, or for an array of numbers, an array of rows."""
        return [i // s % len(axis) for axis, s in zip(self.axes, self.strides, strict=True)]

    def number(self, rows: Iterable[int]) -> int:
        """Return the scenario that has these rows."""
        return sum(row * stride for row, stride in zip(rows, self.strides, strict=True))

    def name(self, i: int) -> str:
        rows = self.rows(range(len(self))[i])
        return JOINT.join(a.label(row) for a, row in zip(self.axes, rows, strict=True)) or "base"

    def find(self, name: str) -> int | None:
        if not self.axes:
            return 0 if name == "base" else None
        rows = _rows_named(self.axes, name)
        return None if rows is None else self.number(rows)

    def names(self) -> "pa.Array":
        return self._names

    @functools.cached_property
    def _names(self) -> "pa.Array":
        import numpy as np
        import pyarrow as pa

        if not self.axes:
            return pa.array(["base"])
        import pyarrow.compute as pc  # It is slow to import.

        rows = self.rows(np.arange(len(self), dtype=np.int32))
        labels = (axis.label_array().take(row) for axis, row in zip(self.axes, rows, strict=True))
        return pc.binary_join_element_wise(*labels, JOINT)

    def table(self) -> "pa.Table":
        import pyarrow as pa

        return pa.table({"scenario": self.names(), **self.varied_columns()})

    @abstractmethod
    def varied_columns(self) -> "dict[str, pa.Array | pa.ChunkedArray]":
        """Return every scenario's value of each varied key."""


def _rows_named(axes: Sequence[Axis], name: str) -> list[int] | None:
    """A label may have commas of its own, so each comma is tried as the end of the first."""
    if len(axes) == 1:
        return None if (row := axes[0].find(name)) is None else [row]
    for joint in re.finditer(JOINT, name):
        row = axes[0].find(name[: joint.start()])
        if row is not None and (rest := _rows_named(axes[1:], name[joint.end() :])):
            return [row, *rest]
    return None


def repeated_name(axes: Sequence[Axis]) -> str | None:
    """Return a name that two combinations share. It takes a label that starts with another."""

    def extends(axis: Axis, label: str) -> bool:
        return any(axis.find(label[: j.start()]) is not None for j in re.finditer(JOINT, label))

    if any(extends(axis, label) for axis in axes[:-1] for label in axis.labels if JOINT in label):
        seen = set()
        for name in map(JOINT.join, itertools.product(*(axis.labels for axis in axes))):
            if name in seen:
                return name
            seen.add(name)
    return None
