"""Copies of the user's objects, for the process in which the model runs."""

import functools
import io
import linecache
import marshal
import os
import pickle
import sys
from collections.abc import Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from parsim.core import work
from parsim.models.python.bytecode import used_globals
from parsim.models.python.ownership import ATOMS, own_class, own_namespace
from parsim.models.python.seeds import GLOBAL_GENERATORS, global_generator, is_own_generator

CACHED = type(functools.cache(len))
REDUCERS = cloudpickle.Pickler.dispatch_table.new_child(
    # Before Python 3.12 it holds a lock.
    {functools.cached_property: lambda one: (type(one), (one.func,), {"attrname": one.attrname})}
)
_MODULES: dict[tuple[str, int], ModuleType] = {}
"""Copies of the caller's modules. A model and its parameters must share them."""
_MOST_PACKED, _LONGEST_PLAIN = 64, 1000


def _module(name: str, number: int) -> ModuleType:
    return _MODULES.setdefault((name, number), ModuleType(name))


def _globals(name: str, number: int, first: dict[str, Any]) -> dict[str, Any]:
    namespace = vars(_module(name, number))
    namespace.update(first)
    return namespace


def _global_generator(number: int) -> Any:
    return GLOBAL_GENERATORS[number]


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Globals(dict[str, Any]):
    """Stands for a function's globals in a pickle, and comes out as its module's."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._key = str(namespace.get("__name__")), id(namespace)

    def __reduce__(self) -> tuple[Any, ...]:
        return _globals, (*self._key, dict(self))


class _Sender(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles the user's own code by value, as a worker may not find it, or find it edited."""

    dispatch_table = REDUCERS

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []
        self.cells: dict[str, Any] = {}
        """The source of notebook cells, which is in no file, for tracebacks."""
        self.generators: list[Any] = []
        self._sets: dict[int, tuple[Any, tuple[Any, ...]]] = {}

    def persistent_id(self, thing: Any) -> Any:
        """Send a set's items in an order that does not depend on this process's hashes."""
        if type(thing) not in (set, frozenset) or len(thing) < 2:
            return None
        if id(thing) not in self._sets:
            hashes: set[Any] = {type(item).__hash__ for item in thing if item is not None}
            if object.__hash__ in hashes:  # Such an item may lead back to the set.
                return None
            self._sets[id(thing)] = thing, (len(self._sets), type(thing), sorted(thing, key=repr))
        return self._sets[id(thing)][1]

    def reducer_override(self, thing: Any) -> Any:
        if is_own_generator(thing):
            self.generators.append(thing)
        if (number := global_generator(thing)) is not None:
            return _global_generator, (number,)
        if isinstance(thing, ModuleType) and own_namespace(names := vars(thing)):
            skipped = ("__builtins__", "__loader__", "__spec__", "__warningregistry__")
            state = {name: value for name, value in names.items() if name not in skipped}
            return _module, (thing.__name__, id(names)), state
        if isinstance(thing, CACHED) and own_namespace(
            getattr(thing.__wrapped__, "__globals__", {})
        ):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, CodeType):  # cloudpickle would drop the file's name from tracebacks.
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, FunctionType):
            if own_namespace(thing.__globals__):
                self.globals_ref.setdefault(id(thing.__globals__), _Globals(thing.__globals__))
                file = thing.__code__.co_filename
                if len(lines := linecache.cache.get(file, ())) > 1 and not os.path.exists(file):
                    self.cells[file] = lines
            self._by_value(thing.__module__)
        elif isinstance(thing, type) and own_class(thing):
            self._by_value(thing.__module__)
        reduced = super().reducer_override(thing)
        by_value = isinstance(thing, FunctionType) and reduced is not NotImplemented
        if by_value and own_namespace(thing.__globals__):  # It misses a class body's globals.
            _, _, (_, slots), *_ = reduced  # cloudpickle's state is a function's dict and slots.
            slots["__globals__"] |= used_globals(thing)
        return reduced

    def _by_value(self, name: str) -> None:
        module = sys.modules.get(name)
        if (
            isinstance(module, ModuleType)
            and module.__name__ == name
            and own_namespace(vars(module))
            and name not in cloudpickle.list_registry_pickle_by_value()
        ):
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)


def packed(thing: Any) -> bytes:
    """Pickle something for another process."""
    file = io.BytesIO()
    sender = _Sender(file)
    try:
        sender.dump(thing)
        sender.dump((sender.generators[:], sender.cells))
    finally:
        for module in sender.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


class _Receiver(pickle.Unpickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._sets: dict[int, Any] = {}

    def persistent_load(self, parts: Any) -> Any:
        number, kind, items = parts
        return self._sets.setdefault(number, kind(items))


def unpacked(data: bytes) -> tuple[Any, list[Any]]:
    """Return a copy of what was `packed`, and the random generators in it."""
    receiver = _Receiver(io.BytesIO(data))
    thing = receiver.load()
    generators, cells = receiver.load()
    linecache.cache.update(cells)
    if work.on_cluster():
        for module in _MODULES.values():
            _relocate(vars(module))
    return thing, generators


def module_of(namespace: dict[str, Any]) -> Any:
    """Return the module that has these globals, or else the globals themselves."""
    modules = sys.modules.get(namespace.get("__name__", "")), *_MODULES.values()
    return next((one for one in modules if getattr(one, "__dict__", None) is namespace), namespace)


def forget() -> None:
    """Let go of the copies of the caller's modules."""
    _MODULES.clear()


def _relocate(names: dict[str, Any]) -> None:
    """Point a module's `__file__` and its paths at this node's copies of the driver's files."""
    for name, value in [*names.items()]:
        path = Path(value) if name == "__file__" and value else value
        if isinstance(path, Path) and path.is_absolute() and (here := work.located(path)) != path:
            names[name] = type(value)(here)


class Arguments(NamedTuple):
    """A scenario's parameters, from which each replication gets a copy of its own."""

    names: tuple[str, ...]
    plain: bytes
    """A pickle of the numbers and the texts, and of the short lists of those."""
    packed: bytes
    """A pickle of the other parameters, if any. Scenarios that have the same ones share it."""

    def copy(self) -> tuple[dict[str, Any], list[Any]]:
        """Return the keyword arguments, and the random generators in them."""
        given = pickle.loads(self.plain)
        if not self.packed:
            return given, []
        others, generators = unpacked(self.packed)
        given |= others
        return {name: given[name] for name in self.names}, generators


class Packer:
    """Makes `Arguments`, of objects that do not change while it is in use."""

    def __init__(self) -> None:
        self._latest: dict[Any, tuple[Any, bytes]] = {}
        """Objects and their pickle, by their `id`s. Holding an object keeps its `id` from reuse."""

    def __call__(self, given: Mapping[str, Any] | Arguments) -> Arguments:
        """Return a scenario's parameters as `Arguments`."""
        if isinstance(given, Arguments):
            return given
        plain = {name: value for name, value in given.items() if _is_plain(value)}
        others = {name: value for name, value in given.items() if name not in plain}
        key = *others, *map(id, others.values())
        if key not in self._latest:
            if len(self._latest) == _MOST_PACKED:
                del self._latest[next(iter(self._latest))]
            self._latest[key] = others, packed(others) if others else b""
        return Arguments(tuple(given), pickle.dumps(plain), self._latest[key][1])


def _is_plain(value: Any) -> bool:
    if type(value) in (list, tuple):
        return len(value) <= _LONGEST_PLAIN and ATOMS.issuperset(map(type, value))
    return type(value) in ATOMS


class Parcel(list[Mapping[str, Any]]):
    """The parameters of some scenarios, which reach a remote worker as `Arguments`.

    Only the model's own process opens those, so it has one copy of each of the user's classes.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return list, ([*map(Packer(), self)],)
