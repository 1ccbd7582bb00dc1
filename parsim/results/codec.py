"""Values as bytes: a tree in JSON, then the content of its arrays.

Unlike a pickle, these bytes cannot name code to run. They can only pick from the reader's `types`.
"""

import dataclasses
import importlib
import json
import math
import struct
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

_LENGTH = struct.Struct("<Q")
_PLAIN = frozenset({type(None), bool, int, float, str})
_NUMERIC = "biuf"
_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def encode(value: Any, types: Mapping[str, str]) -> bytes:
    """Encode plain values, arrays, and the dataclasses and named tuples of `types`.

    That gives the module of each class, by the class's name.
    """
    arrays: list[Any] = []

    def tree(value: Any) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if kind is np.ndarray and value.dtype.kind in _NUMERIC:
            arrays.append(np.ascontiguousarray(value))
            return ["array", value.dtype.str, *value.shape]
        if kind is list or kind is tuple:
            return [kind.__name__, *map(tree, value)]
        if kind is dict:
            return ["dict", *[tree(part) for item in value.items() for part in item]]
        if kind is range:
            return ["range", value.start, value.stop, value.step]
        if kind is np.ndarray and value.dtype.hasobject:
            return ["objects", tree(value.shape), *map(tree, value.flat)]
        if isinstance(value, np.number | np.bool_):
            return ["scalar", tree(np.asarray(value))]
        if types.get(kind.__name__) != kind.__module__:
            raise TypeError(f"{kind.__module__}.{kind.__name__} is not a type that can be stored.")
        if not isinstance(value, tuple):
            value = [getattr(value, field.name) for field in dataclasses.fields(value)]
        return [kind.__name__, *map(tree, value)]

    text = _to_json(tree(value)).encode()
    return b"".join([_LENGTH.pack(len(text)), text, *arrays])


def decode(data: bytes, types: Mapping[str, str]) -> Any:
    """Return the value that was encoded. Raises `ValueError` if the bytes are not one."""
    at = _LENGTH.size

    def array(code: str, *shape: int) -> Any:
        nonlocal at
        if (dtype := np.dtype(code)).kind not in _NUMERIC:
            raise TypeError(code)
        flat = np.frombuffer(data, dtype, math.prod(shape), at)
        at += flat.nbytes
        return flat.reshape(shape).copy()

    builders: dict[str, Callable[..., Any]] = {**_BUILDERS, "array": array}

    def build(tree: Any) -> Any:
        if type(tree) in _PLAIN:
            return tree
        name, *parts = tree
        builder = builders.get(name) or getattr(importlib.import_module(types[name]), name)
        return builder(*map(build, parts))

    try:
        at += _LENGTH.unpack_from(data)[0]
        return build(json.loads(data[_LENGTH.size : at]))
    except (LookupError, TypeError, OverflowError, RecursionError, struct.error) as error:
        raise ValueError(f"These bytes are not an encoded value: {error!r}") from None


_BUILDERS: dict[str, Callable[..., Any]] = {
    "list": lambda *parts: list(parts),
    "tuple": lambda *parts: parts,
    "dict": lambda *parts: dict(zip(parts[::2], parts[1::2], strict=True)),
    "range": range,
    "objects": lambda shape, *parts: np.fromiter(parts, object).reshape(shape),
    "scalar": lambda array: array[()],
}
