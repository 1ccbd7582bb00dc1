"""The checked values that designs are made of."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any, NamedTuple


class Setting(NamedTuple):
    """A checked value of one model key."""

    name: str
    where: str
    given: Any
    value: Any
    """A key that is given as a list may have a tuple, with an entry for each station or gap."""


Settings = Mapping[str, Setting]
"""By what they set: a line's `service` and `rate` are both found under "service"."""


def value_of(entry: Any) -> Any:
    """Return the checked value of a column's entry, which is a `Setting` or the value itself."""
    return entry.value if isinstance(entry, Setting) else entry


def content(value: Any) -> Any:
    """Return a checked value as JSON. An object counts by its `identity()`, or by its fields."""
    if hasattr(value, "identity"):
        return value.identity()
    if isinstance(value, list | tuple):
        return [*map(content, value)]
    if isinstance(value, Mapping):
        return {key: content(entry) for key, entry in value.items()}
    if dataclasses.is_dataclass(value):
        return [content(getattr(value, field.name)) for field in dataclasses.fields(value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
