"""Tables as CSV and JSON, with floats at full precision."""

import json
import math
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from parsim.results.escapes import CONTROLS, visible

FORMULA = r"^(\t|[\s\pZ]*[-=+@])"
"""The start of text that a spreadsheet may run."""
_BATCH_ROWS = 2**15


def csv_parts(table: pa.Table) -> Iterator[str]:
    """Yield CSV in which no name can be taken for a formula, some lines at a time.

    Arrow's own writer would give 2.0 as 2, which a sheet of scenarios reads as a whole number.
    """
    yield ",".join(_fields(pa.array(table.column_names, pa.string())).to_pylist()) + "\n"
    for batch in batches(table):
        lines = pc.binary_join_element_wise(*map(_fields, batch.columns), ",")
        yield "\n".join(lines.to_pylist()) + "\n"


def json_parts(table: pa.Table) -> Iterator[str]:
    """Yield an array of row objects, one to a line, some lines at a time."""
    yield "["
    for number, batch in enumerate(batches(table)):
        rows = (json.dumps({k: _strict(v) for k, v in row.items()}) for row in batch.to_pylist())
        yield (",\n" if number else "\n") + ",\n".join(rows)
    yield "\n]\n"


def batches(table: pa.Table) -> Iterator[pa.RecordBatch]:
    """Yield a table's rows, few enough at a time to hold as text."""
    return (batch for batch in table.to_batches(_BATCH_ROWS) if batch.num_rows)


def is_number(column: pa.Array | pa.ChunkedArray) -> bool:
    """Tell whether a column holds numbers."""
    return bool(pa.types.is_integer(column.type) or pa.types.is_floating(column.type))


def texts(column: pa.Array) -> pa.Array:
    """Return a column as a spreadsheet's cells show it. A list is JSON, and a null stays null."""
    if pa.types.is_boolean(column.type):
        return pc.if_else(column, "True", "False")
    cells = _lists(column) if pa.types.is_list(column.type) else column.cast(pa.string())
    if pa.types.is_floating(column.type):
        whole = pc.utf8_is_decimal(pc.ascii_ltrim(cells, "-"))
        return pc.if_else(whole, pc.binary_join_element_wise(cells, ".0", ""), cells)
    if not is_number(column) and pc.any(pc.match_substring_regex(cells, f"[{CONTROLS}]")).as_py():
        return _mapped(cells, visible)
    return cells


def _lists(column: pa.ListArray) -> pa.Array:
    """Return a column of lists as JSON text."""
    column = pa.concat_arrays([column])  # A slice would have the entries of the whole.
    entries = column.values
    if is_number(entries):
        cells = texts(entries)
        cells = pc.if_else(pc.is_finite(entries), cells, _enclosed('"', cells, '"'))
    else:
        cells = _mapped(entries, lambda entry: json.dumps(entry, ensure_ascii=False))
    lists = pa.ListArray.from_arrays(column.offsets, cells.fill_null("null"))
    return pc.if_else(column.is_valid(), _enclosed("[", pc.binary_join(lists, ", "), "]"), None)


def _fields(column: pa.Array) -> pa.Array:
    """Return a column as CSV fields: quoted where needed, with ' before any likely formula."""
    cells = texts(column).fill_null("")
    if is_number(column):
        return cells
    cells = pc.if_else(pc.match_substring_regex(cells, FORMULA), _enclosed("'", cells, ""), cells)
    quoted = _enclosed('"', pc.replace_substring(cells, '"', '""'), '"')
    return pc.if_else(pc.match_substring_regex(cells, r'[",;\t\n]'), quoted, cells)


def _enclosed(left: str, cells: pa.Array, right: str) -> pa.Array:
    return pc.binary_join_element_wise(left, cells, right, "")


def _mapped(column: pa.Array, text: Callable[[Any], str]) -> pa.Array:
    """Turn a column into text, with one call of `text` for each different value."""
    coded = column.dictionary_encode()
    return pa.array(map(text, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def _strict(value: Any) -> Any:
    """JSON has no infinity or NaN, so they are written as "inf" and "nan", as in a job."""
    if isinstance(value, list):
        return [_strict(entry) for entry in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
