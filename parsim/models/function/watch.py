"""Notices when the state that can be reached from some objects has changed.

One slow walk finds all that can change. After that a check asks the garbage collector what those
objects refer to, and compares the answer by identity, at some 30 ns for each reference.
"""

import collections
import contextlib
import functools
import gc
import io
import operator
import pickle
import random
from collections.abc import Callable, Iterable, Iterator
from types import BuiltinFunctionType, CodeType, FunctionType, GeneratorType, MethodType, ModuleType
from typing import Any

import numpy as np

from parsim.models.function.copies import CACHED, Frozen, global_generator
from parsim.models.function.ownership import own_class, own_function, own_namespace

ATOMS = frozenset([type(None), bool, int, float, complex, str, bytes, range])
BOOKKEEPING = frozenset(
    [
        "__annotations__",
        "__builtins__",
        "__cached__",
        "__dict__",
        "__doc__",
        "__file__",
        "__firstlineno__",
        "__loader__",
        "__module__",
        "__package__",
        "__path__",
        "__slotnames__",
        "__spec__",
        "__warningregistry__",
        "__weakref__",
        "_abc_impl",
        "_value2member_map_",
    ]
)
"""What Python itself keeps in modules and classes."""

_INERT = frozenset(
    [
        "dataclasses",
        "datetime",
        "decimal",
        "fractions",
        "logging",
        "numba",
        "pathlib",
        "re",
        "threading",
        "typing",
    ]
)
"""Libraries whose objects are constant, or change in ways that a result does not depend on."""
_CONTAINERS = (list, dict, set, collections.deque, functools.partial, CACHED)
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState, np.random.BitGenerator)
_FENCE = (object(),)
"""Goes between two holders, or an item that moved from one to the next would be missed."""


class Watch:
    """The state of some objects as it was when this was made."""

    def __init__(self, roots: Iterable[Any]) -> None:
        self._holders: list[Any] = []
        self._namespaces: dict[int, dict[str, Any]] = {}
        self._probes: list[tuple[Callable[[], list[Any]], list[bytearray]]] = []
        self._generators: list[tuple[Any, bytes]] = []
        seen, waiting = {}, list(roots)
        while waiting:
            thing = waiting.pop()
            if id(thing) not in seen:
                seen[id(thing)] = thing
                with contextlib.suppress(Exception):  # A proxy may refuse to be looked at.
                    waiting += [part for part in self._visit(thing) if type(part) not in ATOMS]
        self._held = gc.get_referents(*self._holders)
        self._everything = gc.get_referents(*self._namespaces.values())
        self._named = self._names()

    def changed(self) -> bool:
        """Whether anything has changed."""
        if not _same(gc.get_referents(*self._holders), self._held):
            return True
        if not _same(now := gc.get_referents(*self._namespaces.values()), self._everything):
            if not _same(self._names(), self._named):
                return True
            self._everything = now
        try:
            return any(value != probe() for probe, value in self._probes) or self.drawn()
        except Exception:  # It could be pickled before.
            return True

    def drawn(self) -> bool:
        """Whether a random generator has been drawn from."""
        return any(Frozen(generator).data != data for generator, data in self._generators)

    def _names(self) -> list[Any]:
        """Return the namespaces' entries, but for those that an import or a warning adds."""
        return [
            part
            for namespace in self._namespaces.values()
            for name, value in namespace.items()
            if name not in BOOKKEEPING
            and not (isinstance(value, ModuleType) and value.__name__.endswith(f".{name}"))
            for part in (name, value)
        ]

    def _visit(self, thing: Any) -> Iterable[Any]:
        """Begin to watch one object, and return those that it leads to."""
        kind = type(thing)
        if issubclass(kind, ModuleType):
            return self._namespace(vars(thing)) if own_namespace(vars(thing)) else ()
        if issubclass(kind, type):
            if not own_class(thing):
                return ()
            return [*thing.__bases__, *self._namespace(gc.get_referents(vars(thing))[0])]
        if kind is FunctionType:
            return self._function(thing) if own_function(thing) else ()
        if kind in (tuple, frozenset, MethodType, BuiltinFunctionType):
            return gc.get_referents(thing)
        if issubclass(kind, np.ndarray) and not thing.dtype.hasobject:
            if not thing.flags.writeable:
                return ()
            if kind is np.ndarray:
                self._probe(lambda: [thing.ravel("K").view(np.uint8).data])
                return ()
        library = "" if own_class(kind) else kind.__module__.partition(".")[0]
        if library in _INERT or _constant(thing):
            return ()
        if issubclass(kind, _GENERATORS):
            self._generators.append((thing, Frozen(thing).data))
            return ()
        if library == "itertools":
            self._probe(lambda: [repr(thing).encode()])
        elif kind is GeneratorType:
            self._probe(lambda: [b"%d" % getattr(thing.gi_frame, "f_lasti", -1)])
        elif library and not issubclass(kind, _CONTAINERS) and _pickles_itself(kind):
            # Its pickle has the state that is kept in C, and leaves out its caches.
            with contextlib.suppress(Exception):
                self._probe(lambda: _pickled(thing))
                return Frozen(thing, []).shared
        with contextlib.suppress(AttributeError):
            object.__getattribute__(thing, "__dict__")  # Python makes it when first asked.
        self._holders += thing, _FENCE
        return gc.get_referents(thing)

    def _namespace(self, namespace: dict[str, Any]) -> list[Any]:
        self._namespaces[id(namespace)] = namespace
        return [value for name, value in namespace.items() if name not in BOOKKEEPING]

    def _function(self, function: FunctionType) -> Iterator[Any]:
        yield from (function.__defaults__, function.__kwdefaults__, function.__closure__)
        yield vars(function)
        if own_namespace(namespace := function.__globals__):
            self._namespaces[id(namespace)] = namespace
            yield from map(namespace.get, _names_in(function.__code__) - BOOKKEEPING)

    def _probe(self, probe: Callable[[], list[Any]]) -> None:
        """Watch some buffers. A bytearray is compared with any other without a copy."""
        self._probes.append((probe, [bytearray(part) for part in probe()]))


def _pickled(thing: Any) -> list[Any]:
    buffers: list[pickle.PickleBuffer] = []
    return [Frozen(thing, buffers).data, *(buffer.raw() for buffer in buffers)]


def _same(these: list[Any], those: list[Any]) -> bool:
    return len(these) == len(those) and all(map(operator.is_, these, those))


def _constant(thing: Any) -> bool:
    """Whether it cannot change, is seeded for each replication, or is only written to."""
    if isinstance(thing, io.IOBase) and not isinstance(thing, io.StringIO | io.BytesIO):
        return thing.closed or thing.writable()
    fixed = isinstance(thing, np.number | np.bool_ | np.dtype | np.ufunc | CodeType)
    return fixed or global_generator(thing) is not None


def _pickles_itself(kind: type) -> bool:
    methods = "__reduce__", "__reduce_ex__", "__getstate__"
    return any(getattr(kind, name) is not getattr(object, name) for name in methods)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
