"""The child process in which models run. It is kept from one job to the next."""

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Callable
from typing import Any

from parsim.core import work
from parsim.models.python.loaded import Code, Surroundings
from parsim.models.python.ownership import PACKAGE

_START = (
    "import signal, sys; signal.signal(signal.SIGINT, lambda *_: None); "  # The parent decides.
    "sys.path[:] = sys.argv[1:]; from parsim.models.python.child import serve; serve()"
)
_EXIT_SECONDS = 2.0


class Died(Exception):
    """The child ended in the middle of a request. The message says how."""


class _Child:
    def __init__(self) -> None:
        variables = {**os.environ, **work.ONE_THREAD, "PYTHONHASHSEED": "0"}
        command, pipe = [sys.executable, "-P", "-c", _START, *_start_path()], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=variables)
        assert self._process.stdin
        assert self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._owner, self._token = os.getpid(), ""

    @property
    def usable(self) -> bool:
        """Whether the child is alive, and not that of a process which this one was forked from."""
        return self._owner == os.getpid() and self._process.poll() is None

    def request(self, code: Code, task: Callable[..., Any], args: tuple[Any, ...]) -> None:
        """Send a task, with the model unless the child has it already."""
        opening = None
        if code.token != self._token:
            variables = {**os.environ, **work.ONE_THREAD}
            opening = code, Surroundings(os.getcwd(), variables, sys.path[:], work.root())
        self._send((opening, task, args))
        self._token = code.token

    def reply(self) -> tuple[str, Any]:
        """Return the child's next value or error. Until then, print and read lines for it."""
        while True:
            try:
                kind, content = pickle.load(self._replies)
            except (EOFError, pickle.UnpicklingError):
                raise Died(_ending(self._process.wait())) from None
            if kind == "stdin":
                self._send(_line())
            elif kind in ("stdout", "stderr"):
                print(content, end="", file=getattr(sys, kind), flush=True)
            else:
                return kind, content

    def close(self, grace: float = 0.0) -> None:
        """Give the child so many seconds to exit by itself, and then kill it."""
        if self._owner != os.getpid():
            return
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            if grace:
                self._requests.close()
                self._process.wait(grace)
        self._process.kill()
        self._process.wait()
        for pipe in self._requests, self._replies:
            with contextlib.suppress(OSError):
                pipe.close()

    def _send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # If it has died, the next `reply` says so.
            self._requests.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            self._requests.flush()


_child: _Child | None = None
_lock = threading.Lock()


def call(
    code: Code, task: Callable[..., Any], *args: Any, take: Callable[[Any], None] = lambda _: None
) -> Any:
    """Call `task(loaded, *args)` in the child, and return its value or raise its exception.

    `take` is given each value that the task sends before that. Raises `Died`.
    """
    global _child
    with _lock:
        if _child and not _child.usable:
            _child.close()
            _child = None
        _child = child = _child or _Child()
        try:
            child.request(code, task, args)
            kind, content = child.reply()
            while kind == "part":
                take(content)
                kind, content = child.reply()
        except BaseException:  # After Ctrl-C, say, it is still busy.
            _child = None
            child.close()
            raise
    if kind == "error":
        raise content
    return content


@atexit.register
def _close() -> None:
    if _child:
        _child.close(_EXIT_SECONDS)


def _start_path() -> list[str]:
    """Return the caller's import path, with Python's own library before any `queue.py` of its."""
    home, standard = str(PACKAGE.parent), sysconfig.get_path("stdlib")
    path = [os.path.abspath(entry) for entry in sys.path]
    first = [e for e in path if e.startswith(standard) and not e.endswith("-packages")]
    return [*dict.fromkeys([*first, *([] if home in path else [home]), *path])]


def _line() -> str:
    """Read with `input`, which works in a notebook too."""
    try:
        return input() + "\n"
    except EOFError:
        return ""


def _ending(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"crashed or was killed ({signal.strsignal(-status)})"
