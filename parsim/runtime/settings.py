"""Settings that Ray goes by for a while, on a private instance or a cluster. Each is put back."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from parsim.errors import ParsimError

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # Or `uv run` ships the project to each worker.
}
ON_LOOPBACK = {**QUIET, "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
"""Ray reads these as it is imported and started. The last keeps it to 127.0.0.1, on Linux too."""


@contextlib.contextmanager
def private_names(ray: Any) -> Iterator[None]:
    """Refuse a Ray that lacks a private name which the block uses."""
    try:
        yield
    except AttributeError as error:
        raise ParsimError(
            f"Ray {ray.__version__} cannot be started privately ({error}). "
            "Install the Ray version that parsim requires, or run with one worker."
        ) from None


@contextlib.contextmanager
def settings(ray: Any, variables: Mapping[str, str]) -> Iterator[None]:
    """Have Ray go by some variables in a `with` block, and neither print nor probe."""
    with contextlib.ExitStack() as stack:
        with private_names(ray):
            config, tokens = ray._raylet.Config, ray._raylet.AuthenticationTokenLoader.instance()
            # Ray's own word on a dead actor.
            stack.enter_context(replaced(ray._private.worker, "print_to_stdstream", nothing))
            # Ray read this on import, which the user's program may have done long before.
            stack.enter_context(replaced(ray._private.ray_constants, "ENABLE_RAY_CLUSTER", False))

        def reread_credentials() -> None:
            config.initialize("")
            tokens.reset_cache()

        stack.callback(reread_credentials)
        # Ray sets this to its own debugger, and would leave it so.
        debugger = {"PYTHONBREAKPOINT": os.environ.get("PYTHONBREAKPOINT", "")}
        stack.enter_context(environment({**debugger, **variables}))
        reread_credentials()
        yield


@contextlib.contextmanager
def sigterm_kept() -> Iterator[Callable[[], None]]:
    """Ray installs a handler that prints a stack dump as it starts, and resets it as it stops.

    This puts back the program's own when what it yields is called, and after the block.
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


@contextlib.contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    """Set an attribute for the length of a `with` block."""
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def nothing(*args: object, **kwargs: object) -> None:
    """Stand in for a function of Ray's that must not run."""
