"""The pool of remote workers. Each takes the next batch of tasks as it falls free."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from parsim.runtime.actors import ActorDied, ray_actors
from parsim.runtime.batches import BATCH_SECONDS, Backlog
from parsim.runtime.crew import Crew, Reply, Worker
from parsim.runtime.pool import Keep, Watcher
from parsim.work import Outcome, Task

_OVERDUE_SECONDS = 1.5 * BATCH_SECONDS
"""This often, a batch that is still running says how far it is, and gives up its other tasks."""


class RemotePool:
    """Workers in other processes."""

    def __init__(self, crew: Crew) -> None:
        self._crew = crew
        self.workers = len(crew.workers)

    @property
    def notes(self) -> list[str]:
        """Remarks on what has befallen the workers."""
        if not (losses := self._crew.losses):
            return []
        often = f" ({len(losses):,} in all)" if len(losses) > 1 else ""
        return [f"A worker died{often}: {losses[-1]}. Its work was done again."]

    def prepare(self, task: Task) -> None:
        """Run a task once on every worker, and on any that replaces one."""
        self._crew.preparations.append(task)
        self._crew.ready(self._crew.workers)

    def map(
        self, tasks: Sequence[Task], watcher: Watcher, keep: Keep | None = None
    ) -> list[Outcome]:
        """Run the tasks, and return their outcomes in the same order."""
        outcomes: list[Any] = [None] * len(tasks)
        self._crew.ready(self._crew.workers)
        with contextlib.closing(_Dispatch(self._crew, tasks, watcher)) as dispatch:
            for place, outcome in dispatch.arrivals():
                outcomes[place] = outcome
                if keep:
                    keep(tasks[place], outcome)
        return outcomes

    def close(self) -> None:
        """End the workers."""
        for worker in self._crew.workers:
            self._crew.dismiss(worker)


@dataclass
class _Batch:
    """Tasks that are running on one worker."""

    worker: Worker
    places: list[int]
    due: float
    trial: bool
    """Whether it is a suspect, on a worker that has been seen alive since the latest loss."""
    shown: float = 0.0
    question: Any = None
    """A call to cut it short, until that is answered."""


class _Dispatch:
    """Some tasks, on their way through the workers."""

    def __init__(self, crew: Crew, tasks: Sequence[Task], watcher: Watcher) -> None:
        self._crew, self._watcher = crew, watcher
        self._backlog = Backlog(tasks, len(crew.workers))
        self._idle = crew.workers[::-1]
        self._running: dict[Any, _Batch] = {}

    def arrivals(self) -> Iterator[tuple[int, Outcome]]:
        """Yield each task's place and outcome, until all have come or a task raises."""
        self._send()
        while self._running:
            asked = self._question()
            for call in self._crew.actors.finished([*self._running, *asked]):
                if call in asked:
                    self._hear(asked[call])
                    continue
                batch = self._running.pop(call)
                outcomes, error = self._receive(batch, call)
                if error is None:
                    self._send()  # First, so that no worker waits while outcomes are stored.
                yield from zip(batch.places, outcomes, strict=False)
                if error is not None:
                    raise error

    def close(self) -> None:
        """Stop the workers that are still busy. The pool's next tasks get new ones."""
        for batch in self._running.values():
            self._crew.dismiss(batch.worker)

    def _send(self) -> None:
        crew, backlog = self._crew, self._backlog
        while self._idle and backlog:
            worker, places = self._idle.pop(), backlog.take()
            trial = places[0] in backlog.suspects and worker.seen == len(crew.losses)
            call = crew.send(worker, [backlog.tasks[place] for place in places])
            self._running[call] = _Batch(worker, places, time.monotonic() + _OVERDUE_SECONDS, trial)

    def _receive(self, batch: _Batch, call: Any) -> Reply:
        crew, backlog = self._crew, self._backlog
        if (reply := crew.reply(batch.worker, call)) is None:
            if batch.trial:
                raise crew.blame(backlog.tasks[batch.places[0]])
            backlog.suspects.update(batch.places)
            crew.ready([batch.worker])
            reply = [], None
        done = batch.places[: len(reply[0])]
        backlog.put_back(batch.places[len(done) :])
        backlog.timed(done, sum(outcome.seconds for outcome in reply[0]))
        self._watcher.advance(backlog.cost(done) - batch.shown)
        self._idle.append(batch.worker)
        return reply

    def _question(self) -> dict[Any, _Batch]:
        """Cut short the batches that are overdue. Return all that have yet to answer, by call."""
        now = time.monotonic()
        for batch in self._running.values():
            if batch.question is None and now > batch.due:
                batch.question = batch.worker.actor.cut_short.remote(batch.worker.serial)
        return {b.question: b for b in self._running.values() if b.question is not None}

    def _hear(self, batch: _Batch) -> None:
        with contextlib.suppress(ActorDied):  # The batch's own call is about to say so.
            done, given_up = self._crew.actors.value(batch.question)
            self._watcher.advance(max(0.0, done - batch.shown))
            batch.shown = max(done, batch.shown)
            if given_up:
                self._backlog.put_back(batch.places[-given_up:])
                del batch.places[-given_up:]
                self._send()
        batch.question, batch.due = None, time.monotonic() + _OVERDUE_SECONDS


@contextlib.contextmanager
def remote_pool(workers: int) -> Iterator[RemotePool]:
    """Open a pool of Ray actors for the length of a `with` block."""
    with (
        ray_actors(workers) as actors,
        contextlib.closing(RemotePool(Crew(actors, workers))) as pool,
    ):
        yield pool
