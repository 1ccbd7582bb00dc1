"""A pool's remote workers: starting them, preparing them, and keeping up their number."""

import itertools
import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from parsim.core.work import Task, WorkerLost
from parsim.runtime.pool import Watcher
from parsim.runtime.remote.actors import Actors, Death, Host
from parsim.runtime.remote.batches import NO_SERIAL, Packer, Progress, unpacked

Size = Callable[[int, int], int]
"""How many workers to have, given how many there are and how many there is work for."""

_MOST_FALSE_STARTS = 5
_PATIENCE_SECONDS = 10.0
"""After this long without enough workers, the user is told that the pool is waiting."""
_START_SECONDS = 30.0
"""For this long, a worker that has not started may still succeed where others have died."""


@dataclass(eq=False)
class Worker:
    """One actor, and what it is doing. Its number is given to another once it has gone."""

    number: int
    actor: Any = None
    host: Host | None = None
    """None until the actor has started."""
    prepared: int = 0
    """How many of the preparations it has run. It is -1 while it finishes an earlier run's."""
    working: bool = False
    """Whether it has a batch."""
    losses_survived: int = 0
    """How many workers had been lost when this one was last known to be alive."""

    @property
    def node(self) -> str:
        """The worker's node, or "" until it has started."""
        return self.host.node if self.host else ""


class Workers:
    """A pool's workers. They come and go in the background, while those that are ready work."""

    def __init__(self, actors: Actors, size: Size, watcher: Watcher) -> None:
        self._actors, self._size, self._watcher = actors, size, watcher
        self.by_number: dict[int, Worker] = {}
        self.idle: list[Worker] = []
        """The workers that are ready for a batch. The last has waited least."""
        self.losses: list[str] = []
        """Why each lost worker died."""
        self.host_notes: set[str] = set()
        self.started = 0
        """How many workers have started and not gone."""
        self.most = 0
        """The highest that `started` has been."""
        self._preparations: list[Task] = []
        self._wanted, self._began = 0, time.monotonic()
        self._false_starts: list[int] = []
        """The numbers of the workers that have died as they loaded, since one last loaded."""
        self._fewest, self._short_since = 1, time.monotonic()
        """How many workers are needed before work can start, and since when there are fewer."""

    def prepare(self, task: Task, size: int, grace: float) -> None:
        """Have every worker run a task. Once one has, wait `grace` seconds more for the others."""
        self._preparations.append(task)
        self._fewest = size if grace == math.inf else 1
        waiting, self.idle = self.idle, []
        for worker in waiting:
            self.release(worker)
        self.resize(size)
        deadline = math.inf
        try:
            while len(self.idle) < self._wanted and time.monotonic() < deadline:
                self.listen(wait=True)
                self.resize(size)
                if self.idle:
                    deadline = min(deadline, time.monotonic() + grace)
        except Exception:
            self._preparations.pop()
            self.close()
            raise

    def end_run(self) -> None:
        """Forget a run's preparations and losses, and keep the workers for the next."""
        idle = set(self.idle)
        for worker in self.by_number.values():
            worker.prepared = -1 if worker.host and worker not in idle else 0
            worker.losses_survived = 0
        self._preparations, self.losses, self._false_starts = [], [], []
        self.most = self.started

    def resize(self, demand: int) -> None:
        """Start or end workers, to suit the cluster and the work for `demand` of them."""
        present = len(self.by_number)
        self._wanted = self._size(present, demand)
        if self._wanted > present:
            free = (number for number in itertools.count() if number not in self.by_number)
            for number in [*itertools.islice(free, self._wanted - present)]:
                worker = self.by_number[number] = Worker(number)
                worker.actor = self._actors.start(number, (worker, "start"))
        elif self._wanted < present:  # Those that are working go when their batches end.
            spare = [worker for worker in reversed(self.by_number.values()) if not worker.working]
            spare.sort(key=lambda worker: worker.host is not None)  # The unstarted go first.
            for worker in spare[: present - self._wanted]:
                self.end(worker)
        if self.started >= self._fewest or not self._actors.may_queue:
            self._short_since = time.monotonic()
        elif time.monotonic() > self._short_since + _PATIENCE_SECONDS:
            self._watcher.tell("Waiting for the cluster to have free CPUs, and to start workers.")
            self._short_since = math.inf

    def prefer_outside(self, nodes: Collection[str]) -> bool:
        """Make the next idle worker one that is on none of these nodes. Return whether any is."""
        other = next((worker for worker in reversed(self.idle) if worker.node not in nodes), None)
        if other:
            self.idle.remove(other)
            self.idle.append(other)
        return other is not None

    def send(self, worker: Worker, serial: int, batch: bytes) -> None:
        """Start a batch. `listen` gives the reply."""
        worker.working = True
        self._actors.call(worker.actor, "run", (serial, batch), (worker, "run"))

    def cut_short(self, worker: Worker, serial: int) -> None:
        """Ask how far a batch is, and take back its other tasks. `listen` gives the reply."""
        self._actors.call(worker.actor, "cut_short", (serial,), (worker, "cut_short"))

    def listen(self, wait: bool) -> tuple[Worker, bytes | Progress | Death] | None:
        """Take one reply. Return it if it is about a batch, and else deal with it here."""
        if not (reply := self._actors.reply(wait)):
            return None
        worker: Worker
        (worker, purpose), value = reply
        if self.by_number.get(worker.number) is not worker:
            return None
        if isinstance(value, Death):
            self._on_death(worker, value)
            return (worker, value) if worker.working else None
        if purpose == "cut_short":
            return worker, value
        worker.losses_survived = len(self.losses)
        if purpose == "run":
            return worker, value
        if purpose == "start":
            self._on_start(worker, self._actors.host(value))
        else:
            self._on_prepared(worker, value)
        self.release(worker)
        return None

    def release(self, worker: Worker) -> None:
        """Take back a worker that has nothing to do."""
        worker.working = False
        if self.started > self._wanted:
            self.end(worker)
        elif worker.prepared < len(self._preparations):
            batch = Packer(self._preparations).packed([worker.prepared], worker)
            self._actors.call(worker.actor, "run", (NO_SERIAL, batch), (worker, "prepare"))
        else:
            self.idle.append(worker)

    def end(self, worker: Worker) -> None:
        """End a worker, busy or not."""
        self._actors.end(worker.actor)
        del self.by_number[worker.number]
        if worker.host:
            self.started -= 1
        if worker in self.idle:
            self.idle.remove(worker)

    def close(self) -> None:
        """End every worker."""
        self.idle = []
        for worker in [*self.by_number.values()]:
            self.end(worker)
        self._actors.drain()

    def _on_start(self, worker: Worker, host: Host) -> None:
        worker.host = host
        if host.note:
            self.host_notes.add(host.note)
        self.started += 1
        self.most = max(self.most, self.started)

    def _on_prepared(self, worker: Worker, reply: bytes) -> None:
        _, error = unpacked(reply)
        if error is not None:
            self.end(worker)
            raise error
        worker.prepared += 1
        self._false_starts = []

    def _on_death(self, worker: Worker, death: Death) -> None:
        """Drop a worker. Give up if too many die as they load, and no other may do better."""
        loading = not worker.working and worker not in self.idle
        self.losses.append(death.cause)
        self.end(worker)
        if loading and not death.of_node:
            self._false_starts.append(worker.number)
        early = time.monotonic() < self._began + _START_SECONDS
        may_do_better = (
            other.prepared > worker.prepared
            or (other.number not in self._false_starts and (other.host or early))
            for other in self.by_number.values()
        )
        if len(self._false_starts) >= _MOST_FALSE_STARTS and not any(may_do_better):
            unprepared = self._preparations[worker.prepared :]
            raise WorkerLost(
                f"{len(self._false_starts)} workers in a row died while they loaded the model: "
                f"{death.cause}. --workers 1 may show why.",
                unprepared[0] if unprepared else Task(int),
            )
