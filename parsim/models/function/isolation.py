"""Keeps out of a replication what would strike it by chance: old garbage, and interrupts."""

import contextlib
import gc
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextlib.contextmanager
def own_garbage() -> Iterator[None]:
    """In a `with` block, `gc.collect` sees only what the block has made, and so is quick.

    A finished SimPy model leaves suspended processes, whose `finally` clauses run when they are
    collected. In a later replication, those would take its random numbers.
    """
    gc.freeze()
    try:
        gc.collect()  # This restarts the counts that decide when Python collects by itself.
        yield
    finally:
        gc.unfreeze()


@contextlib.contextmanager
def interrupts() -> Iterator[Callable[[], None]]:
    """Yield a function that raises again whatever a signal's handler has raised.

    A model with a bare `except:` takes Ctrl-C for an event of its own, and returns a wrong value.
    """
    raised: list[BaseException] = []
    main = threading.current_thread() is threading.main_thread()
    handlers = {n: handler for n in _SIGNALS if main and callable(handler := signal.getsignal(n))}

    def noted(number: Any, frame: Any) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    def check() -> None:
        if raised:
            raise raised[0]

    try:
        for number in handlers:
            signal.signal(number, noted)
        yield check
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        check()
