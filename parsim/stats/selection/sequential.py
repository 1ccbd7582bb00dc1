"""Kim and Nelson's sequential procedure, and Zhong and Hong's tournament of such matches.

Designs are screened at counts that are fixed beforehand, and not after each observation. That
keeps the guarantee: by the lemma of Jennison, Johnstone and Turnbull, a Brownian motion that is
watched at some times only is no likelier to leave the region on the wrong side.
"""

import numpy as np

from parsim.stats.samples import Reals
from parsim.stats.selection import constants
from parsim.stats.selection.steps import (
    Choice,
    DesignNumbers,
    Forecast,
    Steps,
    Want,
    look,
    scattered,
    seen_of,
)

_STRIDE = 8
"""Screenings are a multiple of this apart, and about a quarter of the count so far."""
_MATCH = 32
_PAIRS_AT_ONCE = 2**13


def kim_nelson(count: int, delta: float, confidence: float, first: int) -> Steps[Choice]:
    """Kim and Nelson's procedure, as one match of all the designs."""
    designs = np.arange(count)
    left, _ = yield from _matches(designs, designs[None, :], delta, 1 - confidence, range(first))
    return Choice(int(left[0]))


def knockout(count: int, delta: float, confidence: float, first: int) -> Steps[Choice]:
    """Rounds of small matches, each on fresh observations and at half the risk of the last."""
    designs, risk, used = np.arange(count), 1 - confidence, 0
    while (count := len(designs)) > 1:
        size, risk = min(count, _MATCH), risk / 2
        seats = np.pad(scattered(count, count), (0, -count % size), constant_values=-1)
        matches = np.sort(seats.reshape(-1, size), axis=1)
        designs, used = yield from _matches(
            designs, matches, delta, risk, range(used, used + first)
        )
    return Choice(int(designs[0]))


def _matches(
    designs: DesignNumbers, matches: DesignNumbers, delta: float, risk: float, first: range
) -> Steps[tuple[DesignNumbers, int]]:
    """Return each match's winner, and the first observation that is unused.

    A match is a row of places in `designs`, in rising order, after a -1 for each empty seat.
    """
    one, other = (matches[:, seats].ravel() for seats in np.triu_indices(matches.shape[1], 1))
    one, other = one[one >= 0], other[one >= 0]
    seen = yield from look(Want(designs, first, each=True))
    count, sums = len(first), seen.means * len(first)
    variances = _variances(seen.values, one, other)
    scale = constants.kim_nelson(matches.shape[1], count, risk) / delta
    alive = np.ones(len(designs), np.bool_)
    while True:
        lead, margin = sums[one] - sums[other], np.maximum(0, scale * variances - delta * count) / 2
        alive[one[lead < -margin]] = False
        alive[other[(lead > margin) | ((lead == 0) & (margin == 0))]] = False
        still = np.flatnonzero(alive[one] & alive[other])
        if not len(still):
            return designs[alive], first.start + count
        one, other, variances, lead = one[still], other[still], variances[still], lead[still]
        playing = np.unique(np.concatenate([one, other]))
        behind = np.searchsorted(playing, np.where(lead < 0, one, other))
        forecast = _forecast(behind, np.abs(lead) / count, variances, count, delta, scale)
        start, more = first.start + count, _STRIDE * max(1, count // (4 * _STRIDE))
        seen = yield from look(Want(designs[playing], range(start, start + more)), forecast)
        sums[playing] += seen.means * more
        count += more


def _variances(values: Reals, one: DesignNumbers, other: DesignNumbers) -> Reals:
    """Return the variance of each pair's differences."""
    pieces = (slice(at, at + _PAIRS_AT_ONCE) for at in range(0, len(one), _PAIRS_AT_ONCE))
    squares = [seen_of(values[one[some]] - values[other[some]]).squares for some in pieces]
    return np.concatenate(squares) / int(values.shape[1] - 1)


def _forecast(
    behind: DesignNumbers, gaps: Reals, variances: Reals, count: int, delta: float, scale: float
) -> Forecast:
    """Forecast as if each design stayed until it left the region of a pair in which it trails."""
    errors = np.sqrt(variances / count)

    def stays(gaps: Reals) -> Reals:
        counts = np.full(behind.max() + 1, np.inf)
        np.minimum.at(counts, behind, scale * variances / (delta + 2 * gaps))
        return counts[np.bincount(behind) > 0]

    likely = stays(np.maximum(0, gaps - errors))
    more = float(np.maximum(0, likely - count).sum() + likely.max())
    return Forecast(more, float(stays(gaps + 2 * errors).max()), scale * variances.max() / delta)
