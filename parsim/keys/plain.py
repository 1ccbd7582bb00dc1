"""From values that are given in Python to plain data, as a file would give it."""

import dataclasses
import os
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.declared import is_declared


def as_mapping(value: Any) -> Any:
    """Return a typed object as a dict of its keys, and any other value as it is."""
    if not is_declared(value):
        return value
    fields = {f.name.removesuffix("_"): getattr(value, f.name) for f in dataclasses.fields(value)}
    return {"kind": getattr(value, "kind", None), **fields}


def plain(value: Any, depth: int = 0) -> Any:
    """Return a copy made of dicts, lists and scalars. A key whose value is None is left out."""
    if type(value) in (int, float, str):
        return value
    if depth > limits.NESTING:
        raise Fault("job", "is nested too deeply. Check its lists and tables.")
    if isinstance(value := as_mapping(value), Mapping):
        return {str(k): plain(v, depth + 1) for k, v in value.items() if v is not None}
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' series.
        value = value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if isinstance(value, list | tuple | range):
        return [plain(entry, depth + 1) for entry in value[: limits.LONGEST_LIST]]
    return value
