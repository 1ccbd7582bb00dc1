"""Notes the files that a model opens, so that they can count as its inputs."""

import contextlib
import os
import stat
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from parsim.core import work
from parsim.models.python import ownership

_EVENTS = frozenset(["open", "os.rename", "sqlite3.connect"])
_WRITING = os.O_WRONLY | os.O_RDWR
_SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/", "/usr/share/")
_TOOLS = ("linecache", "numba", "tokenize", "importlib", "_frozen_importlib_external")
"""These read source code and caches, and never a model's data."""


class Opened:
    """The files of the model that is loaded. See `work.opened` for their names and digests."""

    def __init__(self) -> None:
        self._listening = False
        self._directory = self._folder = ""
        self._since = 0
        self._known: dict[str, tuple[str, Any, str | None]] = {}
        """By absolute path: the name, the size and time when it was hashed, and the digest."""
        self._lasting: dict[str, str | None] = {}
        """The files that imports have opened, on which every replication rests."""
        self._found: dict[str, str | None] = {}

    def begin(self, folder: Path | None) -> None:
        """Start on a model whose source is in this folder."""
        self._directory, self._folder = os.getcwd(), str(folder or "")
        self._known, self._lasting = {}, {}

    @contextlib.contextmanager
    def listening(self) -> Iterator[dict[str, str | None]]:
        """Yield what will hold the files of a `with` block, and of the imports so far."""
        outer, found = (self._listening, self._found, self._since), dict(self._lasting)
        self._listening, self._found, self._since = True, found, time.time_ns()
        try:
            yield found
        finally:
            self._listening, self._found, self._since = outer

    @contextlib.contextmanager
    def importing(self) -> Iterator[None]:
        """Count the files of a `with` block for every replication from now on."""
        with self.listening() as found:
            yield
        self._lasting |= found
        self._found |= found

    @contextlib.contextmanager
    def ignored(self) -> Iterator[None]:
        """Take no note in a `with` block."""
        before, self._listening = self._listening, False
        try:
            yield
        finally:
            self._listening = before

    def audit(self, event: str, args: tuple[Any, ...]) -> None:
        """The hook for `sys.addaudithook`."""
        if event not in _EVENTS or not self._listening:
            return
        given = args[1] if event == "os.rename" else args[0]
        caller = str(sys._getframe(1).f_globals.get("__name__"))
        if isinstance(given, str | bytes | os.PathLike) and caller.partition(".")[0] not in _TOOLS:
            written = event == "os.rename" or (event == "open" and args[2] & _WRITING)
            with self.ignored():  # Finding out may open pip's own records.
                installed = ownership.installed(os.path.abspath(name := os.fsdecode(given)))
            if not installed:
                self.read(name, bool(written))

    def read(self, given: str, written: bool = False) -> None:
        """Note a file that is read, or else `written`."""
        path = os.path.abspath(given)
        if path.startswith(_SYSTEM):
            return
        name, hashed, digest = self._known.get(path) or (self._name(given, path), (), "")
        stamp = None
        with contextlib.suppress(OSError, ValueError):
            if not stat.S_ISREG((status := os.stat(path)).st_mode):
                return
            stamp = status.st_size, status.st_mtime_ns
            # One that has just appeared is the work of compiled code, or of another program.
            written |= not digest and self._since <= status.st_mtime_ns <= time.time_ns()
        if written or digest is None:
            digest = None
        elif stamp != hashed:
            with self.ignored():
                digest = work.file_digest(path)
        self._known[path], self._found[name] = (name, stamp, digest), digest

    def _name(self, given: str, path: str) -> str:
        if not os.path.isabs(given) and os.getcwd() == self._directory:
            return f"./{os.path.relpath(path)}"
        # A path is relative to the model's folder if the two share a top-level folder.
        if self._folder and Path(path).parts[:2] == Path(self._folder).parts[:2]:
            return os.path.relpath(path, self._folder)
        return path.removeprefix(work.root() or "")


OPENED = Opened()
"""The only `Opened`, as an audit hook cannot be taken away."""
