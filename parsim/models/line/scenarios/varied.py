"""The values that set a line's scenarios apart: in names, and as columns of one type each."""

import functools
from typing import Any

from parsim.keys import values
from parsim.keys.distribution import Times
from parsim.models.line import keys as line
from parsim.models.line.spec import LineSpec
from parsim.space.axes import UNSET, Column, Each
from parsim.space.settings import Setting


def cell_of(setting: Setting | None) -> Any:
    """Return a setting as a column's cell, whose entries are settings with one value each."""
    if setting is None or not isinstance(setting.value, tuple):
        return setting or UNSET
    pairs = zip(setting.given, setting.value, strict=True)
    return Each(Setting(setting.name, setting.where, given, value) for given, value in pairs)


def label(cell: Setting | Each, times: Times) -> str:
    """Return a swept value as it stands in a scenario's name."""
    if isinstance(cell, Each):
        return f"[{', '.join(label(entry, times) for entry in cell)}]"
    return values.text(_given(cell, times))


class Varied:
    """One key's column of the `scenarios` table: all lists, if any gives it station by station.

    The values are all text if any is, and otherwise all floats if any is, as `inf` is.
    """

    def __init__(self, key: str, column: Column, base: Setting | None, times: Times) -> None:
        self.key, self.subject = key, line.subject(key)
        self._column, self._times = column, times
        self._base = cell_of(base)
        self.listed = column.has_lists or (isinstance(self._base, Each) and column.has_gaps)

    @functools.cached_property
    def values(self) -> list[Any]:
        """The value for each of the column's entries, and then for each of the model's own."""
        own = self._base if isinstance(self._base, Each) else [self._base]
        found = [self._value(entry) for entry in self._column.entries]
        found += [self._value(entry) if self._column.has_gaps else None for entry in own]
        types = {type(value) for value in found} - {type(None)}
        convert = values.text if str in types else float
        if len(types) < 2:
            return found
        return [None if value is None else convert(value) for value in found]

    def at(self, row: int, spec: LineSpec) -> Any:
        """Return the value of the scenario with this row of the column, and this line."""
        if self.key == "stations":
            return list(spec.names) if self.listed else len(spec.names)
        found = [self.values[code] for code in self._column.codes_of(row)]
        if self._column[row] is UNSET:
            found = self.values[len(self._column.entries) :]
        count = len(spec.buffers if self.key == "buffer" else spec.stations)
        if not self.listed:
            return found[0] if count else None
        return found if len(found) == count else found * count

    def _value(self, entry: Setting) -> Any:
        if entry is UNSET:
            return line.DEFAULTS.get(self.key)
        if self.key in ("stations", "buffer", "machines"):
            return entry.value
        if self.key == "rate":
            return entry.value.rate
        given = _given(entry, self._times)
        return f"exponential(rate={values.text(given)})" if entry.name == "rate" else given


def _given(entry: Setting, times: Times) -> Any:
    """Return an entry as a float where it is a number, and otherwise as text."""
    given = entry.given
    if entry.name == "stations":
        return given
    number = values.number_in(given) if isinstance(given, str) else float(given)
    return times.label(entry.where, given) if number is None else number
