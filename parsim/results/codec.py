"""Values as bytes, in MessagePack.

A type that MessagePack lacks is stored as a map from `_TAG` to the type's name and its parts.
Unlike a pickle, these bytes cannot name code to run. They can only pick from the reader's `types`.
"""

import dataclasses
import importlib
from collections.abc import Callable, Mapping
from typing import Any

import msgpack
import numpy as np

_TAG = b""
_NUMERIC = "biuf"


def encode(value: Any, types: Mapping[str, str]) -> bytes:
    """Encode plain values, arrays, and the dataclasses and named tuples of `types`.

    `types` gives the module of each class, by the class's name.
    """

    def parts(value: Any) -> list[Any]:
        kind = type(value)
        if kind is np.ndarray and value.dtype.kind in _NUMERIC:
            return ["array", value.dtype.str, [*value.shape], np.ascontiguousarray(value).data]
        if kind is tuple:
            return ["tuple", *value]
        if kind is range:
            return ["range", value.start, value.stop, value.step]
        if kind is int:  # MessagePack leaves only those of over 64 bits.
            return ["int", hex(value), 16]
        if kind is np.ndarray and value.dtype.hasobject:
            return ["objects", [*value.shape], *value.flat]
        if isinstance(value, np.number | np.bool_):
            return ["scalar", np.asarray(value)]
        if types.get(kind.__name__) != kind.__module__:
            raise TypeError(f"{kind.__module__}.{kind.__name__} is not a type that can be stored.")
        if not isinstance(value, tuple):
            stored = (f for f in dataclasses.fields(value) if f.metadata.get("stored", True))
            value = [getattr(value, field.name) for field in stored]
        return [kind.__name__, *value]

    packed: bytes = msgpack.packb(
        value, default=lambda v: {_TAG: parts(v)}, strict_types=True, unicode_errors="surrogatepass"
    )
    return packed


def decode(data: bytes, types: Mapping[str, str]) -> Any:
    """Return the value that was encoded. Raises `ValueError` if the bytes are not one."""

    def build(found: dict[Any, Any]) -> Any:
        if _TAG not in found:
            return found
        name, *parts = found[_TAG]
        return (_BUILDERS.get(name) or getattr(importlib.import_module(types[name]), name))(*parts)

    try:
        return msgpack.unpackb(
            data, object_hook=build, strict_map_key=False, unicode_errors="surrogatepass"
        )
    except (LookupError, TypeError, OverflowError) as error:
        raise ValueError(f"These bytes are not an encoded value: {error!r}") from None


_BUILDERS: dict[str, Callable[..., Any]] = {
    # NumPy refuses to make objects from bytes.
    "array": lambda code, shape, content: np.frombuffer(content, code).reshape(shape).copy(),
    "tuple": lambda *parts: parts,
    "range": range,
    "int": int,
    "objects": lambda shape, *parts: np.fromiter(parts, object).reshape(shape),
    "scalar": lambda array: array[()],
}
