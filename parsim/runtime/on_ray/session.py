"""Importing Ray, and starting it or connecting to it. This is the only module that imports Ray."""

import contextlib
from collections.abc import Iterator
from typing import Any

from parsim.kernels.random.shared import generators_kept
from parsim.runtime.on_ray import connection, instance, private
from parsim.runtime.on_ray.address import Address
from parsim.runtime.on_ray.process_state import environment


@contextlib.contextmanager
def session(*, cpus: int = 0, address: Address | None = None) -> Iterator[tuple[Any, bool]]:
    """Yield the module `ray`, ready for use, and whether parsim has started an instance for it.

    parsim starts one of so many `cpus`, unless there is an `address` or the program has its own.
    """
    instance.await_stopping()
    stack = contextlib.ExitStack()
    try:
        with generators_kept():  # Ray draws from `random` as it starts, and as it stops.
            with environment(private.ON_LOOPBACK if address else instance.variables()):
                import ray

            own_instance = not address and not ray.is_initialized()
            if own_instance:
                stack.enter_context(instance.running(ray, cpus))
            elif address:
                stack.enter_context(connection.connected(ray, address))
        yield ray, own_instance
    finally:
        with generators_kept():
            stack.close()
