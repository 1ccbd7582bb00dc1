"""The words that studies, models and pools share.

A study's procedure is a generator: it yields an `Ask`, and is sent the outcomes in the order
asked. It never sees the pool or the order of completion, so its result is the same on any pool.

From inside a task, `report`, `phase` and `opened` speak to the pool, and `located` finds the
driver's files. `relayed`, `reusing` and `together` make a procedure out of others.
"""

import contextlib
import hashlib
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from parsim.errors import ParsimError

T = TypeVar("T")
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMEXPR_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "POLARS_MAX_THREADS": "1",
}
"""Libraries read these as they load. More threads would fight over the cores, and sum otherwise."""


@dataclass(frozen=True)
class Task:
    """A call whose value depends on its arguments alone, so that it can run anywhere, or twice."""

    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    cost: float = 1.0
    """The task's size, in the unit that it passes to `report`. It steers batching and progress."""
    lookup: bool = True
    """Whether a resumed run looks for its stored value by its function and arguments.

    If not, the value says what it is of, and the procedure finds it among the stored ones.
    """
    key: Any = None
    """If given, the stored value is looked up by this key, which no other task may share."""
    kept: bool = True
    """Whether its value is stored. If not, it may be of any type, and a resumed run repeats it."""


class WorkerLost(ParsimError):
    """A task has killed several workers, the last of them by itself.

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
    phases: Mapping[str, float] = field(default_factory=dict)
    """The seconds that went on `coupling` and `splicing`, if any did. It is not stored."""
    files: Mapping[str, str | None] = field(default_factory=dict)
    """The files that the task's model `opened`. They are stored apart."""


class Cut(NamedTuple):
    """The tasks of an ask from `first` up to `last`, whose number was chosen to suit the pool."""

    first: int
    last: int
    count_for: Callable[[int], float]
    """How many tasks there would be, on a pool of so many workers."""


@dataclass(frozen=True)
class Ask:
    """The tasks that a procedure needs next, and a few words on them for the progress bar."""

    need: Sequence[Task]
    stage: str
    news: str = ""
    """What the user should hear before the tasks run."""
    cuts: Sequence[Cut] = ()
    """Where the work was cut to suit the pool, in order. Only the speedup's projection reads it."""
    may_recur: bool = False
    """Whether a later ask may have some of the same tasks. They must then be hashable."""


Procedure = Generator[Ask, Sequence[Outcome], T]


class Listener(NamedTuple):
    """What a pool hears from the task that is running."""

    advance: Callable[[float], None]
    phases: dict[str, float]
    files: dict[str, str | None]


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_root: str | None = None


@contextlib.contextmanager
def set_to(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a context variable a value for the length of a `with` block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def report(cost: float) -> None:
    """Tell the pool, from inside a task, that this much more of it is done."""
    if listener := _listener.get():
        listener.advance(cost)


@contextlib.contextmanager
def phase(name: str) -> Iterator[None]:
    """Count the time of a block, inside a task, as work that only a split run has to do."""
    began = time.perf_counter()
    yield
    if listener := _listener.get():
        listener.phases[name] = listener.phases.get(name, 0.0) + time.perf_counter() - began


@contextlib.contextmanager
def listening(advance: Callable[[float], None]) -> Iterator[Listener]:
    """Pass each `report` in this block to `advance`, and gather its phases and `opened` files."""
    with set_to(_listener, listener := Listener(advance, {}, {})):
        yield listener


def opened(files: Mapping[str, str | None]) -> None:
    """Tell the pool, from inside a task, of the files that a model has opened.

    A name starts at the working directory if it begins with "./", and else at the model's folder.
    Its value is the `file_digest`, or None if the model has written it.
    """
    if listener := _listener.get():
        known = listener.files
        known |= {name: digest for name, digest in files.items() if known.get(name, "") is not None}


def file_digest(path: str) -> str:
    """Return the hash of a file's content, or "" if there is none to read."""
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return ""


def relocate(root: str | None) -> None:
    """Say that this is a cluster's worker, whose copy of the driver's files is under `root`."""
    global _root
    _root = root


def root() -> str | None:
    """Return the folder of this worker's copy of the driver's files, or None off a cluster."""
    return _root


def on_cluster() -> bool:
    """Whether this process may lack files that the driver has."""
    return _root is not None


def located(path: Path) -> Path:
    """Return where this process finds an absolute path of the driver's."""
    return Path(f"{_root}{path}") if _root and not path.is_relative_to(_root) else path


def relayed(procedure: Procedure[T], change: Callable[[Ask], Ask]) -> Procedure[T]:
    """Run a procedure, with a change to each of its asks."""

    def answered(ask: Ask) -> Procedure[Sequence[Outcome]]:
        return (yield change(ask))

    return _through(procedure, answered)


def reusing(procedure: Procedure[T]) -> Procedure[T]:
    """Run a procedure, and answer from memory the tasks that it asks for a second time."""
    known: dict[Task, Outcome] = {}

    def answered(ask: Ask) -> Procedure[Sequence[Outcome]]:
        if not ask.may_recur:
            return (yield ask)
        if new := [task for task in ask.need if task not in known]:
            known.update(zip(new, (yield replace(ask, need=new)), strict=True))
        return [known[task] for task in ask.need]

    return _through(procedure, answered)


def _through(
    procedure: Procedure[T], answered: Callable[[Ask], Procedure[Sequence[Outcome]]]
) -> Procedure[T]:
    resume: Callable[[Any], Ask] = procedure.send
    reply: Any = None
    while True:
        try:
            ask = resume(reply)
        except StopIteration as stop:
            result: T = stop.value
            return result
        try:
            resume, reply = procedure.send, (yield from answered(ask))
        except Exception as error:
            resume, reply = procedure.throw, error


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
        outcomes = iter((yield _joined([*asks.values()])))
        replies = {i: [next(outcomes) for _ in ask.need] for i, ask in asks.items()}


def _joined(asks: Sequence[Ask]) -> Ask:
    tasks: list[Task] = []
    cuts: list[Cut] = []
    for ask in asks:
        cuts += [Cut(len(tasks) + a, len(tasks) + b, count_for) for a, b, count_for in ask.cuts]
        tasks += ask.need
    return Ask(tasks, asks[0].stage, cuts=cuts)
