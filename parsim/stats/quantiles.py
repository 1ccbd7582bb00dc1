"""A quantile of all the observations of independent sections, with the interval of Woodruff (1952).

The share of observations below any value is a ratio of totals, whatever their correlation within
a section. Its interval, read through the quantile function, is the quantile's.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from parsim.stats.samples import Estimates, Reals, ratios, unseen_chance
from parsim.stats.special import chdtri

_ENOUGH_BEYOND, _FEWEST_BEYOND = 20, 5
"""How many observations are to lie beyond a quantile, and must for an interval."""
_WIDEST = 0.75
"""The interval holds while that of the share beyond the quantile is within this part of it."""
_UNBOUNDED = 1.5
"""A share whose half-width is this many times itself rests on one or two sections: no interval."""
_VAGUE = 0.01


class Pooled(NamedTuple):
    """A quantile or a share, in the terms of `samples.Estimates`."""

    value: float
    errors: Reals
    slack: float
    grain: float
    growth: float = 0.0
    """By what factor the sample should grow, to have seen enough of the tail."""
    unbounded: bool = False
    """Whether a quantile could well lie beyond all that has been seen."""


def pooled_quantile(whole: Any, sections: Sequence[Any], level: float, confidence: float) -> Pooled:
    """Return a quantile of a sketch, of whole or real numbers, that was merged from `sections`."""
    if not whole.size:
        return _unknown(len(sections))
    value, slack = whole.quantile(level)
    shares, counts = _divided(whole, sections, level)

    def between(low: float, high: float) -> tuple[float, float, int]:
        first, last = np.searchsorted(shares, [low, high])
        return whole.quantile(low)[0], whole.quantile(high)[0], whole.counts[first : last + 1].max()

    return _woodruff(value, slack, counts, between, level, confidence)


def correlation_span(whole: Any, sections: Sequence[Any], level: float, chance: float) -> float:
    """Return how many observations tell as much of a quantile as one independent one would.

    It is the variance of the sections' shares below it, over a binomial's. It is given as 1 unless
    independent observations have less than this `chance` to show as much.
    """
    below, sizes = _divided(whole, sections, level)[1].T.astype(np.float64)
    below, sizes = below[sizes > 0], sizes[sizes > 0]
    share, freedom = below.sum() / sizes.sum(), len(sizes) - 1
    if share == 1 or not freedom:
        return 1.0
    apart = below - share * sizes
    statistic = float((apart * apart / sizes).sum() / (share * (1 - share)))
    return statistic / freedom if statistic > chdtri(freedom, chance) else 1.0


def order_quantile(
    whole: Reals, sections: Sequence[Reals], rank: int, level: float, confidence: float
) -> Pooled:
    """Return the `rank`th least observation, from 1. `whole` is all the sections, sorted."""
    if not (size := len(whole)):
        return _unknown(len(sections))
    value = float(whole[rank - 1])
    under, upto = np.searchsorted(whole, value), np.searchsorted(whole, value, "right")
    lower = under > 0 and (upto == size or level * size - under <= upto - level * size)
    edge = whole[under - 1] if lower else value
    counts = np.array([(np.count_nonzero(own <= edge), len(own)) for own in sections])

    def between(low: float, high: float) -> tuple[float, float, int]:
        least, most = (whole[max(1, math.ceil(share * size)) - 1] for share in (low, high))
        some = whole[np.searchsorted(whole, least) : np.searchsorted(whole, most, "right")]
        return float(least), float(most), np.unique(some, return_counts=True)[1].max()

    return _woodruff(value, 0.0, counts, between, level, confidence)


def pooled_share(low: Reals, high: Reals, counts: Any, limit: float, confidence: float) -> Pooled:
    """Return the share at or below a limit. `counts` has a row of buckets for each section.

    A bucket's numbers are taken to be evenly spread. A share of 0 or 1 gets Clopper and Pearson's
    bound on the chance that a section has any observation on the other side. It has a `grain`
    if the bucket at the limit adds more to its interval than chance does, and than `_VAGUE`.
    """
    whole = int(np.searchsorted(high, limit, "right"))
    sizes, under = (some.sum(axis=1, dtype=np.float64) for some in (counts, counts[:, :whole]))
    size, slack = float(sizes.sum()), 0.0
    if whole < len(low) and low[whole] <= limit:
        part, inside = (limit - low[whole]) / (high[whole] - low[whole]), counts[:, whole]
        under += part * inside
        slack = max(part, 1 - part) * inside.sum(dtype=np.float64) / size
    share = ratios(under[None], sizes[None])
    value, half = float(share.values[0]), float(share.half_widths(confidence)[0])
    grain = slack if slack > max(half, _VAGUE) else 0.0
    if value in (0, 1):
        slack += unseen_chance(int(np.count_nonzero(sizes)), confidence)
    return Pooled(value, share.errors[0], slack, grain)


def estimates_of(each: Sequence[Pooled], units: Any = 1.0) -> Estimates:
    """Return one quantile of several samples, each times its unit."""
    values, errors, slack, grain, *_ = map(np.array, zip(*each, strict=True))
    units = np.reshape(units, -1)
    return Estimates(values * units, errors * units[:, None], slack * units, grain * units)


def _divided(whole: Any, sections: Sequence[Any], level: float) -> tuple[Reals, Any]:
    """Return the share up to each bucket, and each section's count below a quantile and in all.

    Many observations may be equal, so it takes whichever side of them is nearer the level.
    """
    shares = np.cumsum(whole.counts, dtype=np.int64)[:-1] / whole.size
    edge = whole.used[np.abs(shares - level).argmin() if len(shares) else 0]
    counts = [(s.counts[s.used <= edge].sum(dtype=np.int64), s.size) for s in sections]
    return shares, np.array(counts)


def _unknown(sections: int) -> Pooled:
    return Pooled(math.nan, np.full(sections, math.nan), math.nan, 0.0)


def _woodruff(
    value: float,
    slack: float,
    counts: Any,
    between: Callable[[float, float], tuple[float, float, int]],
    level: float,
    confidence: float,
) -> Pooled:
    """Return a quantile's value, with the errors that give Woodruff's interval.

    `counts` has a row for each section: its observations below the value, and all of them.
    `between` gives the quantiles at two levels, and the most observations there that are alike.
    """
    below, size = ratios(*counts.T[:, None].astype(np.float64)), int(counts[:, 1].sum())
    (half,) = below.half_widths(confidence).tolist()
    tail = min(level, 1 - level)
    excess = half / (_WIDEST * tail)
    growth = max(excess * excess, _ENOUGH_BEYOND / (tail * size))
    unbounded = half > _UNBOUNDED * tail or tail * size < _FEWEST_BEYOND
    if not half:
        return Pooled(value, np.zeros(len(counts)), slack, 0.0, growth, unbounded)
    low, high, alike = between(max(0.0, level - half), min(1.0, level + half))
    width = max(high - value, value - low)
    grain = width if alike / size > half else 0.0
    return Pooled(value, below.errors[0] * (-width / half), slack, grain, growth, unbounded)
