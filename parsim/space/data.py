"""The values of any keys, in names, in tables and in `run.json`."""

import enum
import json
import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from parsim.keys import limits, values

if TYPE_CHECKING:
    import pyarrow as pa

_LONGEST_LABEL = 80
_MOST_ENTRIES = 10_000
"""A longer list is described, not written out."""
_SCALARS = (bool, int, float, str, type(None))


def as_data(value: Any, depth: int = 0) -> Any:
    """Return a value as scalars, lists and dicts. Whatever is none of these is described."""
    if type(value) is str and not value.isascii():  # A file's name may have undecodable bytes.
        return value.encode(errors="backslashreplace").decode()
    if type(value) in _SCALARS:
        return value
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, os.PathLike):
        return str(value)
    if type(value).__module__ == "numpy" and getattr(value, "size", math.inf) <= _MOST_ENTRIES:
        value = value.tolist()
    if type(value) in _SCALARS:
        return value
    if (
        isinstance(value, list | tuple | dict)
        and len(value) <= _MOST_ENTRIES
        and depth < limits.NESTING
    ):
        if isinstance(value, dict):
            return {str(as_data(k)): as_data(v, depth + 1) for k, v in value.items()}
        return [as_data(entry, depth + 1) for entry in value]
    return _described(value)


def _described(value: Any) -> str:
    """Return short text that is the same in every process, as a `repr` need not be."""
    kind = type(value)
    if kind.__module__ in ("datetime", "decimal", "fractions") or kind in (range, complex):
        return str(value)
    if isinstance(value, int | float | str):
        return str(value)
    if callable(value) and isinstance(name := getattr(value, "__name__", None), str):
        return name
    if isinstance(shape := getattr(value, "shape", None), tuple):
        return f"<{kind.__name__} of shape {shape}>"
    size = f" of {len(value):,}" if isinstance(value, list | tuple | dict | set) else ""
    return f"<{kind.__name__}{size}>"


def stored(value: Any) -> Any:
    """Return a value as strict JSON."""

    def strict(data: Any) -> Any:
        if isinstance(data, dict):
            return {key: strict(entry) for key, entry in data.items()}
        if isinstance(data, list):
            return [*map(strict, data)]
        return str(data) if isinstance(data, float) and not math.isfinite(data) else data

    return strict(as_data(value))


def label(value: Any) -> str | None:
    """Return a value as it stands in a scenario's name, unless it is too long for that."""
    text = _label(as_data(value))
    return text if len(text) <= _LONGEST_LABEL and text.isprintable() else None


def numbered(identities: Sequence[str]) -> list[str]:
    """Return labels for values that are too long to print: #1, #2 and so on, alike if they are."""
    numbers: dict[str, int] = {}
    return [f"#{numbers.setdefault(identity, len(numbers) + 1)}" for identity in identities]


def _label(data: Any) -> str:
    if isinstance(data, list):
        return f"[{', '.join(map(_label, data))}]"
    if isinstance(data, dict):
        return f"{{{', '.join(f'{key}={_label(entry)}' for key, entry in data.items())}}}"
    return json.dumps(data) if isinstance(data, bool) else values.text(data)


def column(found: Sequence[Any]) -> "pa.Array":
    """Return values as an array of one type: numbers, truth values, lists of one, or else text."""
    import pyarrow as pa

    data = [*map(as_data, found)]
    given = [entry for entry in data if entry is not None]
    if given and all(isinstance(entry, list) for entry in given):
        if (kind := _type([part for entry in given for part in entry])) is not None:
            return pa.array(data, pa.list_(kind))
    elif (kind := _type(given)) is not None:
        return pa.array(data, kind)
    return pa.array([None if entry is None else _text(entry) for entry in data], pa.string())


def _type(data: Sequence[Any]) -> "pa.DataType | None":
    import pyarrow as pa

    types = {type(entry) for entry in data} - {type(None)}
    largest = max((abs(entry) for entry in data if type(entry) is int), default=0)
    if types <= {str}:
        return pa.string()
    if types == {bool}:
        return pa.bool_()
    if types == {int} and largest < 2**63:
        return pa.int64()
    return pa.float64() if types <= {int, float} and largest <= 2**53 else None


def _text(data: Any) -> str:
    if isinstance(data, Mapping | list | bool):
        return json.dumps(stored(data), ensure_ascii=False)
    return str(data)
