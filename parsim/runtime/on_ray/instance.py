"""A private Ray instance that keeps to this machine, and leaves nothing behind.

A plain `ray.init()` joins any cluster that is running, probes a public DNS address to learn its
own, and starts an API server that queries cloud metadata addresses. This start does none of that.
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
from collections.abc import Iterator
from typing import Any

from parsim.errors import ParsimError, no_temporary_room
from parsim.runtime.on_ray import private, watchdog
from parsim.runtime.on_ray.process_state import sigterm_kept
from parsim.runtime.on_ray.processes import kill_family

_LONGEST_TEMP_PATH = 34
"""Ray builds socket paths on its directory, and those are limited to about 107 bytes."""
_LEAST_FREE_BYTES = 2**21
"""For Ray's own files. Without space for them, it hangs or its workers die unexplained."""
_spawning = threading.Lock()
"""Held while Ray starts a process, and for good by `abort`, so that none starts behind its back."""


def variables() -> dict[str, str]:
    """Return the environment of a private instance, with a fresh token."""
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    return {**private.ON_LOOPBACK, **token}


class _InstanceThread(threading.Thread):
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


def _threads() -> list[_InstanceThread]:
    return [thread for thread in threading.enumerate() if isinstance(thread, _InstanceThread)]


@contextlib.contextmanager
def running(ray: Any, cpus: int) -> Iterator[None]:
    """Run a Ray instance for the length of a `with` block.

    If its start is interrupted, this returns at once, and the instance stops as soon as it is up.
    """
    thread = _InstanceThread(ray, cpus)
    with sigterm_kept() as take_back_sigterm:
        try:
            thread.start()
            while not thread.ready.wait(0.1):
                pass
            if thread.error:
                raise thread.error
            take_back_sigterm()
            yield
        finally:
            thread.released.set()
            if thread.ready.is_set():
                thread.join()


def await_stopping() -> None:
    """Wait for any instance that an interrupted run left on its way down."""
    for thread in _threads():
        if thread.released.is_set():
            thread.join()


def abort() -> None:
    """Kill every private instance, however far it has started. The process must exit at once."""
    _spawning.acquire(timeout=0.5)
    for thread in _threads():
        kill_family(thread.directory)
        shutil.rmtree(thread.directory, ignore_errors=True)


@contextlib.contextmanager
def private_settings(ray: Any, directory: str) -> Iterator[None]:
    """Make any node that starts in a `with` block private. It must keep its files in `directory`.

    Its processes and files are cleared away afterwards, even if this process is killed.
    """
    with contextlib.ExitStack() as stack:
        stack.enter_context(private.bare_nodes(ray, {watchdog.MARK: directory}, _spawning))
        command = [sys.executable, "-P", watchdog.__file__, directory]
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        stack.enter_context(
            subprocess.Popen(
                command, stdin=pipe, stdout=nowhere, stderr=nowhere, start_new_session=True
            )
        )
        stack.enter_context(private.settings(ray, variables()))
        yield


def short_temp_directory() -> str:
    """Make a directory for an instance, on a disk that has space for it."""
    fits = len(os.fsencode(tempfile.gettempdir())) + len("/parsim-12345678") <= _LONGEST_TEMP_PATH
    folder = tempfile.gettempdir() if fits else "/tmp"
    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(_LEAST_FREE_BYTES))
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
            num_cpus=cpus,
            logging_level=logging.ERROR,
            log_to_driver=False,
            **node_options(),
            **private.init_options(directory),
        )
    except Exception as error:
        raise ParsimError(f"Ray did not start: {error}\nOne worker runs without Ray.") from error


def _stop(ray: Any, directory: str) -> None:
    children = []
    try:
        # Ray would give each process a second to leave. They hold nothing worth saving.
        children = private.disown_processes(ray)
        ray.shutdown()
    finally:
        kill_family(directory)
        for child in children:
            child.poll()  # Or Python warns that it is still running.
