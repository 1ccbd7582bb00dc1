"""Imports a model's modules from their carried source, apart from the rest of the process."""

import builtins
import contextlib
import linecache
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from parsim.models.function import ownership
from parsim.models.function.seeds import SEEDS, fixed
from parsim.models.function.sources import Source, locate, outranked
from parsim.models.function.surroundings import Surroundings
from parsim.models.function.watch import Watch

_PREFIX = "_beside_"
"""Goes before the name of a module that is named like a library, which keeps its own name."""


class Folder:
    """A finder and loader. Its modules are in `sys.modules` only while it is `entered`."""

    def __init__(self, main: str, sources: dict[str, Source]) -> None:
        self.sources = dict(sources)
        """Those that were carried, and those since found by a dynamic import."""
        self.watches: list[Watch] = []
        """They cover each module, as it was just after its import."""
        self.unseeded = False
        """Whether a module has made a generator without a seed."""
        self.surroundings = Surroundings(root := sources[main].path.parent)
        self._main = main
        self._shadows = {name for name in sources if "." not in name and ownership.is_library(name)}
        self._beside = {entry.stem for entry in root.glob("*")}
        self._modules: dict[str, ModuleType] = {}
        self._code: dict[str, CodeType] = {}
        self._importing_main = False

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Make the modules importable in a `with` block, and leave no trace of them after it."""
        hidden = self._take_namesakes() | self._take_modules()
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        for name in self._code:
            self._show_lines(self.sources[name])
        try:
            with self.surroundings.entered():
                yield
        finally:
            self._modules = self._take_modules()
            sys.modules.update(hidden)
            sys.meta_path.remove(self)
            for source in self.sources.values():
                linecache.cache.pop(str(source.path), None)

    def forget(self) -> None:
        """Let go of the modules."""
        self._take_modules()
        self._modules, self.watches, self.unseeded = {}, [], False

    def import_afresh(self) -> ModuleType:
        """Forget the modules, and import the model's file."""
        self.forget()
        self._importing_main = True
        try:
            with self.surroundings.importing(), fixed(""):
                module = import_module(self._main)
        finally:
            self._importing_main = False
        self.watches = [Watch(sys.modules[name] for name in self._imported())]
        return module

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Find a carried module, or else one on disk that is the user's and no library's."""
        plain = name.removeprefix(_PREFIX)
        top = name.partition(".")[0]
        if not path and top in self._beside and ownership.is_library(top):
            return ownership.library_spec(top)  # The model may have put its folder first.
        if top in self._shadows:
            return None
        if plain not in self.sources:
            if top.removeprefix(_PREFIX) not in self.sources and (
                path or ownership.is_library(top)
            ):
                return None
            source = locate(plain, map(Path, path) if path else self.surroundings.folders())
            if not source or outranked(plain, source):
                return None
            self.sources[plain] = source
        source = self.sources[plain]
        spec = ModuleSpec(name, self, origin=str(source.path))  # type: ignore[arg-type]
        spec.has_location = source.text is not None
        spec.submodule_search_locations = [str(source.folder)] if source.folder else None
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python."""

    def exec_module(self, module: ModuleType) -> None:
        """Run a module's source."""
        name, asked = module.__name__.removeprefix(_PREFIX), SEEDS.asked
        if name not in self._code:
            path, text = self.sources[name]
            self._code[name] = compile(text or b"", str(path), "exec", dont_inherit=True)
            self._show_lines(self.sources[name])
        vars(module)[ownership.MARK] = True
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        # An import within one replication must leave it the numbers that the next one gets.
        with contextlib.nullcontext() if self._importing_main else fixed(name):
            exec(self._code[name], vars(module))
        self.unseeded |= SEEDS.asked != asked
        if not self._importing_main:
            self.watches.append(Watch([module]))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """Import for the user's modules. A library's C code that they call passes an empty list."""
        top = name.partition(".")[0]
        if not level and top in self._shadows and fromlist != []:
            name = _PREFIX + name
        # A library may draw or seed when it is imported, which happens once in each process.
        first = not level and top not in self.sources and name not in sys.modules
        with fixed(name) if first else contextlib.nullcontext():
            return builtins.__import__(name, globals, locals, fromlist, level)

    def _imported(self) -> list[str]:
        """Return the names in `sys.modules` that are this folder's to use."""
        names = (
            _PREFIX + name if name.partition(".")[0] in self._shadows else name
            for name in self.sources
        )
        return [name for name in names if name in sys.modules]

    def _take_modules(self) -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in self._imported()}

    def _take_namesakes(self) -> dict[str, ModuleType]:
        """Take out the caller's own modules that a dynamic import would get in place of these."""
        tops = {
            name
            for name in self._beside
            if name in sys.modules
            and name != "__main__"
            and ownership.own_namespace(getattr(sys.modules[name], "__dict__", {}))
        }
        names = (
            [name for name in list(sys.modules) if name.partition(".")[0] in tops] if tops else []
        )
        return {name: sys.modules.pop(name) for name in names}

    @staticmethod
    def _show_lines(source: Source) -> None:
        """Have tracebacks quote the source that runs, whatever is on disk by now."""
        lines = [line + "\n" for line in decode_source(source.text or b"").split("\n")]
        linecache.cache[str(source.path)] = (0, None, lines, str(source.path))
