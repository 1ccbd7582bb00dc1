"""One step along some prices, within linear limits. It knows nothing of models.

Each variable has a gain and a burden: the objective's price and those of the limits, weighted by
their multipliers. It moves by a share of its size, in proportion to (gain - burden) / (gain +
burden). That needs no scale, and rests where the two are equal. The multipliers are those at which
the step keeps the limits, and are found by bisection.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parsim.stats.samples import Reals

_SWEEPS, _HALVINGS = 4, 24
_FIRM, _YIELDING = 1 - 2.0**-20, 1 - 2.0**-8
"""The most that a limit's weight can be, of 1. So where two conflict, the exact one is kept."""


class Slope(NamedTuple):
    """What one more of each variable adds to something that is wanted."""

    prices: Reals
    sizes: Reals
    """About how large each has lately been, so that noise is not taken for a direction."""


class Limit(NamedTuple):
    """A step must add at least `short` along a slope, or if it is `equal`, just that."""

    slope: Slope
    short: float
    exact: bool
    equal: bool = False


def step(
    objective: Slope, limits: Sequence[Limit], reach: Reals, least: Reals, most: Reals
) -> Reals:
    """Return how far to move each variable: by about its `reach` at most, and within bounds."""
    slopes = [objective, *(limit.slope for limit in limits)]
    scales = np.array([(slope.sizes * reach).sum() or 1.0 for slope in slopes])[:, None]
    prices = np.array([slope.prices for slope in slopes]) / scales
    sizes = np.array([slope.sizes for slope in slopes]) / scales
    weights = np.zeros(len(slopes))

    def moves() -> Reals:
        multipliers = (weights / (1 - np.abs(weights)))[:, None]
        multipliers[0] = 1.0
        whole = (np.abs(multipliers) * sizes).sum(axis=0)
        net = (multipliers * prices).sum(axis=0) / np.where(whole > 0, whole, 1.0)
        return np.asarray(np.clip(reach * net, least, most))

    def keeps(limit: Limit) -> bool:
        return bool((limit.slope.prices * moves()).sum() >= limit.short)

    exact_last = sorted(enumerate(limits, 1), key=lambda numbered: numbered[1].exact)
    for k, limit in exact_last * (_SWEEPS if len(limits) > 1 else 1):
        high = _FIRM if limit.exact else _YIELDING
        low = weights[k] = -high if limit.equal else 0.0
        if keeps(limit):
            continue
        for _ in range(_HALVINGS):
            middle = weights[k] = (low + high) / 2
            low, high = (low, middle) if keeps(limit) else (middle, high)
        weights[k] = high
    return moves()
