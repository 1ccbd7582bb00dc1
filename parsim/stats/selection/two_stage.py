"""Procedures whose first stage fixes how long the second is. The designs must be independent."""

import numpy as np

from parsim.stats.samples import Reals
from parsim.stats.selection import constants
from parsim.stats.selection.steps import Choice, Forecast, Seen, Steps, Want, look, top_up

_MOST = 2.0**62


def rinott(count: int, delta: float, confidence: float, first: int) -> Steps[Choice]:
    """Rinott's procedure, for unknown variances."""
    seen = yield from look(Want(np.arange(count), range(first)))
    ratio = constants.rinott(count, first, confidence) / delta
    return (yield from _second(seen, first, ratio * ratio * seen.squares / (first - 1)))


def bechhofer(
    count: int, delta: float, confidence: float, first: int, group: int = 1
) -> Steps[Choice]:
    """Take the first stage's variances as known. The totals are whole groups of observations."""
    seen = yield from look(Want(np.arange(count), range(first)))
    ratio, sds = constants.bechhofer(count, confidence) / delta, np.sqrt(seen.squares / (first - 1))
    # Two designs take the fewest in all when each has a share in proportion to its deviation.
    needed = ratio * ratio * sds * (sds.sum() if count == 2 else 2 * sds)
    return (yield from _second(seen, first, group * np.ceil(needed / group)))


def _second(seen: Seen, first: int, needed: Reals) -> Steps[Choice]:
    totals, most = np.ceil(np.clip(needed, first, _MOST)), float(needed.max())
    forecast = Forecast(float((totals - first).sum()), most, most)
    had, means = np.full(len(totals), first), seen.means.copy()
    yield from top_up(had, totals.astype(np.int64), means, seen.squares.copy(), forecast)
    return Choice(int(means.argmax()))
