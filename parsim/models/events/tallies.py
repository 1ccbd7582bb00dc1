"""What a model measures. Each forgets what it has seen when the warm-up ends."""

from collections.abc import Sized
from typing import Any

from parsim.models.events.calendar import TICKS, Calendar, plain
from parsim.models.events.faults import shown, site


def _number(value: Any, what: str) -> float:
    if (number := plain(value)) is None:
        raise site(what).fault(f"was given {shown(value)}. Give a number.")
    return number


class _Valued:
    """A tally that stands for its value in a condition. Otherwise `not busy` would never hold."""

    _value: float

    def __bool__(self) -> bool:
        return bool(self._value)

    def __eq__(self, other: object) -> bool:
        return self._value == other

    def __lt__(self, other: Any) -> bool:
        return bool(self._value < other)

    def __le__(self, other: Any) -> bool:
        return bool(self._value <= other)

    def __gt__(self, other: Any) -> bool:
        return bool(self._value > other)

    def __ge__(self, other: Any) -> bool:
        return bool(self._value >= other)

    def __hash__(self) -> int:
        return id(self)


class Counter(_Valued):
    """A running total."""

    def __init__(self) -> None:
        self._value = 0

    @property
    def value(self) -> float:
        """The total so far."""
        return self._value

    @value.setter
    def value(self, value: float) -> None:
        self._value = _number(value, "a counter")

    def add(self, amount: float = 1) -> None:
        """Add to the total."""
        self._value += amount if type(amount) is int else _number(amount, "a counter")

    def _reset(self) -> None:
        self._value = 0


class Observations:
    """Many values of one thing, such as each job's wait."""

    def __init__(self) -> None:
        self._values: list[float] = []
        self.add = self._values.append
        """Record a value."""

    def _reset(self) -> None:
        self._values.clear()


class Level(_Valued):
    """A quantity that holds for a time, such as the length of a queue."""

    def __init__(self, calendar: Calendar, value: float = 0) -> None:
        self._calendar, self._value = calendar, _number(value, "a level")
        self._began = self._since = 0
        self._area: float = 0

    @property
    def value(self) -> float:
        """The level now."""
        return self._value

    @value.setter
    def value(self, value: float) -> None:
        self.set(value)

    def add(self, amount: float = 1) -> None:
        """Raise the level, or with a negative amount lower it."""
        tick = self._calendar.tick
        self._area += self._value * (tick - self._since)
        self._since = tick
        self._value += amount if type(amount) is int else _number(amount, "a level")

    def set(self, value: float) -> None:
        """Give the level a new value."""
        self.add(0)
        self._value = _number(value, "a level")

    @property
    def total(self) -> float:
        """The level's integral over time."""
        self.add(0)
        return self._area / TICKS

    @property
    def mean(self) -> float:
        """The level's average over time, or its value if no time has passed."""
        self.add(0)
        span = self._since - self._began
        return self._area / span if span else self._value

    def _reset(self) -> None:
        self._began = self._since = self._calendar.tick
        self._area = 0


class Stays:
    """The time that things spend in a container, which is its length integrated over time.

    It is quicker than a `Level`, as the container's owner only keeps `balance`.
    """

    def __init__(self, calendar: Calendar, container: Sized) -> None:
        self._calendar, self._container, self._began = calendar, container, 0
        self.balance = 0
        """The sum of the ticks at which things have left, less those at which they came."""

    @property
    def total(self) -> float:
        """The time of all the stays, with those that are not over."""
        return self._ticks() / TICKS

    @property
    def mean(self) -> float:
        """The container's average length, or its length if no time has passed."""
        span = self._calendar.tick - self._began
        return self._ticks() / span if span else len(self._container)

    def _ticks(self) -> int:
        return self.balance + len(self._container) * self._calendar.tick

    def _reset(self) -> None:
        self._began = self._calendar.tick
        self.balance -= self._ticks()
