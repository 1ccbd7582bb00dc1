"""From replications to the value that `summary` would report of them, and its error.

The mean of short replications' own ratios or quantiles has a bias that more of them do not lessen.
So all the replications of a want are pooled. Each section of them then counts as one observation:
the pooled value plus that section's error, by the delta method for a ratio and by Woodruff's for
a quantile. The mean of those observations is the pooled value.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from parsim.stats.quantiles import pooled_quantile
from parsim.stats.samples import Reals, quotient
from parsim.stats.selection.steps import UNSEEN, Seen, seen_of
from parsim.studies.replicate.store import Merger

_FEWEST_FILLED = 10
"""So many sections must have a value, to show how it varies."""
_LATE_TOGETHER = 100
"""One rare event is taken to turn at most so many of a share's observations from yes to no."""
_CONFIDENCE = 0.995
"""A quantile's errors are read from about as wide an interval as a procedure relies on."""


class Measure(NamedTuple):
    """How a metric is pooled."""

    sign: float
    """1 if more is better, and else -1."""
    may_be_share: bool
    level: float | None
    """The level, if the metric is a quantile."""
    merged: Merger
    """Merges its sketches."""


class Sample(NamedTuple):
    """Some replications, with a row for each scenario and a column for each section."""

    above: Reals
    below: Reals
    """The totals whose ratio the metric is, unless it has sketches."""
    sketches: list[list[Any]]
    """For a quantile, laid out as the totals. A section with no observations may have None."""
    ticks: Reals
    """The unit of each scenario's sketches."""
    presence: Reals
    """For a python model, the two counts of `returns.presence` in each row. Or zeros."""


class PooledSample(NamedTuple):
    """All of a sample, with a row for each scenario. Signs are turned so that more is better."""

    values: Reals
    weights: Reals
    """The ratio's divisor, or the quantile's observations. Where it is 0 there is no value."""
    wholes: list[Any]
    """Each one's merged sketch or None, if those are kept."""
    ticks: Reals
    presence: Reals
    seen: Seen


def pooled(
    sample: Sample, measure: Measure, count: int, batch: int, each: bool, less: Reals | None
) -> PooledSample:
    """Pool a sample of `count` observations, each of `batch` replications."""
    above, below = measure.sign * sample.above, sample.below
    sections, weights = below.shape[1], below.sum(axis=1)
    scale = np.where(weights > 0, weights, 1.0)[:, None] / sections
    values = np.nan_to_num(quotient(above.sum(axis=1), weights))
    linear = (above - values[:, None] * (below - scale)) / scale

    filled = np.count_nonzero(below, axis=1)
    growth = np.where(filled < sections, _FEWEST_FILLED / np.maximum(filled, 1), 0.0)
    slack, wholes = np.zeros(len(values)), []
    if measure.may_be_share:
        unvaried = ~sample.above.any(axis=1) | (sample.above == below).all(axis=1)
        trials = np.maximum(count * batch, weights / _LATE_TOGETHER)
        slack = np.where(unvaried, UNSEEN / trials, 0.0)

    for row, own in enumerate(sample.sketches):
        whole = measure.merged([sketch for sketch in own if sketch])
        wholes.append(whole if whole.size else None)
        if whole.size:
            assert measure.level
            own = [sketch or measure.merged([]) for sketch in own]
            unit = measure.sign * sample.ticks[row]
            values[row], weights[row] = unit * whole.quantile(measure.level)[0], whole.size
            linear[row], slack[row] = values[row], 0.0
            if sections > 1:
                found = pooled_quantile(whole, own, measure.level, _CONFIDENCE)
                linear[row] += unit * found.errors
                slack[row], growth[row] = abs(unit) * found.grain, max(growth[row], found.growth)

    seen = seen_of(linear, each, less, count)._replace(slack=slack, fewest=count * growth)
    return PooledSample(values, weights, wholes, sample.ticks, sample.presence, seen)


def side_by_side(samples: Sequence[Sample]) -> Sample:
    """Join successive sections of the same scenarios."""
    above, below, sketches, ticks, presence = zip(*samples, strict=True)
    rows = [[*itertools.chain(*parts)] for parts in zip(*sketches, strict=True)]
    return Sample(np.hstack(above), np.hstack(below), rows, ticks[0], np.sum(presence, axis=0))


def stacked(parts: Sequence[Any]) -> Any:
    """Join arrays, lists or tuples of those, each of which has a row for some more scenarios."""
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    if isinstance(parts[0], list):
        return [*itertools.chain(*parts)]
    return type(parts[0])(*map(stacked, zip(*parts, strict=True)))
