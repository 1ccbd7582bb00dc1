"""From a job that is given in Python to plain data, as a file would give it."""

import dataclasses
import itertools
import os
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any

from parsim.errors import Fault
from parsim.job.objects import AnyModel, AnyStudy, Job
from parsim.keys import limits
from parsim.keys import names as keys
from parsim.keys.declared import is_declared


def document_of(job: Job | Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of a job as TOML would give it. A python model's values stay as they are."""
    document = dict(_keys(job))
    model = document["model"] = _keys(document.get("model"))
    if keys.kind_of(document) != "python":
        return _plain_table(document)
    sweep, listed = document.pop("sweep", None), document.pop("scenario", None)
    model = {str(key): value for key, value in model.items() if value is not None}
    if "parameters" in model:
        model["parameters"] = _named(model["parameters"])
    document = _plain_table(document | {"model": {}}) | {"model": model}
    if isinstance(sweep := _named(sweep), dict):
        sweep = {key: _listed(tried) for key, tried in sweep.items()}
    if isinstance(listed := _listed(listed), list):
        listed = [*map(_named, listed)]
    return document | {k: v for k, v in (("scenario", listed), ("sweep", sweep)) if v is not None}


def _keys(value: Any) -> Any:
    if not (is_declared(value) or isinstance(value, Job | AnyModel | AnyStudy)):
        return value
    fields = {f.name.removesuffix("_"): getattr(value, f.name) for f in dataclasses.fields(value)}
    return {"kind": getattr(value, "kind", None), **fields}


def _named(value: Any) -> Any:
    return {str(k): v for k, v in value.items()} if isinstance(value, Mapping) else value


def _listed(value: Any) -> Any:
    """Return values to try as a list. A set has no order, and a table's are its headings."""
    if isinstance(value, str | bytes | Mapping | Set) or hasattr(value, "columns"):
        return value
    if getattr(value, "ndim", 1) == 0 or not isinstance(value, Iterable):
        return value
    return list(itertools.islice(value, limits.LONGEST_LIST))


def _plain_table(table: Mapping[Any, Any], depth: int = 0) -> dict[str, Any]:
    return {str(k): plain(v, depth + 1) for k, v in table.items() if v is not None}


def plain(value: Any, depth: int = 0) -> Any:
    """Return a copy made of dicts, lists and scalars. A key whose value is None is left out."""
    if type(value) in (int, float, str):
        return value
    if depth > limits.NESTING:
        raise Fault("job", "is nested too deeply. Check its lists and tables.")
    if isinstance(value := _keys(value), Mapping):
        return _plain_table(value, depth)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' series.
        value = value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if isinstance(value, list | tuple | range):
        return [plain(entry, depth + 1) for entry in value[: limits.LONGEST_LIST]]
    return value
