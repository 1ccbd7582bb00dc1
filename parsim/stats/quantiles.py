"""A quantile of all the observations of independent sections, with the interval of Woodruff (1952).

The share of observations below any value is a ratio of totals, whatever their correlation within
a section. Its interval, read through the quantile function, is the quantile's.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from parsim.stats.samples import Reals, ratios

_FEWEST_BEYOND = 10
_WIDEST = 0.75
"""The interval holds while that of the share beyond the quantile is within this part of it."""


class Pooled(NamedTuple):
    """A quantile, in the terms of `samples.Estimates`."""

    value: float
    errors: Reals
    slack: float
    grain: float
    thin: bool
    """Whether so little of the tail was seen that the interval cannot be trusted."""


def pooled_quantile(whole: Any, sections: Sequence[Any], level: float, confidence: float) -> Pooled:
    """Return a quantile of a sketch, of whole or real numbers, that was merged from `sections`."""
    if not whole.size:
        return Pooled(math.nan, np.full(len(sections), math.nan), math.nan, 0.0, False)
    value, slack = whole.quantile(level)
    # Many observations may be equal, so take whichever side of them is nearer the level.
    shares = np.cumsum(whole.counts, dtype=np.int64)[:-1] / whole.size
    edge = whole.used[np.abs(shares - level).argmin() if len(shares) else 0]
    counts = np.array([(s.counts[s.used <= edge].sum(dtype=np.int64), s.size) for s in sections])
    below = ratios(*counts.T[:, None].astype(np.float64))
    (half,) = below.half_widths(confidence).tolist()
    tail = min(level, 1 - level)
    thin = half > _WIDEST * tail or tail * whole.size < _FEWEST_BEYOND
    if not half:
        return Pooled(value, np.zeros(len(sections)), slack, 0.0, thin)
    low, high = (whole.quantile(min(1.0, max(0.0, level + side)))[0] for side in (-half, half))
    width = max(high - value, value - low)
    first, last = np.searchsorted(shares, [level - half, level + half])
    lumpy = whole.counts[first : last + 1].max() / whole.size > half
    return Pooled(value, below.errors[0] * (-width / half), slack, width * lumpy, thin)
