"""Pools of Ray actors: on this machine, or on a cluster."""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import Any

from parsim.runtime.files import Bundle
from parsim.runtime.on_ray.actors import RayActors
from parsim.runtime.on_ray.address import Address
from parsim.runtime.on_ray.session import session
from parsim.runtime.pool import Watcher
from parsim.runtime.remote.pool import RemotePool
from parsim.runtime.remote.share import Share
from parsim.runtime.remote.workers import Size, Workers

_LOCAL_GRACE, _CLUSTER_GRACE = 30.0, 3.0
"""Once one worker is ready, work starts when the others are, or after so many seconds."""
_CPU_PARTS = 10_000
"""Ray counts a CPU in this many parts."""


@contextlib.contextmanager
def on_this_machine(workers: int) -> Iterator[RemotePool]:
    """Open a pool of so many actors, for the length of a `with` block."""
    with session(cpus=workers) as shared:
        actors = RayActors(
            shared.ray, own_instance=shared.own_instance, variables=shared.changed_variables()
        )

        def size(present: int, demand: int) -> int:
            actors.check_instance()
            return workers

        with _pool(actors, size, workers, _LOCAL_GRACE, Watcher()) as pool:
            yield pool


class Cluster:
    """A cluster that this process is connected to."""

    def __init__(
        self, ray: Any, watcher: Watcher, libraries: tuple[str, ...], bundle: Bundle | None
    ) -> None:
        self._actors = functools.partial(RayActors, ray, libraries=libraries, bundle=bundle)
        self._watcher = watcher
        self.address: str = ray.get_runtime_context().gcs_address
        self.cpus = int(ray.cluster_resources().get("CPU", 0))

    def pool(self, first: int, most: int | None) -> contextlib.AbstractContextManager[RemotePool]:
        """Open a pool that asks for `first` workers, and then follows its work and the cluster."""
        actors = self._actors(cpus=1)
        share = Share(actors.cluster_state, first, most)
        return _pool(actors, share, first, _CLUSTER_GRACE, self._watcher)

    def fixed_pool(self, workers: int) -> contextlib.AbstractContextManager[RemotePool]:
        """Open a pool of just so many, to be timed. If they outnumber the CPUs, they share them."""
        to_a_cpu = math.ceil(workers / self.cpus) if self.cpus else 1
        actors = self._actors(cpus=_CPU_PARTS // to_a_cpu / _CPU_PARTS)
        return _pool(actors, lambda *_: workers, workers, math.inf, self._watcher)


@contextlib.contextmanager
def on_cluster(
    address: Address, watcher: Watcher, libraries: tuple[str, ...], bundle: Bundle | None
) -> Iterator[Cluster]:
    """Connect for the length of a `with` block. The cluster is left running."""
    with session(address=address) as shared:
        yield Cluster(shared.ray, watcher, libraries, bundle)


@contextlib.contextmanager
def _pool(
    actors: RayActors, size: Size, first: int, grace: float, watcher: Watcher
) -> Iterator[RemotePool]:
    with contextlib.closing(Workers(actors, size, watcher)) as workers:
        workers.resize(first)  # They start while the driver loads the study.
        yield RemotePool(workers, first, grace)
