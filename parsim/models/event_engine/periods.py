"""The real shifts, days or weeks that replications measure. Nothing here is slow to import.

Each lasts until the next begins. So together they cover the calendar, and every part counts in one.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from parsim.core.units import ratio
from parsim.errors import Fault
from parsim.models.plant.capacity import is_random, lot_steps
from parsim.models.plant.capacity.waits import Cycle, cycles
from parsim.models.plant.shifts import Roster, roster
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.warmups import STAGGER_CYCLES, fading
from parsim.studies.replicate.plan import Period, Plan

_YEAR = 365
"""So many days are a year of the calendar, and not working days."""
_MOST_TILES = 64
"""Periods that take more turns than this to come round meet a cycle as if at random."""
_SPREAD, _SPREAD_STEPS = 64, 4e5
"""A stagger spans this many periods, if that takes no more than so many lot-steps."""


class Periods(NamedTuple):
    """The periods that start in one cycle of a plant's calendar."""

    starts: list[float]
    lengths: list[float]
    every: float

    @property
    def mean(self) -> float:
        """The calendar time that goes with one period."""
        return math.fsum(self.lengths) / len(self.lengths)

    @property
    def reach(self) -> float:
        """The most time from the end of a warm-up to the end of a period."""
        return self.every + max(self.lengths)

    def window(self, warmup: float, observation: int) -> tuple[float, float]:
        """Return the start and the length of the period whose turn it is, after a warm-up."""
        turn = observation % len(self.starts)
        start = self.starts[turn]
        cycles_before = math.ceil(round((warmup - start) / self.every, 9))
        return start + cycles_before * self.every, self.lengths[turn]

    def go_round(self, cycle: Cycle) -> bool:
        """Whether the periods meet each point of a cycle as often as real ones do."""
        fixed = not (cycle.variation or cycle.drifts or cycle.guessed)
        return fixed and bool(_times(cycle.length, self.every))

    def stagger(self, plant: PlantSpec, warmup: float, usual: float) -> float:
        """Return the stagger that spreads them over the rhythms which they do not go round.

        It moves a period only by whole cycles of the calendar, and so needs many of those.
        """
        rhythms = (c for c in cycles(plant) if c.beat and c.length * fading(c.variation) > warmup)
        if not usual or (is_random(plant) and all(map(self.go_round, rhythms))):
            return 0.0
        affordable = _SPREAD_STEPS / max(1.0, lot_steps(plant, self.every))
        count = max(STAGGER_CYCLES, int(min(_SPREAD / len(self.starts), affordable)))
        return max(usual, count * self.every)


def periods_of(plant: PlantSpec, horizon: float | None, period: Period | None) -> Periods | None:
    """Return a plant's periods, or None if each window is just the `horizon` after the warm-up."""
    if not period or not horizon:
        return None
    if own := roster(plant, period.unit):
        return _of_roster(own, horizon, period)
    if not period.long_run:
        return None
    fixed = {c.length for c in cycles(plant) if not (c.variation or c.drifts or c.guessed)}
    tilings = (_tiles(0.0, horizon, every) for every in sorted(fixed, reverse=True))
    return next(filter(None, tilings), None)


def as_planned(plant: PlantSpec, plan: Plan) -> Periods | None:
    """Return the periods of a plan. With no warm-up, it measures the plant's start."""
    found = periods_of(plant, plan.horizon, plan.period)
    if plan.warmup or not found:
        return found
    first = found._replace(starts=found.starts[:1], lengths=found.lengths[:1])
    return first if plan.period and plan.period.shifts else None


def _of_roster(own: Roster, horizon: float, period: Period) -> Periods | None:
    if period.shifts:
        return _in_turn(own.starts, period.shifts, own.every)
    day = float(ratio("day", period.unit)) if period.unit else own.every / 7
    if _times(own.every, horizon) or _times(7 * day, horizon):
        return _tiles(own.opening, horizon, own.every) if period.long_run else None
    if (days := _times(day, horizon)) and days % _YEAR:
        if _times(day, own.every):
            return _in_turn(own.days(day), days, own.every)
        return _tiles(own.opening, horizon, own.every)
    if all(math.isclose(shift.length, horizon) for shift in own.shifts):
        return _in_turn(own.starts, 1, own.every)
    if not period.long_run:
        return None
    raise Fault(
        "study.horizon",
        "is not a whole number of shifts, days or weeks, so some runs would set closed time "
        'against the quota. Give one such as "1 shift", "1 day" or "52 weeks".',
    )


def _in_turn(starts: list[float], count: int, every: float) -> Periods:
    """Return the periods of so many shifts or days, one from the start of each."""
    later = (divmod(i + count, len(starts)) for i in range(len(starts)))
    ends = (turns * every + starts[i] for turns, i in later)
    return Periods(starts, [end - start for start, end in zip(starts, ends, strict=True)], every)


def _tiles(first: float, length: float, every: float) -> Periods | None:
    """Return equal periods that follow each other, if they soon come round to the same point."""
    count = Fraction(length / every).limit_denominator(_MOST_TILES).denominator
    if not _times(every, count * length):
        return None
    return Periods([first + every * k / count for k in range(count)], [length] * count, every)


def _times(part: float, whole: float) -> int:
    """Return how many times one length goes into another, or 0 if it leaves a remainder."""
    count = round(whole / part)
    return count if math.isclose(count * part, whole) else 0
