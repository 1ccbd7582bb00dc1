"""Finds the source of a model's file, and of the modules beside it that it imports."""

import ast
import contextlib
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from importlib.machinery import FrozenImporter, PathFinder
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from parsim.core import work
from parsim.models.python.ownership import installed, is_library

_DEEPEST = 4
"""A file may import its own package by the name of one of so many folders above it."""


class ModuleFile(NamedTuple):
    """A module's file and its content. A package without `__init__.py` is a folder and None."""

    path: Path
    text: bytes | None

    @property
    def folder(self) -> Path | None:
        """The folder of the module's submodules, if it is a package."""
        if self.text is None:
            return self.path
        return self.path.parent if self.path.name == "__init__.py" else None


class Tree(NamedTuple):
    """A model's file, and the modules that it imports."""

    main: str
    sources: dict[str, ModuleFile]
    roots: list[Path]
    """Where top-level modules are looked for: its folder, and that which holds its package."""

    def located(self) -> "Tree":
        """Return the tree with the paths that this process has for the driver's."""
        here = {
            name: ModuleFile(work.located(path), text)
            for name, (path, text) in self.sources.items()
        }
        return Tree(self.main, here, [*map(work.located, self.roots)])


def tree_of(source: ModuleFile) -> Tree:
    """Follow a file's imports. It is loaded as a script, unless it needs the package around it."""
    folder, nodes = source.path.parent, _nodes(source)
    level = max((node.level for node in nodes if isinstance(node, ast.ImportFrom)), default=0)
    imported = {name.partition(".")[0] for name in _imports("", source)}
    packages = [folder, *folder.parents][:-1]
    named = [
        depth
        for depth, package in enumerate(packages[:_DEEPEST], 1)
        if package.name in imported and (installed(str(package)) or not is_library(package.name))
    ]
    if any(locate(packages[depth - 1].name, [folder]) for depth in named):
        named = []  # It means a neighbour of that name.
    needed = depth = min(len(packages), max([level, *named]))
    while depth < len(packages) and (packages[depth] / "__init__.py").is_file():
        depth += 1
    roots = [folder, packages[depth - 1].parent] if depth else [folder]
    main, known = source.path.stem, {}
    if needed:
        name = ""
        for package in reversed(packages[:depth]):
            name = f"{name}.{package.name.replace('.', '_')}".lstrip(".")
            known[name] = locate("__init__", [package]) or ModuleFile(package, None)
        main = name if source.folder else f"{name}.{main.replace('.', '_')}"
    elif "." in main or is_library(main) or locate(main, [folder]) != source:
        main = re.sub(r"\W", "_", source.path.name) + "_"
    return Tree(main, follow(known | {main: source}, roots), roots)


def locate(name: str, folders: Iterable[Path]) -> ModuleFile | None:
    """Read the module with the last part of this name, from the first folder that has it."""
    places = [folder / name.rpartition(".")[2] for folder in folders]
    for place in places:
        for path in place / "__init__.py", place.with_name(place.name + ".py"):
            with contextlib.suppress(OSError):
                return ModuleFile(path, path.read_bytes())
    return next((ModuleFile(place, None) for place in places if place.is_dir()), None)


def follow(
    known: dict[str, ModuleFile], roots: list[Path], names: Iterable[str] = ()
) -> dict[str, ModuleFile]:
    """Return the known modules, and those in `roots` that they import or that are named."""
    found = dict(known)
    wanted = [*names, *(name for item in known.items() for name in _imports(*item))]
    while wanted:
        parts, folders = wanted.pop().split("."), roots
        for depth in range(1, len(parts) + 1):
            name = ".".join(parts[:depth])
            if name not in found:
                source = locate(name, folders) if parts[depth - 1].isidentifier() else None
                if not source or source in known.values() or outranked(name, source):
                    break
                found[name] = source
                wanted += _imports(name, source)
            if not (inner := found[name].folder):
                break
            folders = [inner]
    return found


def outranked(name: str, source: ModuleFile) -> bool:
    """Whether a script would get a library by this name, even with this source beside it."""
    if name in (*sys.builtin_module_names, "parsim", "__main__") or FrozenImporter.find_spec(name):
        return True
    if "." not in name and installed(str(source.path)):
        return True
    if source.text is not None or "." in name:
        return False
    return is_library(name) or getattr(PathFinder.find_spec(name), "origin", None) is not None


def _nodes(source: ModuleFile) -> list[ast.AST]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return [*ast.walk(ast.parse(source.text or b""))]
    except (SyntaxError, ValueError):
        return []  # Importing it will say so, if it is ever imported.


def _imports(name: str, source: ModuleFile) -> Iterator[str]:
    """Yield the full name of all that a module may import, at any depth of its code."""
    package = name if source.folder else name.rpartition(".")[0]
    for node in _nodes(source):
        with contextlib.suppress(ImportError):
            match node:
                case ast.Import(names):
                    yield from (alias.name for alias in names)
                case ast.ImportFrom(module, names, level):
                    base = resolve_name("." * level + (module or ""), package)
                    yield from (f"{base}.{alias.name}" for alias in names)
                case ast.Call(
                    ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
                    [ast.Constant(str(target)), *_],
                ):
                    yield resolve_name(target, package)
