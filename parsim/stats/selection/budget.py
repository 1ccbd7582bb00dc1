"""Procedures that spend a fixed budget of observations, and guarantee nothing."""

import numpy as np

from parsim.stats.samples import Reals
from parsim.stats.selection.steps import (
    Choice,
    Counts,
    DesignNumbers,
    Forecast,
    Steps,
    Want,
    look,
    top_up,
)

_FIRST, _ROUND_SHARE = 5, 4


def ocba(count: int, budget: int) -> Steps[Choice]:
    """Chen's optimal computing budget allocation. Each step adds a quarter to what is spent."""
    had = np.full(count, max(_FIRST, budget // (10 * count)))
    seen = yield from look(Want(np.arange(count), range(had[0])), Forecast(budget))
    means, squares = seen.means.copy(), seen.squares.copy()
    while (left := budget - int(had.sum())) and (squares / had).any():
        more = min(left, (budget - left) // _ROUND_SHARE)
        shares = _shares(means, squares / (had - 1), had)
        wanted = had + _split(more, np.maximum(0, shares * (had.sum() + more) - had))
        yield from top_up(had, wanted, means, squares, Forecast(left))
        had = wanted
    return Choice(int(means.argmax()))


def _shares(means: Reals, variances: Reals, counts: Counts) -> Reals:
    """Return the share of all the observations that each design should have."""
    best, unit = means.argmax(), variances.max()
    # A design that has not varied yet may still do so, and a tie would take everything.
    variances = np.maximum(variances / unit, 1e-4)
    gaps = np.clip((means[best] - means) / np.sqrt(unit), 0.1 * np.sqrt(variances / counts), 1e50)
    shares: Reals = variances / (gaps * gaps)
    shares[best] = 0
    shares[best] = np.sqrt(variances[best] * (shares * shares / variances).sum())
    return shares / float(shares.sum())


def _split(whole: int, weights: Reals) -> Counts:
    """Share out a whole number, in proportion to some weights."""
    edges = np.cumsum(weights)
    parts: Counts = np.diff(np.rint(edges / edges[-1] * whole), prepend=0).astype(np.int64)
    return parts


def halving(count: int, budget: int) -> Steps[Choice]:
    """Successive halving: each round drops the half that looks worse."""
    winner, _ = yield from halve(np.arange(count), budget)
    return Choice(winner)


def halve(designs: DesignNumbers, budget: int) -> Steps[tuple[int, int]]:
    """Return the last design left, and the first observation that is unused.

    Each round but the last spends a quarter of what is left. So the budget must be at
    least 4 for each design.
    """
    sums, used = np.zeros(len(designs)), 0
    while (count := len(designs)) > 1:
        more = budget // (count * (_ROUND_SHARE if count > 2 else 1))
        seen = yield from look(Want(designs, range(used, used + more)), Forecast(budget))
        sums += seen.means * more
        kept = np.sort(np.argsort(-sums, kind="stable")[: (count + 1) // 2])
        designs, sums, used, budget = designs[kept], sums[kept], used + more, budget - more * count
    return int(designs[0]), used
