"""What a pool is, and how a procedure runs on one."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from parsim.core import work
from parsim.core.work import Ask, Outcome, Procedure, Task

T = TypeVar("T")
Keep = Callable[[Task, Outcome], None]


class Watcher:
    """Hears how a run is going. The base class ignores it all, and the progress bar shows it."""

    def begin(self, stage: str, cost: float | None) -> None:
        """A stage starts. Its cost is None if that is unknown."""

    def advance(self, cost: float) -> None:
        """This much more of the stage is done."""

    def end(self, ask: Ask, outcomes: Sequence[Outcome]) -> None:
        """A stage's tasks have all been run, or recalled."""

    def tell(self, news: str) -> None:
        """Give the user some news now, and not only at the end."""


class Memory:
    """Holds outcomes from one run to the next. The base class holds none."""

    def recall(self, tasks: Sequence[Task]) -> list[Outcome | None]:
        """Return the outcome of each task that an earlier run did."""
        return [None] * len(tasks)

    def keep(self, task: Task, outcome: Outcome) -> None:
        """Hold an outcome that has just arrived."""


@dataclass
class Traffic:
    """What a pool of remote workers has cost the driver so far."""

    calls: int = 0
    seconds: float = 0.0
    """The driver's CPU time in pickling and storing. That of the calls themselves comes on top."""
    lost: int = 0
    """The batches that were lost with their workers."""
    overtaken: int = 0
    """The batches that another worker finished before the one that had them first."""


class Pool(Protocol):
    """Workers that run tasks."""

    @property
    def workers(self) -> int:
        """The most workers that it has had at once."""

    @property
    def notes(self) -> Sequence[str]:
        """Notes for the user on what has happened to the workers."""

    @property
    def startup(self) -> float:
        """The seconds that `map` has spent on starting workers, which are not the run's own."""

    def prepare(self, task: Task | None) -> None:
        """Wait for the workers. Each first runs the task, if any, to load what later ones need."""

    def map(
        self, tasks: Sequence[Task], watcher: Watcher, keep: Keep | None = None
    ) -> list[Outcome]:
        """Run the tasks, and return their outcomes in the same order.

        `keep` is given each outcome as it arrives.
        """


def perform(task: Task, worker: int, advance: Callable[[float], None]) -> Outcome:
    """Run a task. The costs passed to `advance` add up to the task's, whatever it reports."""
    left = task.cost

    def report(cost: float) -> None:
        nonlocal left
        cost = min(cost, left)
        left -= cost
        advance(cost)

    began = time.perf_counter()
    with work.listening(report) as heard:
        value = task.function(*task.args)
    seconds = time.perf_counter() - began
    advance(left)
    return Outcome(value, worker, seconds, heard.phases, heard.files)


class LocalPool:
    """The calling process as the only worker."""

    workers = 1
    notes = ()
    startup = 0.0

    def prepare(self, task: Task | None) -> None:
        """Run the task, if there is one."""
        if task:
            perform(task, 0, Watcher().advance)

    def map(
        self, tasks: Sequence[Task], watcher: Watcher, keep: Keep | None = None
    ) -> list[Outcome]:
        """Run the tasks one after another."""
        outcomes = []
        for task in tasks:
            outcomes.append(perform(task, 0, watcher.advance))
            if keep:
                keep(task, outcomes[-1])
        return outcomes


def drive(procedure: Procedure[T], pool: Pool, watcher: Watcher, memory: Memory | None = None) -> T:
    """Answer a procedure's asks from memory or on a pool, and return its result.

    An exception from a task is raised in the procedure, where it asked. That is done outside the
    `except` block, or it would be the context of any exception that the procedure raised later.
    """
    resume: Callable[[Any], Ask] = procedure.send
    reply: Any = None
    while True:
        try:
            ask = resume(reply)
        except StopIteration as stop:
            result: T = stop.value
            return result
        try:
            resume, reply = procedure.send, _answer(ask, pool, watcher, memory or Memory())
        except Exception as error:
            resume, reply = procedure.throw, error


def _answer(ask: Ask, pool: Pool, watcher: Watcher, memory: Memory) -> list[Outcome]:
    known = memory.recall(ask.need)
    left = [task for task, outcome in zip(ask.need, known, strict=True) if outcome is None]
    if ask.news and left:
        watcher.tell(ask.news)
    watcher.begin(ask.stage, sum(task.cost for task in left))
    fresh = iter(pool.map(left, watcher, memory.keep))
    outcomes = [outcome or next(fresh) for outcome in known]
    watcher.end(ask, outcomes)
    return outcomes
