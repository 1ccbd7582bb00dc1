"""A private Ray instance that keeps to this machine, and leaves nothing behind.

A plain `ray.init()` joins any cluster that is running, probes a public DNS address to learn its
own, and starts an API server that queries cloud metadata addresses. This start does none of that.
It rests on a few of Ray's private names, which is why the package bounds Ray's version.
"""

import contextlib
import logging
import os
import secrets
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from typing import Any

import psutil

from parsim.errors import ParsimError

_LONGEST_TEMP_PATH = 34
"""Ray builds socket paths on its directory, and those are limited to about 107 bytes."""


@contextlib.contextmanager
def private_environment() -> Iterator[None]:
    """Set the variables that Ray reads as it is imported and started. Then restore them."""
    with _environment(
        {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # Keeps to 127.0.0.1, on Linux too.
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # Or `uv run` ships the project to each worker.
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
        }
    ):
        yield


@contextlib.contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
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
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


@contextlib.contextmanager
def private_instance(ray: Any, cpus: int) -> Iterator[None]:
    """Run a Ray instance for the length of a `with` block."""
    with contextlib.ExitStack() as stack:
        try:
            services, constants = ray._private.services, ray._private.ray_constants
            config, tokens = ray._raylet.Config, ray._raylet.AuthenticationTokenLoader.instance()
            stack.enter_context(_replaced(services, "start_api_server", _no_api_server))
            # Ray read this on import, which the user's program may have done long before.
            stack.enter_context(_replaced(constants, "ENABLE_RAY_CLUSTER", False))
        except AttributeError as error:
            raise ParsimError(
                f"Ray {ray.__version__} cannot be started privately ({error}). "
                "Install the Ray version that parsim requires, or run with one worker."
            ) from None

        def reread_credentials() -> None:
            config.initialize("")
            tokens.reset_cache()

        stack.callback(reread_credentials)
        stack.enter_context(private_environment())
        reread_credentials()
        directory = _short_temp_directory()
        stack.callback(shutil.rmtree, directory, ignore_errors=True)
        stack.callback(_stop, ray, directory)
        _start(ray, cpus, directory)
        yield


def _no_api_server(*args: object, **kwargs: object) -> tuple[None, None]:
    return None, None


def _short_temp_directory() -> str:
    fits = len(os.fsencode(tempfile.gettempdir())) + len("/parsim-12345678") <= _LONGEST_TEMP_PATH
    return tempfile.mkdtemp(prefix="parsim-", dir=None if fits else "/tmp")


def _start(ray: Any, cpus: int, directory: str) -> None:
    on_terminate = signal.getsignal(signal.SIGTERM)
    try:
        ray.init(
            address="local",
            _node_ip_address="127.0.0.1",
            include_dashboard=False,
            num_cpus=cpus,
            num_gpus=0,  # Explicit zeros skip accelerator detection, which can query metadata.
            resources={"TPU": 0},
            object_store_memory=200 * 2**20,
            _temp_dir=directory,
            logging_level=logging.ERROR,
            log_to_driver=False,
        )
    except Exception as error:
        raise ParsimError(f"Ray did not start: {error}\nOne worker runs without Ray.") from error
    finally:
        if on_terminate is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_terminate)


def _stop(ray: Any, directory: str) -> None:
    """End the instance, even one that was interrupted half started."""
    processes = _processes(directory)
    try:
        if node := ray._private.worker._global_node:
            # Ray would give each process a second to leave. They hold nothing worth saving.
            node.kill_all_processes = lambda **_: None
        ray.shutdown()
    finally:
        processes += _processes(directory)
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.kill()
        deadline = time.monotonic() + 1
        while any(map(_alive, processes)) and time.monotonic() < deadline:
            time.sleep(0.005)
        psutil.wait_procs(processes, timeout=0)  # Reaps those that are this process's children.


def _processes(directory: str) -> list[psutil.Process]:
    """Return this process's children that were started on `directory`, and their descendants."""
    found = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if any(directory in argument for argument in child.cmdline()):
                found += [child, *child.children(recursive=True)]
    return found


def _alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
