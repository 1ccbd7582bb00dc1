"""Compiled kernels on disk: a file for each kernel and signature, which starts with its checksum.

This stands in for Numba's own cache, which runs whatever it finds in a damaged file, and misses a
change in a function that a kernel calls from another file. It rests on Numba's internals.
"""

import contextlib
import functools
import hashlib
import importlib
import os
import pickle
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs
from llvmlite import binding
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock

from parsim.errors import FULL_DISK, ParsimError
from parsim.kernels.fingerprint import fingerprint

_MOST_WAIT_SECONDS = 300
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_FORMAT = hashlib.sha256(Path(__file__).read_bytes()).digest()
"""This module's source fixes what a file holds, so it is part of every file's name."""
_ELSEWHERE = "set NUMBA_CACHE_DIR to another folder"


def keep_on_disk(compiled: Any) -> None:
    """Have a Numba function cache its code, under a fingerprint of all that goes into it."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen, "parsim") if chosen else platformdirs.user_cache_path("parsim", False)
    cache = _Cache(compiled, root.absolute() / "kernels")
    compile_ = compiled.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, cache.turn:
            entry = compile_(signature)
            _share_code(compiled, signature)
            return entry

    compiled._cache, compiled.compile = cache, compile_in_turn


def _share_code(compiled: Any, signature: Any) -> None:
    """Have other kernels call a kernel's machine code, where Numba would give each a copy.

    A caller that comes from the cache then loads it first, by name. One with no name is copied.
    """
    module, name = compiled.py_func.__module__, compiled.py_func.__qualname__
    result = compiled.overloads[signature]
    if getattr(sys.modules.get(module), name, None) is compiled:
        symbol = result.fndesc.mangled_name
        result.library._shared_module = binding.parse_assembly("")
        result.library._reload_init = {_Callee(module, name, signature, symbol)}


class _Callee(NamedTuple):
    """A kernel that another calls. Its `symbol` may differ from one compiling to the next."""

    module: str
    name: str
    signature: Any
    symbol: str

    def __call__(self) -> None:
        compiled = getattr(importlib.import_module(self.module), self.name)
        compiled.compile(self.signature)
        result = compiled.overloads[self.signature]
        address = result.library.get_pointer_to_function(result.fndesc.mangled_name)
        binding.add_symbol(self.symbol, address)


class _Cache:
    """The files of one kernel. Numba knows it by `cache_path` and the two public methods."""

    def __init__(self, compiled: Any, folder: Path) -> None:
        self.cache_path = folder
        self.turn = contextlib.ExitStack()
        """Holds the lock with which one process compiles, while others wait and then load."""
        self._compiled = compiled
        self._paths: dict[Any, Path] = {}
        self._name = f"{compiled.py_func.__module__}.{compiled.py_func.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled code, or None once it is this process's turn to compile it."""
        context.refresh()
        path = self._paths[signature] = self._path(signature, context.codegen())
        if (content := _read(path)) is None:
            import filelock

            lock = filelock.FileLock(path.with_suffix(".lock"), timeout=_MOST_WAIT_SECONDS)
            with contextlib.suppress(OSError, NotImplementedError):  # Then it compiles its own.
                self.turn.enter_context(lock)
            if (content := _read(path)) is None:
                return None
        stored, parts = pickle.loads(content)
        return CompileResult._rebuild(context, *parts) if stored == signature else None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store compiled code. A full disk is an error, and a folder that is closed a warning."""
        assert not result.library.has_dynamic_globals, "It holds addresses of this process."
        path = self._paths[signature]
        content = serialize.dumps((signature, result._reduce()))
        try:
            self.cache_path.mkdir(parents=True, exist_ok=True)
            path.write_bytes(hashlib.sha256(content).digest() + content)
        except OSError as error:
            with contextlib.suppress(OSError):
                path.unlink()
            cause = (
                f"The cache of compiled code, {self.cache_path.parent}, cannot be written: "
                f"{error.strerror}."
            )
            if error.errno in FULL_DISK:
                raise ParsimError(f"{cause} Make room there, or {_ELSEWHERE}.") from None
            _warn_once(f"{cause} Every run compiles again, until you {_ELSEWHERE}.")

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = fingerprint(self._compiled, signature, codegen.magic_tuple(), _FORMAT)
        return self.cache_path / f"{self._name}-{key}.nbc"


def _read(path: Path) -> bytes | None:
    """Return what follows a file's checksum, unless the file is missing, damaged or unfinished."""
    try:
        whole = path.read_bytes()
    except OSError:
        return None
    checksum, content = whole[:_CHECKSUM_BYTES], whole[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


@functools.cache
def _warn_once(text: str) -> None:
    warnings.warn(text, RuntimeWarning, stacklevel=1)
