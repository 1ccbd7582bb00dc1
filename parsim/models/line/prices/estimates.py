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
_STEP_BIAS = RATE_STEP * RATE_STEP / 3
"""The share by which an uptime's central difference may be off. Large buffers come nearest."""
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
    uptimes = np.array([_of_uptime(change, tried, found).mean() for change in changes])
    return shares._replace(
        slack=_STEP_BIAS * np.abs(quotient(uptimes, pace.values)),
        values=np.where(counts, gains, shares.values),
        errors=np.where(counts[:, None], errors, shares.errors),
    )


def _saved(change: Change, tried: Sequence[Change], found: Mapping[str, Reals]) -> Reals:
    """Return by replication what a change saves of each job's time. For a time, it is the slope.

    Scaling a station's work, uptimes and repairs alike only scales its times on the path. So the
    slope of its process time is that of its work there, less that of its uptime.
    """
    key, j = change
    if key in TRIED:
        column = tried.index(change)
        return found["rough"][:, column] + _spread(found["rest"][:, column])
    if key == "uptime":
        return _of_uptime(change, tried, found)
    return -found[_ON_THE_PATH[key]][:, j] - _of_uptime(change, tried, found)


def _of_uptime(change: Change, tried: Sequence[Change], found: Mapping[str, Reals]) -> Reals:
    """Return the slope of a station's uptime, if a change moves its failures, and else zeros."""
    key, j = change
    if key not in ("service", "uptime") or ("more failures", j) not in tried:
        return np.zeros(len(found["rest"]))
    more = found["rest"][:, tried.index(("more failures", j))]
    fewer = found["rest"][:, tried.index(("fewer failures", j))]
    return _spread((fewer - more) / (2 * RATE_STEP))


def _spread(some: Reals) -> Reals:
    """Fill in the replications that are NaN, so that the mean and its interval are the others'."""
    known = ~np.isnan(some)
    count, mean = int(known.sum()), some[known].mean()
    if count == len(some):
        return some
    weight = math.sqrt(len(some) * (len(some) - _T_VARIANCE) / (count * (count - _T_VARIANCE)))
    filled: Reals = mean + np.where(known, weight * (some - mean), 0.0)
    return filled
