"""One tool's stops, followed through its hours, where it matters when they fall.

A stop that waits for its crew costs more than its length. One that comes after a regular amount
of work falls into step with the shifts, and may always run on into closed hours, or never.
"""

import bisect
import functools
import itertools
import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from parsim.models.plant.spec import Timetable

_DRAWS = 840
"""The stops that are followed, for each kind. Any pattern of up to eight divides it."""
_FEWEST = 20
_ROUNDING = 1e-9


class Time(NamedTuple):
    """A time, of which two moments are known."""

    mean: float
    variance: float


class Recurrence(NamedTuple):
    """A kind of stop, with its count turned into working time."""

    calendar: bool
    breakdown: bool
    first: float
    between: Time
    duration: Time
    crew: Timetable | None
    """When someone can start on it."""


class Hours:
    """A clock that runs only in the spans of a recurring timetable, or without one always."""

    def __init__(self, timetable: Timetable | None) -> None:
        timetable = timetable or Timetable(((0.0, 1.0),), 1.0)
        assert timetable.every
        spans, self._every = timetable.spans, timetable.every
        self._starts, self._ends = zip(*spans, strict=True)
        self._before = [0.0, *itertools.accumulate(end - start for start, end in spans)]

    def reading(self, time: float) -> float:
        """Return the open time before a time."""
        cycles, rest = divmod(time, self._every)
        i = max(0, bisect.bisect(self._starts, rest) - 1)
        within = max(0.0, min(rest, self._ends[i]) - self._starts[i])
        return float(cycles * self._before[-1] + self._before[i] + within)

    def reaches(self, reading: float, lean: float = -_ROUNDING) -> float:
        """Return when it has a reading: first, or if rounding leans the other way, last."""
        whole = self._before[-1]
        cycles, rest = divmod(reading + lean * whole, whole)
        i = min(bisect.bisect(self._before, rest), len(self._starts)) - 1
        within = reading - cycles * whole - self._before[i]
        return float(cycles * self._every + self._starts[i] + within)

    def opens(self, time: float) -> float:
        """Return the first open moment from a time on."""
        return self.reaches(self.reading(time), _ROUNDING)


@functools.lru_cache(maxsize=1024)
def walked_weights(stops: tuple[Recurrence, ...], hours: Timetable | None) -> dict[int, float]:
    """Return the open weight of each stop that comes often enough, if a tool always has work."""
    tool, crews = Hours(hours), [Hours(stop.crew) for stop in stops]
    gaps = [_draws(stop.between, 2 * i) for i, stop in enumerate(stops)]
    lengths = [_draws(stop.duration, 2 * i + 1) for i, stop in enumerate(stops)]
    due = [stop.first for stop in stops]
    seen: list[list[tuple[float, float, float]]] = [[] for _ in stops]
    now = opened = worked = start = 0.0
    for turn in range(-_FEWEST, _DRAWS * len(stops)):  # The first few are a warm-up.
        begin, i = min(
            (due[i] if stop.calendar else tool.reaches(opened + due[i] - worked), i)
            for i, stop in enumerate(stops)
        )
        stop, begin, length, gap = stops[i], max(now, begin), next(lengths[i]), next(gaps[i])
        stopped = tool.reading(begin)
        worked += stopped - opened
        now = (crews[i].opens(begin) if stop.crew else begin) + length
        opened = tool.reading(now)
        restarts = stop.calendar and stop.breakdown
        due[i] = (now if restarts else due[i]) + gap
        if turn < 0:
            start = opened
        else:
            seen[i].append((opened - stopped, length, gap + length if restarts else gap))
    weights = {}
    for i, rows in enumerate(seen):
        if len(rows) >= _FEWEST and opened > start:
            lost, length, cycles = map(math.fsum, zip(*rows, strict=True))
            weights[i] = lost / length * (cycles / (opened - start) if stops[i].calendar else 1)
    return weights


def _draws(time: Time, seed: int) -> Iterator[float]:
    """Return times that stand for one: a shifted exponential's, in a fixed but random order."""
    spread = min(time.mean, math.sqrt(time.variance))
    return (time.mean + spread * (draw - 1) for draw in itertools.cycle(_exponentials(seed)))


@functools.cache
def _exponentials(seed: int) -> list[float]:
    """Return the expected order statistics of a sample of mean 1, shuffled."""
    draws = [*itertools.accumulate(1 / left for left in range(_DRAWS, 0, -1))]
    random.Random(seed).shuffle(draws)
    return draws
