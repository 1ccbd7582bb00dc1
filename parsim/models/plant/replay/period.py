"""Which stretch of a run is played. Nothing here is slow to import."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from parsim.core.units import WorkingUnit, ratio
from parsim.models.plant.shifts import first_shift, roster
from parsim.models.plant.spec import PlantSpec
from parsim.studies.rounding import rounded

STEPS = 60
"""The frames in each hour, or in whatever stands for one."""
_FEWEST_PARTS, _SOME_PARTS = 24, 320
_USUAL, _MOST_HOURS, _MOST_SHORT = 8, 24, 12


class Period(NamedTuple):
    """Some hours, or other units of time, whose output is counted one by one."""

    start: float
    unit: str
    """Such as "hour". It is empty for a time that has no name."""
    each: float
    """The length of that unit, in the job's."""
    steps: int
    """The frames after the first."""
    whole: str = ""
    """What it is, such as "shift", unless it has been cut short."""

    @property
    def end(self) -> float:
        """When its last frame is."""
        return self.start + self.steps * self.each / STEPS

    def until(self, end: float) -> "Period":
        """Return as many whole units of it as are over by a time."""
        units = round((end - self.start) / self.each, 6)
        if units * STEPS >= self.steps:
            return self
        return self._replace(steps=STEPS * max(0, math.floor(units)), whole="")


def choices(plant: PlantSpec, unit: str | None, rate: float, start: float) -> Iterator[Period]:
    """Yield what to play from a time on, the best first and then shorter ones.

    The best is the first shift, unless too few parts would leave in it at their `rate`.
    The last is the time of a few hundred parts.
    """
    if unit:
        yield from _by_the_clock(plant, unit, rate, start)
    each = rounded(_SOME_PARTS / _USUAL / rate, 1)
    yield Period(_next(start, each), "", each, _USUAL * STEPS)


def _by_the_clock(plant: PlantSpec, unit: str, rate: float, start: float) -> Iterator[Period]:
    minute, hour, day, week = (float(ratio(own, unit)) for own in ("minute", "hour", "day", "week"))
    opens, length = first_shift(plant, unit, start) or (start, 0)
    has_shifts = bool(roster(plant, unit))
    rate /= max(group.shifts.mean if group.shifts else 1 for group in plant.groups) or 1

    def after(each: float) -> float:
        """A clock of working time has no hour of the day to keep to."""
        return start if isinstance(unit, WorkingUnit) else _next(start, each)

    if rate * week < _FEWEST_PARTS / 4:
        yield Period(after(day), "week", week, _USUAL * STEPS)
    if rate * length < _FEWEST_PARTS:
        yield Period(after(day), "day", day, round(STEPS * week / day), "week")
    steps = round(STEPS * min(_MOST_HOURS, length / hour))
    yield Period(opens if has_shifts else after(hour), "hour", hour, steps, "shift")
    for name, each in (("ten minutes", 10 * minute), ("minute", minute)):
        yield Period(opens if has_shifts else after(each), name, each, _MOST_SHORT * STEPS)


def _next(time: float, each: float) -> float:
    return each * math.ceil(round(time / each, 9))
