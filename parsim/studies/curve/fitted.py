"""A scenario's curves, from its runs so far: the mean's, and then each quantile's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parsim.stats.curves.band import Band, Curve, falls
from parsim.stats.intervals import Interval
from parsim.stats.quantiles import Pooled, estimates_of
from parsim.stats.samples import Mask, Reals, quotient, skewness
from parsim.studies.curve.spec import CurveSpec

_LOPSIDED = 2
"""Sections that are more skewed than this owe most of their spread to one or two of them."""


class Reading(NamedTuple):
    """What the runs at one load say of each metric."""

    found: Sequence[Pooled]
    low: Reals
    high: Reals
    mean: Interval
    """With its plain t interval, at 95%."""


def reading(
    found: Sequence[Pooled], unseen: tuple[float, float], confidence: float, *, queue: bool
) -> Reading:
    """Return the intervals, given how far what the runs may have missed could move the mean.

    `unseen` is downwards and upwards, and moves each quantile by the same share. A `queue` has an
    error that grows as the square of its mean, so runs that are low understate it. Both stand for
    the skewness that the sections may show as well, so the widest of the three is taken.
    """
    metrics = estimates_of(found)
    values, (low, high) = metrics.values, metrics.bounds(confidence)
    halves = metrics.half_widths(confidence)
    scales = np.abs(values / values[0]) if values[0] else np.ones(len(values))
    below, above = (scales * side for side in unseen)
    if queue:
        above = np.fmax(above, quotient(2 * halves * halves, values))
    low, high = np.minimum(low, values - halves - below), np.maximum(high, values + halves + above)
    return Reading(
        found, low, high, Interval(values[0].item(), metrics.half_widths(0.95)[0].item())
    )


class Fitted:
    """A curve for each metric. `withheld` says, by metric and load, which have no interval."""

    def __init__(
        self, study: CurveSpec, loads: Sequence[float], readings: Sequence[Reading], withheld: Mask
    ) -> None:
        self._study, self.loads = study, np.array(loads)
        self.points = [*map(estimates_of, zip(*(one.found for one in readings), strict=True))]
        self.falls = falls(self.points[0])
        self.shape = study.shape if study.shape != "auto" else "u" if self.falls else "rising"
        values = np.array([points.values for points in self.points])
        lows, highs = np.array([(one.low, one.high) for one in readings]).transpose(1, 2, 0)
        shown = (np.where(withheld, np.nan, ends) for ends in (lows, highs))
        each = zip(self.points, *shown, strict=True)
        self.curves = [Curve(self.shape, self.loads, *own) for own in each]
        largest = np.abs(values).max(axis=1, keepdims=True)
        sizes = np.where((lows <= 0) & (highs >= 0), largest, np.abs(values))
        self._sizes = np.where(sizes > 0, sizes, 1.0)
        """What each width is a share of: its estimate, or the curve's largest if it may be 0."""
        self.widths: Reals = np.maximum(highs - values, values - lows) / self._sizes
        """The longer side of each interval, as a share, by metric and load."""

    @property
    def lopsided(self) -> Mask:
        """The loads whose mean has met a rare long spell. Its error then falls unusually fast."""
        return np.abs(skewness(self.points[0].errors)) > _LOPSIDED

    def bands(self, loads: Reals) -> list[Band]:
        """Return each metric's band.

        Quantiles that would cross are sorted, which can only bring them nearer the true ones
        (Chernozhukov, Fernández-Val and Galichon, 2009). Their bands widen to keep that order.
        """
        mean, *others = (curve.band(loads) for curve in self.curves)
        if not others:
            return [mean]
        estimates, lows, highs = np.array(others).transpose(1, 0, 2)
        ends = np.fmin.accumulate(lows[::-1])[::-1], np.fmax.accumulate(highs)
        return [
            mean,
            *map(Band, np.sort(estimates, axis=0), *np.where(np.isnan(lows), np.nan, ends)),
        ]

    def excess(self) -> Reals:
        """Return about by what factor each load's jobs must grow, to meet the precision."""
        assert self._study.precision
        slack = np.array([points.slack for points in self.points]) / self._sizes
        allowed = np.maximum(self._study.precision - slack, self._study.precision / 1000)
        ratios = (np.maximum(0, self.widths - slack) / allowed).max(axis=0)
        return np.asarray(ratios * ratios)

    def leeways(self) -> Reals:
        """Return the most that any band widens in the middle of each gap, as a share, or NaN."""
        middles = (self.loads[:-1] + self.loads[1:]) / 2
        sizes = 2 / (1 / self._sizes[:, :-1] + 1 / self._sizes[:, 1:])
        return np.asarray(([curve.leeway(middles) for curve in self.curves] / sizes).max(axis=0))
