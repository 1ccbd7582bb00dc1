"""Writes an object as bytes that are the same in any process, to be hashed.

A pickle is not: it holds line numbers, file names, the order of sets and which strings are shared.
"""

import contextlib
import enum
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numpy as np

from parsim.models.python import ownership, sources
from parsim.models.python.bytecode import all_instructions, instructions, used_globals
from parsim.models.python.copies import REDUCERS
from parsim.models.python.ownership import ATOMS, BOOKKEEPING
from parsim.models.python.seeds import global_generator


def hashed(data: bytes) -> str:
    """Return the hash of some bytes."""
    return hashlib.sha256(data).hexdigest()


class Canonical:
    """The bytes of an object, and of all the user's code and data that it uses."""

    def __init__(self, seen: dict[int, tuple[int, Any]] | None = None) -> None:
        self.data = bytearray()
        self.trail: list[str] = []
        """The names that lead to the object in hand. After an error, to the one at fault."""
        self.kind = ""
        """The type of the last object that was asked how to pickle it."""
        self._seen = dict(seen or {})

    def write(self, thing: Any) -> bytes:
        """Write an object, and return all the bytes so far."""
        self._add(thing)
        return bytes(self.data)

    def _word(self, *words: Any) -> None:
        self.data += ascii(words).encode()

    def _add(self, thing: Any) -> None:
        kind = type(thing)
        if kind in ATOMS:
            self._word(thing)
        elif kind is tuple:
            self._items("tuple", thing)
        elif kind in (set, frozenset):
            items = sorted(hashed(Canonical(self._seen).write(item)) for item in thing)
            self._word(kind.__name__, items)
        elif id(thing) in self._seen:
            number, _ = self._seen[id(thing)]
            self._word("again", number)
        else:
            self._seen[id(thing)] = len(self._seen), thing
            self._object(thing)

    def _items(self, kind: str, items: Any) -> None:
        if ATOMS.issuperset(map(type, items)):
            self._word(kind, items)
        else:
            self._word(kind, len(items))
            for item in items:
                self._add(item)

    def _entries(self, entries: dict[Any, Any]) -> None:
        self._word("dict", len(entries))
        for key, value in entries.items():
            self.trail.append(key if isinstance(key, str) else "")
            self._add(key)
            self._add(value)
            self.trail.pop()

    def _namespace(self, namespace: Any) -> None:
        self._entries({k: namespace[k] for k in sorted(namespace) if k not in BOOKKEEPING})

    def _object(self, thing: Any) -> None:
        kind = type(thing)
        if kind is list:
            self._items("list", thing)
        elif kind is dict:
            self._entries(thing)
        elif kind is np.ndarray and not thing.dtype.hasobject:
            self._word("array", thing.dtype.descr, thing.shape, hashed(thing.tobytes()))
        elif kind is FunctionType:
            self._function(thing)
        elif kind is CodeType:
            self._word("code", thing.co_argcount, thing.co_kwonlyargcount, thing.co_varnames)
            self._add((thing.co_flags, thing.co_exceptiontable, instructions(thing)))
        elif isinstance(thing, ModuleType):
            self._word("module", thing.__name__)
            if ownership.own_namespace(vars(thing)):
                self._namespace(vars(thing))
        elif isinstance(thing, type):
            self._class(thing)
        elif (number := global_generator(thing)) is not None:
            self._word("global generator", number)
        elif kind is TypeVar:
            self._word("type variable", thing.__name__)
        elif "__wrapped__" in getattr(thing, "__dict__", ()) and not ownership.own_class(kind):
            self._add((kind, thing.__wrapped__))  # A cache, or a compiled function.
        else:
            self._reduced(thing)

    def _class(self, cls: type) -> None:
        if not ownership.own_class(cls):
            self._word("class", cls.__module__, cls.__qualname__)
            return
        self._add(("own class", cls.__name__, type(cls), cls.__bases__))
        if issubclass(cls, enum.Enum):
            self._entries({name: member.value for name, member in cls.__members__.items()})
        self._namespace(vars(cls))

    def _function(self, function: FunctionType) -> None:
        code, namespace = function.__code__, function.__globals__
        if not ownership.own_function(function):
            self._word("function", namespace.get("__name__"), code.co_qualname)
            return
        self._add((code, function.__defaults__, function.__kwdefaults__, vars(function)))
        used = {}
        if ownership.own_namespace(namespace):
            used = used_globals(function)
            self._imports(code, namespace.get("__package__") or "")
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # It has no value yet.
                used[name] = cell.cell_contents
        self._namespace(used)

    def _imports(self, code: CodeType, package: str) -> None:
        """Write the source of the user's modules that a function imports when it is called."""
        names: list[str] = []
        bases: list[str] = []
        for operation, name in all_instructions(code):
            if operation == "IMPORT_NAME":  # It may be relative or not.
                bases = [name, f"{package}.{name}".strip(".")]
                names += bases
            elif operation == "IMPORT_FROM":
                names += [f"{base}.{name}" for base in bases]
        names = [name for name in names if not ownership.is_library(name.partition(".")[0])]
        if names:
            folders = [Path(entry) for entry in sys.path if not ownership.installed(str(entry))]
            files = sources.follow({}, folders, names)
            self._word(sorted((name, file.text) for name, file in files.items()))

    def _reduced(self, thing: Any) -> None:
        """Write what pickle would make the object from."""
        self.kind = type(thing).__name__
        if isinstance(thing, set | frozenset):
            self._add((type(thing), frozenset(thing), getattr(thing, "__dict__", None)))
            return
        reducer = REDUCERS.get(type(thing))
        parts = reducer(thing) if reducer else thing.__reduce_ex__(4)
        if isinstance(parts, str):
            self._word("named", getattr(thing, "__module__", None), parts)
        else:
            self._add(tuple(list(p) if isinstance(p, Iterator) else p for p in parts))
