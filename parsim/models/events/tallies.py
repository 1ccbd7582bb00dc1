"""What a model measures. Each forgets what it has seen when the warm-up ends."""

from parsim.models.events.calendar import TICKS, Calendar


class Counter:
    """A running total, in `value`."""

    def __init__(self) -> None:
        self.value: float = 0

    def add(self, amount: float = 1) -> None:
        """Add to it."""
        self.value += amount

    def _reset(self) -> None:
        self.value = 0


class Observations:
    """Many values of one thing, such as each job's wait."""

    def __init__(self) -> None:
        self._values: list[float] = []
        self.add = self._values.append
        """Record one."""

    def _reset(self) -> None:
        self._values.clear()


class Level:
    """A quantity that holds for a time, such as the length of a queue."""

    def __init__(self, calendar: Calendar, value: float = 0) -> None:
        self._calendar, self._value = calendar, value
        self._began = self._since = 0
        self._area: float = 0

    @property
    def value(self) -> float:
        """What it is now."""
        return self._value

    def add(self, amount: float = 1) -> None:
        """Raise it, or with a negative amount lower it."""
        tick = self._calendar.tick
        self._area += self._value * (tick - self._since)
        self._since = tick
        self._value += amount

    def set(self, value: float) -> None:
        """Replace it."""
        self.add(0)
        self._value = value

    @property
    def total(self) -> float:
        """Its integral over time."""
        self.add(0)
        return self._area / TICKS

    @property
    def mean(self) -> float:
        """Its average over time. Before any has passed, that is its value."""
        self.add(0)
        span = self._since - self._began
        return self._area / span if span else self._value

    def _reset(self) -> None:
        self._began = self._since = self._calendar.tick
        self._area = 0
