"""The main loop of the process in which models run, and its pipes to its parent."""

import faulthandler
import gc
import importlib
import io
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from typing import Any, BinaryIO

from parsim.core import work
from parsim.models.python.loaded import Loaded
from parsim.models.python.opened import OPENED

_EXIT_SECONDS = 1.0


class _Parent:
    """Messages travel on the first standard input and output, which the model does not get."""

    def __init__(self) -> None:
        requests, self._replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._received: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.shown = False
        """Whether the model's prints are shown, and it can read the parent's input."""
        self.stdin = io.TextIOWrapper(io.BufferedReader(_Stream(self, "stdin")), "utf-8")
        self.stdout, self.stderr = (
            io.TextIOWrapper(io.BufferedWriter(_Stream(self, name)), "utf-8", "backslashreplace")
            for name in ("stdout", "stderr")
        )
        self.stderr.reconfigure(line_buffering=True)
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()

    def _listen(self, requests: BinaryIO) -> None:
        """Queue the requests. When the parent ends in any way, the pipe closes, and this exits."""
        try:
            while True:
                self._received.put(pickle.load(requests))
        except (EOFError, pickle.UnpicklingError):
            self._received.put(None)
            time.sleep(_EXIT_SECONDS)  # If it is idle it exits by itself, and closes its files.
        except BaseException:
            traceback.print_exc(file=sys.__stderr__)
        os._exit(1)

    def receive(self) -> Any:
        """Return the next message, or None if the parent has gone."""
        return self._received.get()

    def send(self, kind: str, content: Any) -> None:
        """Send a message."""
        try:
            self._replies.write(pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL))
            self._replies.flush()
        except OSError:
            os._exit(1)

    def show(self, shown: bool) -> None:
        """Begin or cease to pass the model's prints on."""
        self.stdout.reconfigure(line_buffering=shown)  # That flushes it first.
        self.shown = shown


class _Stream(io.RawIOBase):
    """One of the parent's standard streams."""

    def __init__(self, parent: _Parent, name: str) -> None:
        self._parent, self.name = parent, name

    def readable(self) -> bool:
        return self.name == "stdin"

    def writable(self) -> bool:
        return self.name != "stdin"

    def fileno(self) -> int:
        return 0 if self.name == "stdin" else 2

    def write(self, data: Any) -> int:
        if self._parent.shown or self.name == "stderr":
            self._parent.send(self.name, bytes(data).decode(errors="replace"))
        return len(data)

    def readinto(self, buffer: Any) -> int:
        if not self._parent.shown:
            return 0
        self._parent.stdout.flush()
        self._parent.send("stdin", None)
        line = (self._parent.receive() or "").encode()[: len(buffer)]
        buffer[: len(line)] = line
        return len(line)


def serve() -> None:
    """Do the parent's tasks until it has gone."""
    parent, loaded = _Parent(), None
    faulthandler.enable(all_threads=False)  # If a model crashes the process, this says where.
    sys.addaudithook(OPENED.audit)
    del sys.argv[1:]
    while request := parent.receive():
        opening, task, args = request
        try:
            if opening:
                if loaded:
                    loaded.close()
                    loaded = None
                code, surroundings = opening
                sys.stdin, sys.stdout, sys.stderr = parent.stdin, parent.stdout, parent.stderr
                os.chdir(surroundings.directory)
                surroundings.put_back()
                importlib.invalidate_caches()
                work.relocate(surroundings.root)
                loaded = Loaded(code, lambda part: parent.send("part", part), parent.show)
            reply = "value", task(loaded, *args)
        except BaseException as error:
            reply = "error", error
        parent.stderr.flush()
        parent.send(*reply)
    if loaded:
        loaded.close()
        gc.unfreeze()
    sys.stdout = sys.stderr = sys.__stderr__
