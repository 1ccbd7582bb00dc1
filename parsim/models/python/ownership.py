"""Tells the user's own code from that of installed libraries."""

import contextlib
import functools
import os
import re
import sys
import sysconfig
from collections.abc import Mapping
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from pathlib import Path
from types import FunctionType
from typing import Any

from parsim import errors

MARK = "__parsim__"
"""A name in each module that parsim has loaded for a model."""
ATOMS = frozenset([type(None), bool, int, float, complex, str, bytes, range])
BOOKKEEPING = frozenset(
    [
        *("__annotations__", "__builtins__", "__cached__", "__dict__", "__doc__", "__file__"),
        *("__firstlineno__", "__loader__", "__module__", "__package__", "__path__"),
        *("__slotnames__", "__spec__", "__warningregistry__", "__weakref__", "_abc_impl"),
        "_value2member_map_",
    ]
)
"""What Python itself keeps in modules and classes."""

PACKAGE = Path(errors.__file__).parent
"""parsim's own folder."""
_ROOTS = [os.path.realpath(sysconfig.get_path("stdlib")), os.path.realpath(PACKAGE)]
_IMMUTABLE_TYPE = 1 << 8
"""CPython's `Py_TPFLAGS_IMMUTABLETYPE`."""


def installed(place: str) -> bool:
    """Whether a file or folder belongs to Python, parsim or an installed library."""
    return _installed(place if os.path.isabs(place) else os.path.abspath(place))


@functools.lru_cache(maxsize=16384)
def _installed(place: str) -> bool:
    folder, name = os.path.split(place)
    if name.endswith((*EXTENSION_SUFFIXES, "site-packages", "dist-packages")):
        return True
    if (
        place in _ROOTS
        or name in _put_by_pip(folder)
        or (name and name != os.pardir and _installed(folder))
    ):
        return True
    real = os.path.realpath(place)
    return real != place and _installed(real)


@functools.lru_cache(maxsize=4096)
def _put_by_pip(folder: str) -> frozenset[str]:
    """Return what has been installed in any folder, as by `pip install --target`."""
    names = set()
    with contextlib.suppress(OSError):
        for record in Path(folder).glob("*.dist-info/RECORD"):
            names |= set(re.findall(r"(?m)^[^/,]+", record.read_text(errors="replace")))
    return frozenset(names)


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


def own_module(module: Any) -> bool:
    """Whether an entry of `sys.modules` was imported from the user's own files."""
    names = getattr(module, "__dict__", {})
    return (MARK in names or "__file__" in names or "__path__" in names) and own_namespace(names)


def is_built_in(cls: type) -> bool:
    """Whether a class is compiled, and cannot be changed."""
    return bool(cls.__flags__ & _IMMUTABLE_TYPE)


def own_class(cls: type) -> bool:
    """Whether the user wrote a class."""
    if is_built_in(cls):
        return False
    module = sys.modules.get(cls.__module__)
    return own_namespace(getattr(module, "__dict__", {"__name__": cls.__module__}))


def own_function(function: FunctionType) -> bool:
    """Whether the user wrote a function, or had a library make it, as a decorator does."""
    return own_namespace(function.__globals__) or "<locals>" in function.__code__.co_qualname
