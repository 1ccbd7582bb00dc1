"""Importing Ray, and starting it or connecting to it. This is the only module that imports Ray.

A process has one connection to Ray. So pools that are open together share a session, which ends
with the last of them.
"""

import contextlib
import os
import threading
from collections.abc import Iterator

from parsim.errors import ParsimError
from parsim.kernels.random.shared import generators_kept
from parsim.runtime.on_ray import connection, instance, private
from parsim.runtime.on_ray.address import Address
from parsim.runtime.on_ray.process_state import environment, sigterm_kept


class Session:
    """The module `ray`, ready for use."""

    def __init__(self, cpus: int, address: Address | None) -> None:
        instance.await_stopping()
        # Ray draws from `random` as it starts, and as it stops.
        with generators_kept(), contextlib.ExitStack() as stack:
            with environment(private.ON_LOOPBACK if address else instance.variables()):
                import ray

            self.ray = ray
            self.own_instance = not address and not ray.is_initialized()
            """Whether parsim has started an instance for it."""
            if self.own_instance:
                stack.enter_context(instance.running(ray, cpus))
            elif address:
                stack.enter_context(connection.connected(ray, address))
            self._stack = stack.pop_all()
        self._variables = dict(os.environ)
        self.users = 0

    def changed_variables(self) -> dict[str, str | None]:
        """Return what has changed in the environment since it began. None is for a removal."""
        changes = self._variables.items() ^ dict(os.environ).items()
        return {name: os.environ.get(name) for name, _ in changes}

    def check(self) -> None:
        """Fail if Ray has been shut down. Any call would start it again, and not privately."""
        if not self.ray.is_initialized():
            raise ParsimError(
                "Ray was shut down while a parsim.Pool was open. Close that pool, and open another."
            )

    def close(self) -> None:
        """Stop the instance, or leave the cluster. The program's own connection is kept."""
        with generators_kept(), sigterm_kept():
            self._stack.close()


_present: Session | None = None
_lock = threading.RLock()


@contextlib.contextmanager
def session(*, cpus: int = 0, address: Address | None = None) -> Iterator[Session]:
    """Use Ray for the length of a `with` block.

    parsim starts an instance of so many `cpus`, unless there is an `address` or Ray is running.
    """
    global _present
    with _lock:
        if _present:
            _present.check()
            if address:
                connection.check_same(_present.ray, address)
        _present = shared = _present or Session(cpus, address)
        shared.users += 1
    try:
        yield shared
    finally:
        with _lock:
            shared.users -= 1
            if not shared.users:
                _present = None
                shared.close()
