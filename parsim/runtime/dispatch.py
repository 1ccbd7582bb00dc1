"""One list of tasks, on its way through the remote workers.

Each takes the next batch as it falls free. A dead worker's batch is run again, and so is a
straggler's. A task's value depends on its arguments alone, so the first to arrive is taken.
"""

import collections
import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from parsim.core.work import Outcome, Task, WorkerLost
from parsim.runtime.actors import Death
from parsim.runtime.backlog import Backlog, batch_seconds
from parsim.runtime.batches import Packer, unpacked
from parsim.runtime.pool import Traffic, Watcher
from parsim.runtime.roster import Roster, Worker

_OVERDUE = 1.5
"""After this many times its planned length, a batch says how far it is and gives up the rest."""
_LATE, _LATE_SECONDS = 2.0, 3.0
"""A straggler has taken this many times as long as other workers would, and so much more."""
_SILENT_SECONDS = 10.0
_SEARCH_SECONDS = 0.25
_COPYING_SHARE = 0.1
"""Only so many workers repeat a slow task, as it may just be long, and the loser must restart."""
_MOST_DEATHS = 3
"""A task is blamed for this many. The loss of a whole node counts as half of one."""
_STORED_AT_ONCE, _MOST_UNSTORED = 16, 8
"""Outcomes are stored when no worker waits for the driver, or once each has so many unstored."""
_serials = itertools.count()


@dataclass(eq=False)
class _Batch:
    """Tasks that are running on one worker."""

    worker: Worker
    places: list[int]
    copy: int
    """0, or 1 if it repeats a straggler's batch, and so on."""
    serial: int = field(default_factory=lambda: next(_serials))
    began: float = field(default_factory=lambda: time.monotonic())
    asked: float = math.inf
    """When it was asked how far it is, until it answers."""
    shown: float = 0.0
    copied: bool = False

    def silent(self, now: float) -> bool:
        """Whether it seems frozen. Copies get longer, as a model in C may never answer."""
        return bool(now > self.asked + _SILENT_SECONDS * 4**self.copy)


class Dispatch:
    """Runs one list of tasks. It must be closed, to end the workers that are still busy."""

    def __init__(
        self, roster: Roster, tasks: Sequence[Task], watcher: Watcher, traffic: Traffic
    ) -> None:
        self._roster, self._tasks, self._watcher, self._traffic = roster, tasks, watcher, traffic
        self._backlog, self._packer = Backlog([task.cost for task in tasks]), Packer(tasks)
        self._left = set(range(len(tasks)))
        self._arrived: collections.deque[tuple[int, Outcome]] = collections.deque()
        self._running: dict[Worker, _Batch] = {}
        self._due: collections.deque[tuple[float, _Batch]] = collections.deque()
        self._deaths: dict[int, list[tuple[str, Death]]] = {}
        """Those of the workers that had each task, and their nodes."""
        self._seconds = self._cost = self._searched = 0.0
        """The first two are of all the tasks that are done."""

    def arrivals(self) -> Iterator[tuple[int, Outcome]]:
        """Yield each task's place and outcome, until all have come or a task raises."""
        arrived = self._arrived
        try:
            while self._left:
                if not self._step() or len(arrived) > _MOST_UNSTORED * self._roster.started:
                    yield from self._handed(min(len(arrived), _STORED_AT_ONCE))
        except Exception:
            yield from self._handed(len(arrived))
            raise
        yield from self._handed(len(arrived))

    def close(self) -> None:
        """End the workers that are still busy. The pool's next tasks get new ones."""
        for batch in self._running.values():
            self._watcher.advance(-batch.shown)
            self._roster.dismiss(batch.worker)

    def _step(self) -> bool:
        """Keep the workers going, and return whether one had something to say."""
        roster = self._roster
        roster.tend(len(self._backlog) + len(self._running) + 1)  # One more, for a straggler.
        unfed = self._feed() and bool(roster.idle and self._backlog)
        self._follow_up()
        heard = roster.listen(wait=not (unfed or self._arrived))
        if heard and (batch := self._running.get(heard[0])):
            if isinstance(reply := heard[1], Death):
                self._lose(batch, reply)
            elif isinstance(reply, bytes):
                self._receive(batch, reply)
            elif reply[0] == batch.serial:
                self._hear(batch, *reply[1:])
        return unfed or bool(heard)

    def _handed(self, count: int) -> Iterator[tuple[int, Outcome]]:
        began = time.thread_time()
        for _ in range(count):
            yield self._arrived.popleft()
        self._traffic.seconds += time.thread_time() - began

    def _feed(self) -> bool:
        """Send one batch if it can, and no more: a reply may show how to size the next."""
        roster, backlog = self._roster, self._backlog
        if not (roster.idle and backlog):
            return False
        if len(deaths := self._deaths.get(backlog.next, ())) > 1:  # The fault may be a node's.
            nodes, now = {node for node, _ in deaths}, time.monotonic()
            if not roster.prefer_outside(nodes) and any(
                batch.worker.node not in nodes and not batch.silent(now)
                for batch in self._running.values()
            ):
                return False
        if deaths and roster.idle[-1].seen < len(roster.losses):
            self._send([])  # It may have died with the last, and the suspect would get the blame.
        elif places := self._unfinished(backlog.take(roster.started)):
            self._send(places)
        return True

    def _send(self, places: list[int], copy: int = 0) -> None:
        batch, began = _Batch(self._roster.idle.pop(), places, copy), time.thread_time()
        self._running[batch.worker] = batch
        packed = self._packer.packed(places, batch.worker)
        self._traffic.seconds += time.thread_time() - began
        self._traffic.calls += 1
        self._roster.send(batch.worker, batch.serial, packed)
        self._remind(batch)

    def _receive(self, batch: _Batch, reply: bytes) -> None:
        backlog, began = self._backlog, time.thread_time()
        outcomes, error = unpacked(reply)
        self._traffic.seconds += time.thread_time() - began
        done, seconds = batch.places[: len(outcomes)], sum(o.seconds for o in outcomes)
        fresh = {place: o for place, o in zip(done, outcomes, strict=True) if place in self._left}
        self._left -= fresh.keys()
        self._seconds, self._cost = self._seconds + seconds, self._cost + backlog.cost(done)
        self._traffic.overtaken += bool(batch.copy and fresh)
        backlog.timed(done, seconds)
        self._end(batch, backlog.cost([*fresh]))
        self._roster.release(batch.worker)
        self._arrived += fresh.items()
        if error is not None:
            raise error

    def _end(self, batch: _Batch, cost: float) -> None:
        del self._running[batch.worker]
        self._backlog.put_back(self._unfinished(batch.places))
        self._watcher.advance(cost - batch.shown)

    def _lose(self, batch: _Batch, death: Death) -> None:
        self._end(batch, 0.0)
        self._traffic.lost += bool(batch.places)
        for place in self._unfinished(batch.places):
            self._backlog.suspects.add(place)
            (deaths := self._deaths.setdefault(place, [])).append((batch.worker.node, death))
            weight = sum(0.5 if earlier.of_node else 1 for _, earlier in deaths)
            if weight >= _MOST_DEATHS and len(batch.places) == 1:
                raise WorkerLost(
                    f"A worker died {len(deaths)} times on the same task: {death.cause}.",
                    self._tasks[place],
                )

    def _remind(self, batch: _Batch) -> None:
        self._due.append((time.monotonic() + _OVERDUE * batch_seconds(self._roster.started), batch))

    def _follow_up(self) -> None:
        """Cut short the batches that are overdue, and give idle workers those of stragglers."""
        now, roster = time.monotonic(), self._roster
        while self._due and self._due[0][0] < now:
            batch = self._due.popleft()[1]
            if self._running.get(batch.worker) is batch:
                batch.asked = now
                roster.cut_short(batch.worker, batch.serial)
        if roster.idle and not self._backlog and now > self._searched + _SEARCH_SECONDS:
            self._searched = now
            running = [b for b in self._running.values() if self._unfinished(b.places)]
            room = math.ceil(_COPYING_SHARE * roster.started) - sum(b.copy > 0 for b in running)
            for batch in running:
                if roster.idle and self._straggles(batch, now) and (room > 0 or batch.silent(now)):
                    batch.copied, room = True, room - 1
                    roster.prefer_outside({batch.worker.node})
                    self._send(self._unfinished(batch.places), batch.copy + 1)

    def _hear(self, batch: _Batch, done: float, given_up: int) -> None:
        self._watcher.advance(max(0.0, done - batch.shown))
        batch.shown, batch.asked = max(done, batch.shown), math.inf
        if given_up:
            self._backlog.put_back(self._unfinished(batch.places[-given_up:]))
            del batch.places[-given_up:]
        self._remind(batch)

    def _straggles(self, batch: _Batch, now: float) -> bool:
        """Whether a fresh start would probably finish first, by the pace of the finished tasks."""
        cost, spent = self._backlog.cost(batch.places), now - batch.began
        usual = cost * self._seconds / self._cost if self._cost else 0.0
        if batch.copied or spent < _LATE * usual + _LATE_SECONDS:
            return False
        if batch.silent(now):
            return True
        behind = spent * (cost - batch.shown) >= usual * batch.shown and batch.shown < cost
        return bool(self._cost) and not batch.copy and behind

    def _unfinished(self, places: list[int]) -> list[int]:
        return [place for place in places if place in self._left]
