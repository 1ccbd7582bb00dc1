"""Intervals for many samples at once: a row for each, a column for each observation.

Every estimate is treated as its true value plus a mean of independent errors. So means, ratios
and quantiles share one interval, and one way to pair them for a difference.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.core import portable
from parsim.stats.intervals import reaches, t_quantile
from parsim.stats.special import betainccinv, betaincinv

Reals = NDArray[np.float64]
Mask = NDArray[np.bool_]

_ROUNDING = 1e-13
"""Observations that differ by under this share of their value do so only by rounding."""


class Estimates(NamedTuple):
    """A value for each sample, and what each observation says of its error. NaN is unknown."""

    values: Reals
    errors: Reals
    slack: Reals
    """The most that each value is off, apart from chance."""
    grain: Reals
    """How far each value could jump, if it moves in steps. Pairing does not cancel that."""

    def bounds(self, confidence: float) -> tuple[Reals, Reals]:
        """Return the ends of each interval. It is Student's t, widened on a skewed side."""
        below, above = reaches(self.errors.shape[1], skewness(self.errors), confidence)
        spread = self.standard_errors()
        return self.values - self.slack - below * spread, self.values + self.slack + above * spread

    def half_widths(self, confidence: float) -> Reals:
        """Return the half-width of each plain t interval, which makes no allowance for skewness."""
        t = t_quantile(self.errors.shape[1] - 1, confidence)
        return self.slack + t * self.standard_errors()

    def standard_errors(self) -> Reals:
        """Return each value's."""
        n, (errors, unit) = self.errors.shape[1], _scaled(self.errors)
        spread: Reals = unit * np.sqrt((errors * errors).sum(axis=1) / (n * (n - 1)))
        return spread

    def withheld(self, where: Mask) -> "Estimates":
        """Return the same values, with no interval in some of the samples."""
        return self._replace(errors=np.where(where[:, None], np.nan, self.errors))

    def less(self, baseline: int) -> "Estimates":
        """Return each sample's difference from the baseline sample, observation by observation."""
        values, errors, slack = self.values, self.errors, self.slack + self.grain
        return Estimates(
            values - values[baseline],
            errors - errors[baseline],
            slack + slack[baseline],
            self.grain,
        )

    def in_pairs(self) -> "Estimates":
        """Count each two observations in turn as one."""
        return self._replace(errors=self.errors[:, ::2] / 2 + self.errors[:, 1::2] / 2)

    def skewness(self) -> Reals:
        """Return the skewness of each sample, or 0 where normal errors could well show as much."""
        rows, n = self.errors.shape
        found = skewness(self.errors)
        standard_error = math.sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
        # Rare, even in many rows.
        chance = standard_error * math.sqrt(2 * portable.log(200 * rows))
        varies = np.abs(self.errors).max(axis=1) > _ROUNDING * np.abs(self.values)
        return np.where((np.abs(found) > chance) & varies & (n > 2), found, 0.0)


def means(observed: Reals) -> Estimates:
    """Return each row's mean. The mean of equal values is exactly their value."""
    shifted = observed - observed[:, :1]
    centre = shifted.mean(axis=1)
    return _without_slack(observed[:, 0] + centre, shifted - centre[:, None])


def ratios(above: Reals, below: Reals) -> Estimates:
    """Return the ratio of each row's totals, with its errors by the delta method."""
    scale = below.mean(axis=1)
    values = quotient(above.mean(axis=1), scale)
    errors = quotient(above - values[:, None] * below, scale[:, None])
    return _without_slack(values, errors)


def jackknifed(values: Reals, without: Reals) -> Estimates:
    """Return some values, with errors from what each is without each observation in turn."""
    errors = (without.mean(axis=1, keepdims=True) - without) * (without.shape[1] - 1)
    return _without_slack(values, errors)


def _without_slack(values: Reals, errors: Reals) -> Estimates:
    return Estimates(values, errors, slack=np.zeros(len(values)), grain=np.zeros(len(values)))


def skewness(observed: Reals) -> Reals:
    """Return the skewness of each row, or 0 where it is unknown."""
    errors, _ = _scaled(observed - observed.mean(axis=1, keepdims=True))
    second = (errors * errors).mean(axis=1)
    return np.nan_to_num(
        quotient((errors * errors * errors).mean(axis=1), second * np.sqrt(second))
    )


def share_bounds(shares: Reals, trials: Reals, confidence: float) -> tuple[Reals, Reals]:
    """Return Clopper and Pearson's exact intervals, for the shares of some trials that said yes."""
    risk, yes, no = (1 - confidence) / 2, shares * trials, (1 - shares) * trials
    low = np.where(yes > 0, betaincinv(yes, no + 1, risk), 0.0)
    high = np.where(no > 0, betainccinv(yes + 1, no, risk), 1.0)
    return low, high


def unseen_chance(trials: int, confidence: float) -> float:
    """Return Clopper and Pearson's bound on the chance of what never happened in so many trials."""
    return 1 - portable.power((1 - confidence) / 2, 1 / trials)


def quotient(above: Reals, below: Reals) -> Reals:
    """Divide, giving NaN where that is by zero."""
    return above / np.where(below == 0, np.nan, below)


def _scaled(errors: Reals) -> tuple[Reals, Reals]:
    """Divide each row by a power of two, so that squares neither overflow nor vanish."""
    unit = np.ldexp(0.5, np.frexp(np.abs(errors).max(axis=1))[1])
    return errors / unit[:, None], unit
