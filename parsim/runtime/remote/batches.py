"""A batch of tasks on its way to a remote worker, and its outcomes on their way back.

Batches do their own pickling, so that an exception arrives as itself, and arrays as copies that do
not fill Ray's object store.
"""

import collections
import contextlib
import itertools
import traceback
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import cloudpickle

from parsim.core.work import Outcome, Task
from parsim.errors import ParsimError
from parsim.runtime.pool import perform

Reply = tuple[list[Outcome], BaseException | None]
"""The outcomes of a batch's first tasks, and any exception that ended it."""

NO_SERIAL = -1
"""The serial number of a batch that is never cut short, such as a preparation."""

_SMALL = frozenset({type(None), bool, int, float, range})
_MOST_SHARED, _FEWEST_SHARERS = 16, 4
_lists = itertools.count()


class Progress(NamedTuple):
    """A worker's answer when its batch is cut short."""

    serial: int
    done: float
    """The cost that is done."""
    given_up: int
    """How many of the batch's last tasks it will not run."""


class _Shared(int):
    """Stands for an argument that the worker already has."""


class Packer:
    """Pickles batches from one list of tasks.

    An argument that many of them share is pickled once, and sent once to each worker. A fab's model
    takes 15 ms to pickle, which is thirty calls.
    """

    def __init__(self, tasks: Sequence[Task]) -> None:
        self._tasks, self._number = tasks, next(_lists)
        uses = collections.Counter(id(a) for t in tasks for a in t.args if type(a) not in _SMALL)
        self._pickles = {
            key: b"" for key, count in uses.most_common(_MOST_SHARED) if count >= _FEWEST_SHARERS
        }
        """By the `id` of each shared argument. Each is empty until it is first sent."""
        self._sent: dict[object, set[int]] = collections.defaultdict(set)

    def packed(self, positions: Iterable[int], worker: object) -> bytes:
        """Return some of the tasks, for a worker's `BatchRunner`."""
        sent, fresh = self._sent[worker], {}

        def shortened(argument: Any) -> Any:
            if (key := id(argument)) not in self._pickles:
                return argument
            if key not in sent:
                self._pickles[key] = self._pickles[key] or cloudpickle.dumps(argument)
                fresh[key] = self._pickles[key]
                sent.add(key)
            return _Shared(key)

        tasks = [self._tasks[position] for position in positions]
        calls = [(task.function, [*map(shortened, task.args)], task.cost) for task in tasks]
        return bytes(cloudpickle.dumps((self._number, fresh, calls)))


def unpacked(reply: bytes) -> Reply:
    """Read what `BatchRunner.run` returned."""
    found: Reply = cloudpickle.loads(reply)
    return found


class BatchRunner:
    """A remote worker's side of the pool."""

    def __init__(self, number: int) -> None:
        self._number = number
        self._done = 0.0
        self._batch = NO_SERIAL, collections.deque[Task]()
        self._list, self._shared = -1, dict[int, Any]()
        """The number of the latest list of tasks, and the arguments that its tasks share."""

    def run(self, serial: int, batch: bytes) -> bytes:
        """Return the outcomes of a batch's first tasks, and any exception that ended it."""
        outcomes: list[Outcome] = []
        try:
            self._done, waiting = 0.0, collections.deque(self._tasks(batch))
            self._batch = serial, waiting
            while task := _pop(waiting):
                outcomes.append(perform(task, self._number, self._advance))
        except BaseException as error:
            return bytes(cloudpickle.dumps((outcomes, _portable(error))))
        return bytes(cloudpickle.dumps((outcomes, None)))

    def cut_short(self, serial: int) -> Progress:
        """Give up a batch's tasks that have not begun, and say how far it is.

        This is called on a second thread, while the first runs the batch.
        """
        present, waiting = self._batch
        if present != serial:
            return Progress(serial, 0.0, 0)
        count = 0
        with contextlib.suppress(IndexError):
            while waiting.pop():
                count += 1
        return Progress(serial, self._done, count)

    def _advance(self, cost: float) -> None:
        self._done += cost

    def _tasks(self, batch: bytes) -> list[Task]:
        number, fresh, calls = cloudpickle.loads(batch)
        if number != self._list:
            self._list, self._shared = number, {}
        shared = self._shared
        shared |= {key: cloudpickle.loads(data) for key, data in fresh.items()}
        return [
            Task(function, tuple(shared[a] if type(a) is _Shared else a for a in args), cost)
            for function, args, cost in calls
        ]


def _pop(waiting: collections.deque[Task]) -> Task | None:
    """Take the next task, if any. Testing for one first would race with `cut_short`."""
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _portable(error: BaseException) -> BaseException:
    """Return an exception that survives pickling, which drops its traceback."""
    trace = "".join(traceback.format_exception(error)).rstrip()
    try:
        copy: BaseException = cloudpickle.loads(cloudpickle.dumps(error))
    except Exception:
        return ParsimError(f"A task failed on a worker.\n{trace}")
    if not isinstance(copy, ParsimError):
        copy.add_note(f"On the worker:\n{trace}")
    return copy
