"""A user's model as it lives in a process: loaded once, and put back after each replication."""

import builtins
import contextlib
import decimal
import gc
import logging
import os
import sys
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from parsim.core import work
from parsim.models.python import copies, ownership
from parsim.models.python.folder import Carried, Folder
from parsim.models.python.opened import OPENED
from parsim.models.python.seeds import SEEDS, replaced
from parsim.models.python.snapshot import Snapshot, put_back_names
from parsim.models.python.sources import Tree

_EXECUTE = SourceFileLoader.exec_module
_MOST_ROUNDS = 3
"""Putting state back may free a generator whose `finally` clause changes it again."""
_FREEING_SECONDS = 1.0
_last_freed = time.monotonic()


@dataclass(frozen=True)
class Code:
    """All that a process needs to load a model: a file's modules, or a pickled callable."""

    origin: Tree | bytes
    name: str = ""
    """The function's name, if it is in a file."""
    folder: Path | None = None
    """The folder of the model's source file, if it has one."""
    seed: int = 0
    """The job's seed. What is drawn without a seed during the import follows it."""
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    """A process loads the model once for each token, as the files that it reads may change."""


class Surroundings(NamedTuple):
    """What a model takes over from the process that asks for it."""

    directory: str
    variables: dict[str, str]
    path: list[str]
    root: str | None = None
    """On a cluster's worker, the folder of its copy of the driver's files."""

    def put_back(self) -> None:
        """Give this process the directory, the environment variables and the import path."""
        with contextlib.suppress(OSError):  # An earlier job's may be gone.
            os.chdir(self.directory)
        if (present := dict(os.environ)) != self.variables:
            for name in present.keys() - self.variables.keys():
                del os.environ[name]
            os.environ.update(self.variables)
        sys.path[:] = self.path


class Loaded:
    """A loaded model. Closing it leaves the process as it was, but for the libraries imported."""

    def __init__(
        self, code: Code, send: Callable[[Any], None], show: Callable[[bool], None]
    ) -> None:
        self.send, self.show = send, show
        """For a task: these pass a value to the caller, and let the model's prints through."""
        self.kept: dict[Any, Any] = {}
        """What tasks keep for as long as the job lasts."""
        self.folder: Folder | None = None
        self.drew = False
        """Whether the model has drawn random numbers during an import."""
        self._code, self._stack = code, contextlib.ExitStack()
        self._function: Any = None
        self._snapshots: dict[str, Snapshot] = {}
        """The state of the model as loaded, and of each module that a replication has imported."""
        self._executed: list[str] = []
        self._temporary: list[str] = []
        """The modules that go when this replication ends."""
        self._asked: set[str] = set()
        self._libraries: set[int] = set()
        self._importing, self._locking = False, True
        self._directory, self._frozen = "", 0

    def function(self) -> Any:
        """Return the model, as it was when it had just been loaded."""
        if not self._snapshots:
            try:
                self._load()
            except BaseException:
                self.close()
                raise
        return self._function

    def renew(self, afresh: bool) -> None:
        """Give lasting generators the present replication's seeds. Counters may start `afresh`."""
        SEEDS.renew_libraries()
        for name, snapshot in self._snapshots.items():
            snapshot.renew(name, afresh)

    def clear(self) -> None:
        """Undo what a replication has done.

        A finished SimPy model leaves suspended processes, whose `finally` clauses run when they are
        collected. In a later replication, those would take its random numbers.
        """
        self._drop_temporary()
        for _ in range(_MOST_ROUNDS):
            gc.collect()
            changed = [snapshot.put_back() for snapshot in self._snapshots.values()]
            if not any(changed):
                break
        else:
            self.close()
        if any(snapshot.needs_reload() for snapshot in self._snapshots.values()):
            self.close()
        if self._snapshots:
            os.chdir(self._directory)
            self._freeze()

    def clear_additions(self) -> None:
        """Undo what a replication has added, but not what it has used up or moved on."""
        self._drop_temporary()
        for snapshot in self._snapshots.values():
            snapshot.put_back_grown()
        gc.collect()

    def _drop_temporary(self) -> None:
        for name in self._temporary:
            sys.modules.pop(name, None)
        self._temporary.clear()

    def unlock(self) -> bool:
        """Let the model write to its large arrays from now on. Return whether it could not."""
        locked = [snapshot.unlock() for snapshot in self._snapshots.values()]
        self._locking = self._locking and not any(locked)
        return any(locked)

    def close(self) -> None:
        """Unload the model. `function` loads it again."""
        self._function, self._snapshots, self._executed, self._libraries = None, {}, [], set()
        self._frozen = 0
        self._stack.close()
        _free_unloaded()

    def _load(self) -> None:
        code, enter = self._code, self._stack.enter_context
        enter(_settings_kept())
        enter(SEEDS.in_force())
        enter(replaced(SourceFileLoader, "exec_module", lambda *both: self._execute(*both)))
        OPENED.begin(code.folder and work.located(code.folder))
        with self._import_of(""):
            if isinstance(code.origin, Tree):
                self.folder = enter(Folder(code.origin.located()))
                self._function = self.folder.function(code.name)
            else:
                self._stack.callback(copies.forget)
                self._function = copies.unpacked(code.origin)[0]
        self._take_snapshot("", [self._function, os.environ])
        self._directory = os.getcwd()
        self._freeze()

    def _freeze(self) -> None:
        """Let `gc.collect` pass over all that has been imported, and so be quick."""
        if self._frozen != len(sys.modules):
            self._frozen = len(sys.modules)
            gc.freeze()

    def _take_snapshot(self, name: str, roots: list[Any]) -> None:
        """Take a snapshot of some objects, and of the modules that have just been executed."""
        modules = [sys.modules.get(one) for one in self._executed]
        self._executed = []
        self._snapshots[name] = snapshot = Snapshot([*roots, *modules], self._locking)
        for library in snapshot.libraries:
            self._guard(library)

    @contextlib.contextmanager
    def _import_of(self, name: str) -> Iterator[None]:
        self._importing, self._asked = True, {name.partition(".")[0]}
        try:
            with SEEDS.importing(f"{self._code.seed} {name}"), OPENED.importing():
                if not name:
                    SEEDS.renew_libraries()
                with SEEDS.watching() as draws:
                    yield
                self.drew = self.drew or draws.happened()
        finally:
            self._importing = False

    def _execute(self, loader: SourceFileLoader, module: ModuleType) -> None:
        """Run the source of any module that is imported."""
        names, name = vars(module), module.__name__
        if not isinstance(loader, Carried) and not ownership.own_namespace(names):
            with SEEDS.importing_library(module), OPENED.ignored():
                return _EXECUTE(loader, module)
        names[ownership.MARK] = True
        names["__builtins__"] = vars(builtins) | {"__import__": self._import}
        earlier = None if self._importing else {*_own_modules()} - {name}
        self._executed.append(name)
        with contextlib.nullcontext() if earlier is None else self._import_of(name):
            if not (isinstance(loader, Carried) and loader.hashed):
                OPENED.read(loader.path)
            _EXECUTE(loader, module)
        if earlier is not None:  # A replication has imported it.
            fresh = self._executed[:]
            self._take_snapshot(name, [])
            self._snapshots[name].renew(name)
            if any(one.partition(".")[0] in self._asked for one in earlier):
                # It may have read or changed their state, and so must do that each time.
                self._temporary += fresh
                del self._snapshots[name]

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """Import for the user's modules. A library's C code that they call passes an empty list."""
        if self.folder and not level and fromlist != []:
            name = self.folder.name_for(name)
        module = builtins.__import__(name, globals, locals, fromlist, level)
        self._asked.add(getattr(module, "__name__", name).partition(".")[0])
        self._guard(module if level else sys.modules.get(name, module))
        return module

    def _guard(self, library: Any) -> None:
        """Undo, on closing, what the model sets in a library's class, or in a module that it uses.

        That includes the classes which the module offers, and the modules which define those.
        """
        if id(library) in self._libraries:
            return
        self._libraries.add(id(library))
        if isinstance(library, ModuleType) and not ownership.own_namespace(vars(library)):
            names = dict(vars(library))
            self._stack.callback(put_back_names, library, names, keep_new=True)  # As submodules.
            for one in names.values():
                if issubclass(type(one), type):
                    self._guard(one)
                    if str(one.__module__).startswith(f"{library.__name__}."):
                        self._guard(sys.modules.get(one.__module__))
        elif isinstance(library, type) and not (
            ownership.is_built_in(library) or ownership.own_class(library)
        ):
            self._stack.callback(put_back_names, library, dict(vars(library)))


def _free_unloaded() -> None:
    """Free the models that were unloaded. That is slower than a small job, so it is done seldom."""
    global _last_freed
    if time.monotonic() > _last_freed + _FREEING_SECONDS:
        gc.unfreeze()
        _last_freed = time.monotonic()
    gc.collect()


def _own_modules() -> dict[str, ModuleType]:
    return {
        name: module
        for name, module in [*sys.modules.items()]
        if name != "__main__" and ownership.own_module(module)
    }


def _take_own_modules() -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in _own_modules()}


def _handlers() -> set[tuple[logging.Logger, logging.Handler]]:
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    return {
        (logger, handler)
        for logger in loggers
        if isinstance(logger, logging.Logger)
        for handler in logger.handlers
    }


@contextlib.contextmanager
def _settings_kept() -> Iterator[None]:
    """Undo, after a `with` block, what a model may set up for its whole process."""
    surroundings = Surroundings(os.getcwd(), dict(os.environ), sys.path[:])
    hidden, handlers = _take_own_modules(), _handlers()
    with contextlib.ExitStack() as stack:
        for context in warnings.catch_warnings(), np.errstate(), decimal.localcontext():
            stack.enter_context(context)
        stack.callback(sys.setrecursionlimit, sys.getrecursionlimit())
        stack.callback(logging.root.setLevel, logging.root.level)
        try:
            yield
        finally:
            for logger, handler in _handlers() - handlers:
                logger.removeHandler(handler)
                handler.close()
            _take_own_modules()
            sys.modules.update(hidden)
            surroundings.put_back()
