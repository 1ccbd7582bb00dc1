"""`model.files`: the data that a python model reads."""

import dataclasses
import difflib
import glob
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys.files import file_path
from parsim.models.python.spec import UserFunction

KEY = "model.files"
_MOST_FILES, _MOST_BYTES = 10_000, 500 * 10**6
_FORM = 'List files, folders or patterns, as in files = ["demand.csv", "data", "times/*.txt"].'


def with_files(function: UserFunction, given: Any, folder: Path) -> tuple[UserFunction, list[str]]:
    """Return a model that counts by these files too, and their names for any directory."""
    names = [given] if isinstance(given, str | os.PathLike) else given
    if not isinstance(names, list | tuple):
        raise Fault(KEY, f"must be a list, not {shown(given)}. {_FORM}")
    paths: dict[Path, None] = {}
    stored, size = [], 0
    for name in names:
        if not isinstance(name, str | os.PathLike) or not str(name).strip():
            raise Fault(KEY, f"{shown(name)} is not a path. {_FORM}")
        stored.append(path := Path(os.path.normpath(file_path(KEY, str(name).strip(), folder))))
        for file in _files(path, str(name)):
            size += 0 if file in paths else file.stat().st_size
            paths[file] = None
            if len(paths) > _MOST_FILES or size > _MOST_BYTES:
                raise Fault(
                    KEY,
                    f"{shown(str(name))} takes it past the limit of {_MOST_FILES:,} files or "
                    f"{_MOST_BYTES // 10**6} MB. List less, and copy the rest to each node.",
                )
    root = function.code.folder or folder.resolve()
    digests = {os.path.relpath(path, root): _digest(path, root) for path in sorted(paths)}
    changed = dataclasses.replace(function, digests=digests | function.digests, files=(*paths,))
    return changed, [*map(str, stored)]


def _files(path: Path, name: str) -> Iterator[Path]:
    matches = [path]
    if not os.path.exists(path):
        base = next(above for above in path.parents if os.path.isdir(above))
        found = glob.iglob(str(path.relative_to(base)), root_dir=base, recursive=True)
        if not (matches := [base / match for match in found]):
            near = difflib.get_close_matches(path.name, glob.glob("*", root_dir=path.parent), 1)
            fix = f"Did you mean {near[0]}?" if near else "Paths start at the job file."
            raise Fault(KEY, f"nothing matches {shown(name)} in {base}. {fix}")
    for match in matches:
        if match.is_file():
            yield match
        for inner, folders, files in os.walk(match):
            folders[:] = [name for name in folders if name[0] != "." and name != "__pycache__"]
            own = (Path(inner, name) for name in files if name[0] != ".")
            yield from filter(Path.is_file, own)


def _digest(path: Path, root: Path) -> str:
    """Hash a file and its name, or two files could swap their contents unseen."""
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except OSError as error:
        raise Fault(KEY, f"{path} cannot be read: {error.strerror}. Leave it out.") from None
    digest.update(os.fsencode(os.path.relpath(path, root)))
    return digest.hexdigest()
