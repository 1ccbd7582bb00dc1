"""Rounds in which every design that is left meets one champion, on fresh observations.

The champion is chosen before its round. So the best design meets just one t test in each round,
however many designs there are, and only the rounds share the risk. Unless one of those tests errs,
the best stays in, and leads the last champion by no more than its bound.
"""

import math

import numpy as np

from parsim.stats.samples import Reals
from parsim.stats.selection import constants
from parsim.stats.selection.budget import halve
from parsim.stats.selection.steps import Choice, Designs, Forecast, Steps, Want, look, scattered

_OPENING, _OPENERS, _OPENERS_SHARE = 12, 2048, 16
"""The first champion is found at this cost for each design: among all, or a share of very many."""
_FIRST = 16
_ROUND_RISK = 1 / 16
"""Each round takes this share of the risk that is left."""
_ENCORE = 1.25
"""Once delta is reached, the cost may grow by this factor to crown a design that is ahead."""
_PATIENCE, _HOPELESS = 256, 1e8
"""A forecast takes leaders as tied if a round of the first has not parted them, and a tie would
need more observations than the second."""


def champion(count: int, delta: float, confidence: float) -> Steps[Choice]:
    """Go on until no design can lead the champion by over delta.

    While another is plainly ahead even so, go on for as long as that adds little to the cost.
    """
    field = _Field(count, confidence)
    spent, size = (yield from field.open()), _FIRST
    most = math.inf
    while True:
        spent += size * len(field.designs)
        reached = yield from field.play(size, delta, ties=False)
        size *= 2
        if reached:
            most = min(most, _ENCORE * spent)
            if not field.overtaken or spent + size * len(field.designs) > most:
                return Choice(field.champion)
        field.crown()


def subset(count: int, delta: float, confidence: float, budget: float) -> Steps[Choice]:
    """Keep each design that might be the best, when the budget is spent or delta is reached."""
    field = _Field(count, confidence)
    budget -= yield from field.open()
    size, over = _FIRST, False
    while not over and len(field.designs) > 1:
        if (most := budget / len(field.designs)) < 2 * size:
            size = int(most)
        budget -= size * len(field.designs)
        over = yield from field.play(size, delta, ties=True)
        over = over or budget < _FIRST * len(field.designs)
        field.crown()
        field.forecast = field.forecast if budget == math.inf else Forecast(budget)
        size *= 2
    return Choice(field.champion, field.designs)


class _Field:
    """The designs that are left."""

    def __init__(self, count: int, confidence: float) -> None:
        self.designs: Designs = np.arange(count)
        self.champion, self.forecast = 0, Forecast()
        self.overtaken = False
        """Whether another led the champion by two standard errors, in the last round."""
        self._risk, self._used = 1 - confidence, 0
        self._sums: Reals = np.zeros(count)
        """Of each one's leads over the champions."""

    def open(self) -> Steps[int]:
        """Find the first champion, and return at most what that cost."""
        count = len(self.designs)
        some = np.sort(scattered(count, max(_OPENERS, count // _OPENERS_SHARE)))
        self.champion, self._used = yield from halve(some, _OPENING * len(some))
        return _OPENING * len(some)

    def play(self, size: int, delta: float, *, ties: bool) -> Steps[bool]:
        """Drop those shown to be worse, or else no better. Return whether delta is reached."""
        fresh, others = range(self._used, self._used + size), self.designs != self.champion
        own = yield from look(Want(np.array([self.champion]), fresh, each=True), self.forecast)
        seen = yield from look(Want(self.designs[others], fresh, less=own.values[0]), self.forecast)
        risk, sds = self._risk * _ROUND_RISK, np.sqrt(seen.squares / (size - 1))
        self._risk, self._used, t = self._risk - risk, fresh.stop, constants.student(size, risk)
        bounds = seen.means + t / math.sqrt(size) * sds
        self.overtaken = bool((seen.means * math.sqrt(size) > 2 * sds).any())
        self._sums[others] += seen.means * size
        kept = ~others
        kept[others] = stay = bounds >= 0 if ties else bounds > 0
        self.designs, self._sums = self.designs[kept], self._sums[kept]
        if not (bounds > delta).any():
            self.forecast = Forecast()
            return True
        if delta:
            ratio = 1.5 * t * float(sds[stay].max()) / delta
            self.forecast = _forecast(len(self.designs), float(stay.mean()), size, ratio * ratio)
        return False

    def crown(self) -> None:
        """Make the champion the one that has done best in all the rounds."""
        self.champion = int(self.designs[self._sums.argmax()])


def _forecast(count: float, staying: float, size: int, tied: float) -> Forecast:
    """Suppose that as many stay in each round as did in the last, and at least half."""
    more, least = 0.0, tied if size >= _PATIENCE and tied > _HOPELESS else 0.0
    while not more or size < min(tied, 2.0**62):
        size *= 2
        more, count = more + count * size, max(2, count * max(0.5, staying))
    return Forecast(more, least, tied)
