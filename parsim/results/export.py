"""Tables as CSV and JSON, with floats at full precision."""

import csv
import io
import json
import math
from typing import Any

import pyarrow as pa

_FORMULA_STARTS = ("=", "+", "-", "@")


def to_json(table: pa.Table) -> str:
    """Return an array of row objects, one to a line."""
    return "[\n" + ",\n".join(json.dumps(_strict(row)) for row in table.to_pylist()) + "\n]\n"


def to_csv(table: pa.Table) -> str:
    """Return CSV in which no name can be taken for a formula by a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table.column_names)
    writer.writerows([_cell(value) for value in row.values()] for row in table.to_pylist())
    return text.getvalue()


def _strict(value: Any) -> Any:
    """JSON has no infinity, so it is written as "inf", as in a job."""
    if isinstance(value, dict):
        return {key: _strict(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_strict(entry) for entry in value]
    return "inf" if value == math.inf else value


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return json.dumps(_strict(value), ensure_ascii=False)
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value
    return value
