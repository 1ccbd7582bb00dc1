"""A scenario's curves, from its runs so far: the mean's, and then each quantile's."""

import functools
from collections.abc import Sequence

import numpy as np

from parsim.stats.curves.band import Band, Curve, falls
from parsim.stats.quantiles import Pooled, estimates_of
from parsim.stats.samples import Mask, Reals
from parsim.studies.curve_spec import CurveSpec

_LEAST_PULL = 0.25
"""Effort is shared as if the curve had this much. Then every load goes on testing the formula."""


class Fitted:
    """A curve for each metric. `found` has a row for each load, with an estimate of each metric."""

    def __init__(
        self, study: CurveSpec, loads: Sequence[float], found: Sequence[Sequence[Pooled]]
    ) -> None:
        self._study, self.loads = study, np.array(loads)
        metrics = [*zip(*found, strict=True)]
        self.points = [*map(estimates_of, metrics)]
        self.thins: Mask = np.array([[one.growth > 1 for one in own] for own in metrics])
        """By metric and load, whether too little of a tail has been seen."""
        self.falls = falls(self.points[0])
        self.shape = study.shape if study.shape != "auto" else "u" if self.falls else "rising"
        self.curves = [Curve(self.shape, self.loads, points) for points in self.points]

    @property
    def thin(self) -> Mask:
        """The loads at which any metric is thin."""
        return np.asarray(self.thins.any(axis=0))

    def bands(self, loads: Reals) -> list[Band]:
        """Return each metric's band.

        Quantiles that would cross are sorted. That can only bring them nearer the true ones, and
        keeps the bands' coverage (Chernozhukov, Fernández-Val and Galichon, 2009).
        """
        mean, *others = (curve.band(loads, self._study.confidence) for curve in self.curves)
        return [mean, *(Band(*band) for band in np.sort(others, axis=0))]

    def widths(self) -> Reals:
        """Return the bands' relative half-widths, by metric and simulated load."""
        estimates, _, highs = self._at_points
        return np.asarray((highs - estimates) / self._sizes)

    def excess(self) -> Reals:
        """Return by what factor each row of `terms` must fall, to meet the precision."""
        assert self._study.precision
        slack = np.array([points.slack for points in self.points]) / self._sizes
        allowed = np.maximum(self._study.precision - slack, self._study.precision / 1000)
        ratios = (np.maximum(0, self.widths() - slack) / allowed).ravel()
        return np.asarray(ratios * ratios)

    def terms(self) -> Reals:
        """Return each point's part in the relative variance of each metric at each load."""
        rows = []
        for curve, points, sizes in zip(self.curves, self.points, self._sizes, strict=True):
            parts = curve.influence(self.loads, max(curve.pull, _LEAST_PULL)) / sizes[:, None]
            parts *= points.half_widths(self._study.confidence) - points.slack
            rows.append(parts * parts)
        return np.vstack(rows)

    @functools.cached_property
    def _at_points(self) -> Reals:
        """The estimates, the lows and the highs, each by metric and simulated load."""
        return np.array(self.bands(self.loads)).transpose(1, 0, 2)

    @functools.cached_property
    def _sizes(self) -> Reals:
        """What each width is a share of: its estimate, or the curve's largest if it may be 0."""
        estimates, lows, highs = self._at_points
        largest = np.abs(estimates).max(axis=1, keepdims=True)
        sizes = np.where((lows <= 0) & (highs >= 0), largest, np.abs(estimates))
        return np.where(sizes > 0, sizes, 1.0)
