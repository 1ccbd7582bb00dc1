"""Where a curve needs more loads than it was given."""

from collections.abc import Sequence

import numpy as np

from parsim.stats.curves.band import odds
from parsim.studies.curve.fitted import Fitted

_WIDEST = 5
"""No gap is left whose ends have odds further apart than this factor. It could hide a bend."""


def middle(start: float, end: float, spare: Sequence[float]) -> float | None:
    """Return the spare load that comes nearest to halving a gap, if any is in it."""
    if not len(inside := np.array([load for load in spare if start < load < end])):
        return None
    ratios = odds(inside) * odds(inside) / odds(np.array([start, end])).prod()
    return float(inside[np.maximum(ratios, 1 / ratios).argmin()])


def wanted(fitted: Fitted, precision: float, spare: Sequence[float]) -> list[float]:
    """Return a load for each gap that is too wide, or that widens a band by over the precision."""
    loads, known = fitted.loads, ~np.isnan(sum(curve.own.low for curve in fitted.curves))
    narrow = odds(loads[1:]) <= _WIDEST * odds(loads[:-1])
    loose = known[:-1] & known[1:] & ~(narrow & (fitted.leeways() <= precision))
    found = (middle(loads[gap], loads[gap + 1], spare) for gap in np.flatnonzero(loose))
    return [load for load in found if load]
