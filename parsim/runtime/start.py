"""Opening a pool, for the length of a `with` block. One worker never imports Ray."""

import contextlib
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from parsim.runtime.growing import GrowingPool
from parsim.runtime.on_ray.address import Address as Address
from parsim.runtime.on_ray.address import chosen_address as chosen_address
from parsim.runtime.pool import LocalPool, Pool, Watcher

if TYPE_CHECKING:
    from parsim.runtime.files import Bundle
    from parsim.runtime.on_ray.pools import Cluster as Cluster
    from parsim.runtime.on_ray.session import Session
    from parsim.runtime.remote.pool import RemotePool as RemotePool


def open_pool(workers: int) -> AbstractContextManager[Pool]:
    """Open a pool on this machine. One worker is this process, and more are Ray actors."""
    return contextlib.nullcontext(LocalPool()) if workers == 1 else remote_pool(workers)


@contextlib.contextmanager
def growing_pool(most: int) -> Iterator[Pool]:
    """Open a pool that begins in this process, and grows to `most` workers if the work is long."""
    with contextlib.ExitStack() as stack:
        yield GrowingPool(most, lambda: stack.enter_context(open_pool(most)))


def remote_pool(workers: int) -> "AbstractContextManager[RemotePool]":
    """Open a pool of Ray actors on this machine."""
    from parsim.runtime.on_ray import pools

    return pools.on_this_machine(workers)


def open_cluster(
    address: Address, watcher: Watcher, libraries: tuple[str, ...], bundle: "Bundle | None"
) -> "AbstractContextManager[Cluster]":
    """Connect to a cluster, which is left running. Its nodes must have these same `libraries`."""
    from parsim.runtime.on_ray import pools

    return pools.on_cluster(address, watcher, libraries, bundle)


def ray_session(cpus: int, address: Address | None) -> "AbstractContextManager[Session]":
    """Keep Ray running, or stay connected to a cluster, for the pools that open in the block."""
    from parsim.runtime.on_ray.session import session

    return session(cpus=cpus, address=address)


def abort() -> None:
    """Kill any Ray instance that this process has started. The process must exit at once."""
    from parsim.runtime.on_ray import instance

    instance.abort()
