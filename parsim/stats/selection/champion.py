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
from parsim.stats.selection.search import SEARCH_COST, searched
from parsim.stats.selection.steps import (
    UNSEEN,
    Choice,
    DesignNumbers,
    Forecast,
    Seen,
    Steps,
    Want,
    look,
    scattered,
)

_FIRST = 16
_ROUND_RISK = 1 / 16
"""Each round takes this share of the risk that is left."""
_EXTRA_COST = 1.25
"""Once delta is reached, the cost may grow by this factor to select a design that is ahead."""
_ALIKE_SKEWNESS, _ALIKE_SPREAD = 2.0, 1e-6
"""Two designs mostly do alike if their differences are more skewed than this, or if their spread is
under this share of the champion's own."""
_TIED_ROUND, _TIED_COST = 256, 1e8
"""A forecast takes leaders as tied if a round of this size has not parted them, and a tie would
need more than so many observations."""


def champion(
    count: int, delta: float, confidence: float, budget: float = math.inf
) -> Steps[Choice]:
    """Go on until no design can lead the champion by over delta.

    While another is plainly ahead even so, go on for as long as that adds little to the cost.
    Past a `budget`, it ends on the wider bound that it has reached.
    """
    survivors, most = _Survivors(count, confidence), math.inf
    yield from survivors.find_champion()
    while True:
        if (yield from survivors.run_round(delta, ties=False)):
            most = min(most, _EXTRA_COST * survivors.spent)
            after_next = survivors.spent + survivors.size * len(survivors.designs)
            if not survivors.overtaken or after_next > most:
                return Choice(survivors.champion)
        elif survivors.spent >= budget and survivors.lead < math.inf:
            return Choice(survivors.champion, within=survivors.lead)
        survivors.update_champion()


def subset(count: int, delta: float, confidence: float, budget: float) -> Steps[Choice]:
    """Keep each design that might be the best, when the budget is spent or delta is reached."""
    survivors, over = _Survivors(count, confidence), False
    yield from survivors.find_champion()
    while not over and len(survivors.designs) > 1:
        most = (budget - survivors.spent) / len(survivors.designs)
        if last := most < 2 * survivors.size:
            survivors.size = int(most)
        over = (yield from survivors.run_round(delta, ties=True, last=last)) or last
        survivors.update_champion()
        if budget < math.inf:
            survivors.forecast = Forecast(budget - survivors.spent)
    return Choice(survivors.champion, survivors.designs)


class _Survivors:
    """The designs that are left."""

    def __init__(self, count: int, confidence: float) -> None:
        self.designs: DesignNumbers = np.arange(count)
        self.champion, self.forecast = 0, Forecast()
        self.size = _FIRST
        """Each design's observations in the next round."""
        self.spent = 0
        """A bound on the observations that have been taken."""
        self.overtaken = False
        """Whether another design led the champion by two standard errors, in the last round."""
        self.lead = math.inf
        """The most that another design could lead the champion by, from the last round."""
        self._risk, self._used = 1 - confidence, 0
        self._sums: Reals = np.zeros(count)
        """The sum of each design's leads over the champions."""

    def find_champion(self) -> Steps[None]:
        """Find the first champion."""
        count = len(self.designs)
        some = np.sort(scattered(count, searched(count)))
        self.spent = SEARCH_COST * len(some)
        self.champion, self._used = yield from halve(some, self.spent)

    def run_round(self, delta: float, *, ties: bool, last: bool = False) -> Steps[bool]:
        """Drop the designs that are shown to be worse. Return whether delta is reached.

        Unless `ties` are kept, those that are shown to be no better go too.
        A round that is too small for the champion's rare events is given up, unless it is the last.
        """
        size, others, self.lead = self.size, self.designs != self.champion, math.inf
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
        self.lead = float(bounds.max(initial=0.0))
        self.overtaken = bool((seen.means * math.sqrt(size) > 2 * sds).any())
        self._sums[others] += seen.means * size
        stay = bounds >= 0 if ties else bounds > 0
        kept = ~others
        kept[others] = stay
        self.designs, self._sums = self.designs[kept], self._sums[kept]
        if not (bounds > delta).any():
            self.forecast = Forecast()
            return True
        if delta:
            ratio = 1.5 * t_quantile(sections - 1, 1 - 2 * risk) * float(sds[stay].max()) / delta
            tied = max(ratio * ratio, size * float(slack[stay].max()) / delta)
            self.forecast = _forecast(len(self.designs), float(stay.mean()), size, tied)
        return False

    def update_champion(self) -> None:
        """Make champion the design that has done best in all the rounds. A tie changes nothing."""
        if self._sums.max() > self._sums[self.designs == self.champion][0]:
            self.champion = int(self.designs[self._sums.argmax()])


def _slack(own: Seen, seen: Seen, size: int) -> Reals:
    """Return by how much each design could lead the champion, in ways that their differences hide.

    Two that mostly do alike may part in rare jumps. Those are taken to be as large as the
    champion's standard deviation, or as the jumps that would give its own values their skewness.
    """
    steady = seen.squares <= _ALIKE_SPREAD * _ALIKE_SPREAD * own.squares
    alike = steady | (np.abs(seen.skewness) > _ALIKE_SKEWNESS)
    asymmetry = abs(float(skewness(own.values)[0])) * math.sqrt(size / own.values.shape[1])
    jumps = math.sqrt(own.squares[0] / (size - 1)) * max(1, asymmetry) * UNSEEN / size
    slack: Reals = own.slack + seen.slack + np.where(alike, jumps, 0.0)
    return slack


def _forecast(count: float, staying: float, size: int, tied: float) -> Forecast:
    """Forecast as if each round kept the share of designs that the last did, and at least half."""
    more, least = 0.0, tied if size >= _TIED_ROUND and tied > _TIED_COST else 0.0
    while not more or size < min(tied, 2.0**62):
        size *= 2
        more, count = more + count * size, max(2, count * max(0.5, staying))
    return Forecast(more, least, tied)
