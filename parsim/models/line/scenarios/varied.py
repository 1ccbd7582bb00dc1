"""The values that set a line's scenarios apart: in names, and as columns of one type each."""

from typing import Any

from parsim.keys import values
from parsim.models.line.settings import LineForm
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


def table_values(key: str, column: Column, base: Setting | None, form: LineForm) -> list[Any]:
    """Return what the `scenarios` table has for each of a column's entries, and then the model's.

    They are all text if any is text, and otherwise all floats if any is a float, as `inf` is.
    """

    def value(entry: Setting) -> Any:
        if entry is UNSET:
            return form.keys[key].default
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
    if not form.keys[entry.name].value.unit:
        return entry.value
    given = entry.given
    number = values.number_in(given) if isinstance(given, str) else float(given)
    return form.times.label(entry.where, given) if number is None else number
