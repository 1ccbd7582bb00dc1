"""Runs an activity network in three phases: advance, end all that is due, and scan for starts."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from parsim.models.events.calendar import NUMBER, SCAN, TICK, Calendar, ticks
from parsim.models.events.faults import Site, shown
from parsim.models.events.resources import (
    Activity,
    Held,
    Queue,
    Resource,
    Task,
    amount,
    new_resources,
)
from parsim.models.events.trace import Trace

_SLACK = 1e-9


@dataclass(eq=False)
class Fork:
    """A choice of places, by chance."""

    name: str
    where: Site
    draw: Callable[[], float]
    branches: list[tuple["Place", Any]] = field(default_factory=list)
    """Each place with its probability, or with a function that gives the probability."""

    def chances(self, task: Task | None) -> list[float]:
        """Return the probabilities as they are now, for a task."""
        found = [chance(task) if callable(chance) else chance for _, chance in self.branches]
        try:
            if min(found) >= -_SLACK and abs(math.fsum(found) - 1) <= _SLACK:
                return found
        except (TypeError, ValueError):
            pass
        raise self.where.fault(
            f"has the probabilities {', '.join(map(shown, found))}. Give numbers from 0 to 1 that "
            "add up to 1."
        )

    def pick(self, task: Task) -> "Place":
        """Take the first branch at which the sum of the probabilities passes a uniform draw."""
        draw, total, last = self.draw(), 0.0, None
        for (place, _), chance in zip(self.branches, self.chances(task), strict=True):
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
    takes: list[tuple[Queue, int]] = field(default_factory=list)
    makes: list[tuple[Queue, Any]] = field(default_factory=list)
    """How many new resources each queue gets. A count may be a function of the task."""
    then: "Route" = field(default_factory=dict)
    interrupts: list["Interruption"] = field(default_factory=list)
    suspended: dict[Task, str] = field(default_factory=dict)
    """The interrupted tasks, and whether each is to "resume" or to "restart"."""


Place = Queue | Work | Fork | None
"""Where resources can go. None is out of the model."""
Route = Place | dict[Queue, Place]
"""One place for all, or a place for those of each queue. The rest go back to their own."""
Followers = Iterable[tuple[Work, Held]]
"""Bound activities, and the resources that each is sent."""


@dataclass
class Interruption:
    """What the end of one activity does to the tasks of another."""

    target: Work
    where: Site
    how: str
    which: str
    when: Callable[[Task], Any] | None
    only: Callable[[Task, Task], Any] | None
    keeps: list[Queue] | None
    then: Route


class Scanner:
    """Moves resources between queues and tasks. For speed, it uses their attributes directly."""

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
        """Start all the tasks that can start.

        A start only takes resources, so the scan begins again after one only if there are
        conditions, which the start may have made true for an earlier activity.
        """
        self._scan_due = False
        again = True
        while again:
            again = False
            for work in self._works:
                while (work.suspended and self._carry_on(work)) or self._start(work):
                    if self._conditions:
                        again = True
                        break
                if again:
                    break

    def _carry_on(self, work: Work) -> bool:
        """Put an interrupted task under way again, if there is one that has its resources."""
        for task, how in work.suspended.items():
            if all(len(queue) >= len(lent) for queue, lent in task._lent.items()):
                if work.when and not work.when():
                    return False
                del work.suspended[task]
                for queue, lent in task._lent.items():
                    task._held[queue] = queue._take(len(lent), lent)
                task._lent = {}
                self._launch(work, task, how)
                return True
        return False

    def _start(self, work: Work) -> bool:
        """Start a new task, if a conditional activity can."""
        for queue, count in work.takes:
            if len(queue._waiting) < count:
                return False
        if not work.takes or (work.when and not work.when()):
            return False
        held = {}
        for queue, count in work.takes:
            held[queue] = queue._take(count)
        self._begin(work, held)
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
        figures = work.figures
        figures._running[task], task._number = entry, entry[NUMBER]
        figures._stays.balance -= self._calendar.tick
        if how != "resume":
            figures._started._value += 1
        if self._trace:
            self._trace.line(f"{figures._name} {how}s", entry)

    def _end(self, ending: tuple[Work, Task]) -> None:
        work, task = ending
        figures = work.figures
        del figures._running[task]
        figures._stays.balance += self._calendar.tick
        figures._finished._value += 1
        if work.makes:
            self._make(work, task)
        elif work.on_end:
            work.on_end(task)
        bound = self._send(task, work.then)
        if self._trace:
            self._trace.line(f"{figures._name} ends")
        for rule in work.interrupts:
            if rule.when is None or rule.when(task):
                self._interrupt(rule, task)
        for follower, held in bound:
            self._begin(follower, held)
        if self._calendar.has_more_now():
            self.wake()
        else:  # The scan would be next, so it need not go by way of the calendar.
            self._scan(None)

    def _make(self, work: Work, task: Task) -> None:
        """Make a task's new resources. `on_end` can set their attributes before they queue."""
        now, made = self._calendar.now, []
        for queue, count in work.makes:
            number = amount(count(task), 0, work.where) if callable(count) else count
            resources = [Resource(now)] if number == 1 else new_resources(number, now)
            made.append((queue, resources))
            task.made += resources
        if work.on_end:
            work.on_end(task)
        for queue, resources in made:
            queue._put(resources)

    def _interrupt(self, rule: Interruption, by: Task) -> None:
        """Interrupt a rule's tasks. One that waits already can still restart, or be abandoned."""
        work, bound = rule.target, list[tuple[Work, Held]]()
        tasks = [*work.figures._running]
        if rule.how != "resume":
            tasks = sorted([*tasks, *work.suspended], key=lambda task: task._number)
        tasks = [task for task in tasks if rule.only is None or rule.only(task, by)]
        tasks = {"all": tasks, "first": tasks[:1], "last": tasks[-1:]}[rule.which]
        for task in reversed(tasks):  # So the first one's resources end up at the very front.
            if running := task in work.figures._running:
                entry = work.figures._running.pop(task)
                work.figures._stays.balance += self._calendar.tick
                self._calendar.cancel(entry)
                task._left = entry[TICK] - self._calendar.tick
            work.figures._interrupted.add()
            if rule.how == "abandon":
                bound = [*self._abandon(rule, task), *bound]
            elif running:
                kept = rule.keeps or ()
                task._lent = {queue: own for queue, own in task._held.items() if queue not in kept}
                for queue, lent in task._lent.items():
                    queue._put(lent, front=True)
            if self._trace:
                fate = "abandoned" if rule.how == "abandon" else f"interrupted, to {rule.how}"
                self._trace.line(f"{work.figures._name} is {fate}")
        if rule.how != "abandon":
            work.suspended |= dict.fromkeys(tasks, rule.how)
        for follower, held in bound:
            self._begin(follower, held)

    def _abandon(self, rule: Interruption, task: Task) -> Followers:
        """Send on a task's resources, but of those that it has lent, only the ones still queued."""
        rule.target.suspended.pop(task, None)
        for queue, lent in task._lent.items():
            del task._held[queue]
            if there := [resource for resource in lent if resource._queue is queue]:
                task._held[queue] = queue._take(len(there), there)
        return self._send(task, rule.then, front=True)

    def _send(self, task: Task, route: Route, front: bool = False) -> Followers:
        """Put resources in their queues, and return those for the activities next."""
        held = task._held
        groups: dict[Place, Held] = {}
        if isinstance(route, dict):
            for queue in held:
                if (place := route.get(queue, queue)) is queue:
                    queue._put(held[queue], front)
                elif place is not None:
                    groups.setdefault(place, {})[queue] = held[queue]
        elif held:
            groups[route] = held
        if not groups:
            return ()
        bound: dict[Work, Held] = {}
        for place, group in groups.items():
            while isinstance(place, Fork):
                place = place.pick(task)
            if isinstance(place, Work):
                bound.setdefault(place, {}).update(group)
            elif place is not None:
                for queue, resources in group.items():
                    place._put(resources, front and place is queue)
        return bound.items()
