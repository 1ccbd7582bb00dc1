"""Sharing effort among points, in some proportions but with floors."""

import numpy as np

from parsim.stats.samples import Reals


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
    """Share out `extra` to bring the totals nearest to the weights, in lots of `least` or more."""
    weights = np.where(least <= extra, weights, 0.0)
    while weights.any():
        more = filled(weights, have, have.sum() + extra) - have
        fullness = np.where(weights > 0, more / least, np.inf)
        if fullness.min() >= 1 - 1e-9:
            return np.where(weights > 0, np.maximum(more, least), 0.0)
        weights[fullness.argmin()] = 0.0
    return weights
