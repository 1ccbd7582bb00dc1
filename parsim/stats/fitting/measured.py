"""Measured times, and the intervals that they stand for once rounded."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from parsim.stats.samples import Reals

_TIED = 0.05
"""Times count as rounded if this share of them repeat another, apart from the commonest value."""
NOISE = 1e-6
"""Times within this share of each other may differ only by a spreadsheet's arithmetic."""
_SMALLEST_GAP = 1e-200
"""A time over a smaller step could overflow."""
_MOST_CELLS = 120


class Cells(NamedTuple):
    """A histogram of the times."""

    edges: Reals
    counts: Reals


class Measured:
    """At least two different times, in the order of their measurement."""

    def __init__(self, times: Sequence[float] | Reals) -> None:
        self.times: Reals = np.asarray(times, np.float64)
        self.ordered = ordered = np.sort(self.times)
        self.n = len(ordered)
        self.mean = math.fsum(ordered) / self.n
        self.sd = float(ordered.std(ddof=1))
        self.cv = self.sd / self.mean
        noise = np.minimum(NOISE * ordered, self.sd / self.n / 1000)  # Far under a usual gap.
        first = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > noise + _SMALLEST_GAP)
        self.values: Reals = ordered[first]
        """The different times, in rising order."""
        self.below = np.append(first, self.n)
        """How many times are less than each value, and then how many there are in all."""
        self.counts = np.diff(self.below)
        self.step = self._step()
        """What the times are rounded to, or 0 if too few are tied for that to matter."""

    def _step(self) -> float:
        """Return a small gap between frequent values, as converted times are on no exact grid."""
        if self.n - len(self.values) - (self.counts.max() - 1) < _TIED * self.n:
            return 0.0
        gaps, weights = np.diff(self.values), np.minimum(self.counts[:-1], self.counts[1:])
        small = np.quantile(gaps, 0.2, weights=weights, method="inverted_cdf")
        near = (gaps >= small / 1.5) & (gaps <= small * 1.5)
        return float(np.average(gaps[near], weights=weights[near]))

    def margin(self) -> float:
        """Return the half-width of Student's 95% interval for the mean, as a share of it."""
        return float(special.stdtrit(self.n - 1, 0.975)) * self.cv / math.sqrt(self.n)

    def intervals(self) -> tuple[Reals, Reals]:
        """Return the least and the greatest time that each value may have been rounded from."""
        middles = (self.values[:-1] + self.values[1:]) / 2
        return (
            np.maximum(self.values - self.step / 2, np.append(-np.inf, middles)),
            np.minimum(self.values + self.step / 2, np.append(middles, np.inf)),
        )

    def cells(self) -> Cells:
        """Cut the line half-way between values. Cells are finest in the tails, which tell most.

        A density can be made infinite at the least time, by a shift. A cell's chance cannot.
        """
        cuts = np.arange(len(self.values) + 1)
        if len(self.values) > _MOST_CELLS:
            reach = -special.ndtri(1 / self.n)
            shares = special.ndtr(np.linspace(-reach, reach, _MOST_CELLS))
            inner = np.searchsorted(self.below, np.rint(shares * self.n))
            cuts = np.unique([0, *inner, len(self.values)])
        edges = (self.values[cuts[1:-1] - 1] + self.values[cuts[1:-1]]) / 2
        return Cells(np.array([-np.inf, *edges, np.inf]), np.diff(self.below[cuts]).astype(float))

    def snapped(self, points: Reals) -> Reals:
        """Move points to the nearest at which a time's rounding changes."""
        if not self.step:
            return points
        after = np.searchsorted(self.values, points).clip(1, len(self.values) - 1)
        left, right = self.values[after - 1], self.values[after]
        step = (right - left) / np.maximum(1, np.rint((right - left) / self.step))
        return np.asarray(left + (np.floor((points - left) / step) + 0.5) * step)

    def unrounded(self) -> Reals:
        """Return the times in rising order, with those that tie spread over their interval."""
        low, high = self.intervals()
        which = np.repeat(np.arange(len(self.values)), self.counts)
        share = (np.arange(self.n) - self.below[which] + 0.5) / self.counts[which]
        low = low.clip(0)
        return np.asarray(low[which] + share * (high - low)[which])
