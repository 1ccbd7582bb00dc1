"""Stands in for Ray, in virtual time: a task's first argument is the seconds that it lasts."""

import heapq
import itertools
import math
from dataclasses import dataclass

import cloudpickle

from parsim.core.work import Outcome, Task
from parsim.runner.speedup import timeline
from parsim.runtime.pool import Watcher
from parsim.runtime.remote import dispatch, share
from parsim.runtime.remote import workers as remote_workers
from parsim.runtime.remote.actors import Death, Host
from parsim.runtime.remote.batches import BatchRunner, Progress
from parsim.runtime.remote.pool import RemotePool

CALL, UNDER_WAY, STARTING = 0.0005, 0.001, 1.0
CRASH, NODE_LOSS = Death("crashed"), Death("its node went", of_node=True)


def lasting(seconds, value=None):
    return value


def tasks_lasting(lengths):
    return [Task(lasting, (seconds, i)) for i, seconds in enumerate(lengths)]


@dataclass(eq=False)
class Actor:
    number: int
    slowness: float = 1.0
    frozen: bool = False
    death: Death | None = None
    batch: dict | None = None

    def __post_init__(self):
        self.runner = BatchRunner(0)


class VirtualCluster:
    """It has the methods of `Actors`, and those of the module `time`."""

    may_queue = False

    def __init__(self, monkeypatch):
        for module in (remote_workers, dispatch, share, timeline):
            monkeypatch.setattr(module, "time", self)
        self.now = 0.0
        self.actors, self.begun = [], []
        self.on_start = self.on_load = self.on_task = lambda *_: None
        self._events, self._order = [], itertools.count()

    def pool(self, workers, size=None, loading=0.0, grace=math.inf):
        own = remote_workers.Workers(self, size or (lambda *_: workers), Watcher())
        pool = RemotePool(own, workers, grace)
        pool.prepare(Task(lasting, (loading,)))
        return pool

    @property
    def alive(self):
        return [actor for actor in self.actors if not actor.death]

    def at(self, moment, action):
        heapq.heappush(self._events, (moment, next(self._order), action))

    def kill(self, actor, death=CRASH):
        actor.death = actor.death or death
        if batch := actor.batch:
            actor.batch = None
            self.at(self.now, lambda: (batch["tag"], death))

    def monotonic(self):
        return self.now

    perf_counter = monotonic

    def thread_time(self):
        return 0.0

    def start(self, number, tag):
        self.actors.append(actor := Actor(number))
        self.on_start(actor)
        self.at(
            self.now + STARTING,
            lambda: (tag, actor.death or Host("here", f"node {number // 4}", 10**6)),
        )
        return actor

    def host(self, reply):
        return reply

    def end(self, actor):
        self.kill(actor)

    def drain(self):
        pass

    def call(self, actor, method, args, tag):
        self.now += CALL / 2
        if actor.death:
            self.at(self.now, lambda: (tag, actor.death))
        elif method == "run":
            left = actor.runner._tasks(args[1])
            actor.batch = {"tag": tag, "serial": args[0], "left": left, "done": [], "cost": 0.0}
            self.at(begins := self.now + UNDER_WAY, lambda: self._next(actor, begins))
        elif not actor.frozen:
            found = Progress(args[0], 0.0, 0)
            if (batch := actor.batch) and batch["serial"] == args[0] and "begun" in batch:
                found, batch["left"] = Progress(args[0], batch["cost"], len(batch["left"])), []
            self.at(self.now, lambda: (tag, found))

    def _next(self, actor, moment, finished=None):
        if not (batch := actor.batch) or actor.frozen:
            return None
        if finished:
            batch["done"].append(finished[1])
            batch["cost"] += finished[0].cost
        if not batch["left"]:
            actor.batch = None
            return batch["tag"], cloudpickle.dumps((batch["done"], None))
        task, batch["begun"] = batch["left"].pop(0), True
        if (value := task.function(*task.args)) is None:
            self.on_load(actor)
        else:
            self.begun.append(value)
            self.on_task(actor, value)
        seconds = task.args[0] * actor.slowness
        ends, outcome = moment + seconds, Outcome(value, actor.number, seconds)
        self.at(ends, lambda: self._next(actor, ends, (task, outcome)))
        return None

    def reply(self, wait):
        until = self.now + 0.1 * wait
        assert self.now < 1e5, "The pool is stuck."
        while self._events and self._events[0][0] <= until:
            moment, _, action = heapq.heappop(self._events)
            self.now = max(self.now, moment)
            if found := action():
                self.now += CALL / 2
                return found
        self.now = until
        return None
