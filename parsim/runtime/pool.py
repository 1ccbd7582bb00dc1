"""What a pool is, and how a procedure runs on one."""

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from typing import Any, Protocol, TypeVar

from parsim import work
from parsim.work import Outcome, Procedure, Task

T = TypeVar("T")


class Watcher:
    """Hears how a run is going. This one ignores it; the progress bar is another."""

    def begin(self, stage: str, cost: float | None) -> None:
        """A stage starts. Its cost is None if that is unknown."""

    def advance(self, cost: float) -> None:
        """This much more of the stage is done."""


class Pool(Protocol):
    """Workers that run tasks."""

    workers: int

    def prepare(self, task: Task) -> None:
        """Run a task once on every worker, to load what later tasks will need."""

    def map(self, tasks: Sequence[Task], watcher: Watcher) -> list[Outcome]:
        """Run the tasks, and return their outcomes in the same order."""


def perform(task: Task, worker: int, watcher: Watcher) -> Outcome:
    """Run one task here. What the watcher hears adds up to its cost, whatever it reports."""
    left = task.cost

    def heard(cost: float) -> None:
        nonlocal left
        cost = min(cost, left)
        left -= cost
        watcher.advance(cost)

    began = time.perf_counter()
    with work.listening(heard):
        value = task.function(*task.args)
    seconds = time.perf_counter() - began
    watcher.advance(left)
    return Outcome(value, worker, seconds)


class BatchRunner(Watcher):
    """A remote worker's side of the pool. `done` is the cost of its present batch so far."""

    def __init__(self, number: int) -> None:
        self._number = number
        self.done = 0.0

    def advance(self, cost: float) -> None:
        """Add to `done`."""
        self.done += cost

    def run(self, tasks: Sequence[Task]) -> list[Outcome]:
        """Run a batch."""
        self.done = 0.0
        return [perform(task, self._number, self) for task in tasks]


class LocalPool:
    """The calling process as the only worker."""

    workers = 1

    def prepare(self, task: Task) -> None:
        """Run the task."""
        perform(task, 0, Watcher())

    def map(self, tasks: Sequence[Task], watcher: Watcher) -> list[Outcome]:
        """Run the tasks one after another."""
        return [perform(task, 0, watcher) for task in tasks]


@contextlib.contextmanager
def open_pool(workers: int) -> Iterator[Pool]:
    """Open a pool for the length of a `with` block. One worker never imports Ray."""
    if workers == 1:
        yield LocalPool()
        return
    from parsim.runtime.actors import actor_pool

    with actor_pool(workers) as pool:
        yield pool


def drive(procedure: Procedure[T], pool: Pool, watcher: Watcher) -> T:
    """Answer a procedure's asks on a pool, and return its result."""
    outcomes: Any = None
    while True:
        try:
            ask = procedure.send(outcomes)
        except StopIteration as stop:
            result: T = stop.value
            return result
        watcher.begin(ask.stage, sum(task.cost for task in ask.need))
        outcomes = pool.map(ask.need, watcher)


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
