"""A pool for work of unknown length: it begins in process, and starts Ray if the work is long."""

import contextlib
import time
from collections.abc import Callable, Sequence

from parsim.core.work import Outcome, Task
from parsim.runtime.pool import Keep, LocalPool, Pool, Watcher, perform

IN_PROCESS_SECONDS = 8.0
"""Shorter work would lose more by starting Ray than it could gain."""
_TRIAL_SECONDS = 0.5
"""The pace is measured afresh this often, as one scenario may be far slower than another."""


class _Outgrown(BaseException):
    """Abandons a long task in this process. No `except Exception` in the task can catch it."""


class _TimedTasks:
    """Runs one ask's tasks in process, and raises `_Outgrown` once Ray would be quicker."""

    def __init__(self, watcher: Watcher, tasks: Sequence[Task], earlier_seconds: float) -> None:
        self._watcher, self._earlier_seconds = watcher, earlier_seconds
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
        """The seconds spent on these tasks so far."""
        return time.perf_counter() - self._began

    def perform(self, task: Task) -> Outcome:
        """Run a task, unless it becomes clear that Ray should."""
        left = max(self._pace * (self._total - self._done), self.spent / 2)  # If forecasts fail.
        if self._earlier_seconds + left > IN_PROCESS_SECONDS:
            raise _Outgrown
        self._task = self._done, self._done + task.cost
        return perform(task, 0, self._advance)

    def _advance(self, cost: float) -> None:
        """Count progress. Give up a task that has just begun, if it would hold up the others."""
        self._done += cost
        self._watcher.advance(cost)
        (since, before), now = self._trial, self.spent
        if now - since > _TRIAL_SECONDS and self._done > before:
            self._pace = (now - since) / (self._done - before)
            self._trial = now, self._done
        start, end = self._task
        done, left = self._done - start, end - self._done
        if end < self._total and done < left and self._pace * left > IN_PROCESS_SECONDS:
            self._watcher.advance(-done)
            raise _Outgrown


class GrowingPool:
    """One worker, until the time spent on earlier asks and that left in this one is too long."""

    def __init__(self, most: int, open_larger: Callable[[], Pool]) -> None:
        """`open_larger` returns a pool of `most` workers. It is called once at most."""
        self.workers = 1
        self.startup = 0.0
        """The seconds that it took to grow."""
        self._most, self._open_larger = most, open_larger
        self._pool: Pool = LocalPool()
        self._preparations: list[Task | None] = []
        self._spent = 0.0

    @property
    def notes(self) -> Sequence[str]:
        """Notes for the user on what has happened to the workers."""
        return self._pool.notes

    def prepare(self, task: Task | None) -> None:
        """Run any task on every worker, and on those that come later."""
        self._preparations.append(task)
        self._pool.prepare(task)

    def map(
        self, tasks: Sequence[Task], watcher: Watcher, keep: Keep | None = None
    ) -> list[Outcome]:
        """Run the tasks, and return their outcomes in the same order."""
        outcomes: list[Outcome] = []
        if self.workers < self._most and len(tasks) > 1:
            timed = _TimedTasks(watcher, tasks, self._spent)
            with contextlib.suppress(_Outgrown):
                for task in tasks:
                    outcomes.append(timed.perform(task))
                    if keep:
                        keep(task, outcomes[-1])
            self._spent += timed.spent
            if len(outcomes) < len(tasks) - 1:
                self._grow()
        return outcomes + self._pool.map(tasks[len(outcomes) :], watcher, keep)

    def _grow(self) -> None:
        began = time.perf_counter()
        self._pool = self._open_larger()
        self.workers = self._most
        for task in self._preparations:
            self._pool.prepare(task)
        self.startup = time.perf_counter() - began
