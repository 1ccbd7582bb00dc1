"""Rounds in which every design that is left meets one champion, on fresh observations.

The champion is chosen before its round. So the best design meets just one t test in each round,
however many designs there are, and only the rounds share the risk. Unless one of those tests errs,
the best stays in, and leads the last champion by no more than its bound.

Each test allows for the skewness of its own two designs, and none is made on a sample that is too
small for either to have shown its rare events.
"""

import math

import numpy as np

from parsim.stats.intervals import reaches, t_quantile
from parsim.stats.samples import Reals, skewness
from parsim.stats.selection.budget import halve
from parsim.stats.selection.steps import (
    UNSEEN,
    Choice,
    Designs,
    Forecast,
    Seen,
    Steps,
    Want,
    look,
    scattered,
)

_OPENING, _OPENERS, _OPENERS_SHARE = 12, 2048, 16
"""The first champion is found at this cost for each design: among all, or a share of very many."""
_FIRST = 16
_ROUND_RISK = 1 / 16
"""Each round takes this share of the risk that is left."""
_ENCORE = 1.25
"""Once delta is reached, the cost may grow by this factor to crown a design that is ahead."""
_LUMPY, _ALIKE = 2.0, 1e-6
"""Two designs mostly do alike if their differences have more than the first as their skewness, or
vary by less than the second times the champion's own values."""
_PATIENCE, _HOPELESS = 256, 1e8
"""A forecast takes leaders as tied if a round of the first has not parted them, and a tie would
need more observations than the second."""


def champion(count: int, delta: float, confidence: float) -> Steps[Choice]:
    """Go on until no design can lead the champion by over delta.

    While another is plainly ahead even so, go on for as long as that adds little to the cost.
    """
    field, most = _Field(count, confidence), math.inf
    yield from field.open()
    while True:
        if (yield from field.play(delta, ties=False)):
            most = min(most, _ENCORE * field.spent)
            if not field.overtaken or field.spent + field.size * len(field.designs) > most:
                return Choice(field.champion)
        field.crown()


def subset(count: int, delta: float, confidence: float, budget: float) -> Steps[Choice]:
    """Keep each design that might be the best, when the budget is spent or delta is reached."""
    field, over = _Field(count, confidence), False
    yield from field.open()
    while not over and len(field.designs) > 1:
        most = (budget - field.spent) / len(field.designs)
        if last := most < 2 * field.size:
            field.size = int(most)
        over = (yield from field.play(delta, ties=True, last=last)) or last
        field.crown()
        if budget < math.inf:
            field.forecast = Forecast(budget - field.spent)
    return Choice(field.champion, field.designs)


class _Field:
    """The designs that are left."""

    def __init__(self, count: int, confidence: float) -> None:
        self.designs: Designs = np.arange(count)
        self.champion, self.forecast = 0, Forecast()
        self.size, self.spent = _FIRST, 0
        """Each design's observations in the next round, and at most all that have been taken."""
        self.overtaken = False
        """Whether another led the champion by two standard errors, in the last round."""
        self._risk, self._used = 1 - confidence, 0
        self._sums: Reals = np.zeros(count)
        """Of each one's leads over the champions."""

    def open(self) -> Steps[None]:
        """Find the first champion."""
        count = len(self.designs)
        some = np.sort(scattered(count, max(_OPENERS, count // _OPENERS_SHARE)))
        self.spent = _OPENING * len(some)
        self.champion, self._used = yield from halve(some, self.spent)

    def play(self, delta: float, *, ties: bool, last: bool = False) -> Steps[bool]:
        """Drop those shown to be worse, or else no better. Return whether delta is reached.

        A round that is too small for the champion's rare events is given up, unless it is the last.
        """
        size, others = self.size, self.designs != self.champion
        fresh = range(self._used, self._used + size)
        own = yield from look(Want(np.array([self.champion]), fresh, each=True), self.forecast)
        self._used, self.size, self.spent = fresh.stop, 2 * size, self.spent + size
        if own.fewest[0] > size and not last:
            self.size = max(self.size, _FIRST * math.ceil(own.fewest[0] / _FIRST))
            self.forecast = Forecast(self.size * len(self.designs))
            return False

        seen = yield from look(Want(self.designs[others], fresh, less=own.values[0]), self.forecast)
        self.spent += size * len(seen.means)
        risk = self._risk * _ROUND_RISK
        self._risk -= risk
        sections, sds = own.values.shape[1], np.sqrt(seen.squares / (size - 1))
        _, above = reaches(sections, seen.skewness, 1 - 2 * risk)
        slack = _slack(own, seen, size)
        bounds = np.where(
            np.maximum(own.fewest, seen.fewest) > size,
            np.inf,
            seen.means + above / math.sqrt(size) * sds + slack,
        )
        self.overtaken = bool((seen.means * math.sqrt(size) > 2 * sds).any())
        self._sums[others] += seen.means * size
        kept = ~others
        kept[others] = stay = bounds >= 0 if ties else bounds > 0
        self.designs, self._sums = self.designs[kept], self._sums[kept]
        if not (bounds > delta).any():
            self.forecast = Forecast()
            return True
        if delta:
            ratio = 1.5 * t_quantile(sections - 1, 1 - 2 * risk) * float(sds[stay].max()) / delta
            tied = max(ratio * ratio, size * float(slack[stay].max()) / delta)
            self.forecast = _forecast(len(self.designs), float(stay.mean()), size, tied)
        return False

    def crown(self) -> None:
        """Make the champion the one that has done best in all the rounds. It survives a tie."""
        if self._sums.max() > self._sums[self.designs == self.champion][0]:
            self.champion = int(self.designs[self._sums.argmax()])


def _slack(own: Seen, seen: Seen, size: int) -> Reals:
    """Return by how much each could lead the champion, in ways that their differences hide.

    Two that mostly do alike may part in rare jumps. Those are taken to be as large as the
    champion's standard deviation, or as the jumps that would give its own values their skewness.
    """
    alike = (np.abs(seen.skewness) > _LUMPY) | (seen.squares <= _ALIKE * _ALIKE * own.squares)
    lopsided = abs(float(skewness(own.values)[0])) * math.sqrt(size / own.values.shape[1])
    jumps = math.sqrt(own.squares[0] / (size - 1)) * max(1, lopsided) * UNSEEN / size
    slack: Reals = own.slack + seen.slack + np.where(alike, jumps, 0.0)
    return slack


def _forecast(count: float, staying: float, size: int, tied: float) -> Forecast:
    """Suppose that as many stay in each round as did in the last, and at least half."""
    more, least = 0.0, tied if size >= _PATIENCE and tied > _HOPELESS else 0.0
    while not more or size < min(tied, 2.0**62):
        size *= 2
        more, count = more + count * size, max(2, count * max(0.5, staying))
    return Forecast(more, least, tied)
