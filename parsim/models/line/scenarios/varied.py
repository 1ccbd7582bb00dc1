"""The values that set a line's scenarios apart: in names, and as columns of one type each."""

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from parsim.keys import values
from parsim.keys.changes import Percent
from parsim.models.line.settings import LineForm
from parsim.models.plant.keys.scenarios import as_given
from parsim.space import data
from parsim.space.axes import UNSET, Column, Each
from parsim.space.settings import Setting

if TYPE_CHECKING:
    import pyarrow as pa


def cell_of(setting: Setting | None) -> Any:
    """Return a setting as a column's cell, whose entries are settings with one value each."""
    if setting is None or not isinstance(setting.value, tuple):
        return setting or UNSET
    pairs = zip(setting.given, setting.value, strict=True)
    return Each(Setting(setting.name, setting.where, given, value) for given, value in pairs)


def in_terms_of(key: str, entry: Setting) -> Setting:
    """Return a rate as a time, or a time as a rate, if a key asks for that. Else the entry."""
    asked, given = key.rpartition(".")[2], entry.name.rpartition(".")[2]
    if {asked, given} != {"rate", "service"} or not entry.value:
        return entry
    if isinstance(entry.value, Percent):
        inverse = Percent(1 / entry.value.factor) if entry.value.factor else None
        return Setting(key, entry.where, inverse and str(inverse), inverse)
    rate = entry.value.rate
    written = f"exponential(rate={values.text(rate)})" if asked == "service" else rate or None
    return Setting(key, entry.where, written, entry.value)


def is_plain(cell: Setting | Each, form: LineForm) -> bool:
    """Tell whether a cell is of a whole key, and has no table."""
    entries = cell if isinstance(cell, Each) else [cell]
    return all(e.name in form.keys and not isinstance(e.given, dict | list) for e in entries)


def label(cell: Setting | Each, form: LineForm) -> str:
    """Return a swept value as it stands in a scenario's name."""
    if isinstance(cell, Each):
        return f"[{', '.join(label(entry, form) for entry in cell)}]"
    return values.text(_as_written(cell, form))


def table_values(
    key: str, column: Column, base: Setting | None, form: LineForm, *, kept: bool = False
) -> list[Any]:
    """Return what the `scenarios` table has for each of a column's entries, and then the model's.

    The model's are left empty if every row replaces them, unless some are `kept` all the same.
    They are all text if any is text, and otherwise all floats if any is a float, as `inf` is.
    """

    def value(entry: Setting) -> Any:
        if entry is UNSET:
            return form.keys[key].default
        if entry.given is None or isinstance(entry.value, Percent):
            return entry.value and as_given(in_terms_of(key, entry), form.times)
        if key == "rate":
            return entry.value.rate
        written = _as_written(entry, form)
        return f"exponential(rate={values.text(written)})" if entry.name == "rate" else written

    own = cell if isinstance(cell := cell_of(base), Each) else [cell]
    needed = kept or column.has_gaps
    found = [*map(value, column.entries), *(value(entry) if needed else None for entry in own)]
    types = {type(one) for one in found} - {type(None)}
    if len(types) < 2:
        return found
    convert = values.text if str in types else float
    return [None if one is None else convert(one) for one in found]


def with_own_values(
    lists: "pa.ChunkedArray", cells: Iterable[Any], own: Mapping[int, Any]
) -> "pa.ChunkedArray":
    """Return a column in whose lists one value for all leaves some stations their `own`."""
    import pyarrow as pa

    if not pa.types.is_list(lists.type):
        return lists
    rows = lists.to_pylist()
    for row, cell in zip(rows, cells, strict=True):
        if isinstance(cell, Setting) and not isinstance(cell.value, Percent):
            row[:] = [own.get(j, value) for j, value in enumerate(row)]
    return pa.chunked_array([rows], lists.type)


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
