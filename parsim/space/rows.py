"""An axis as a dimension of a space."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from typing import Any

from parsim.errors import Fault
from parsim.space.axes import Axis
from parsim.space.designs import changes_in
from parsim.space.keys import ScenarioKeys
from parsim.space.variables import Changes, Point, Variable

_CHECKED = 1000
"""So many rows are looked at, as a job is read."""


class Rows:
    """A dimension: a choice among the `[[scenario]]`s, a sheet's rows, or a key's swept values."""

    def __init__(self, model: ScenarioKeys, name: str, axis: Axis) -> None:
        self._model, self._name, self.axis, self.size = model, name, axis, len(axis)

    @functools.cached_property
    def variables(self) -> Sequence[Variable]:
        """The row's number."""
        return [Variable(self._name, "choice", 0, self.size - 1, present=self._present())]

    def _present(self) -> int | None:
        """Return the first row that sets only numbers which the model has already, if any."""
        model, own = self._model, dict[str, list[Any]]()
        for key in self.axis.keys:
            with contextlib.suppress(Fault):
                parts = model.numbers(key, key).parts
                own[model.subject(key)] = [None if part.scaled else part.own for part in parts]

        def is_own(subject: str, where: str, cell: Any) -> bool:
            value, numbers = model.value(subject, where, cell), own.get(subject, [None])
            every = value if isinstance(value, list) else [value] * len(numbers)
            return all(isinstance(one, int | float) for one in every) and every == numbers

        rows = range(min(self.size, _CHECKED))
        return next((r for r in rows if all(is_own(*cell) for cell in self.axis.cells(r))), None)

    @property
    def start(self) -> Point:
        """The row that changes nothing, or else the first."""
        return (self.variables[0].present or 0,)

    def points(self) -> Iterator[Point]:
        """Yield each row's number."""
        return ((row,) for row in range(self.size))

    def extremes(self) -> Iterator[Point]:
        """Yield every row, or of very many, the first."""
        return ((row,) for row in range(min(self.size, _CHECKED)))

    def at(self, point: Point) -> Changes:
        """Return what a row sets."""
        return changes_in(self._model, self.axis, int(point[0]))

    def label(self, point: Point) -> str:
        """Return a row's label."""
        return self.axis.label(int(point[0]))

    brief = label

    def columns(self, points: Sequence[Sequence[float | None]]) -> dict[str, list[Any]]:
        """Return none, as the model has a column for each of its keys."""
        return {}
