"""The pool of remote workers: Ray actors, on this machine or on a cluster."""

import collections
import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

from parsim.core.work import Outcome, Task
from parsim.runtime.actors import Actors, Terms, ray_session
from parsim.runtime.address import Address
from parsim.runtime.batches import Packer
from parsim.runtime.dispatch import Dispatch
from parsim.runtime.pool import Keep, Traffic, Watcher
from parsim.runtime.roster import Roster, Size
from parsim.runtime.share import Share

_LOCAL_GRACE, _CLUSTER_GRACE = 30.0, 3.0
"""Once one worker is ready, work starts when the others are, or after so many seconds."""
_PROBES, _PROBE_SECONDS = 300, 5.0


class RemotePool:
    """Workers in other processes."""

    def __init__(self, roster: Roster, size: int, grace: float, remark: str = "") -> None:
        self._roster, self._size, self._grace, self._remark = roster, size, grace, remark
        self.traffic = Traffic()
        self.cores = 0
        """How many its workers had between them, when they were ready."""

    @property
    def workers(self) -> int:
        """The most that it has had at once."""
        return self._roster.most

    @property
    def notes(self) -> list[str]:
        """Remarks on what has befallen the workers."""
        notes = [self._remark] * any(host.copied for host in self._roster.hosts)
        if losses := self._roster.losses:
            often = f" ({len(losses):,} in all)" if len(losses) > 1 else ""
            cost = "Its work was done again" if self.traffic.lost else "No work was lost"
            notes.append(f"A worker died{often}: {losses[-1]}. {cost}.")
        if count := self.traffic.overtaken:
            often = f" ({count:,} times)" if count > 1 else ""
            notes.append(f"A worker was slow or silent{often}, and another did its work.")
        return notes

    def prepare(self, task: Task) -> None:
        """Run a task once on every worker, and on any that comes later."""
        self._roster.prepare(task, self._size, self._grace)
        hosts = [worker.host for worker in self._roster.workers.values() if worker.host]
        counts = collections.Counter(host.name for host in hosts)
        self.cores = sum({host.name: min(host.cores, counts[host.name]) for host in hosts}.values())

    def map(
        self, tasks: Sequence[Task], watcher: Watcher, keep: Keep | None = None
    ) -> list[Outcome]:
        """Run the tasks, and return their outcomes in the same order."""
        outcomes: list[Any] = [None] * len(tasks)
        with contextlib.closing(Dispatch(self._roster, tasks, watcher, self.traffic)) as dispatch:
            for place, outcome in dispatch.arrivals():
                outcomes[place] = outcome
                if keep:
                    keep(tasks[place], outcome)
        return outcomes

    def call_seconds(self) -> tuple[float, float]:
        """Measure the driver's CPU time for a call that does nothing, and its round trip."""
        roster, empty = self._roster, Packer(()).packed((), None)
        cpu, began, answered, sent = time.process_time(), time.perf_counter(), 0, False
        while answered < _PROBES and time.perf_counter() < began + _PROBE_SECONDS:
            if roster.idle and not sent:
                roster.send(roster.idle.pop(), -1, empty)
                sent = True
            if (heard := roster.listen(wait=True)) and isinstance(heard[1], bytes):
                roster.release(heard[0])
                answered, sent = answered + 1, False
        count = max(1, answered)
        return (time.process_time() - cpu) / count, (time.perf_counter() - began) / count


@contextlib.contextmanager
def _opened(
    actors: Actors, size: Size, first: int, grace: float, watcher: Watcher, remark: str = ""
) -> Iterator[RemotePool]:
    with contextlib.closing(Roster(actors, size, watcher)) as roster:
        roster.tend(first)  # They start while the driver loads the study.
        yield RemotePool(roster, first, grace, remark)


@contextlib.contextmanager
def remote_pool(workers: int) -> Iterator[RemotePool]:
    """Open a pool of so many actors on this machine, for the length of a `with` block."""
    with ray_session(workers) as (ray, private):
        actors = Actors(ray, private=private)

        def size(hired: int, demand: int) -> int:
            actors.check_instance()
            return workers

        with _opened(actors, size, workers, _LOCAL_GRACE, Watcher()) as pool:
            yield pool


class Cluster:
    """A cluster that this process is connected to."""

    def __init__(self, ray: Any, terms: Terms, watcher: Watcher) -> None:
        self._ray, self._terms, self._watcher = ray, terms, watcher
        self._remark = terms.bundle.remark if terms.bundle else ""
        self.address: str = ray.get_runtime_context().gcs_address
        self.cpus = int(ray.cluster_resources().get("CPU", 0))

    def pool(self, first: int, most: int | None) -> contextlib.AbstractContextManager[RemotePool]:
        """Open a pool that asks for `first` workers, and then follows its work and the cluster."""
        actors = Actors(self._ray, private=False, cpus=1, terms=self._terms)
        share = Share(actors.census, first, most)
        return _opened(actors, share, first, _CLUSTER_GRACE, self._watcher, self._remark)

    def fixed_pool(self, workers: int) -> contextlib.AbstractContextManager[RemotePool]:
        """Open a pool of just so many, to be timed. If they outnumber the CPUs, they share them."""
        claim = math.floor(1e4 / math.ceil(workers / (self.cpus or workers))) / 1e4
        actors = Actors(self._ray, private=False, cpus=claim, terms=self._terms)
        return _opened(actors, lambda *_: workers, workers, math.inf, self._watcher, self._remark)


@contextlib.contextmanager
def open_cluster(address: Address, terms: Terms, watcher: Watcher) -> Iterator[Cluster]:
    """Connect for the length of a `with` block. The cluster is left running."""
    with ray_session(0, address) as (ray, _):
        yield Cluster(ray, terms, watcher)
