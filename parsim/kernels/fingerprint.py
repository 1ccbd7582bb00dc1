"""A hash of all that goes into a kernel's machine code, and of little else.

It walks from the kernel and its argument types to whatever they refer to: a function's bytecode,
defaults, closure and globals, a class's members, and a constant's value. So it does not matter in
which file something is, how a constant was computed, or what else is in those files.

Numba also finds code that no kernel names, since it was registered: an operator of a vector, say.
So a module that imports Numba counts whole, once the walk reaches any of its functions or classes.
And every `overload` from outside the libraries counts for every kernel.

Libraries count by their versions, and the walk does not enter them. Numba's settings count too.
"""

import contextlib
import dis
import functools
import hashlib
import marshal
import os
import sys
import weakref
from collections.abc import Iterable
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import ir
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import Signature, builtin_registry

from parsim.kernels.structs import Struct, fields

_COMPILERS = {"numba", "llvmlite"}
_OF_THE_CACHE = {"filelock", "platformdirs"}
"""The decorator `kernel` leads to these. They hold the id of the process, and make no code."""
_LIBRARIES = {*_COMPILERS, *_OF_THE_CACHE, "numpy", *sys.stdlib_module_names}
_SWITCHES = ("BOUNDSCHECK", "DEBUGINFO", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
_SETTINGS = [(name, value) for name in _SWITCHES if (value := os.environ.get(f"NUMBA_{name}"))]
_VERSIONS = sys.version, numba.__version__, llvmlite.__version__, np.__version__
_ATOMS = {type(None), bool, int, float, complex, str, bytes}


def fingerprint(*roots: Any) -> str:
    """Return a hash of some objects and of all that they refer to. It is alike in any process."""
    overloads = _overloads(len(builtin_registry.functions), len(builtin_registry.attributes))
    digest, homes = _walk((*_VERSIONS, *_SETTINGS), overloads, roots)
    extensions = {}
    while homes:
        name = homes.pop()
        if name not in extensions and (extension := _extension(sys.modules.get(name))):
            extensions[name], more = extension
            homes |= more
    return _hash((digest, sorted(extensions.items()))).hex()[:16]


@functools.cache
def _extension(module: ModuleType | None) -> tuple[bytes, set[str]] | None:
    """Walk a module's source and all its globals, if it imports Numba and so may register code."""
    scope = vars(module) if module else {}
    members = {key: value for key, value in scope.items() if not key.startswith("__")}
    defined = (v for v in members.values() if isinstance(v, ModuleType | type | FunctionType))
    if "__file__" in scope and any(_package(value) in _COMPILERS for value in defined):
        return _walk(Path(scope["__file__"]).read_bytes(), members)
    return None


def _walk(*roots: Any) -> tuple[bytes, set[str]]:
    """Return a hash of all that some objects lead to, and the modules that define any of that."""
    walk, values = _Walk(), [*roots]
    while values:
        walk.visit(values)
        values = walk.new_attributes()
    return _hash(walk.found), walk.homes


class _Walk:
    """Flattens objects to a list, which is equal only for objects that are alike."""

    def __init__(self) -> None:
        self.found: list[Any] = []
        self.homes: set[str] = set()
        """The modules that define the functions and classes found."""
        self._seen: dict[int, tuple[int, Any]] = {}
        """By id, where each object is in `found`. It is kept too, so that its id is not reused."""
        self._names: set[str] = set()
        self._modules: list[ModuleType] = []
        self._attributes: set[tuple[ModuleType, str]] = set()

    def visit(self, values: list[Any]) -> None:
        """Add some objects, and all that they refer to but for the attributes of modules."""
        while values:
            value = values.pop()
            kind = type(value)
            if kind in _ATOMS:
                self.found.append(value)
            elif kind is tuple:
                self.found.append(("tuple", len(value)))
                values += value
            elif id(value) in self._seen:
                self.found.append(("as at", self._seen[id(value)][0]))
            else:
                self._seen[id(value)] = len(self.found), value
                values.append((kind.__name__, *self._parts(value)))

    def new_attributes(self) -> list[Any]:
        """Return what else the code so far could read from the modules so far.

        A module can be passed around, so any function's names count for any module.
        """
        new = [
            (module, name)
            for module in self._modules
            for name in sorted(self._names & vars(module).keys())
            if (module, name) not in self._attributes and not name.startswith("__")
        ]
        self._attributes.update(new)
        return [(module, name, vars(module)[name]) for module, name in new]

    def _parts(self, value: Any) -> Iterable[Any]:
        match value:
            case FunctionType():
                return self._function_parts(value)
            case type():
                return self._class_parts(value)
            case ModuleType():
                if _package(value) not in _LIBRARIES:
                    self._modules.append(value)
                return [value.__name__]
            case Dispatcher():
                options = repr((value.targetoptions, value.locals))
                return value.py_func, options, vars(value)["_compiler"].pipeline_class
            case numba.types.Type():
                return type(value), value.name, value.key
            case ir.Type() | ir.Constant() | np.dtype() | Signature():
                return [repr(value)]
            case _:
                return _data_parts(value)

    def _function_parts(self, function: FunctionType) -> Iterable[Any]:
        scope = function.__globals__
        home = scope.get("__name__", "")
        if home.partition(".")[0] in _LIBRARIES:
            return home, function.__qualname__, getattr(function, "__wrapped__", None)
        digest, names, imports = _read_code(function.__code__)
        self._names.update(names)
        self.homes.add(home)
        used = [name for name in names if name in scope]
        parts: list[Any] = [digest, " ".join(used), function.__defaults__, function.__kwdefaults__]
        parts += [scope[name] for name in used]
        parts += vars(function).items()
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # It has no value yet.
                parts.append(cell.cell_contents)
        for level, taken, name in imports:
            with contextlib.suppress(ImportError):
                parts.append(__import__(name, scope, None, taken, level))
        return parts

    def _class_parts(self, kind: Any) -> Iterable[Any]:
        name = kind.__module__, kind.__qualname__
        layout = fields(kind) if Struct in kind.__mro__ else None
        if _package(kind) in _LIBRARIES or issubclass(kind, BaseException):
            return name  # A kernel holds only the name of an exception that it raises.
        members = {k: v for k, v in vars(kind).items() if callable(v) or not k.startswith("__")}
        self.homes.add(kind.__module__)
        return name, kind.__bases__, members, layout


def _data_parts(value: Any) -> Iterable[Any]:
    if type(value) in (dict, MappingProxyType):
        return [*value.items()]
    if type(value) is list:
        return value
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, weakref.ref):
        return [value()]
    if hasattr(value, "__wrapped__"):  # An instruction, a static method or a cached function.
        return [value.__wrapped__]
    if _package(type(value)) in _COMPILERS:  # Such as a registry, which changes as they work.
        return [type(value)]
    try:  # What pickling would store. For a built-in function, that is its name alone.
        return value.__reduce_ex__(4), getattr(value, "__module__", None)
    except Exception:  # Such as a lock, which no machine code can hold.
        return [type(value)]


@functools.cache
def _read_code(code: CodeType) -> tuple[bytes, list[str], list[tuple[Any, ...]]]:
    """Return a hash of some code, the names that it could look up, and its import statements.

    The code of functions within it is included. File names and line numbers are left out.
    """
    names, imports, constants = set(code.co_names), [], []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            digest, inner_names, inner_imports = _read_code(constant)
            constants.append(digest.hex())
            names.update(inner_names)
            imports += inner_imports
        else:
            is_set = isinstance(constant, frozenset)
            constants.append(repr(sorted(constant, key=repr) if is_set else constant))
            if isinstance(constant, str) and constant.isidentifier():
                names.add(constant)  # It may be for `getattr`.
    if dis.opmap["IMPORT_NAME"] in code.co_code[::2]:
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for at, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":  # The two steps before it load its other arguments.
                imports.append((steps[at - 2].argval, steps[at - 1].argval, step.argval))
                names.update(step.argval.split("."))
    arguments = code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_varnames
    content = code.co_code, code.co_exceptiontable, code.co_names, constants, arguments
    return _hash(content), sorted(names), imports


def _hash(content: Any) -> bytes:
    # Later versions of the format depend on which strings happen to be shared.
    return hashlib.sha256(marshal.dumps(content, 2)).digest()


@functools.lru_cache(maxsize=1)
def _overloads(functions: int, attributes: int) -> list[Any]:
    """Return the overloads from outside the libraries, among so many that have been registered."""
    templates = builtin_registry.functions[:functions] + builtin_registry.attributes[:attributes]
    overloads = [one._overload_func for one in templates if "_overload_func" in vars(one)]
    return [function for function in overloads if _package(function) not in _LIBRARIES]


def _package(value: Any) -> str:
    """Return the top-level package of a module, a class or a function."""
    name: str = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    return name.partition(".")[0]
