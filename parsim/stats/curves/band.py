"""A curve through simulated points, with a pointwise band.

At a simulated load the band is that load's own interval. No formula narrows it, as no real model
follows one exactly, and a test misses a fault that is as large as the band.

Between two loads their intervals are interpolated, which holds whatever their correlation. The
band then widens by the most that the curve can bend there, as judged from the loads on each side.
"""

from typing import NamedTuple

import numpy as np

from parsim.stats.curves.formula import PARAMETERS, Formula, fit
from parsim.stats.samples import Estimates, Reals

_SIGNIFICANCE = 0.001
"""The level of the test for a U-shaped curve."""
_BEND_MARGIN = 1.5
_HIDDEN_BEND = 3
"""The bend assumed where none shows, per unit of a gap's width and of the curve's height. An oven
that starts at once bends about so much."""
_NEAREST_NEIGHBOUR = 1 / 4
"""A load that is nearer to a gap than this share of its width shows noise, and not its bend."""
_EXACT = 1e-7
"""No point is taken to be surer than this part of itself. Times are rounded to about that."""


class Band(NamedTuple):
    """A curve at some loads. Both ends are NaN where the band is withheld."""

    estimate: Reals
    low: Reals
    high: Reals


def falls(points: Estimates) -> bool:
    """Tell whether any point is below the first by more than chance."""
    changes = points.less(0)
    halves = changes.half_widths(1 - _SIGNIFICANCE / len(points.values))
    return bool((changes.values + halves < -_EXACT * np.abs(points.values)).any())


def odds(loads: Reals) -> Reals:
    """Return busy time over idle time. A gap's width is the ratio of the odds at its ends."""
    return loads / (1 - loads)


def variances(points: Estimates) -> Reals:
    """Return the variance of each point's value. It is above 0 unless that value is 0."""
    count = points.errors.shape[1]
    sure = np.maximum(points.slack / 2, _EXACT * np.abs(points.values))
    chance = (points.errors * points.errors).sum(axis=1) / (count * (count - 1))
    return np.asarray(chance + sure * sure)


class Curve:
    """One metric against load, from its points and their intervals, which are NaN if withheld.

    It has no formula if the points are too few for one, or if they or the fit are not all positive.
    """

    def __init__(
        self, shape: str, loads: Reals, points: Estimates, low: Reals, high: Reals
    ) -> None:
        self._shape, self._loads = shape, loads
        self.own = Band(points.values, low, high)
        """The band at the simulated loads."""
        self.formula: Formula | None = None
        if (points.values > 0).all() and len(loads) >= PARAMETERS[shape]:
            formula = fit(shape, loads, points.values, 1 / variances(points))
            if (formula.at(np.linspace(loads[0], loads[-1], 1000)) > 0).all():
                self.formula = formula

    def band(self, loads: Reals) -> Band:
        """Return the curve at some loads, which must be within those of the points."""
        estimate, bend = self._estimate(loads), self._bend(loads)
        plain, low, high = (self._plain(loads, values) for values in self.own)
        low += np.minimum(0, estimate - plain) - bend
        high += np.maximum(0, estimate - plain) + bend
        place = np.searchsorted(self._loads, loads)
        simulated = self._loads[place] == loads
        return Band(*np.where(simulated, np.array(self.own)[:, place], [estimate, low, high]))

    def leeway(self, loads: Reals) -> Reals:
        """Return how much the band widens, at some loads, for the lack of runs there."""
        apart = self._estimate(loads) - self._plain(loads, self.own.estimate)
        return np.asarray(self._bend(loads) + np.abs(apart))

    def _estimate(self, loads: Reals) -> Reals:
        """Follow the formula, scaled to go through each point."""
        if not self.formula:
            return self._plain(loads, self.own.estimate)
        ratios = self.own.estimate / self.formula.at(self._loads)
        return np.asarray(np.interp(loads, self._loads, ratios) * self.formula.at(loads))

    def _poles(self, loads: Reals) -> Reals:
        """Return the factor that grows without bound at full load, and for a U at no load too."""
        return 1 / (1 - loads) / (loads if self._shape == "u" else 1)

    def _plain(self, loads: Reals, values: Reals) -> Reals:
        """Interpolate some values in a straight line, once their poles are divided out."""
        shares = values / self._poles(self._loads)
        return np.asarray(np.interp(loads, self._loads, shares) * self._poles(loads))

    def _bend(self, loads: Reals) -> Reals:
        """Return how far plain interpolation may be off. It is NaN where nothing shows that."""
        own = self._loads
        if len(own) == 1:
            return np.zeros(len(loads))
        bends = np.array([self._most_bend(gap) for gap in range(len(own) - 1)])
        gap = np.clip(np.searchsorted(own, loads) - 1, 0, len(own) - 2)
        reach = (loads - own[gap]) * (own[gap + 1] - loads)
        return np.asarray(bends[gap] * reach * self._poles(loads))

    def _most_bend(self, gap: int) -> float:
        """Return a bound on the second divided differences within a gap.

        A bend that grows or fades steadily lies between those that a load on each side shows.
        With a neighbour on one side alone, it may grow by more the wider the gap is. And a curve
        that bends one way and then the other may show that neighbour no bend at all.
        """
        own, shares = self._loads, self.own.estimate / self._poles(self._loads)
        ends = own[gap : gap + 2]
        start, end = ends
        clear, trusted = _NEAREST_NEIGHBOUR * (end - start), ~np.isnan(self.own.low)
        before = np.flatnonzero(trusted & (own <= start - clear))[-1:]
        after = np.flatnonzero(trusted & (own >= end + clear))[:1]
        if not len(neighbours := np.concatenate([before, after])):
            return np.nan
        slope, at = (shares[gap + 1] - shares[gap]) / (end - start), own[neighbours]
        off = shares[neighbours] - shares[gap] - slope * (at - start)
        seen = float(np.abs(off / ((at - start) * (at - end))).max())
        if len(neighbours) == 2:
            return _BEND_MARGIN * seen
        lower, upper = odds(ends)
        hidden = _HIDDEN_BEND * (end - start) * np.abs(shares[gap : gap + 2]).mean()
        return float(max((1 + upper / lower) * seen, hidden))
