"""Scenarios from anything that Arrow takes as a table. Arrow is imported only if there is one."""

from collections.abc import Mapping, Sized
from typing import Any

from parsim.errors import Fault

_SIGNS = ("__arrow_c_stream__", "__arrow_c_array__", "columns")
_PANDAS_INDEX = "__index_level_"


def rows_of(where: str, given: Any) -> Any:
    """Return a table as a dict for each row, and anything else as it is.

    An empty cell keeps the model's own value. As in a sheet, a column `scenario` has the names.
    """
    if not _is_table(given):
        return given
    import pyarrow as pa

    try:
        table = pa.table(dict(given) if isinstance(given, Mapping) else given)
    except (pa.ArrowException, TypeError, ValueError, OverflowError) as error:
        cause = f"is not a table that Arrow takes ({'; '.join(map(str, error.args))})."
        raise Fault(where, f"{cause} Correct it, or give a list of dicts.") from None
    keys = table.column_names
    if "name" not in keys:
        keys = ["name" if key == "scenario" else key for key in keys]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise Fault(where, f'has two columns named "{repeated[0]}". Remove one.')
    if not table.num_rows:
        raise Fault(where, "is a table with no rows. Give at least one.")
    return [
        {k: v for k, v in row.items() if v is not None and not k.startswith(_PANDAS_INDEX)}
        for row in table.rename_columns(keys).to_pylist()
    ]


def _is_table(given: Any) -> bool:
    if isinstance(given, Mapping):
        columns = given.values()
        return bool(columns) and all(
            isinstance(one, Sized) and not isinstance(one, str | Mapping) for one in columns
        )
    return any(hasattr(given, sign) for sign in _SIGNS)
