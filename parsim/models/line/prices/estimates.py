"""What each change of a line is worth to its throughput, from the runs of `differences`."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from parsim.models.line.prices.pricer import RATE_STEP, TRIED, Change
from parsim.stats.samples import Estimates, Reals, means, quotient, ratios

_ON_THE_PATH = {
    "service": "work",
    "repair": "repair",
    "transit": "transit",
    "maintenance.time": "changes",
}
_T_VARIANCE = 3
"""Student's t for n observations has the variance (n - 1) / (n - 3)."""


def estimates(
    changes: Sequence[Change], tried: Sequence[Change], found: Mapping[str, Reals]
) -> Estimates:
    """Return the elasticity to each time, and the gain from each count."""
    saved = np.array([_saved(change, tried, found) for change in changes])
    elapsed = found["elapsed"][None]
    shares, pace = ratios(saved, elapsed), means(elapsed)
    counts = np.array([key in TRIED for key, _ in changes])

    # A count takes the time for each job from p to p (1 - s), and throughput is its reciprocal.
    left = 1 - shares.values
    per_share = quotient(np.ones(len(changes)), pace.values * left)
    gains = shares.values * per_share
    errors = shares.errors * quotient(per_share, left)[:, None]
    errors -= pace.errors * quotient(gains, pace.values)[:, None]
    return shares._replace(
        values=np.where(counts, gains, shares.values),
        errors=np.where(counts[:, None], errors, shares.errors),
    )


def _saved(change: Change, tried: Sequence[Change], found: Mapping[str, Reals]) -> Reals:
    """Return by replication what a change saves of each job's time. For a time, it is the slope.

    Scaling a station's work, uptimes and repairs alike only scales its times on the path. So the
    slope of its process time is that of its work there, less that of its uptime.
    """
    key, j = change
    saved = np.zeros(len(found["elapsed"]))
    if key in _ON_THE_PATH:
        saved -= found[_ON_THE_PATH[key]][:, j]
    if key in ("service", "uptime") and ("more failures", j) in tried:
        more, fewer = (found["saved"][:, tried.index((own, j))] for own in TRIED[2:])
        slope = _spread((fewer - more) / (2 * RATE_STEP))
        saved += slope if key == "uptime" else -slope
    if key in TRIED:
        saved += _spread(found["saved"][:, tried.index(change)])
    return saved


def _spread(some: Reals) -> Reals:
    """Fill in the replications that are NaN, so that the mean and its interval are the others'."""
    known = ~np.isnan(some)
    count, mean = int(known.sum()), some[known].mean()
    if count == len(some):
        return some
    weight = math.sqrt(len(some) * (len(some) - _T_VARIANCE) / (count * (count - _T_VARIANCE)))
    filled: Reals = mean + np.where(known, weight * (some - mean), 0.0)
    return filled
