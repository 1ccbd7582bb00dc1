"""Tasks go to remote workers in batches, as each call costs a millisecond or two.

The driver sizes them from a `Backlog`, and a worker runs them with a `BatchRunner`.
"""

import collections
import contextlib
import traceback
from collections.abc import Sequence

import cloudpickle

from parsim.errors import ParsimError
from parsim.runtime.pool import Watcher, perform
from parsim.work import Outcome, Task

BATCH_SECONDS = 0.4


class Backlog:
    """The tasks that wait for a worker, by their places in the list that was asked for."""

    def __init__(self, tasks: Sequence[Task], workers: int) -> None:
        self.tasks = tasks
        self.suspects: set[int] = set()
        """Those that were lost with a worker. Each runs by itself from then on."""
        self._waiting = collections.deque(range(len(tasks)))
        self._shares = 2 * workers
        self._batch_cost = 0.0

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self) -> list[int]:
        """Take a batch, but leave the other workers their part of the rest."""
        waiting, most = self._waiting, len(self._waiting) // self._shares
        batch = [waiting.popleft()]
        room = 0.0 if batch[0] in self.suspects else self._batch_cost - self.cost(batch)
        while len(batch) < most and waiting[0] not in self.suspects:
            if (room := room - self.tasks[waiting[0]].cost) <= 0:
                break
            batch.append(waiting.popleft())
        return batch

    def put_back(self, places: list[int]) -> None:
        """Make these the next to be taken."""
        self._waiting.extendleft(reversed(places))

    def timed(self, places: list[int], seconds: float) -> None:
        """Size the next batches by how long these tasks took."""
        self._batch_cost = self.cost(places) * BATCH_SECONDS / max(seconds, 1e-6)

    def cost(self, places: list[int]) -> float:
        """Return the cost of some tasks."""
        return sum(self.tasks[place].cost for place in places)


class BatchRunner(Watcher):
    """A remote worker's side of the pool.

    It does its own pickling, so that an exception arrives as itself, and arrays as copies that do
    not fill Ray's object store.
    """

    def __init__(self, number: int) -> None:
        self._number = number
        self._done = 0.0
        self._batch = -1, collections.deque[Task]()

    def advance(self, cost: float) -> None:
        """Count progress in the present batch."""
        self._done += cost

    def run(self, serial: int, batch: bytes) -> bytes:
        """Return the outcomes of a batch's first tasks, and any exception that ended it."""
        outcomes: list[Outcome] = []
        try:
            self._done, waiting = 0.0, collections.deque(cloudpickle.loads(batch))
            self._batch = serial, waiting
            while task := _pop(waiting):
                outcomes.append(perform(task, self._number, self))
        except BaseException as error:
            return bytes(cloudpickle.dumps((outcomes, _portable(error))))
        return bytes(cloudpickle.dumps((outcomes, None)))

    def cut_short(self, serial: int) -> tuple[float, int]:
        """Give up the tasks that have not begun. Return the cost done, and how many they were.

        This is called on a second thread, while the first runs the batch.
        """
        present, waiting = self._batch
        if present != serial:
            return 0.0, 0
        count = 0
        with contextlib.suppress(IndexError):
            while waiting.pop():
                count += 1
        return self._done, count


def _pop(waiting: collections.deque[Task]) -> Task | None:
    """Testing for a task first would race with `cut_short`."""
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
