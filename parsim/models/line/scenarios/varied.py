"""The values that set a line's scenarios apart: in names, and as columns of one type each."""

import json
from typing import Any

from parsim.keys import values
from parsim.keys.changes import Percent
from parsim.models.line.settings import LineForm
from parsim.models.plant.keys.scenarios import as_given
from parsim.space import data
from parsim.space.axes import UNSET, Column, Each
from parsim.space.settings import Setting


def cell_of(setting: Setting | None) -> Any:
    """Return a setting as a column's cell, whose entries are settings with one value each."""
    if setting is None or not isinstance(setting.value, tuple):
        return setting or UNSET
    pairs = zip(setting.given, setting.value, strict=True)
    return Each(Setting(setting.name, setting.where, given, value) for given, value in pairs)


def is_plain(cell: Setting | Each, form: LineForm) -> bool:
    """Tell whether a cell is of a whole key, and has no table."""
    entries = cell if isinstance(cell, Each) else [cell]
    return all(e.name in form.keys and not isinstance(e.given, dict | list) for e in entries)


def label(cell: Setting | Each, form: LineForm) -> str:
    """Return a swept value as it stands in a scenario's name."""
    if isinstance(cell, Each):
        return f"[{', '.join(label(entry, form) for entry in cell)}]"
    return values.text(_as_written(cell, form))


def table_values(key: str, column: Column, base: Setting | None, form: LineForm) -> list[Any]:
    """Return what the `scenarios` table has for each of a column's entries, and then the model's.

    They are all text if any is text, and otherwise all floats if any is a float, as `inf` is.
    """

    def value(entry: Setting) -> Any:
        if entry is UNSET:
            return form.keys[key].default
        if entry.given is None or isinstance(entry.value, Percent):
            return entry.value and str(entry.value)
        if key == "rate":
            return entry.value.rate
        written = _as_written(entry, form)
        return f"exponential(rate={values.text(written)})" if entry.name == "rate" else written

    own = cell if isinstance(cell := cell_of(base), Each) else [cell]
    found = [*map(value, column.entries), *(value(e) if column.has_gaps else None for e in own)]
    types = {type(one) for one in found} - {type(None)}
    if len(types) < 2:
        return found
    convert = values.text if str in types else float
    return [None if one is None else convert(one) for one in found]


def _as_written(entry: Setting, form: LineForm) -> Any:
    """Return an entry as a plain number or text. A time or a rate keeps the unit that it had."""
    if isinstance(entry.value, Percent):
        return str(entry.value)
    if isinstance(entry.given, dict | list):
        return json.dumps(data.stored(as_given(entry, form.times)), ensure_ascii=False)
    if not form.keys[entry.name].value.unit:
        return entry.value if isinstance(entry.value, int | float | str) else entry.given
    given = entry.given
    number = values.number_in(given) if isinstance(given, str) else float(given)
    return form.times.label(entry.where, given) if number is None else number
