"""A user's function, checked and made ready to send: from a file, or from a callable."""

import dataclasses
import difflib
import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from parsim.models.events.faults import ModelError
from parsim.models.events.model import model_in
from parsim.models.python import ownership, process, sources
from parsim.models.python.canonical import Canonical, hashed
from parsim.models.python.copies import packed
from parsim.models.python.faults import Unusable, own_traceback
from parsim.models.python.loaded import Code, Loaded
from parsim.models.python.signature import Keywords, keywords
from parsim.models.python.sources import ModuleFile, Tree


@dataclass(frozen=True, eq=False)
class UserFunction:
    """All that any process needs to call a user's model."""

    label: str
    digests: dict[str, str]
    """The hash of each source file, by its name from the model's folder, or of the callable."""
    keywords: Keywords
    code: Code
    seeds: str | None = None
    """What becomes of a constant seed in a replication: "vary", "keep", or else it is a failure."""
    files: tuple[Path, ...] | None = None
    """The data files that the job says it reads, if it says."""
    kit: bool = False
    """Whether it is a model of `parsim.events`, which takes streams in place of a generator."""
    measured: frozenset[str] | None = None
    """The digests of a `parsim.events` model's measured times, unless the job lists `files`."""
    time_unit: str | None = None
    """The job's unit, in which a model of `parsim.events` reads its times."""


def from_file(path: Path, name: str, seed: int = 0) -> UserFunction:
    """Have a file imported, and check its function. Raise `Unusable` if that is not a model."""
    tree, label = sources.tree_of(source := _read(path)), f"{path.name}:{name}"
    top = tree.sources[tree.main.partition(".")[0]]
    code = Code(tree, name, top.folder or source.path.parent, seed)
    try:
        found: tuple[Keywords, bool, Tree] = process.call(code, _described, path.name, label)
    except process.Died as death:
        raise Unusable(f"{path.name} cannot be imported: its process {death}.") from None
    parameters, kit, tree = found
    files = {os.path.relpath(one.path, tree.roots[0]): one.text for one in tree.sources.values()}
    digests = {file: hashed(text) for file, text in sorted(files.items()) if text is not None}
    code = dataclasses.replace(code, origin=tree)
    return UserFunction(label, digests, parameters, code, kit=kit)


def _described(loaded: Loaded, file: str, label: str) -> tuple[Keywords, bool, Tree]:
    """Import a file, in the model's process."""
    try:
        function = loaded.function()
    except Unusable:
        raise
    except BaseException as error:
        raise Unusable(_import_failure(file, error)) from None
    assert loaded.folder
    return keywords(function, label), bool(model_in(function)), loaded.folder.tree()


def from_callable(function: Callable[..., Any], seed: int = 0) -> UserFunction:
    """Check a callable and pickle it. Raise `Unusable` if it is not a model, or cannot be sent."""
    named = function
    while isinstance(named, functools.partial):
        named = named.func
    label = str(getattr(named, "__qualname__", type(named).__name__)).rpartition("<locals>.")[2]
    parameters = keywords(function, label)
    fix = 'Make that inside the function, or name the model by its file, as "model.py:simulate".'
    pickled, content = _sent(function, label, fix)
    file = getattr(inspect.getmodule(named), "__file__", None)
    folder = Path(file).resolve().parent if file and not ownership.installed(file) else None
    code = Code(pickled, "", folder, seed)
    return UserFunction(label, {label: content}, parameters, code, kit=bool(model_in(function)))


def digest(value: Any) -> str:
    """Return a hash of a parameter that is the same in any process. A dict's order counts."""
    return _sent(value, "The value", "Pass plain data, and make that inside the model.")[1]


def _sent(thing: Any, label: str, fix: str) -> tuple[bytes, str]:
    """Return something's pickle and its digest."""
    canonical = Canonical()
    try:
        data = canonical.write(thing)
        canonical.kind = ""
        return packed(thing), hashed(data)
    except Exception as error:
        held = ""
        if canonical.kind and not isinstance(error, RecursionError):
            place = " > ".join(filter(None, canonical.trail))
            where = f" in {place}" if place else ""
            held = f"it holds a {canonical.kind} object{where}, and "
        raise Unusable(
            f"{label} cannot be sent to the model's process: {held}pickling fails ({error}). {fix}"
        ) from error


def _read(path: Path) -> ModuleFile:
    if path.suffix == ".ipynb":
        raise Unusable(
            f"{path.name} is a notebook, which cannot be imported. Move the model to a .py file, "
            "or pass the function itself to parsim.run in the notebook."
        )
    try:
        return ModuleFile(path.resolve(), path.read_bytes())
    except FileNotFoundError:
        near = difflib.get_close_matches(path.name, [p.name for p in path.parent.glob("*.py")], 1)
        fix = f"Did you mean {near[0]}?" if near else "Give the path of the model's .py file."
        raise Unusable(f"There is no file {path}. {fix}") from None
    except OSError as error:
        raise Unusable(f"{path} cannot be read: {error.strerror}. Name a .py file.") from None


def _import_failure(file: str, error: BaseException) -> str:
    if isinstance(error, ModelError):
        return str(error)
    if isinstance(error, SystemExit):
        cause = (
            "exits when it is imported. Put the code that runs it as a script under "
            '`if __name__ == "__main__":`.'
        )
    else:
        cause = "cannot be imported. Fix this error:"
    return f"{file} {cause}\n{own_traceback(error)}"
