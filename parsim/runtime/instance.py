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
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import Any

from parsim.errors import ParsimError, no_temporary_room
from parsim.runtime import janitor
from parsim.runtime.processes import kill_family
from parsim.runtime.settings import (
    ON_LOOPBACK,
    nothing,
    private_names,
    replaced,
    settings,
    sigterm_kept,
)

_LONGEST_TEMP_PATH = 34
"""Ray builds socket paths on its directory, and those are limited to about 107 bytes."""
_LEAST_ROOM = 2**21
"""Bytes for Ray's own files. Without room for them, it hangs or its workers die unexplained."""
_spawning = threading.Lock()
"""Held while Ray starts a process, and for good by `abort`, so that none starts behind its back."""


def private_variables() -> dict[str, str]:
    """Return the environment of a private instance, with a fresh token."""
    return {**ON_LOOPBACK, "RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}


class _Keeper(threading.Thread):
    """Starts an instance, holds it until released, and stops it.

    Ray's start blocks for seconds and does not survive a KeyboardInterrupt, so it must not be on
    the main thread. Ray's processes die with the thread that started them, so this one stays.
    """

    def __init__(self, ray: Any, cpus: int) -> None:
        super().__init__(name="parsim-ray")
        self._ray, self._cpus = ray, cpus
        self.directory = short_temp_directory()
        self.ready, self.released = threading.Event(), threading.Event()
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            with private_settings(self._ray, self.directory):
                try:
                    _start(self._ray, self._cpus, self.directory)
                    self.ready.set()
                    while not self.released.wait(0.5) and threading.main_thread().is_alive():
                        pass
                finally:
                    _stop(self._ray, self.directory)
        except BaseException as error:
            self.error = error
        finally:
            shutil.rmtree(self.directory, ignore_errors=True)
            self.ready.set()


def _keepers() -> list[_Keeper]:
    return [thread for thread in threading.enumerate() if isinstance(thread, _Keeper)]


@contextlib.contextmanager
def private_instance(ray: Any, cpus: int) -> Iterator[None]:
    """Run a Ray instance for the length of a `with` block.

    If its start is interrupted, this returns at once, and the instance stops as soon as it is up.
    """
    keeper = _Keeper(ray, cpus)
    with sigterm_kept() as take_back_sigterm:
        try:
            keeper.start()
            while not keeper.ready.wait(0.1):
                pass
            if keeper.error:
                raise keeper.error
            take_back_sigterm()
            yield
        finally:
            keeper.released.set()
            if keeper.ready.is_set():
                keeper.join()


def await_stopping() -> None:
    """Wait for any instance that an interrupted run left on its way down."""
    for keeper in _keepers():
        if keeper.released.is_set():
            keeper.join()


def abort() -> None:
    """Kill every private instance, however far it has started. The process must exit at once."""
    _spawning.acquire(timeout=0.5)
    for keeper in _keepers():
        kill_family(keeper.directory)
        shutil.rmtree(keeper.directory, ignore_errors=True)


@contextlib.contextmanager
def private_settings(ray: Any, directory: str) -> Iterator[None]:
    """Make any node that starts in a `with` block private. It must keep its files in `directory`.

    Whatever is left of them is cleared away, even if this process is killed.
    """
    with contextlib.ExitStack() as stack:
        with private_names(ray):
            services = ray._private.services
            stack.enter_context(replaced(services, "start_api_server", _no_api_server))
            # Two processes that would autoscale and echo logs.
            for monitor in ("start_monitor", "start_log_monitor"):
                stack.enter_context(replaced(ray._private.node.Node, monitor, nothing))
            spawn = _marking(services.start_ray_process, directory)
            stack.enter_context(replaced(services, "start_ray_process", spawn))
        command = [sys.executable, "-P", janitor.__file__, directory]
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        stack.enter_context(
            subprocess.Popen(
                command, stdin=pipe, stdout=nowhere, stderr=nowhere, start_new_session=True
            )
        )
        stack.enter_context(settings(ray, private_variables()))
        yield


def _marking(spawn: Callable[..., Any], directory: str) -> Callable[..., Any]:
    """Without the second variable, a process that retitles itself overwrites the first."""

    def marked(*args: Any, env_updates: dict[str, str] | None = None, **kwargs: Any) -> Any:
        marks = {**(env_updates or {}), janitor.MARK: directory, "SPT_NOENV": "1"}
        with _spawning:
            return spawn(*args, env_updates=marks, **kwargs)

    return marked


def _no_api_server(*args: object, **kwargs: object) -> tuple[None, None]:
    return None, None


def short_temp_directory() -> str:
    """Make a directory for an instance, on a disk that has room for it."""
    fits = len(os.fsencode(tempfile.gettempdir())) + len("/parsim-12345678") <= _LONGEST_TEMP_PATH
    folder = tempfile.gettempdir() if fits else "/tmp"
    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(_LEAST_ROOM))
        return tempfile.mkdtemp(prefix="parsim-", dir=folder)
    except OSError as error:
        raise no_temporary_room(folder, error) from None


def node_options() -> dict[str, Any]:
    """Return the options of a private node. The zeros skip a search of cloud metadata."""
    accelerators = {"num_gpus": 0, "resources": {"TPU": 0}}
    return {"include_dashboard": False, "object_store_memory": 200 * 2**20, **accelerators}


def _start(ray: Any, cpus: int, directory: str) -> None:
    try:
        ray.init(
            address="local",
            _node_ip_address="127.0.0.1",
            num_cpus=cpus,
            _temp_dir=directory,
            logging_level=logging.ERROR,
            log_to_driver=False,
            **node_options(),
        )
    except Exception as error:
        raise ParsimError(f"Ray did not start: {error}\nOne worker runs without Ray.") from error


def _stop(ray: Any, directory: str) -> None:
    children = []
    try:
        if node := ray._private.worker._global_node:
            children = [child.process for kind in node.all_processes.values() for child in kind]
            # Ray would give each process a second to leave. They hold nothing worth saving.
            node.kill_all_processes = nothing
        ray.shutdown()
    finally:
        kill_family(directory)
        for child in children:
            child.poll()  # Or Python warns that it is still running.
