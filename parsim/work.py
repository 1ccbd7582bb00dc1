"""The words that studies, models and pools share.

A study's procedure is a generator: it yields an `Ask`, and is sent the outcomes in the order
asked. It never sees the pool or the order of completion, so its result is the same on any pool.
"""

import contextlib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from parsim.errors import ParsimError

T = TypeVar("T")


@dataclass(frozen=True)
class Task:
    """A call whose value depends on its arguments alone, so that it can run anywhere, or twice."""

    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    cost: float = 1.0
    """Its size, in the unit that it passes to `report`. It steers batching and progress only."""
    lookup: bool = True
    """Whether a resumed run looks for its stored value by its function and arguments.

    If not, the value says what it is of, and the procedure finds it among the stored ones.
    """
    key: Any = None
    """If given, it is looked up by this, which must tell it from the job's other tasks."""


class WorkerLost(ParsimError):
    """A task has killed a worker twice, the second time by itself.

    Like any exception from a task, it is thrown into the procedure that asked.
    """

    def __init__(self, message: str, task: Task) -> None:
        super().__init__(message)
        self.task = task


@dataclass(frozen=True)
class Outcome:
    """A task's value, and where and how long it ran."""

    value: Any
    worker: int
    seconds: float


@dataclass(frozen=True)
class Ask:
    """The tasks that a procedure needs next, and a few words on them for the progress bar."""

    need: Sequence[Task]
    stage: str
    news: str = ""
    """What the user should hear before they run."""


Procedure = Generator[Ask, Sequence[Outcome], T]

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def report(cost: float) -> None:
    """Tell the pool, from inside a task, that this much more of it is done."""
    if listener := _listener.get():
        listener(cost)


@contextlib.contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Pass each `report` made in this block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def together(procedures: Sequence[Procedure[T]]) -> Procedure[list[T]]:
    """Run procedures in step, so that their tasks share the pool. Return their results in order."""
    results: dict[int, T] = {}
    replies: dict[int, Any] = dict.fromkeys(range(len(procedures)))
    while True:
        asks: dict[int, Ask] = {}
        for i, reply in replies.items():
            try:
                asks[i] = procedures[i].send(reply)
            except StopIteration as stop:
                results[i] = stop.value
        if not asks:
            return [results[i] for i in range(len(procedures))]
        tasks = [task for ask in asks.values() for task in ask.need]
        outcomes = iter((yield Ask(tasks, next(iter(asks.values())).stage)))
        replies = {i: [next(outcomes) for _ in ask.need] for i, ask in asks.items()}
