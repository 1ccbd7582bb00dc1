"""Long-lived Ray actors, as workers. This is the only module that imports Ray."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

from parsim.errors import ParsimError
from parsim.random.shared import generators_kept
from parsim.runtime.instance import await_stopping, private_environment, private_instance

_WAIT_SECONDS = 0.1
"""Inside a longer wait, Ray looks for Ctrl-C only now and then."""


class ActorDied(Exception):
    """A call's actor has gone. The message says why, as far as Ray knows."""


def _actor_class(ray: Any) -> type:
    """Return a class that is sent to the actors by value, and so runs before parsim is imported.

    Ray puts the working directory first on each actor's path, where a user's `fractions.py` would
    be taken for the library's. So a private instance's actors take the driver's path instead. Those
    of any other may be on other machines, and keep their own path in front.
    """

    class Actor:
        def __init__(self, number: int, directory: str, path: list[str], private: bool) -> None:
            own = [] if private else sys.path
            sys.path[:] = own + [entry for entry in path if entry not in own]
            with contextlib.suppress(OSError):
                os.chdir(directory)
            from parsim.runtime.batches import BatchRunner

            self._runner = BatchRunner(number)

        def run(self, serial: int, batch: bytes) -> bytes:
            return self._runner.run(serial, batch)

        def cut_short(self, serial: int) -> tuple[float, int]:
            return self._runner.cut_short(serial)

    # With a thread of its own for this, all the tasks share the other.
    ray.method(concurrency_group="side")(Actor.cut_short)
    return Actor


class Actors:
    """Starts actors, waits for their calls, and ends them."""

    def __init__(self, ray: Any, *, private: bool) -> None:
        self._ray, self._private = ray, private
        # They claim no CPU, so that they also start on a user's instance whose CPUs are taken.
        options = {"num_cpus": 0, "concurrency_groups": {"side": 1}, "enable_task_events": False}
        self._class = ray.remote(**options)(_actor_class(ray))

    def start(self, number: int) -> Any:
        """Return a new actor, which has the methods of a `BatchRunner`."""
        return self._class.remote(number, os.getcwd(), sys.path, self._private)

    def end(self, actor: Any) -> None:
        """End an actor, busy or not."""
        self._ray.kill(actor)

    def finished(self, calls: list[Any]) -> list[Any]:
        """Wait briefly for one of some calls to finish."""
        ready: list[Any] = self._ray.wait(calls, timeout=_WAIT_SECONDS)[0]
        return ready

    def value(self, call: Any) -> Any:
        """Return what a finished call returned."""
        errors = self._ray.exceptions
        try:
            return self._ray.get(call)
        except errors.RayTaskError as error:
            failure = error.cause
        except errors.RayError as error:
            if getattr(error, "actor_init_failed", False):
                failure = ParsimError(f"A worker could not start. Ray says: {error}")
            else:
                failure = ActorDied(_cause(error))
        raise failure


def _cause(error: Exception) -> str:
    """Put Ray's long account in a few words."""
    said = str(error).lower()
    if "running low on memory" in said or "node_out_of_memory" in said:
        return "Ray ended it, as the machine ran low on memory"
    if "node has died" in said or "node was terminated" in said:
        return "its machine has left the cluster"
    return "its process crashed, exited or was killed, perhaps for want of memory"


@contextlib.contextmanager
def ray_actors(cpus: int) -> Iterator[Actors]:
    """Use the program's own Ray instance if it has one, and else a private one."""
    await_stopping()
    instance = contextlib.ExitStack()
    try:
        with generators_kept():  # Ray draws from `random` as it starts, and as it stops.
            with private_environment():
                import ray

            if private := not ray.is_initialized():
                instance.enter_context(private_instance(ray, cpus))
        yield Actors(ray, private=private)
    finally:
        with generators_kept():
            instance.close()
