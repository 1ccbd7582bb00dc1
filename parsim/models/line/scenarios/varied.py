"""The values that set a line's scenarios apart: in names, and as columns of one type each."""

import functools
from typing import Any

from parsim.keys import values
from parsim.models.line.settings import LineForm
from parsim.models.line.spec import LineSpec, entry_count
from parsim.space.axes import UNSET, Column, Each
from parsim.space.settings import Setting


def cell_of(setting: Setting | None) -> Any:
    """Return a setting as a column's cell, whose entries are settings with one value each."""
    if setting is None or not isinstance(setting.value, tuple):
        return setting or UNSET
    pairs = zip(setting.given, setting.value, strict=True)
    return Each(Setting(setting.name, setting.where, given, value) for given, value in pairs)


def label(cell: Setting | Each, form: LineForm) -> str:
    """Return a swept value as it stands in a scenario's name."""
    if isinstance(cell, Each):
        return f"[{', '.join(label(entry, form) for entry in cell)}]"
    return values.text(_as_written(cell, form))


class VariedKey:
    """One key's column of the `scenarios` table.

    Its cells are all lists if any scenario gives a list. The values are all text if any is text,
    and otherwise all floats if any is a float, as `inf` is.
    """

    def __init__(self, key: str, column: Column, base: Setting | None, form: LineForm) -> None:
        self.key, self.subject = key, form.subject(key)
        self.per = form.per[key]
        self._column, self._form = column, form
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
        count = entry_count(self.per, len(spec.stations))
        if not self.listed:
            return found[0] if count else None
        return found if len(found) == count else found * count

    def _value(self, entry: Setting) -> Any:
        if entry is UNSET:
            return self._form.keys[self.key].default
        if self.key == "rate":
            return entry.value.rate
        written = _as_written(entry, self._form)
        return f"exponential(rate={values.text(written)})" if entry.name == "rate" else written


def _as_written(entry: Setting, form: LineForm) -> Any:
    """Return an entry as a plain number or text. A time or a rate keeps the unit that it had."""
    if not form.keys[entry.name].value.unit:
        return entry.value
    given = entry.given
    number = values.number_in(given) if isinstance(given, str) else float(given)
    return form.times.label(entry.where, given) if number is None else number
