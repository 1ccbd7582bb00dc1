"""The state of a model just after it is loaded, which is put back after each replication.

One walk finds all that can change. Modules, classes, closures, plain objects, containers and arrays
are put back in place, so nothing is loaded again and every reference stays good. An iterator cannot
be, nor a library's object that has state in compiled code: if one changes, the model is reloaded.
"""

import array
import ast
import builtins
import collections
import contextlib
import enum
import functools
import gc
import io
import itertools
import operator
import pickle
import sys
import types
from collections.abc import Callable, Iterable, Mapping
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from parsim.models.python.bytecode import uses_name
from parsim.models.python.copies import CACHED, module_of
from parsim.models.python.ownership import (
    ATOMS,
    BOOKKEEPING,
    is_built_in,
    own_class,
    own_function,
    own_namespace,
)
from parsim.models.python.seeds import GENERATORS, SEEDS, is_own_generator, state_of

_INERT = (
    *("dataclasses", "datetime", "decimal", "fractions", "logging", "numba", "pathlib", "re"),
    "typing",
)
"""Libraries whose objects are constant, or change in ways that a result does not depend on."""
_CONTAINERS = (dict, list, set, collections.deque, bytearray, array.array)
_COMPARED_BY_VALUE = (dict, list, collections.defaultdict)
_FIXED = (
    *(tuple, frozenset, functools.partial, property, staticmethod, classmethod),
    *(types.MethodType, types.BuiltinFunctionType, types.MappingProxyType),
)
"""Types whose objects never change, but lead to objects that may."""
_CONSTANT = (np.generic, np.dtype, np.ufunc, types.CodeType, *GENERATORS)
_LARGE_BYTES = 1 << 20
"""An array of this size is made read-only, which is quicker than comparing it."""
_FEW_REFERENCES = 5_000
"""Past so many references, containers are compared by value, which is quicker than by identity."""
_GROUP = 1024
"""Objects with about so many references between them are compared, and put back, together."""
_FEW_SETS = 100
_FENCE = (object(),)
"""Goes after each holder, so that a change in its length shows as a change of some item."""


class _Owner(enum.Enum):
    USER = enum.auto()
    LIBRARY = enum.auto()
    PICKLED = enum.auto()
    """Inside a library's object whose pickle is compared, which leaves its caches out."""


class _Group:
    """Some objects, what they refer to, and how to put each back."""

    def __init__(self, by_value: bool = False) -> None:
        self._by_value, self.size = by_value, 0
        self.holders: list[Any] = []
        self.copies: list[Any] = []
        self._fenced: list[Any] = []
        self._views: list[Any] = []
        self._held: list[Any] = []

    def remember(self) -> None:
        """Take the objects' present state as the one to compare with."""
        if self._by_value:
            return
        self._fenced, self._views = [], []
        for holder in self.holders:
            if type(holder) is not dict:
                self._fenced += holder, _FENCE
            if isinstance(holder, dict):  # The collector passes over some keys and values.
                self._views += dict.keys(holder), dict.values(holder), _FENCE
        self._held = [*self._references()]

    def changed(self) -> bool:
        """Whether any of the objects has changed."""
        if self._by_value:
            try:
                return self.holders != self.copies
            except Exception:  # An array has taken the place of something.
                return True
        return not all(map(operator.is_, self._references(), self._held))

    def put_back(self) -> None:
        """Put the objects back. What they held is freed only then, as that may run user code."""
        held = gc.get_referents(*self.holders)
        for holder, copy in zip(self.holders, self.copies, strict=True):
            _put_back(holder, copy)
        self.remember()
        held.clear()

    def _references(self) -> Iterable[Any]:
        return itertools.chain(gc.get_referents(*self._fenced), *self._views)


class _Array:
    """An array and its content."""

    def __init__(self, thing: np.ndarray[Any, Any]) -> None:
        self.thing, self._plain = thing, np.ndarray.view(thing, np.ndarray)
        self._copy = self._plain.copy()
        self._lockable, self.locked = thing.nbytes >= _LARGE_BYTES, False

    def put_back(self, locking: bool) -> None:
        """Put the array back, or lock it if a replication has left it alone."""
        if self.locked:
            return
        if self._plain.tobytes() != self._copy.tobytes():
            self._plain[...], self._lockable = self._copy, False
        elif locking and self._lockable:
            self.thing.flags.writeable, self.locked = False, True

    def unlock(self) -> None:
        """Let the array be written to, for good."""
        self.thing.flags.writeable, self.locked, self._lockable = True, False, False


class Snapshot:
    """The state that can be reached from some objects, as it was when this was made."""

    def __init__(self, roots: Iterable[Any], locking: bool) -> None:
        self.libraries: list[Any] = []
        """The libraries' modules and classes that the objects refer to."""
        self._locking, self._references = locking, 0
        self._own_class: Callable[[type], bool] = functools.cache(own_class)
        self._slots: Callable[[type], list[Any]] = functools.cache(_slots)
        self._by_identity, self._by_value = [_Group(), _Group()], [_Group(by_value=True)]
        self._foreign = _Group()
        """Libraries' objects. Part of one is never put back, so all must be `_plain` for that."""
        self._plain = True
        self._arrays: list[_Array] = []
        self._always: list[Callable[[], None]] = []
        self._probes: list[tuple[Callable[[], Any], Any]] = []
        self._generators: list[Any] = []
        self._counters: dict[int, list[tuple[Any, str]]] = collections.defaultdict(list)
        seen: dict[int, Any] = {id(one): one for one in (sys.modules, sys.path, vars(builtins))}
        waiting = collections.deque([(roots, _Owner.USER)])
        while waiting:
            things, owner = waiting.popleft()
            for thing in things:
                if type(thing) not in ATOMS and id(thing) not in seen:
                    seen[id(thing)] = thing
                    with contextlib.suppress(Exception):  # A proxy may refuse to be looked at.
                        waiting.append(self._visit(thing, owner))
        self._streams = named_streams(self._generators)
        self._counts = [
            (_count_arguments(*places[0]), places)
            for key, places in self._counters.items()
            if key not in seen
        ]
        self._groups = [group for group in (*self._by_identity, *self._by_value) if group.holders]
        for group in *self._groups, self._foreign:
            group.remember()

    def renew(self, name: str, afresh: bool = True) -> None:
        """Seed the generators for the present replication. If `afresh`, restart the counters."""
        for generator, number in self._streams:
            SEEDS.renew(generator, f"{name} {number}")
        if not afresh:
            return
        for arguments, places in self._counts:
            counter = itertools.count(*arguments)
            for holder, key in places:
                setattr(holder, key, counter)

    def put_back(self) -> bool:
        """Put back what can be. Return whether that may have freed any object."""
        changed = [group for group in self._groups if group.changed()]
        if self._plain and self._foreign.changed():
            changed.append(self._foreign)
        for group in changed:
            group.put_back()
        for one in self._arrays:
            one.put_back(self._locking)
        for action in self._always:
            action()
        return bool(changed)

    def put_back_grown(self) -> None:
        """Put back only the containers that have been added to, such as a list of results."""
        for group in self._groups:
            for holder, copy in zip(group.holders, group.copies, strict=True):
                is_container = isinstance(holder, _CONTAINERS) and type(copy) is not tuple
                if is_container and _base(holder).__len__(holder) > len(copy):
                    _put_back(holder, copy)

    def needs_reload(self) -> bool:
        """Whether something has changed that cannot be put back."""
        try:
            changed = not self._plain and self._foreign.changed()
            return changed or any(probe() != was for probe, was in self._probes)
        except Exception:  # It could be pickled before.
            return True

    def unlock(self) -> bool:
        """Make the arrays writable again, each before its views. Return whether any was locked."""
        locked = [one for one in self._arrays if one.locked]
        for one in sorted(locked, key=lambda one: isinstance(one.thing.base, np.ndarray)):
            one.unlock()
        return bool(locked)

    def _visit(self, thing: Any, owner: _Owner) -> tuple[Iterable[Any], _Owner]:
        """Take in one object. Return those that it leads to, and whose their containers are."""
        kind = type(thing)
        if kind in _CONTAINERS or kind is types.CellType:
            self._hold(thing, owner)
            return gc.get_referents(thing), owner
        if issubclass(kind, ModuleType | type):
            if own_class(thing) if issubclass(kind, type) else own_namespace(vars(thing)):
                return self._namespace(thing), _Owner.USER
            self.libraries.append(thing)
        elif kind is FunctionType:
            if own_function(thing):
                return self._function(thing), _Owner.USER
        elif issubclass(kind, np.ndarray):
            if thing.flags.writeable:
                self._arrays.append(_Array(thing))
            items = thing.ravel().tolist() if thing.dtype == object else []
            base = thing.base if isinstance(thing.base, np.ndarray) else None
            return [base, *items, *gc.get_referents(thing)], owner
        elif is_own_generator(thing):
            self._generators.append(thing)
        elif self._own_class(kind) or kind is types.SimpleNamespace:
            self._hold(thing, _Owner.USER)
            return _parts(thing), _Owner.USER
        elif issubclass(kind, _FIXED):
            return gc.get_referents(thing), owner
        elif issubclass(kind, _CONTAINERS):
            self._hold(thing, owner)
            return gc.get_referents(thing), owner
        elif kind.__module__ == "threading":
            self._plain = self._plain and owner is not _Owner.LIBRARY
        elif kind.__module__.partition(".")[0] not in _INERT and not _constant(thing):
            return self._of_a_library(thing, owner)
        return (), owner

    def _of_a_library(self, thing: Any, owner: _Owner) -> tuple[Iterable[Any], _Owner]:
        kind = type(thing)
        if kind is CACHED:
            if not own_function(thing.__wrapped__):
                return (), owner
            if not thing.cache_info().currsize:
                self._always.append(thing.cache_clear)
                return [thing.__wrapped__], _Owner.USER
        elif kind is np.random.SeedSequence:
            self._probe(lambda: thing.n_children_spawned)
            return (), owner
        elif kind is types.GeneratorType:
            self._probe(lambda: getattr(thing.gi_frame, "f_lasti", -1))
        elif kind.__module__ == "itertools":
            self._probe(lambda: repr(thing))
        elif isinstance(thing, io.IOBase):
            self._probe(thing.tell)
        elif owner is not _Owner.PICKLED and _pickles_itself(kind):
            with contextlib.suppress(Exception):
                self._probe(lambda: _Outline(thing))
                owner = _Owner.PICKLED
        if owner is not _Owner.PICKLED:
            owner = _Owner.LIBRARY
            new: Any = kind.__new__
            self._plain = self._plain and new is object.__new__ and not is_built_in(kind)
            self._hold(thing, owner)
        return _parts(thing), owner

    def _hold(self, thing: Any, owner: _Owner) -> None:
        if owner is _Owner.PICKLED:
            return
        copy = _copy(thing, self._slots(type(thing)))
        if owner is _Owner.LIBRARY:
            self._foreign.holders.append(thing)
            self._foreign.copies.append(copy)
            return
        if isinstance(thing, set):
            # The order of a set depends on what it has held, even if it holds the same again.
            copy = list(thing)
            _put_back(thing, copy)
            if len(self._always) < _FEW_SETS and len(thing) < _GROUP:
                self._always.append(functools.partial(_put_back, thing, copy))
        self._references += len(copy)
        large = self._references > _FEW_REFERENCES and type(thing) in _COMPARED_BY_VALUE
        by_value = large or isinstance(copy, bytearray | array.array)
        groups = self._by_value if by_value else self._by_identity
        if groups[-1].size + len(copy) > _GROUP:
            groups.append(_Group(by_value))
        groups[-1].size += 1 + len(copy)
        groups[-1].holders.append(thing)
        groups[-1].copies.append(copy)

    def _namespace(self, thing: Any) -> list[Any]:
        """Take in a module or a class."""
        if isinstance(thing, type):
            names, more = gc.get_referents(vars(thing))[0], [*thing.__bases__]
        else:
            names, more = vars(thing), []
            names.setdefault("__warningregistry__", {})  # Or each replication would warn anew.
        self._by_identity[0].holders.append(names)
        self._by_identity[0].copies.append((thing, dict(names)))
        for name, value in names.items():
            if type(value) is itertools.count:  # A new one can take its place.
                self._counters[id(value)].append((thing, name))
            elif name not in BOOKKEEPING:
                more.append(value)
        return more

    def _function(self, function: FunctionType) -> list[Any]:
        parts = [function.__defaults__, function.__kwdefaults__, function.__closure__]
        if own_namespace(function.__globals__):
            parts.append(module_of(function.__globals__))
            if uses_name(function.__code__, "at"):  # `np.add.at` writes even to a locked array.
                self._locking = False
        return [*parts, vars(function)]

    def _probe(self, probe: Callable[[], Any]) -> None:
        self._probes.append((probe, probe()))


def named_streams(generators: Iterable[Any]) -> list[tuple[Any, int]]:
    """Number some generators. Those that would draw the same numbers get the same one."""
    numbers: dict[str, int] = {}
    return [(one, numbers.setdefault(state_of(one), len(numbers))) for one in generators]


def put_back_names(owner: Any, names: Mapping[str, Any], keep_new: bool = False) -> None:
    """Give a module or a class its old attributes."""
    present, plain = vars(owner), type if isinstance(owner, type) else object
    if not keep_new:
        for name in present.keys() - names.keys():
            plain.__delattr__(owner, name)
    for name, value in names.items():
        if name not in present or present[name] is not value:
            plain.__setattr__(owner, name, value)


def _parts(thing: Any) -> list[Any]:
    """Return what an object refers to, with its `__dict__`, which Python makes when first asked."""
    try:
        return [object.__getattribute__(thing, "__dict__"), *gc.get_referents(thing)]
    except AttributeError:
        return gc.get_referents(thing)


def _slots(kind: type) -> list[Any]:
    if kind is types.CellType:
        return [vars(kind)["cell_contents"]]
    found = (one for base in kind.__mro__ if not is_built_in(base) for one in vars(base).values())
    return [one for one in found if type(one) is types.MemberDescriptorType]


def _copy(thing: Any, slots: list[Any]) -> Any:
    if isinstance(thing, dict):
        return dict(thing if type(thing) is dict else _base(thing).items(thing))
    if isinstance(thing, bytearray | array.array):
        return thing[:]
    if isinstance(thing, _CONTAINERS):
        return list(thing)
    values: dict[Any, tuple[Any, ...]] = dict.fromkeys(slots, ())
    for slot in slots:
        with contextlib.suppress(AttributeError, ValueError):  # It has no value yet.
            values[slot] = (slot.__get__(thing),)
    return values


def _base(thing: Any) -> Any:
    """Return the built-in type whose methods change a container, whatever its own do."""
    return next(kind for kind in (collections.OrderedDict, *_CONTAINERS) if isinstance(thing, kind))


def _put_back(thing: Any, copy: Any) -> None:
    if type(copy) is tuple:  # It is the namespace of a module or a class.
        put_back_names(*copy)
    elif isinstance(thing, collections.OrderedDict):
        collections.OrderedDict.clear(thing)
        for item in copy.items():
            collections.OrderedDict.__setitem__(thing, *item)
    elif isinstance(thing, set):
        set.clear(thing)
        set.add(thing, 0)
        set.pop(thing)  # The next `pop` starts where the last ended.
        set.clear(thing)
        set.update(thing, copy)
    elif isinstance(thing, dict):
        dict.clear(thing)
        dict.update(thing, copy)
    elif isinstance(thing, collections.deque):
        collections.deque.clear(thing)
        collections.deque.extend(thing, copy)
    elif isinstance(thing, _CONTAINERS):
        _base(thing).__setitem__(thing, slice(None), copy)
    else:
        for slot, value in copy.items():
            with contextlib.suppress(AttributeError):
                if value:
                    slot.__set__(thing, *value)
                else:
                    slot.__delete__(thing)


def _count_arguments(holder: Any, name: str) -> tuple[Any, ...]:
    """Return the start and any step of an `itertools.count`, which shows them only in its repr."""
    text = repr(vars(holder)[name]).removeprefix("count(").removesuffix(")")
    return tuple(ast.literal_eval(f"[{text}]"))


def _constant(thing: Any) -> bool:
    """Whether an object cannot change, is seeded for each replication, or is only written to."""
    if isinstance(thing, io.IOBase) and not isinstance(thing, io.StringIO | io.BytesIO):
        return thing.closed or thing.writable() or not thing.seekable()
    compiled = type(thing).__name__.endswith(("cython_function_or_method", "FunctionDispatcher"))
    return compiled or type(thing) is object or isinstance(thing, _CONSTANT)


def _pickles_itself(kind: type) -> bool:
    methods = "__reduce__", "__reduce_ex__", "__getstate__"
    return any(getattr(kind, name) is not getattr(object, name) for name in methods)


class _Outline(pickle.Pickler):
    """An object's pickle, without its code and generators. Large arrays are kept uncopied."""

    def __init__(self, thing: Any) -> None:
        self._large: list[Any] = []
        self._file = io.BytesIO()
        super().__init__(self._file, 5, buffer_callback=self._is_small)
        self.dump(thing)

    def __eq__(self, other: Any) -> bool:
        return self._file.getvalue() == other._file.getvalue() and all(
            a.__array_interface__ == b.__array_interface__ or a.tobytes() == b.tobytes()
            for a, b in zip(self._large, other._large, strict=True)
        )

    def _is_small(self, buffer: pickle.PickleBuffer) -> bool:
        if large := buffer.raw().nbytes >= _LARGE_BYTES:
            self._large.append(np.frombuffer(buffer.raw(), np.uint8))
        return not large

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, np.ndarray) and thing.nbytes >= _LARGE_BYTES:
            self._large.append(thing)
            return str, ()
        code = isinstance(thing, type | FunctionType | ModuleType) and thing is not str
        return (str, (id(thing),)) if code or isinstance(thing, GENERATORS) else NotImplemented
