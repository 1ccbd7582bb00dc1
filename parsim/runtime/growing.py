"""A pool for work of unknown length: it begins in process, and starts Ray if the work is long."""

import contextlib
import time
from collections.abc import Iterator, Sequence

from parsim.core.work import Outcome, Task
from parsim.runtime.pool import Keep, LocalPool, Pool, Watcher, open_pool, perform

IN_PROCESS_SECONDS = 8.0
"""Shorter work would lose more by starting Ray than it could gain."""
_TRIAL_SECONDS = 0.5
"""The pace is measured afresh this often, as one scenario may be far slower than another."""


class _Outgrown(BaseException):
    """Abandons a long task in this process. No `except Exception` in the task can catch it."""


class _Pace(Watcher):
    """Times the work done in process, and passes its progress on."""

    def __init__(self, watcher: Watcher, tasks: Sequence[Task], earlier: float) -> None:
        self._watcher, self._earlier = watcher, earlier
        self._began = time.perf_counter()
        self._total, self._done = sum(task.cost for task in tasks), 0.0
        self._pace = 0.0
        """Seconds for each unit of cost, in the latest trial."""
        self._trial = 0.0, 0.0
        """The seconds spent and the cost done when the present trial began."""
        self._task = 0.0, 0.0
        """The cost that is done when the present task starts, and when it ends."""

    @property
    def spent(self) -> float:
        """The seconds so far."""
        return time.perf_counter() - self._began

    def perform(self, task: Task) -> Outcome:
        """Run a task, unless it becomes clear that Ray should."""
        left = max(self._pace * (self._total - self._done), self.spent / 2)  # If forecasts fail.
        if self._earlier + left > IN_PROCESS_SECONDS:
            raise _Outgrown
        self._task = self._done, self._done + task.cost
        return perform(task, 0, self)

    def advance(self, cost: float) -> None:
        """Give up a task that has only just begun, and would keep the others waiting for long."""
        self._done += cost
        self._watcher.advance(cost)
        (since, before), now = self._trial, self.spent
        if now - since > _TRIAL_SECONDS and self._done > before:
            self._pace, self._trial = (now - since) / (self._done - before), (now, self._done)
        start, end = self._task
        done, left = self._done - start, end - self._done
        if end < self._total and done < left and self._pace * left > IN_PROCESS_SECONDS:
            self._watcher.advance(-done)
            raise _Outgrown


class GrowingPool:
    """One worker, until the time spent on earlier asks and that left in this one is too long."""

    def __init__(self, most: int, stack: contextlib.ExitStack) -> None:
        self.workers = 1
        self.startup = 0.0
        """The seconds that it took to grow."""
        self._most, self._stack = most, stack
        self._pool: Pool = LocalPool()
        self._preparations: list[Task] = []
        self._spent = 0.0

    @property
    def notes(self) -> Sequence[str]:
        """Remarks on what has befallen the workers."""
        return self._pool.notes

    def prepare(self, task: Task) -> None:
        """Run a task on every worker, and on those that come later."""
        self._preparations.append(task)
        self._pool.prepare(task)

    def map(
        self, tasks: Sequence[Task], watcher: Watcher, keep: Keep | None = None
    ) -> list[Outcome]:
        """Run the tasks, and return their outcomes in the same order."""
        outcomes: list[Outcome] = []
        if self.workers < self._most and len(tasks) > 1:
            pace = _Pace(watcher, tasks, self._spent)
            try:
                for task in tasks:
                    outcomes.append(pace.perform(task))
                    if keep:
                        keep(task, outcomes[-1])
            except _Outgrown:
                pass
            self._spent += pace.spent
            if len(outcomes) < len(tasks) - 1:
                self._grow()
        return outcomes + self._pool.map(tasks[len(outcomes) :], watcher, keep)

    def _grow(self) -> None:
        began = time.perf_counter()
        self._pool = self._stack.enter_context(open_pool(self._most))
        self.workers = self._most
        for task in self._preparations:
            self._pool.prepare(task)
        self.startup = time.perf_counter() - began


@contextlib.contextmanager
def growing_pool(most: int) -> Iterator[Pool]:
    """Open a pool that may grow to `most` workers, for the length of a `with` block."""
    with contextlib.ExitStack() as stack:
        yield GrowingPool(most, stack)
