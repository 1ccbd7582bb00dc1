"""One list of tasks, on its way through the remote workers.

Each worker takes the next batch as it falls free. A dead worker's batch is run again, and so is a
straggler's. A task's value depends on its arguments alone, so the first to arrive is taken.
"""

import collections
import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from parsim.core.work import Outcome, Task, WorkerLost
from parsim.runtime.pool import Traffic, Watcher
from parsim.runtime.remote.actors import Death
from parsim.runtime.remote.backlog import Backlog, batch_seconds
from parsim.runtime.remote.batches import Packer, Progress, unpacked
from parsim.runtime.remote.workers import Worker, Workers

_OVERDUE = 1.5
"""After this many times its planned length, a batch says how far it is and gives up the rest."""
_LATE, _LATE_SECONDS = 2.0, 3.0
"""A straggler has taken this many times as long as other workers would, and so much more."""
_SILENT_SECONDS = 10.0
_SEARCH_SECONDS = 0.25
"""The time between searches for stragglers."""
_COPYING_SHARE = 0.1
"""Only so many workers repeat a slow task, as it may just be long, and the loser must restart."""
_MOST_DEATHS = 3
"""A task is blamed after this many deaths. The loss of a whole node counts as half a death."""
_STORED_AT_ONCE, _MOST_UNSTORED = 16, 8
"""Outcomes are stored when no worker waits for the driver, or once each has so many unstored."""
_serials = itertools.count()


@dataclass(eq=False)
class _Batch:
    """Tasks that are running on one worker."""

    worker: Worker
    positions: list[int]
    """Where its tasks are in the list."""
    copy: int
    """0, or 1 if it repeats a straggler's batch, and so on."""
    serial: int = field(default_factory=lambda: next(_serials))
    began: float = field(default_factory=lambda: time.monotonic())
    asked: float = math.inf
    """When it was asked how far it is, until it answers."""
    shown: float = 0.0
    """The part of its cost that the watcher has been told is done."""
    copied: bool = False

    def silent(self, now: float) -> bool:
        """Whether it seems frozen. Copies get longer, as a model in C may never answer."""
        return bool(now > self.asked + _SILENT_SECONDS * 4**self.copy)


class Dispatch:
    """Runs one list of tasks. It must be closed, to end the workers that are still busy."""

    def __init__(
        self, workers: Workers, tasks: Sequence[Task], watcher: Watcher, traffic: Traffic
    ) -> None:
        self._workers, self._tasks, self._watcher, self._traffic = workers, tasks, watcher, traffic
        self._backlog, self._packer = Backlog([task.cost for task in tasks]), Packer(tasks)
        self._left = set(range(len(tasks)))
        self._arrived: collections.deque[tuple[int, Outcome]] = collections.deque()
        self._running: dict[Worker, _Batch] = {}
        self._due: collections.deque[tuple[float, _Batch]] = collections.deque()
        """When to ask each batch how far it is."""
        self._deaths: dict[int, list[tuple[str, Death]]] = {}
        """For each task, the node and the death of every worker that was lost with it."""
        self._done_seconds = self._done_cost = 0.0
        self._last_search = 0.0

    def arrivals(self) -> Iterator[tuple[int, Outcome]]:
        """Yield each task's position and outcome, until all have come or a task raises."""
        arrived = self._arrived
        try:
            while self._left:
                if not self._step() or len(arrived) > _MOST_UNSTORED * self._workers.started:
                    yield from self._hand_over(min(len(arrived), _STORED_AT_ONCE))
        except Exception:
            yield from self._hand_over(len(arrived))
            raise
        yield from self._hand_over(len(arrived))

    def close(self) -> None:
        """End the workers that are still busy. The pool's next tasks get new ones."""
        for batch in self._running.values():
            self._watcher.advance(-batch.shown)
            self._workers.end(batch.worker)

    def _hand_over(self, count: int) -> Iterator[tuple[int, Outcome]]:
        """Yield some outcomes, and count the time that the caller takes to store them."""
        began = time.thread_time()
        for _ in range(count):
            yield self._arrived.popleft()
        self._traffic.seconds += time.thread_time() - began

    def _step(self) -> bool:
        """Send a batch and take a reply. Return whether the workers may need more at once."""
        workers = self._workers
        workers.resize(len(self._backlog) + len(self._running) + 1)  # One more, for a straggler.
        more_to_send = self._send_next() and bool(workers.idle and self._backlog)
        now = time.monotonic()
        self._cut_overdue_short(now)
        self._copy_stragglers(now)
        received = workers.listen(wait=not (more_to_send or self._arrived))
        if received is None:
            return more_to_send
        worker, reply = received
        if batch := self._running.get(worker):
            if isinstance(reply, Death):
                self._on_death(batch, reply)
            elif isinstance(reply, bytes):
                self._on_outcomes(batch, reply)
            elif reply.serial == batch.serial:
                self._on_progress(batch, reply)
        return True

    def _send_next(self) -> bool:
        """Send one batch if it can, and no more: a reply may show how to size the next."""
        workers, backlog = self._workers, self._backlog
        if not (workers.idle and backlog):
            return False
        deaths = self._deaths.get(backlog.next, ())
        if len(deaths) > 1:  # The fault may be a node's, so wait for a worker on another.
            nodes, now = {node for node, _ in deaths}, time.monotonic()
            if not workers.prefer_outside(nodes) and any(
                batch.worker.node not in nodes and not batch.silent(now)
                for batch in self._running.values()
            ):
                return False
        if deaths and workers.idle[-1].losses_survived < len(workers.losses):
            self._send([])  # It may have died with the last, and the suspect would get the blame.
        elif positions := self._unfinished(backlog.take(workers.started)):
            self._send(positions)
        return True

    def _send(self, positions: list[int], copy: int = 0) -> None:
        batch, began = _Batch(self._workers.idle.pop(), positions, copy), time.thread_time()
        self._running[batch.worker] = batch
        packed = self._packer.packed(positions, batch.worker)
        self._traffic.seconds += time.thread_time() - began
        self._traffic.calls += 1
        self._workers.send(batch.worker, batch.serial, packed)
        self._set_due(batch)

    def _set_due(self, batch: _Batch) -> None:
        allowed = _OVERDUE * batch_seconds(self._workers.started)
        self._due.append((time.monotonic() + allowed, batch))

    def _cut_overdue_short(self, now: float) -> None:
        while self._due and self._due[0][0] < now:
            _, batch = self._due.popleft()
            if self._running.get(batch.worker) is batch:
                batch.asked = now
                self._workers.cut_short(batch.worker, batch.serial)

    def _copy_stragglers(self, now: float) -> None:
        """Once the backlog is empty, give idle workers the batches of stragglers."""
        workers = self._workers
        if not workers.idle or self._backlog or now <= self._last_search + _SEARCH_SECONDS:
            return
        self._last_search = now
        running = [batch for batch in self._running.values() if self._unfinished(batch.positions)]
        copies = sum(1 for batch in running if batch.copy)
        most_copies = math.ceil(_COPYING_SHARE * workers.started)
        for batch in running:
            allowed = copies < most_copies or batch.silent(now)
            if workers.idle and allowed and self._straggles(batch, now):
                batch.copied = True
                copies += 1
                workers.prefer_outside({batch.worker.node})
                self._send(self._unfinished(batch.positions), batch.copy + 1)

    def _straggles(self, batch: _Batch, now: float) -> bool:
        """Whether a fresh start would probably finish first, by the pace of the finished tasks."""
        cost, spent = self._backlog.cost(batch.positions), now - batch.began
        usual = cost * self._done_seconds / self._done_cost if self._done_cost else 0.0
        if batch.copied or spent < _LATE * usual + _LATE_SECONDS:
            return False
        if batch.silent(now):
            return True
        behind = spent * (cost - batch.shown) >= usual * batch.shown and batch.shown < cost
        return bool(self._done_cost) and not batch.copy and behind

    def _on_outcomes(self, batch: _Batch, reply: bytes) -> None:
        backlog, began = self._backlog, time.thread_time()
        outcomes, error = unpacked(reply)
        self._traffic.seconds += time.thread_time() - began
        done, seconds = batch.positions[: len(outcomes)], sum(o.seconds for o in outcomes)
        fresh = {i: outcome for i, outcome in zip(done, outcomes, strict=True) if i in self._left}
        self._left -= fresh.keys()
        self._done_seconds += seconds
        self._done_cost += backlog.cost(done)
        if batch.copy and fresh:
            self._traffic.overtaken += 1
        backlog.timed(done, seconds)
        self._end(batch, backlog.cost([*fresh]))
        self._workers.release(batch.worker)
        self._arrived += fresh.items()
        if error is not None:
            raise error

    def _on_progress(self, batch: _Batch, progress: Progress) -> None:
        self._watcher.advance(max(0.0, progress.done - batch.shown))
        batch.shown, batch.asked = max(progress.done, batch.shown), math.inf
        if progress.given_up:
            self._backlog.put_back(self._unfinished(batch.positions[-progress.given_up :]))
            del batch.positions[-progress.given_up :]
        self._set_due(batch)

    def _on_death(self, batch: _Batch, death: Death) -> None:
        self._end(batch, 0.0)
        if batch.positions:
            self._traffic.lost += 1
        for position in self._unfinished(batch.positions):
            self._backlog.suspects.add(position)
            deaths = self._deaths.setdefault(position, [])
            deaths.append((batch.worker.node, death))
            weight = sum(0.5 if earlier.of_node else 1 for _, earlier in deaths)
            if weight >= _MOST_DEATHS and len(batch.positions) == 1:
                raise WorkerLost(
                    f"A worker died {len(deaths)} times on the same task: {death.cause}.",
                    self._tasks[position],
                )

    def _end(self, batch: _Batch, cost_done: float) -> None:
        """Forget a batch, and put its unfinished tasks back."""
        del self._running[batch.worker]
        self._backlog.put_back(self._unfinished(batch.positions))
        self._watcher.advance(cost_done - batch.shown)

    def _unfinished(self, positions: list[int]) -> list[int]:
        return [position for position in positions if position in self._left]
