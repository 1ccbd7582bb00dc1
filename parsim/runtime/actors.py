"""The pool of long-lived Ray actors. This is the only module that imports Ray."""

import contextlib
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from parsim.errors import ParsimError
from parsim.runtime.instance import await_stopping, private_environment, private_instance
from parsim.runtime.pool import Keep, Watcher
from parsim.work import Outcome, Task

_BATCH_SECONDS = 0.05
"""Small tasks are sent in batches of about this length, as a call costs a millisecond or two."""
_POLL_SECONDS = 0.25


def _actor_class() -> type:
    """Return a class that is sent to the actors by value, and so runs before parsim is imported.

    Ray puts the working directory first on each actor's path, where a user's `fractions.py` would
    be taken for the library's. So a private instance's actors take the driver's path instead.
    """

    class Actor:
        def __init__(self, number: int, path: list[str] | None) -> None:
            if path is not None:
                sys.path[:] = path
            from parsim.runtime.pool import BatchRunner

            self._runner = BatchRunner(number)

        def run(self, tasks: "list[Task]") -> "list[Outcome]":
            return self._runner.run(tasks)

        def progress(self) -> float:
            """Answer on a second thread, while the first runs."""
            return self._runner.done

    return Actor


@dataclass
class _Batch:
    """Consecutive tasks that are running on one actor."""

    actor: Any
    tasks: slice
    cost: float
    polled: float
    shown: float = 0.0


class ActorPool:
    """Actors that each take the next batch of tasks as they fall free."""

    def __init__(self, ray: Any, workers: int, path: list[str] | None) -> None:
        self.workers = workers
        self.notes: list[str] = []
        self._ray = ray
        # They claim no CPU, so that they also start on a user's instance whose CPUs are taken.
        worker = ray.remote(num_cpus=0, max_concurrency=2)(_actor_class())
        self._actors = [worker.remote(number, path) for number in range(workers)]

    def prepare(self, task: Task) -> None:
        """Run a task once on every actor."""
        for call in [actor.run.remote([task]) for actor in self._actors]:
            while not self._ready([call]):
                pass
            self._get(call)

    def map(
        self, tasks: Sequence[Task], watcher: Watcher, keep: Keep | None = None
    ) -> list[Outcome]:
        """Run the tasks, and return their outcomes in the same order."""
        outcomes: list[Any] = [None] * len(tasks)
        idle, running = self._actors[::-1], dict[Any, _Batch]()
        sent, batch_cost = 0, 0.0
        while sent < len(tasks) or running:
            while idle and sent < len(tasks):
                batch = self._next_batch(idle.pop(), tasks, sent, batch_cost)
                running[batch.actor.run.remote(list(tasks[batch.tasks]))] = batch
                sent = batch.tasks.stop
            for call in self._ready(list(running)):
                batch = running.pop(call)
                outcomes[batch.tasks] = done = self._get(call)
                for task, outcome in zip(tasks[batch.tasks], done, strict=True):
                    if keep:
                        keep(task, outcome)
                seconds = sum(outcome.seconds for outcome in done)
                batch_cost = batch.cost * _BATCH_SECONDS / max(seconds, 1e-6)
                watcher.advance(batch.cost - batch.shown)
                idle.append(batch.actor)
            if not idle or sent == len(tasks):
                self._show_progress(list(running.values()), watcher)
        return outcomes

    def close(self) -> None:
        """End the actors, busy or not."""
        for actor in self._actors:
            self._ray.kill(actor)

    def _next_batch(self, actor: Any, tasks: Sequence[Task], first: int, most: float) -> _Batch:
        """Take tasks up to a cost of `most`, but leave the other actors their part of the rest."""
        limit = first + (len(tasks) - first) // (2 * self.workers)
        last, cost = first + 1, tasks[first].cost
        while last < limit and cost + tasks[last].cost <= most:
            last, cost = last + 1, cost + tasks[last].cost
        return _Batch(actor, slice(first, last), cost, polled=time.monotonic() + _POLL_SECONDS)

    def _show_progress(self, batches: list[_Batch], watcher: Watcher) -> None:
        now = time.monotonic()
        asked = {b.actor.progress.remote(): b for b in batches if now > b.polled + _POLL_SECONDS}
        if asked:
            answered, _ = self._ray.wait(list(asked), num_returns=len(asked), timeout=0.02)
            for call, batch in asked.items():
                batch.polled = now
                if call in answered:
                    done = min(batch.cost, max(batch.shown, self._get(call)))
                    watcher.advance(done - batch.shown)
                    batch.shown = done

    def _ready(self, calls: list[Any]) -> list[Any]:
        """Wait briefly for one call. Inside a long wait, Ray looks for Ctrl-C only now and then."""
        ready: list[Any] = self._ray.wait(calls, timeout=0.1)[0]
        return ready

    def _get(self, call: Any) -> Any:
        errors = self._ray.exceptions
        try:
            return self._ray.get(call)
        except errors.RayTaskError as error:
            raise error.cause from error
        except errors.RayError as error:
            raise ParsimError(
                "A worker died before its task was done, perhaps for want of memory. "
                f"Run the job again, if need be with fewer workers.\nRay says: {error}"
            ) from error


@contextlib.contextmanager
def actor_pool(workers: int) -> Iterator[ActorPool]:
    """Open a pool on the program's own Ray instance if it has one, else on a private one."""
    await_stopping()
    with private_environment():
        import ray

    with contextlib.ExitStack() as stack:
        path = None
        if not ray.is_initialized():
            path = sys.path
            stack.enter_context(private_instance(ray, workers))
        yield stack.enter_context(contextlib.closing(ActorPool(ray, workers, path)))
