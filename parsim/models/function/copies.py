"""Copies of the user's objects: for another process, and for one replication."""

import functools
import io
import linecache
import marshal
import os
import pickle
import sys
from collections.abc import Mapping
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from parsim import work
from parsim.models.function.ownership import own_class, own_namespace
from parsim.models.function.seeds import GLOBAL_GENERATORS

CACHED = type(functools.cache(len))
REDUCERS = cloudpickle.Pickler.dispatch_table.new_child(
    # Before Python 3.12 it holds a lock.
    {functools.cached_property: lambda one: (type(one), (one.func,), {"attrname": one.attrname})}
)
_MODULES: dict[tuple[str, int], ModuleType] = {}
"""A worker's copies of the caller's modules. A model and its parameters must share them."""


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


def global_generator(thing: Any) -> int | None:
    """Return the number of the global generator that this is, if it is one."""
    return next((i for i, one in enumerate(GLOBAL_GENERATORS) if thing is one), None)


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

    def reducer_override(self, thing: Any) -> Any:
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
        return super().reducer_override(thing)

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
    """Pickle something for a worker."""
    file = io.BytesIO()
    sender = _Sender(file)
    try:
        sender.dump(thing)
        pickle.dump(sender.cells, file)
    finally:
        for module in sender.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


def unpacked(data: bytes) -> Any:
    """Return a copy of what was `packed`."""
    file = io.BytesIO(data)
    thing = pickle.load(file)
    linecache.cache.update(pickle.load(file))
    for module in _MODULES.values() if work.on_cluster() else ():
        _relocate(vars(module))
    return thing


def _relocate(names: dict[str, Any]) -> None:
    """Point a module's `__file__` and its paths at this node's copies of the driver's files."""
    for name, value in [*names.items()]:
        path = Path(value) if name == "__file__" and value else value
        if isinstance(path, Path) and path.is_absolute() and (here := work.located(path)) != path:
            names[name] = type(value)(here)


class Parcel(list[Mapping[str, Any]]):
    """The parameters of some scenarios, which any pickler sends as it does their model.

    Otherwise a worker would have two copies of each of the user's classes, and a frozen SciPy
    distribution would draw from a copy of the global generator.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return unpacked, (packed(list(self)),)


def _shared(number: int) -> Any:
    """Stands in a pickle for a look-up in `Frozen.shared`."""
    raise NotImplementedError


class _Freezer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, shared: list[Any], buffers: list[Any] | None) -> None:
        super().__init__(file, buffer_callback=None if buffers is None else buffers.append)
        self._shared = shared

    def reducer_override(self, thing: Any) -> Any:
        code = isinstance(thing, type | FunctionType | BuiltinFunctionType | ModuleType | CACHED)
        unique = type(thing) is object or global_generator(thing) is not None
        if thing is _shared or not (code or unique):
            return NotImplemented
        self._shared.append(thing)
        return _shared, (len(self._shared) - 1,)


class _Thawer(pickle.Unpickler):
    shared: list[Any]

    def find_class(self, module: str, name: str) -> Any:
        if module == __name__:
            return self.shared.__getitem__
        return super().find_class(module, name)


class Frozen:
    """A value as it is now. Its copies share only its code, sentinels and global generators."""

    def __init__(self, value: Any, buffers: list[pickle.PickleBuffer] | None = None) -> None:
        """With `buffers`, its arrays go there uncopied, and it is only good for comparing."""
        self.shared: list[Any] = []
        file = io.BytesIO()
        _Freezer(file, self.shared, buffers).dump(value)
        self.data = file.getvalue()

    def copy(self) -> Any:
        """Return a new copy. That is many times faster than `copy.deepcopy`."""
        if not self.shared:
            return pickle.loads(self.data)
        thawer = _Thawer(io.BytesIO(self.data))
        thawer.shared = self.shared
        return thawer.load()
