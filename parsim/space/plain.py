"""The scenarios of any model whose keys are plain values, each of which is checked by itself."""

import functools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.errors import Fault
from parsim.keys import limits
from parsim.space import data
from parsim.space.allocations import Allocation
from parsim.space.axes import NO_CODE, UNSET, Axis, Each, column_of
from parsim.space.designs import Designs
from parsim.space.keys import ScenarioKeys, Shared, Texts
from parsim.space.numbers import Numbers, Part, not_a_number
from parsim.space.scenarios import Scenarios
from parsim.space.settings import Setting, value_of
from parsim.space.space import Space

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.space.cells import Cells

Check = Callable[[str, Any], Any]
"""Takes a key's place in the job and its given value. Returns it checked, or raises `Fault`."""


class PlainKeys(ScenarioKeys):
    """Keys that each set one value, which `settings.content` must be able to give as JSON."""

    table = "model"
    """Where a job gives the model's own values."""

    def __init__(
        self,
        checks: Mapping[str, Check],
        base: Mapping[str, Any],
        given: Mapping[str, Any],
        time_keys: Collection[str] = (),
    ) -> None:
        """`base` has the model's own checked values, and `given` the same as a job writes them."""
        self.known, self._checks, self._time_keys = [*checks], checks, time_keys
        self.base, self.given = base, given

    def read(self, key: str, where: str, given: Any) -> Any:
        return Setting(key, where, given, self._checks[key](where, given))

    def value(self, subject: str, where: str, cell: Any) -> Any:
        """An allocation's shares are checked as the list that they make."""
        return self._checks[subject](where, [*cell]) if isinstance(cell, Each) else value_of(cell)

    def labels(self, cells: Sequence[Any]) -> list[str]:
        """Values that cannot be told apart in a few words are numbered."""
        labels = [*filter(None, (data.label(_given(cell)) for cell in cells))]
        if len(set(labels)) == len(cells):
            return labels
        return data.numbered([self.identity(value_of(cell)) for cell in cells])

    def shared(self, key: str, where: str, parts: int | None) -> Shared:
        own = data.as_data(self.given.get(key))
        if not (parts := parts or (len(own) if isinstance(own, list) else 0)):
            raise Fault(
                f"{where}.parts",
                f"is missing. Add how many parts share the total, as in parts = 3, or give "
                f"{self.table}.{key} a list of that length.",
            )
        return Shared(parts, "part", 0, limits.BUFFER, int)

    def numbers(self, key: str, where: str) -> Numbers:
        own = data.as_data(self.base.get(key, self.given.get(key)))
        every = own if isinstance(own, list) and own else [own]
        if not all(one is None or type(one) in (int, float) for one in every):
            raise not_a_number(where)
        if isinstance(own, list):
            parts = [Part(f"{key}[{i}]", one, kept=one) for i, one in enumerate(own, 1)]
            return Numbers(parts, lambda where, given: given, "part")
        return Numbers([Part(key, own)], functools.partial(self.read, key))

    def is_time(self, key: str) -> bool:
        return key in self._time_keys

    def from_sheet(self, subject: str, where: str, texts: Texts, cells: "Cells") -> Any:
        if not any(text := texts[subject]):
            return UNSET
        if isinstance(text, str):
            return self.read(subject, where, cells.value(where, text))
        given = numbered_cells(
            where, text, self.given.get(subject), lambda place, one, _: cells.value(place, one)
        )
        return self.read(subject, where, given)

    def scenarios(self, space: Space, designs: Designs) -> "PlainScenarios":
        scenarios = PlainScenarios(space, designs, self)
        for axis in designs.axes:
            if isinstance(axis, Allocation):
                ((subject, column),) = axis.columns.items()
                for cell in column:
                    self.value(subject, column.where(0), cell)
        return scenarios

    def shown_when_unset(self, key: str) -> Any:
        """Return what the `scenarios` table has for a scenario that keeps the model's own value."""
        return self.given.get(key)


class PlainScenarios(Scenarios):
    """Each scenario is a dict of checked values."""

    def __init__(self, space: Space, designs: Designs, model: PlainKeys) -> None:
        super().__init__(space, designs)
        self._model = model

    def parameters(self, first: int, last: int) -> list[dict[str, Any]]:
        """Return the values of the scenarios from `first` up to, but not including, `last`.

        Scenarios share the objects that they have in common.
        """
        return [self._parameters(i) for i in range(first, min(last, len(self)))]

    def _parameters(self, i: int) -> dict[str, Any]:
        found = dict(self._model.base)
        for key, where, cell in self.designs.cells(i):
            found[key] = self._model.value(key, where, cell)
        return found

    def varied_columns(self) -> "dict[str, pa.Array]":
        columns = {}
        for axis, rows in self.designs.row_arrays():
            for key in axis.columns:
                heading = "parameters.scenario" if key == "scenario" else key
                columns[heading] = self._column(axis, key).take(rows)
        return columns

    def _column(self, axis: Axis, key: str) -> "pa.Array":
        """Return a key's value in each row of an axis."""
        import numpy as np

        if isinstance(axis, Allocation):
            return axis.lists()
        column = axis.columns[key]
        if column.has_lists:  # Some of its designs came from an allocation.
            column = column_of(([*c] if isinstance(c, Each) else c for c in column), column.where)
        own = self._model.shown_when_unset(key) if column.has_gaps else None
        codes = np.array(column.codes)
        codes[codes == NO_CODE] = len(column.entries)
        return data.column([*map(_given, column.entries), own]).take(codes)

    def identity(self) -> Iterator[Any]:
        base, identity = self._model.base, self._model.identity
        yield {key: identity(base[key]) for key in sorted(base)}
        for axis in self.designs.axes:
            yield axis.digest(lambda entry: identity(value_of(entry)))


def _given(entry: Any) -> Any:
    return entry.given if isinstance(entry, Setting) else entry


def numbered_cells(
    where: str, texts: Sequence[str], own: Any, parse: Callable[[str, str, Any], Any]
) -> list[Any]:
    """Read numbered columns as one list. An empty cell keeps the entry of the model's `own` list.

    `parse` takes a cell's place, its text, and the nearest of the model's own entries, if any.
    """
    own = own if isinstance(own, list) else []
    last = max(i for i, text in enumerate(texts) if text)
    entries = []
    for i in range(max(last + 1, len(own))):
        place = f"{where}, entry {i + 1}"
        if i <= last and texts[i]:
            entries.append(parse(place, texts[i], own[min(i, len(own) - 1)] if own else None))
        elif i < len(own):
            entries.append(own[i])
        else:
            raise Fault(place, "is empty, and the model has no value for it. Fill it in.")
    return entries
