"""Sharing effort among points, when a variance is a sum of terms that each fall as 1 / effort.

`terms` has a row for each variance, and a column for each point: its term at an effort of 1.
"""

import numpy as np

from parsim.stats.samples import Reals

_PASSES = 60


def filled(weights: Reals, floors: Reals, total: float) -> Reals:
    """Share a total in proportion to some weights, but give none less than its floor."""
    free = weights > 0
    while free.any():
        shares = weights * ((total - floors[~free].sum()) / weights[free].sum())
        if not (short := free & (shares < floors)).any():
            return np.where(free, shares, floors)
        free &= ~short
    return floors


def additions(weights: Reals, have: Reals, least: Reals, extra: float) -> Reals:
    """Share out more, to bring the totals nearest to some proportions. Each gets 0 or its least."""
    weights = np.where(least <= extra, weights, 0.0)
    while weights.any():
        more = filled(weights, have, have.sum() + extra) - have
        fullness = np.where(weights > 0, more / least, np.inf)
        if fullness.min() >= 1 - 1e-9:
            return np.where(weights > 0, np.maximum(more, least), 0.0)
        weights[fullness.argmin()] = 0.0
    return weights


def for_least_sum(terms: Reals) -> Reals:
    """Return the proportions that give the variances their least sum."""
    return np.asarray(np.sqrt(terms.sum(axis=0)))


def for_bound(terms: Reals, have: Reals) -> Reals:
    """Return about the least efforts that bring each variance down to 1, given what they `have`.

    Each variance has a price, which rises while it is too large. An effort that comes out under
    what its point has is simply not needed.
    """
    prices = terms.sum(axis=1)
    for _ in range(_PASSES):
        efforts = for_least_sum(terms * prices[:, None])
        prices = prices * np.minimum((terms / np.maximum(efforts, have)).sum(axis=1), 100)
    return efforts
