"""Runs an activity network in three phases: advance, end all that is due, and scan for starts."""

import collections
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from parsim.models.events.calendar import SCAN, TICK, Calendar, Entry, ticks
from parsim.models.events.faults import Site, shown
from parsim.models.events.resources import Activity, Held, Queue, Resource, Task
from parsim.models.events.trace import Trace

_SLACK = 1e-9


@dataclass(eq=False)
class Fork:
    """A choice of places, by chance."""

    name: str
    where: Site
    draw: Callable[[], float]
    branches: list[tuple["Place", Any]] = field(default_factory=list)
    """Each has a probability, or a function that gives it."""

    def chances(self) -> list[float]:
        """Return the probabilities as they are now."""
        found = [chance() if callable(chance) else chance for _, chance in self.branches]
        try:
            if min(found) >= -_SLACK and abs(math.fsum(found) - 1) <= _SLACK:
                return found
        except (TypeError, ValueError):
            pass
        raise self.where.fault(
            f"has the probabilities {', '.join(map(shown, found))}. Give numbers from 0 to 1 that "
            "add up to 1."
        )

    def pick(self) -> "Place":
        """Take the first branch at which the sum of the probabilities passes a uniform draw."""
        draw, total, last = self.draw(), 0.0, None
        for (place, _), chance in zip(self.branches, self.chances(), strict=True):
            total += chance
            if draw < total:
                return place
            last = place if chance > 0 else last
        return last


@dataclass(eq=False)
class Work:
    """An activity, with its names resolved, and its tasks."""

    figures: Activity
    where: Site
    rank: float
    duration: Any
    """Ticks, or a function of the task that gives a time."""
    when: Callable[[], Any] | None
    on_start: Callable[[Task], Any] | None
    on_end: Callable[[Task], Any] | None
    takes: dict[Queue, int] = field(default_factory=dict)
    makes: dict[Queue, int] = field(default_factory=dict)
    then: "Route" = field(default_factory=dict)
    interrupts: list["Interruption"] = field(default_factory=list)
    running: dict[Task, Entry] = field(default_factory=dict)
    """In the order that they got under way."""
    suspended: collections.deque[tuple[Task, str]] = field(default_factory=collections.deque)


Place = Queue | Work | Fork | None
"""Where resources can go. None is out of the model."""
Route = Place | dict[Queue, Place]
"""One place for all, or a place for those of each queue. The rest go back to their own."""


@dataclass
class Interruption:
    """What the end of one activity does to the tasks of another."""

    target: Work
    where: Site
    how: str
    which: str
    when: Callable[[Task], Any] | None
    matching: Callable[[Task], Any] | None
    keeps: list[Queue]
    then: Route


class Scanner:
    """Moves resources between queues and tasks."""

    def __init__(
        self, calendar: Calendar, works: Iterable[Work], whole: Site, trace: Trace | None
    ) -> None:
        self._calendar, self._whole, self._trace = calendar, whole, trace
        self._works = sorted(works, key=lambda work: work.rank)
        self._conditions = any(work.when for work in self._works)
        self._scan_due = False

    def wake(self) -> None:
        """Scan, once everything else that is due now has ended."""
        if not self._scan_due:
            self._scan_due = True
            self._calendar.add(0, SCAN, self._scan, None, self._whole)

    def _scan(self, _: None) -> None:
        """A start only takes resources, so without conditions it lets no earlier activity start."""
        self._scan_due = False
        again = True
        while again:
            again = False
            for work in self._works:
                while self._start_one(work):
                    if again := self._conditions:
                        break
                if again:
                    break

    def _start_one(self, work: Work) -> bool:
        """Start a task if there is one that can. Those that were interrupted go first."""
        for place, (task, how) in enumerate(work.suspended):
            if all(len(queue) >= len(lent) for queue, lent in task._lent.items()):
                if work.when and not work.when():
                    return False
                del work.suspended[place]
                for queue, lent in task._lent.items():
                    task._held[queue] = queue._take(len(lent), lent)
                self._launch(work, task, how)
                return True
        for queue, count in work.takes.items():
            if len(queue._waiting) < count:
                return False
        if not work.takes or (work.when and not work.when()):
            return False
        self._begin(work, {queue: queue._take(count) for queue, count in work.takes.items()})
        return True

    def _begin(self, work: Work, held: Held) -> None:
        task = Task(held)
        if work.on_start:
            work.on_start(task)
        span = work.duration
        task._whole = ticks(span(task), work.where) if callable(span) else span
        self._launch(work, task, "start")

    def _launch(self, work: Work, task: Task, how: str) -> None:
        span = task._left if how == "resume" else task._whole
        entry = self._calendar.add(span, work.rank, self._end, (work, task), work.where)
        work.running[task] = entry
        work.figures._active.add(1)
        work.figures._started.value += how != "resume"
        if self._trace:
            self._trace.line(f"{work.figures._name} {how}s", entry)

    def _halt(self, work: Work, task: Task) -> Entry:
        work.figures._active.add(-1)
        return work.running.pop(task)

    def _end(self, ending: tuple[Work, Task]) -> None:
        work, task = ending
        self._halt(work, task)
        work.figures._finished.value += 1
        if work.on_end:
            work.on_end(task)
        for queue, count in work.makes.items():
            queue._put([Resource(self._calendar.now) for _ in range(count)])
        bound: dict[Work, Held] = {}
        self._send(task._held, work.then, bound, work.where, front=False)
        if self._trace:
            self._trace.line(f"{work.figures._name} ends")
        for rule in work.interrupts:
            if rule.when is None or rule.when(task):
                self._interrupt(rule)
        for follower, held in bound.items():
            self._begin(follower, held)
        self.wake()

    def _interrupt(self, rule: Interruption) -> None:
        work = rule.target
        tasks = [task for task in work.running if rule.matching is None or rule.matching(task)]
        tasks = {"all": tasks, "first": tasks[:1], "last": tasks[-1:]}[rule.which]
        bound: list[tuple[Work, Held]] = []
        for task in reversed(tasks):  # So the first one's resources end up at the very front.
            entry = self._halt(work, task)
            self._calendar.cancel(entry)
            work.figures._interrupted.value += 1
            if rule.how == "abandon":
                own: dict[Work, Held] = {}
                self._send(task._held, rule.then, own, rule.where, front=True)
                bound[:0] = own.items()
            else:
                task._left = entry[TICK] - self._calendar.tick
                task._lent = {q: task._held.pop(q) for q in [*task._held] if q not in rule.keeps}
                for queue, lent in task._lent.items():
                    queue._put(lent, front=True)
            if self._trace:
                fate = "abandoned" if rule.how == "abandon" else f"interrupted, to {rule.how}"
                self._trace.line(f"{work.figures._name} is {fate}")
        if rule.how != "abandon":
            work.suspended.extend((task, rule.how) for task in tasks)
        for follower, held in bound:
            self._begin(follower, held)

    def _send(
        self, held: Held, route: Route, bound: dict[Work, Held], where: Site, front: bool
    ) -> None:
        """Put resources in their queues, and gather in `bound` those for the activities next."""
        if isinstance(route, dict):
            groups: dict[Place, Held] = {}
            for queue, resources in held.items():
                groups.setdefault(route.get(queue, queue), {})[queue] = resources
        else:
            groups = {route: held}
        for place, group in groups.items():
            while isinstance(place, Fork):
                place = place.pick()
            if isinstance(place, Work):
                bound.setdefault(place, {}).update(group)
            elif place is not None:
                for queue, resources in group.items():
                    place._put(resources, front and place is queue)
