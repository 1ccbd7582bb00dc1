"""The state of this process that changes while Ray runs, and that is put back afterwards."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping


@contextlib.contextmanager
def sigterm_kept() -> Iterator[Callable[[], None]]:
    """Restore the program's SIGTERM handler after a block, or when the yielded function is called.

    As Ray starts, it installs a handler that prints a stack dump. As it stops, it resets that.
    """
    handler = signal.getsignal(signal.SIGTERM)

    def take_back() -> None:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)

    try:
        yield take_back
    finally:
        take_back()


@contextlib.contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    """Set some variables for the length of a `with` block."""
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
