"""Where a run gets its pool: a new one that suits its job, or one that is kept for many."""

import contextlib
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple

from parsim.core.words import count
from parsim.errors import InputError
from parsim.runner.execute import bundle_of, cluster_for, local_pool
from parsim.runtime.cores import usable_cores
from parsim.runtime.growing import IN_PROCESS_SECONDS
from parsim.runtime.pool import LocalPool, Pool, Watcher
from parsim.runtime.start import Address, chosen_address, growing_pool, ray_session, remote_pool
from parsim.studies.job import AnyJob

if TYPE_CHECKING:
    from parsim.runtime.start import RemotePool

_FEW, _MOST_ON_CLUSTER = 16, 10_000


class Offer(NamedTuple):
    """The pool that a run may have."""

    size: int
    """How many workers to plan for."""
    open: Callable[[bool], AbstractContextManager[Pool]]
    """Opens it, given whether the run resumes an earlier one."""
    cluster: str | None = None
    """The address of its cluster."""


class NewPools:
    """Gives each run a pool of its own. Without `workers`, that suits the job's length."""

    def __init__(self, workers: Any, address: Any) -> None:
        self._where = chosen_address(address, workers)
        self._workers = None if workers is None else checked_workers(workers, self._where)

    @contextlib.contextmanager
    def offer(self, job: AnyJob, watcher: Watcher) -> Iterator[Offer]:
        """Offer a job its pool, for the length of a `with` block."""
        workers, seconds = self._workers, _known_seconds(job)
        if self._where:
            with cluster_for(job, self._where, watcher) as cluster:
                size = workers or _size(seconds, cluster.cpus)
                yield Offer(size, lambda _: cluster.pool(size, workers), cluster.address)
            return

        def opened(resuming: bool) -> AbstractContextManager[Pool]:
            if not workers and (seconds is None or resuming):
                return growing_pool(size)
            return local_pool(size, watcher)

        size = workers or _size(seconds, None)
        yield Offer(size, opened)


class KeptPool:
    """Gives the same workers to one run after another, until it is closed."""

    def __init__(self, workers: Any, address: Any) -> None:
        self._where = where = chosen_address(address, workers)
        self._most = None if workers is None else checked_workers(workers, where)
        self._size = self._most or usable_cores()
        self._cluster: str | None = None
        self._ray, self._actors = contextlib.ExitStack(), contextlib.ExitStack()
        self._pool: RemotePool | None = None
        self._started_in: Any = None
        """The `_surroundings` that the workers were started in."""
        self._turn, self._owner, self._closed = threading.RLock(), os.getpid(), False
        self._session = None
        if where or self._size > 1:
            with contextlib.ExitStack() as stack:
                self._session = stack.enter_context(ray_session(self._size, where))
                if not where:  # A cluster's workers wait for a job, whose files they may need.
                    self._start(None, Watcher())
                self._ray = stack.pop_all()

    def check_open(self) -> None:
        """Raise `InputError` unless it can be used."""
        if self._closed:
            raise InputError(
                "This pool is closed. Use it inside its `with` block, or open another parsim.Pool."
            )
        if self._owner != os.getpid():
            raise InputError("This pool belongs to the process that opened it. Use it only there.")

    @contextlib.contextmanager
    def offer(self, job: AnyJob, watcher: Watcher) -> Iterator[Offer]:
        """Offer a job the pool, for the length of a `with` block. Other threads wait their turn."""
        with self._turn:
            self.check_open()
            pool = self._ready_for(job, watcher)
            try:
                yield Offer(self._size, lambda _: contextlib.nullcontext(pool), self._cluster)
            except KeyboardInterrupt:  # It may have come between any two steps of the scheduling.
                self._stop()
                raise
            finally:
                if self._pool:
                    self._pool.end_run()

    def close(self) -> None:
        """End the workers, and let go of Ray."""
        if self._owner == os.getpid():
            with self._turn, self._ray:
                self._closed = True
                self._stop()

    def _ready_for(self, job: AnyJob, watcher: Watcher) -> Pool:
        """Return the pool. Its workers are replaced if the user's code would find them outdated."""
        if not self._session:
            return LocalPool()
        self._session.check()
        if job.model.user_code and self._surroundings(job) != self._started_in:
            self._stop()
        return self._pool or self._start(job, watcher)

    def _surroundings(self, job: AnyJob | None) -> Any:
        """Return what workers take from this process as they start."""
        if job and self._where:
            return bundle_of(job), sys.path[:]
        return os.getcwd(), dict(os.environ), sys.path[:]

    def _start(self, job: AnyJob | None, watcher: Watcher) -> Pool:
        self._started_in = self._surroundings(job)
        if job and self._where:
            cluster = self._actors.enter_context(cluster_for(job, self._where, watcher))
            self._size, self._cluster = self._most or _size(None, cluster.cpus), cluster.address
            self._pool = self._actors.enter_context(cluster.pool(self._size, self._most))
        else:
            self._pool = self._actors.enter_context(remote_pool(self._size))
        return self._pool

    def _stop(self) -> None:
        self._pool = None
        self._actors.close()


def checked_workers(workers: Any, address: Address | None) -> int:
    """Return a count of workers, or raise `InputError`."""
    most = _MOST_ON_CLUSTER if address else max(_FEW, 4 * usable_cores())
    if isinstance(workers, bool) or not hasattr(workers, "__index__") or not 1 <= workers <= most:
        cores = "" if address else f"; this machine has {count(usable_cores(), 'core')}"
        raise InputError(
            f"workers: {workers!r} is not allowed. Give a whole number from 1 to the limit of "
            f"{most:,}{cores}."
        )
    return int(workers)


def _known_seconds(job: AnyJob) -> float | None:
    """Return about how long a job takes one core, unless that depends on what it finds."""
    return job.cost.seconds if not job.study.open_ended and job.cost else None


def _size(seconds: float | None, cpus: int | None) -> int:
    """Return how many workers to plan for. On a cluster of so many `cpus`, more may come."""
    if cpus is None:
        return 1 if seconds is not None and seconds < IN_PROCESS_SECONDS else usable_cores()
    return max(2, cpus if seconds is None else min(cpus, max(_FEW, math.ceil(seconds))))
