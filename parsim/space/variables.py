"""A space as a search sees it: numbers between bounds. Nothing here is slow to import."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, Literal, NamedTuple, Protocol

from parsim.space.design import Change

Point = tuple[float, ...]
"""A value for each variable, in order. Those of whole variables and of choices are ints."""
Changes = Mapping[str, Change]
_NOISE = 1e-6
"""A real value that is within this share of a step from its grid is taken to be on it."""


class Variable(NamedTuple):
    """One number of a design. Its values are `low`, `low + step` and so on, up to `high`."""

    name: str
    """Such as "station.OP10.buffer", "speed", an option's name, "scenario" or a swept key."""
    kind: Literal["whole", "real", "choice"]
    """An option is a choice of 0 or 1. The rows of an axis are choices from 0."""
    low: float
    high: float
    step: float = 1
    price: float = 0
    """What one more unit adds to the cost."""
    present: float | None = None
    """The model's own value, if that is a finite number. It may be out of bounds."""
    gap: int | None = None
    """If it is the buffer of a line's gap, that gap's number from 0."""
    group: int | None = None
    """Its entry of `[allocate]`, if any. A group's values sum to one of `Space.totals`."""

    @property
    def size(self) -> int:
        """How many values it has."""
        return self.steps_to(self.high) + 1

    def steps_to(self, value: float) -> int:
        """Return how many steps above `low` a value is."""
        return round((value - self.low) / self.step)

    def value(self, steps: int) -> float:
        """Return the value that is so many steps above `low`."""
        if self.kind != "real":
            return self.low + steps * self.step
        if steps == self.size - 1:  # A step such as a third does not quite reach it.
            return self.high
        return float(decimal(self.low) + steps * decimal(self.step))

    def nearest(self, value: float) -> float:
        """Return the nearest of its values."""
        return self.value(min(max(self.steps_to(value), 0), self.size - 1))

    def tidy(self, value: float) -> float:
        """Return a number, which need not be one of its values, without any rounding error."""
        if self.kind != "real":
            return round(value)
        near = self.nearest(value)
        return near if abs(value - near) <= _NOISE * self.step else float(value)


def decimal(number: float) -> Decimal:
    """Return a number as it is written, so that three steps of 0.1 make 0.3."""
    return Decimal(repr(number))


class Dimension(Protocol):
    """Some variables that are chosen apart from all others. A space is a product of these."""

    @property
    def variables(self) -> Sequence[Variable]:
        """Its variables. A `Point` in any of its methods has values for these alone."""

    @property
    def size(self) -> int:
        """How many points it has."""

    @property
    def start(self) -> Point:
        """Its point that is nearest to the model's own values."""

    def points(self) -> Iterator[Point]:
        """Yield all its points. The last value changes fastest."""

    def extremes(self) -> Iterator[Point]:
        """Yield the points that are likeliest not to make a whole model."""

    def at(self, point: Point) -> Changes:
        """Return what a design sets."""

    def label(self, point: Point) -> str:
        """Return its part of a design's name, which no other point has."""

    def brief(self, point: Point) -> str:
        """Return a few words for a design whose name would be too long."""

    def columns(self, points: Sequence[Sequence[float | None]]) -> dict[str, list[Any]]:
        """Return any columns of the `scenarios` table that the model cannot give by itself."""
