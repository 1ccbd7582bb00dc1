"""The pool of remote workers, on this machine or on a cluster."""

import collections
import contextlib
import time
from collections.abc import Sequence
from typing import Any

from parsim.core.work import Outcome, Task
from parsim.runtime.pool import Keep, Traffic, Watcher
from parsim.runtime.remote.batches import NO_SERIAL, Packer
from parsim.runtime.remote.dispatch import Dispatch
from parsim.runtime.remote.workers import Workers

_PROBES, _PROBE_SECONDS = 300, 5.0


class RemotePool:
    """Workers in other processes."""

    startup = 0.0

    def __init__(self, workers: Workers, size: int, grace: float) -> None:
        """Once one worker is ready, work starts when all `size` are, or after `grace` seconds."""
        self._workers, self._size, self._grace = workers, size, grace
        self.traffic = Traffic()
        self.cores = 0
        """How many cores its workers had between them, when they were ready."""

    @property
    def workers(self) -> int:
        """The most workers that it has had at once."""
        return self._workers.most

    @property
    def notes(self) -> list[str]:
        """Notes for the user on what has happened to the workers."""
        notes = sorted(self._workers.host_notes)
        if losses := self._workers.losses:
            often = f" ({len(losses):,} in all)" if len(losses) > 1 else ""
            cost = "Its work was done again" if self.traffic.lost else "No work was lost"
            notes.append(f"A worker died{often}: {losses[-1]}. {cost}.")
        if count := self.traffic.overtaken:
            often = f" ({count:,} times)" if count > 1 else ""
            notes.append(f"A worker was slow or silent{often}, and another did its work.")
        return notes

    def prepare(self, task: Task | None) -> None:
        """Wait for the workers. Each first runs the task, if any, as will those that come later."""
        self._workers.prepare(task or Task(int), self._size, self._grace)
        hosts = [worker.host for worker in self._workers.by_number.values() if worker.host]
        counts = collections.Counter(host.name for host in hosts)
        cores_used = {host.name: min(host.cores, counts[host.name]) for host in hosts}
        self.cores = sum(cores_used.values())

    def map(
        self, tasks: Sequence[Task], watcher: Watcher, keep: Keep | None = None
    ) -> list[Outcome]:
        """Run the tasks, and return their outcomes in the same order."""
        outcomes: list[Any] = [None] * len(tasks)
        with contextlib.closing(Dispatch(self._workers, tasks, watcher, self.traffic)) as dispatch:
            for position, outcome in dispatch.arrivals():
                outcomes[position] = outcome
                if keep:
                    keep(tasks[position], outcome)
        return outcomes

    def end_run(self) -> None:
        """Be ready for another run. That starts with the first worker, and the others join in."""
        self._workers.end_run()
        self.traffic, self._grace = Traffic(), 0.0

    def call_seconds(self) -> tuple[float, float]:
        """Measure the driver's CPU time for a call that does nothing, and its round trip."""
        workers, empty = self._workers, Packer(()).packed((), None)
        cpu, began = time.process_time(), time.perf_counter()
        answered, sent = 0, False
        while answered < _PROBES and time.perf_counter() < began + _PROBE_SECONDS:
            if workers.idle and not sent:
                workers.send(workers.idle.pop(), NO_SERIAL, empty)
                sent = True
            match workers.listen(wait=True):
                case (worker, bytes()):
                    workers.release(worker)
                    answered, sent = answered + 1, False
        count = max(1, answered)
        return (time.process_time() - cpu) / count, (time.perf_counter() - began) / count
