"""A pool's remote workers: starting them, readying them, and keeping up their number."""

import itertools
import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from parsim.core.work import Task, WorkerLost
from parsim.runtime.actors import Actors, Death, Host
from parsim.runtime.batches import Packer, unpacked
from parsim.runtime.pool import Watcher

Size = Callable[[int, int], int]
"""How many workers to have, given how many there are and how many there is work for."""

_MOST_FALSE_STARTS = 5
_PATIENCE_SECONDS, _START_SECONDS = 10.0, 30.0


@dataclass(eq=False)
class Worker:
    """An actor. Its number is given to another once it has gone."""

    number: int
    actor: Any = None
    host: Host | None = None
    """It is None until the actor has started."""
    prepared: int = 0
    """How many of the preparations it has run."""
    working: bool = False
    """Whether it has a batch."""
    seen: int = 0
    """How many workers had been lost when this one was last known to be alive."""

    @property
    def node(self) -> str:
        """Where it is, once it has started."""
        return self.host.node if self.host else ""


class Roster:
    """Workers come and go in the background, while those that are ready work."""

    def __init__(self, actors: Actors, size: Size, watcher: Watcher) -> None:
        self.actors, self._size, self._watcher = actors, size, watcher
        self.workers: dict[int, Worker] = {}
        self.idle: list[Worker] = []
        """Those that are ready for a batch. The last has waited least."""
        self.losses: list[str] = []
        """Why each lost worker died."""
        self.hosts: set[Host] = set()
        self.started = self.most = 0
        """How many have started and not gone, and the most that there have been."""
        self._preparations: list[Task] = []
        self._wanted, self._began = 0, time.monotonic()
        self._false_starts: list[int] = []
        """The numbers of the workers that have died as they loaded, since one last loaded."""
        self._fewest, self._short_since = 1, time.monotonic()
        """How many it needs before work can start, and since when it has had fewer."""

    def prepare(self, task: Task, size: int, grace: float) -> None:
        """Have every worker run a task. Once one has, wait `grace` seconds more for the others."""
        self._preparations.append(task)
        self._fewest = size if grace == math.inf else 1
        waiting, self.idle, deadline = self.idle, [], math.inf
        for worker in waiting:
            self.release(worker)
        self.tend(size)
        try:
            while len(self.idle) < self._wanted and time.monotonic() < deadline:
                self.listen(wait=True)
                self.tend(size)
                if self.idle:
                    deadline = min(deadline, time.monotonic() + grace)
        except Exception:
            self._preparations.pop()
            self.close()
            raise

    def tend(self, demand: int) -> None:
        """Start or end workers, to suit the cluster and the work."""
        wanted = self._wanted = self._size(len(self.workers), demand)
        if (short := wanted - len(self.workers)) > 0:
            free = (number for number in itertools.count() if number not in self.workers)
            for number in [*itertools.islice(free, short)]:
                worker = self.workers[number] = Worker(number)
                worker.actor = self.actors.start(number, (worker, "start"))
        elif short < 0:  # Those that are working go when their batches end.
            spare = [worker for worker in reversed(self.workers.values()) if not worker.working]
            for worker in sorted(spare, key=lambda worker: worker.host is not None)[:-short]:
                self.dismiss(worker)
        if self.started >= self._fewest or not self.actors.queueing:
            self._short_since = time.monotonic()
        elif time.monotonic() > self._short_since + _PATIENCE_SECONDS:
            self._watcher.tell("Waiting for the cluster to have free CPUs, and to start workers.")
            self._short_since = math.inf

    def prefer_outside(self, nodes: Collection[str]) -> bool:
        """Make the next idle worker one that is on none of these, if there is one."""
        other = next((worker for worker in reversed(self.idle) if worker.node not in nodes), None)
        if other:
            self.idle.remove(other)
            self.idle.append(other)
        return other is not None

    def send(self, worker: Worker, serial: int, batch: bytes) -> None:
        """Start a batch. `listen` gives the reply."""
        worker.working = True
        self.actors.call(worker.actor.run, (serial, batch), (worker, "run"))

    def cut_short(self, worker: Worker, serial: int) -> None:
        """Ask how far a batch is, and take back its other tasks. `listen` gives the reply."""
        self.actors.call(worker.actor.cut_short, (serial,), (worker, "cut_short"))

    def listen(self, wait: bool) -> tuple[Worker, Any] | None:
        """Take one reply. If it is about a batch, return it: bytes, a tuple or a `Death`."""
        if not (reply := self.actors.reply(wait)):
            return None
        worker: Worker
        (worker, method), value = reply
        if self.workers.get(worker.number) is not worker:
            return None
        if isinstance(value, Death):
            return self._lose(worker, value)
        if method == "cut_short":
            return worker, value
        worker.seen = len(self.losses)
        if method == "run":
            return worker, value
        if method == "start":
            worker.host, self.started = self.actors.host(value), self.started + 1
            self.hosts.add(worker.host)
            self.most = max(self.most, self.started)
        elif (error := unpacked(value)[1]) is not None:
            self.dismiss(worker)
            raise error
        else:
            worker.prepared, self._false_starts = worker.prepared + 1, []
        self.release(worker)
        return None

    def release(self, worker: Worker) -> None:
        """Take back a worker that has nothing to do."""
        worker.working = False
        if self.started > self._wanted:
            self.dismiss(worker)
        elif worker.prepared < len(self._preparations):
            batch = Packer(self._preparations).packed([worker.prepared], worker)
            self.actors.call(worker.actor.run, (-1, batch), (worker, "prepare"))
        else:
            self.idle.append(worker)

    def dismiss(self, worker: Worker) -> None:
        """End a worker, busy or not."""
        self.actors.end(worker.actor)
        del self.workers[worker.number]
        self.started -= worker.host is not None
        if worker in self.idle:
            self.idle.remove(worker)

    def close(self) -> None:
        """End them all."""
        self.idle = []
        for worker in [*self.workers.values()]:
            self.dismiss(worker)
        self.actors.drain()

    def _lose(self, worker: Worker, death: Death) -> tuple[Worker, Death] | None:
        starting = not worker.working and worker not in self.idle
        self.losses.append(death.cause)
        self.dismiss(worker)
        self._false_starts += [worker.number] * (starting and not death.of_node)
        early = time.monotonic() < self._began + _START_SECONDS
        hopeful = (
            other.prepared > worker.prepared
            or (other.number not in self._false_starts and (other.host or early))
            for other in self.workers.values()
        )
        if len(self._false_starts) >= _MOST_FALSE_STARTS and not any(hopeful):
            task = (self._preparations[worker.prepared :] or [Task(int)])[0]
            raise WorkerLost(
                f"{len(self._false_starts)} workers in a row died while they loaded the model: "
                f"{death.cause}. --workers 1 may show why.",
                task,
            )
        return (worker, death) if worker.working else None
