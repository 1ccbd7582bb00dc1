"""The kinds of value that keys take, as pieces of JSON Schema."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

Shape = dict[str, Any]

TEXT: Shape = {"type": "string", "minLength": 1}
COUNT: Shape = {"type": "integer", "minimum": 1}
SHARE: Shape = {"type": "number", "minimum": 0, "maximum": 1}
SIGNED: Shape = {"type": ["number", "string"], "pattern": r"^\s*[-+]?\.?[0-9]"}
"""A number, bare or with a unit."""
AMOUNT: Shape = SIGNED | {"minimum": 0}
TIME: Shape = {"type": ["number", "string"], "minimum": 0, "pattern": r"^\s*([-+.0-9]|\w+\s*\()"}
"""An amount, or a distribution."""
INFINITE: Shape = {
    "type": ["number", "string", "null"],  # JSON has no inf, so an editor sees it as null.
    "minimum": 1e308,
    "pattern": r"^\s*\+?(inf|Inf|INF)",
}


def words(known: Iterable[str]) -> Shape:
    """Return the shape of one of some words."""
    return {"enum": [*known]}


def either(*shapes: Shape) -> Shape:
    """Return the shape of any of some shapes."""
    return {"anyOf": [*shapes]}


def cases(*pairs: tuple[Shape, Shape]) -> Shape:
    """Return a shape that depends on which condition holds, for tables of several forms.

    An editor marks the very key at fault under `if`, where under `anyOf` it marks the whole table.
    But it completes keys only from `anyOf`, so that is here too, and allows anything.
    """
    return {"anyOf": [*(shape for _, shape in pairs), {}], **first_of(*pairs)}


def first_of(*pairs: tuple[Shape, Shape]) -> Shape:
    """Return the shape that goes with the first condition to hold."""
    (condition, shape), *rest = pairs
    return {"if": condition, "then": shape} | ({"else": first_of(*rest)} if rest else {})


def by_type(**shapes: Shape) -> Shape:
    """Return a shape that depends on the value's type. A `scalar` is a number or text."""
    types = {name: ["number", "string"] if name == "scalar" else [name] for name in shapes}
    pairs = (({"type": types[name]}, shape) for name, shape in shapes.items())
    return {"type": [one for name in shapes for one in types[name]], **cases(*pairs)}


def of_kind(kind: str) -> Shape:
    """Return the condition that a table has this `kind`."""
    return {"properties": {"kind": {"const": kind}}, "required": ["kind"]}


def by_kind(shapes: Mapping[str, Shape]) -> Shape:
    """Return the shape of a table whose `kind` decides its keys."""
    kinds = {"type": "object", "required": ["kind"], "properties": {"kind": words(shapes)}}
    return kinds | cases(*((of_kind(kind), shape) for kind, shape in shapes.items()))


def list_of(shape: Shape) -> Shape:
    """Return the shape of a list."""
    return {"type": "array", "items": shape}


def pair_of(shape: Shape) -> Shape:
    """Return the shape of a list of two."""
    return list_of(shape) | {"minItems": 2, "maxItems": 2}


def some(shape: Shape) -> Shape:
    """Return the shape of one value, or of a list of them."""
    return either(shape, list_of(shape))


def table(keys: Mapping[str, tuple[Shape, str]], required: Collection[str] = ()) -> Shape:
    """Return the shape of a table, from each key's shape and its description."""
    properties = {
        name: {"description": text, **_on_entries(shape, text)}
        for name, (shape, text) in keys.items()
    }
    shape = {"type": "object", "properties": properties, "additionalProperties": False}
    return shape | ({"required": [*required]} if required else {})


def _on_entries(shape: Shape, text: str) -> Shape:
    """Where a key's value is a list, an editor looks for its description on the entries."""
    if "items" in shape and "properties" not in shape["items"]:
        return shape | {"items": {"description": text, **shape["items"]}}
    if "anyOf" in shape and "if" not in shape:
        return shape | {"anyOf": [_on_entries(one, text) for one in shape["anyOf"]]}
    return shape
