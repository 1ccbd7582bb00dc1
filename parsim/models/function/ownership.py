"""Tells the user's own code from that of installed libraries."""

import functools
import os
import sys
import sysconfig
from collections.abc import Mapping
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from pathlib import Path
from types import FunctionType
from typing import Any

MARK = "__parsim__"
"""A name in each module that parsim has loaded for a model."""

_ROOTS = [Path(sysconfig.get_path("stdlib")).resolve(), Path(__file__).resolve().parents[2]]
_IMMUTABLE_TYPE = 1 << 8


@functools.lru_cache(maxsize=4096)
def installed(place: str) -> bool:
    """Whether a file or folder belongs to Python, parsim or an installed library."""
    path = Path(os.path.realpath(place))
    return (
        place.endswith(tuple(EXTENSION_SUFFIXES))
        or not {"site-packages", "dist-packages"}.isdisjoint(Path(place).parts + path.parts)
        or any(path.is_relative_to(root) for root in _ROOTS)
    )


def library_spec(name: str) -> ModuleSpec | None:
    """Find a top-level module among the installed libraries alone."""
    return PathFinder.find_spec(name, [entry for entry in sys.path if installed(str(entry))])


def is_library(name: str) -> bool:
    """Whether other code in this process may mean a library by this top-level name."""
    return (
        name in sys.stdlib_module_names
        or name in ("parsim", "__main__")
        or bool(library_spec(name))
    )


def own_namespace(namespace: Mapping[str, Any]) -> bool:
    """Whether these globals are those of a script, a notebook or a module of the user's."""
    name = str(namespace.get("__name__"))
    if name == "__main__" or MARK in namespace:
        return True
    if place := namespace.get("__file__") or next(iter(namespace.get("__path__") or ()), None):
        return not installed(str(place))
    return namespace.get("__spec__") is None and not is_library(name.partition(".")[0])


def own_class(cls: type) -> bool:
    """Whether the user wrote a class."""
    if cls.__flags__ & _IMMUTABLE_TYPE:
        return False
    module = sys.modules.get(cls.__module__)
    return own_namespace(getattr(module, "__dict__", {"__name__": cls.__module__}))


def own_function(function: FunctionType) -> bool:
    """Whether the user wrote a function, or had a library make it, as a decorator does."""
    return own_namespace(function.__globals__) or "<locals>" in function.__code__.co_qualname
