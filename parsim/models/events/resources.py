"""The parts of an activity network as its modeller sees them: resources, queues and activities."""

import collections
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from parsim.models.events.calendar import Calendar, Entry, plain
from parsim.models.events.faults import Site, shown, site
from parsim.models.events.tallies import Counter, Stays

_MOST = 10**6


def amount(count: Any, least: int, where: Site) -> int:
    """Check a number of resources."""
    if (number := plain(count)) is not None and least <= number <= _MOST and not number % 1:
        return int(number)
    raise where.fault(
        f"has a count of {shown(count)}. Give a whole number from {least} to {_MOST:,}."
    )


class Resource:
    """A job, a machine or a person. `born` is when it was made. It takes any other attribute."""

    def __init__(self, born: float) -> None:
        self.born = born
        self._queue: Queue | None = None

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


def new_resources(count: int, now: float) -> list[Resource]:
    """Make some resources."""
    return [Resource(now) for _ in range(count)]


class Queue:
    """Where resources wait. `len` counts them."""

    def __init__(
        self, name: str, calendar: Calendar, order: Callable[[Resource], Any] | None
    ) -> None:
        self._name, self._calendar, self._order = name, calendar, order
        self._waiting: collections.deque[Resource] = collections.deque()
        self._stays = Stays(calendar, self._waiting)

    def __len__(self) -> int:
        return len(self._waiting)

    def __iter__(self) -> Iterator[Resource]:
        return iter(self._waiting)

    @property
    def mean(self) -> float:
        """The queue's length, averaged over time."""
        return self._stays.mean

    def _put(self, resources: list[Resource], front: bool = False) -> None:
        for resource in reversed(resources) if front else resources:
            resource._queue = self
            self._stays.balance -= self._calendar.tick
            if front:
                self._waiting.appendleft(resource)
            else:
                self._waiting.append(resource)

    def _take(self, count: int, preferred: list[Resource] | None = None) -> list[Resource]:
        if count == 1 and not preferred and not self._order:  # The usual case, inlined for speed.
            first = self._waiting.popleft()
            first._queue = None
            self._stays.balance += self._calendar.tick
            return [first]
        taken = [one for one in preferred if one._queue is self] if preferred else []
        for resource in taken:
            self._waiting.remove(resource)
        while len(taken) < count:
            if self._order:
                first = min(self._waiting, key=self._order)
                self._waiting.remove(first)
            else:
                first = self._waiting.popleft()
            taken.append(first)
        for resource in taken:
            resource._queue = None
        self._stays.balance += count * self._calendar.tick
        return taken


Held = dict[Queue, list[Resource]]
"""Resources, by the queue that each was last taken from."""


class Task:
    """One instance of an activity. It iterates over the resources that it holds."""

    _whole: float
    _left: float
    """The task's ticks in all, and those still to do after an interruption."""
    _number: int
    """The number of the task's latest entry on the calendar."""

    def __init__(self, held: Held) -> None:
        self._held = held
        self._lent: Held = {}
        """The resources that an interruption has sent back to their queues."""
        self.made: list[Resource] = []
        """The resources that the task has made, once it ends."""

    def __getitem__(self, queue: str) -> Resource:
        """Return the first resource that was taken from a queue."""
        for origin in self._held:
            if origin is queue or origin._name == queue:  # type: ignore[comparison-overlap]
                return self._held[origin][0]
        names = [origin._name for origin in self._held]
        raise site(f"task[{shown(queue)}]").fault(
            f"is not there, as it has resources only of: {', '.join(names)}. New ones are in "
            "task.made."
        )

    def __iter__(self) -> Iterator[Resource]:
        return (resource for resources in self._held.values() for resource in resources)


class Activity:
    """The figures of an activity, since any warm-up. It is true while a task is under way."""

    def __init__(self, name: str, calendar: Calendar) -> None:
        self._name = name
        self._running: dict[Task, Entry] = {}
        """The tasks that are under way, in the order that they got under way."""
        self._stays = Stays(calendar, self._running)
        self._started, self._finished, self._interrupted = Counter(), Counter(), Counter()

    def __bool__(self) -> bool:
        return bool(self._running)

    @property
    def active(self) -> int:
        """How many tasks are under way."""
        return len(self._running)

    @property
    def started(self) -> int:
        """How often a task has started or restarted. Resuming does not count."""
        return int(self._started.value)

    @property
    def finished(self) -> int:
        """How many tasks have run to their end."""
        return int(self._finished.value)

    @property
    def interrupted(self) -> int:
        """How often a task has been interrupted."""
        return int(self._interrupted.value)

    @property
    def time(self) -> float:
        """The time that all the tasks have taken, with any that was lost to interruptions."""
        return self._stays.total

    @property
    def mean(self) -> float:
        """How many tasks are under way, averaged over time."""
        return self._stays.mean
