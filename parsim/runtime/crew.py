"""A pool's remote workers: starting them, readying them, and replacing those that die."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle

from parsim.runtime.actors import ActorDied, Actors
from parsim.work import Outcome, Task, WorkerLost

Reply = tuple[list[Outcome], BaseException | None]
"""The outcomes of a batch's first tasks, and any exception that ended it."""


@dataclass
class Worker:
    """A place in the pool, and the actor that fills it."""

    number: int
    actor: Any = None
    prepared: int = 0
    """How many of the preparations its actor has run."""
    serial: int = 0
    """The number of its latest batch."""
    seen: int = 0
    """How many workers had been lost when this one was last known to be alive."""


class Crew:
    """A fixed number of workers."""

    def __init__(self, actors: Actors, size: int) -> None:
        self.actors = actors
        self.workers = [Worker(number) for number in range(size)]
        self.preparations: list[Task] = []
        self.losses: list[str] = []
        """Why each lost worker died."""
        self._serials = itertools.count()

    def ready(self, workers: Sequence[Worker]) -> None:
        """Give each an actor, if it has none, that has run all the preparations."""
        killed: set[int] = set()
        for worker in workers:
            self._fill(worker)
        while behind := [w for w in workers if w.prepared < len(self.preparations)]:
            calls = {self.send(w, [self.preparations[w.prepared]]): w for w in behind}
            try:
                while calls:
                    for call in self.actors.finished(list(calls)):
                        self._prepared(calls.pop(call), call, killed)
            finally:
                for worker in calls.values():
                    self.dismiss(worker)

    def send(self, worker: Worker, tasks: list[Task]) -> Any:
        """Start a batch, and return the call."""
        worker.serial = next(self._serials)
        return worker.actor.run.remote(worker.serial, cloudpickle.dumps(tasks))

    def reply(self, worker: Worker, call: Any) -> Reply | None:
        """Return the reply to a finished call, or None if the worker has been lost."""
        try:
            data = self.actors.value(call)
        except ActorDied as death:
            self.losses.append(str(death))
            self.dismiss(worker)
            return None
        worker.seen = len(self.losses)
        reply: Reply = cloudpickle.loads(data)
        return reply

    def blame(self, task: Task) -> WorkerLost:
        """Return the error for a task that has just killed a second worker."""
        return WorkerLost(f"A worker died twice on the same task: {self.losses[-1]}.", task)

    def dismiss(self, worker: Worker) -> None:
        """End a worker's actor, busy or not."""
        if worker.actor is not None:
            self.actors.end(worker.actor)
        worker.actor, worker.prepared = None, 0

    def _fill(self, worker: Worker) -> None:
        if worker.actor is None:
            worker.actor, worker.seen = self.actors.start(worker.number), len(self.losses)

    def _prepared(self, worker: Worker, call: Any, killed: set[int]) -> None:
        task = self.preparations[worker.prepared]
        if (reply := self.reply(worker, call)) is None:
            if worker.number in killed:
                raise self.blame(task)
            killed.add(worker.number)
            self._fill(worker)
        elif (error := reply[1]) is not None:
            raise error
        else:
            worker.prepared += 1
