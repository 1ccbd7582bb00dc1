"""The buffers among a space's variables, as an array of real numbers, and their rounding."""

from collections.abc import Iterable, Iterator

import numpy as np

from parsim.space.space import Space
from parsim.space.variables import Point
from parsim.stats.samples import Reals

OWN_PLACES = 2
"""A gap's size, where a change is in proportion to that, counts the machines at its two ends."""
_GOLDEN = 0.6180339887498949
_RUNGS = sorted((-16, -10, *range(-6, 11), 13, 17, 25, 40, 100), key=abs)
"""How many steps the designs of a ladder have, beyond those of its centre."""


class Buffers:
    """Each array has an entry for each buffer that varies."""

    def __init__(self, space: Space) -> None:
        self._at = [i for i, one in enumerate(space.variables) if one.gap is not None]
        own = [space.variables[i] for i in self._at]
        self.gaps = np.array([one.gap for one in own])
        columns = np.array([(one.low, one.high, one.step, one.price) for one in own], np.float64)
        self.low, self.high, self.step, self.price = columns.T
        self.total = None if own[0].group is None else space.totals[own[0].group]

    def of(self, point: Point) -> Reals:
        """Return a point's buffers."""
        return np.array([point[i] for i in self._at], np.float64)

    def put(self, point: Point, sizes: Iterable[float]) -> Point:
        """Return a point with other buffers."""
        own = dict(zip(self._at, sizes, strict=True))
        return tuple(own.get(i, value) for i, value in enumerate(point))

    def whole(self, centre: Point, turn: int = 1) -> Point:
        """Round the running total, so that each buffer is right on average over many turns."""
        steps = (self.of(centre) - self.low) / self.step
        totals = np.floor(np.cumsum(steps) + turn * _GOLDEN % 1)
        sizes = np.minimum(self.high, self.low + np.diff(totals, prepend=0) * self.step)
        return self.put(centre, map(int, sizes))

    def ladder(self, centre: Point) -> list[Point]:
        """Return whole designs in a centre's proportions, the nearest first. A total has one."""
        rungs = [*self._rungs(self.of(centre))]
        places = sum(self.of(centre)) if self.total is None else self.total
        middle = min(range(len(rungs)), key=lambda k: abs(sum(rungs[k]) - places))
        offsets = _RUNGS if self.total is None else [0]
        near = dict.fromkeys(min(max(0, middle + k), len(rungs) - 1) for k in offsets)
        return [self.put(centre, rungs[k]) for k in near]

    def _rungs(self, centre: Reals) -> Iterator[list[int]]:
        """Yield designs that each have one step more, given to the gap that is furthest behind."""
        ideal = (centre - self.low) / self.step
        sizes, taken = centre / self.step + OWN_PLACES, np.maximum(0, np.floor(ideal))
        room = np.round((self.high - self.low) / self.step)
        for _ in range(min(-min(_RUNGS), int(taken.sum()))):
            taken[np.where(taken > 0, (taken - 0.5 - ideal) / sizes, -np.inf).argmax()] -= 1
        for _ in range(len(centre) + max(_RUNGS) - min(_RUNGS)):
            yield [*map(int, self.low + taken * self.step)]
            if (taken >= room).all():
                return
            taken[np.where(taken < room, (taken + 0.5 - ideal) / sizes, np.inf).argmin()] += 1
