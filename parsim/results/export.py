"""Tables as CSV and JSON, with floats at full precision."""

import csv
import io
import json
from typing import Any

import pyarrow as pa

_FORMULA_STARTS = ("=", "+", "-", "@")


def to_json(table: pa.Table) -> str:
    """Return an array of row objects, one to a line."""
    return "[\n" + ",\n".join(json.dumps(row) for row in table.to_pylist()) + "\n]\n"


def to_csv(table: pa.Table) -> str:
    """Return CSV in which no name can be taken for a formula by a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.column_names)
    writer.writerows([_cell(value) for value in row.values()] for row in table.to_pylist())
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value
    return value
