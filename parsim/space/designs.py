"""Named designs in order. There may be millions, so they are held column by column."""

import functools
import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

from parsim.space.axes import UNSET, Axis, Column
from parsim.space.design import Change, Design
from parsim.space.keys import ScenarioKeys
from parsim.space.variables import Point

if TYPE_CHECKING:
    import pyarrow as pa

SEPARATOR = ", "
"""It stands between the labels in a design's name."""
BASE = "base"
"""The name of the one design of a job that varies nothing."""


class Designs(Sequence[Design]):
    """Every combination of one row from each axis. The last axis changes fastest."""

    def __init__(
        self,
        model: ScenarioKeys,
        axes: Sequence[Axis],
        points: Sequence[Point | None] | None = None,
    ) -> None:
        self._model, self.axes = model, axes
        self.points = points
        """Each one's place in the space, if all are known. None is the model as it is."""
        self.keys = [key for axis in axes for key in axis.keys]
        self._sizes = [*map(len, axes)]
        self._count = math.prod(self._sizes)
        self.strides = [math.prod(self._sizes[k + 1 :]) for k in range(len(axes))]
        """For each axis, how many consecutive designs have the same row of it."""

    @classmethod
    def of(
        cls, model: ScenarioKeys, designs: Sequence[Design], names: Sequence[str] | None = None
    ) -> "Designs":
        """Put some designs in order. Without `names`, they are "proposal 1" and so on."""
        if names is None:
            names = [f"proposal {number}" for number in range(1, len(designs) + 1)]
        if not designs or len(names) != len(designs):
            raise ValueError("Give at least one design, and as many names as designs.")
        changes = [change for design in designs for change in design.changes.values()]
        keys = [*dict.fromkeys(key for change in changes for key in change.keys)]
        columns = {subject: _column(subject, designs) for subject in map(model.subject, keys)}
        points = [design.point for design in designs]
        placed = any(points) and all(design.point or not design for design in designs)
        return cls(model, [Axis(keys, columns, names)], points if placed else None)

    def each_with(self, axis: Axis) -> "Designs":
        """Return each of these designs combined with each row of one more axis."""
        return Designs(self._model, [*(self.axes or [Axis([], {}, [BASE])]), axis])

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, i: int) -> Design: ...
    @overload
    def __getitem__(self, i: slice) -> list[Design]: ...
    def __getitem__(self, i: int | slice) -> Design | list[Design]:
        if isinstance(i, slice):
            return [self[number] for number in range(len(self))[i]]
        changes: dict[str, Change] = {}
        for axis, row in zip(self.axes, self.rows(range(len(self))[i]), strict=True):
            changes |= changes_in(self._model, axis, row)
        return Design(self._model, changes, self.points[i] if self.points else None)

    def cells(self, i: int) -> Iterable[tuple[str, str, Any]]:
        """Yield each subject that a design sets, with its place in the job and its cell."""
        for axis, row in zip(self.axes, self.rows(i), strict=True):
            yield from axis.cells(row)

    def rows(self, i: Any) -> list[Any]:
        """Return a design's row of each axis, or for an array of numbers, an array of rows."""
        return [i // stride % size for stride, size in zip(self.strides, self._sizes, strict=True)]

    def row_arrays(self) -> Iterable[tuple[Axis, Any]]:
        """Yield each axis, with an array of the row that each design has of it."""
        import numpy as np

        return zip(self.axes, self.rows(np.arange(len(self), dtype=np.int32)), strict=True)

    def number(self, rows: Iterable[int]) -> int:
        """Return the number of the design that has these rows."""
        return sum(row * stride for row, stride in zip(rows, self.strides, strict=True))

    def name(self, i: int) -> str:
        """Return a design's name."""
        rows = zip(self.axes, self.rows(range(self._count)[i]), strict=True)
        return SEPARATOR.join([axis.label(row) for axis, row in rows]) or BASE

    def find(self, name: str) -> int | None:
        """Return the number of the design with this name, if there is one."""
        if not self.axes:
            return 0 if name == BASE else None
        rows = _rows_named(self.axes, name)
        return None if rows is None else self.number(rows)

    @functools.cached_property
    def names(self) -> "pa.Array":
        """The name of every design."""
        import pyarrow as pa

        if not self.axes:
            return pa.array([BASE])
        if len(self.axes) == 1:
            return self.axes[0].label_array()
        import pyarrow.compute as pc  # It is slow to import.

        labels = (axis.label_array().take(rows) for axis, rows in self.row_arrays())
        return pc.binary_join_element_wise(*labels, SEPARATOR)


def changes_in(model: ScenarioKeys, axis: Axis, row: int) -> dict[str, Change]:
    """Return what one row of an axis sets, by subject."""
    return {
        subject: Change([key for key in axis.keys if model.subject(key) == subject], cell, where)
        for subject, where, cell in axis.cells(row)
    }


def _column(subject: str, designs: Sequence[Design]) -> Column:
    changes = [design.changes.get(subject, Change((), UNSET, "")) for design in designs]
    column, known = Column(lambda row: changes[row].where), dict[int, int]()
    for change in changes:
        column.append(column.encode(change.cell, known))
    return column


def _rows_named(axes: Sequence[Axis], name: str) -> list[int] | None:
    """Return the rows whose labels make up a name, if there are any.

    A label may have commas of its own, so each comma is tried as the end of the first.
    """
    if len(axes) == 1:
        return None if (row := axes[0].find(name)) is None else [row]
    for comma in re.finditer(SEPARATOR, name):
        row = axes[0].find(name[: comma.start()])
        if row is not None and (rest := _rows_named(axes[1:], name[comma.end() :])):
            return [row, *rest]
    return None


def repeated_name(axes: Sequence[Axis]) -> str | None:
    """Return a name that two combinations share. It takes a label that starts with another."""

    def extends(axis: Axis, label: str) -> bool:
        starts = (label[: comma.start()] for comma in re.finditer(SEPARATOR, label))
        return any(axis.find(start) is not None for start in starts)

    if any(extends(a, label) for a in axes[:-1] for label in a.labels if SEPARATOR in label):
        seen = set()
        for name in map(SEPARATOR.join, itertools.product(*(axis.labels for axis in axes))):
            if name in seen:
                return name
            seen.add(name)
    return None
