"""Imports a model's modules from their carried source, whatever is on disk by now."""

import difflib
import functools
import inspect
import linecache
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, Self

from parsim.models.events.model import model_in
from parsim.models.python import ownership
from parsim.models.python.faults import Unusable
from parsim.models.python.opened import OPENED
from parsim.models.python.sources import ModuleFile, Tree, follow, locate, outranked

_PREFIX = "_beside_"
"""Goes before the name of a module that is named like a library, which keeps its own name."""


@functools.lru_cache(maxsize=256)
def _compiled(source: ModuleFile) -> CodeType:
    return compile(source.text or b"", str(source.path), "exec", dont_inherit=True)


class Carried(SourceFileLoader):
    """Loads a module from the text that was read."""

    def __init__(self, name: str, source: ModuleFile, hashed: bool) -> None:
        super().__init__(name, str(source.path))
        self._source = source
        self.hashed = hashed
        """Whether the job already counts the module as an input."""

    def get_code(self, fullname: str) -> CodeType:
        """Compile the module, and have tracebacks quote its carried text."""
        code = _compiled(self._source)
        lines = [line + "\n" for line in decode_source(self._source.text or b"").split("\n")]
        linecache.cache[self.path] = (0, None, lines, self.path)
        return code


class Folder:
    """Finds a model's modules for `import`, for the length of a `with` block."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._sources = dict(tree.sources)
        """The modules that were carried, and those since found by a dynamic import."""
        self._shadows = {n for n in tree.sources if "." not in n and ownership.is_library(n)}
        self._beside = {entry.stem for entry in tree.roots[0].glob("*")}
        self._outer_path = sys.path[:]

    def __enter__(self) -> Self:
        sys.meta_path.insert(0, self)
        if not ownership.installed(folder := str(self._tree.roots[0])):
            sys.path.append(folder)  # It may hold compiled modules.
        return self

    def __exit__(self, *_: object) -> None:
        sys.meta_path.remove(self)
        for source in self._sources.values():
            linecache.cache.pop(str(source.path), None)

    def function(self, name: str) -> Any:
        """Import the model's file, and return one of its functions or raise `Unusable`."""
        module = import_module(self.name_for(self._tree.main))
        try:
            return functools.reduce(getattr, name.split("."), module)
        except AttributeError:
            file = self._sources[self._tree.main].path.name
            raise Unusable(f'{file} has no function "{name}". {_advice(module, name)}') from None

    def tree(self) -> Tree:
        """Return the sources, with those that the import has brought to light."""
        with OPENED.ignored():
            self._sources = follow(self._sources, self._folders())
        self._tree = self._tree._replace(sources=dict(self._sources))
        return self._tree

    def name_for(self, name: str) -> str:
        """Return the name in `sys.modules` of what the model's own code means by this one."""
        return _PREFIX + name if name.partition(".")[0] in self._shadows else name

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
        if plain not in self._sources:
            in_own_package = top.removeprefix(_PREFIX) in self._sources
            if not in_own_package and (path or ownership.is_library(top)):
                return None
            with OPENED.ignored():
                source = locate(plain, map(Path, path) if path else self._folders())
            if not source or outranked(plain, source):
                return None
            self._sources[plain] = source
        source = self._sources[plain]
        loader = Carried(name, source, plain in self._tree.sources or source.text is None)
        spec = ModuleSpec(name, loader, origin=str(source.path))
        spec.has_location = source.text is not None
        spec.submodule_search_locations = [str(source.folder)] if source.folder else None
        return spec

    def _folders(self) -> list[Path]:
        """Return the model's folders, and those that it has added to the import path."""
        added = [Path(entry).resolve() for entry in sys.path if entry not in self._outer_path]
        own = (folder for folder in added if not ownership.installed(str(folder)))
        return [*dict.fromkeys([*self._tree.roots, *own])]


def _advice(module: ModuleType, name: str) -> str:
    names = [
        key
        for key, value in vars(module).items()
        if model_in(value) or (inspect.isfunction(value) and ownership.own_function(value))
    ]
    if near := difflib.get_close_matches(name, names, 1):
        return f'Did you mean "{near[0]}"?'
    if names:
        return f"Name one of these: {', '.join(names)}."
    return 'Define it at the top level, outside `if __name__ == "__main__":`.'
