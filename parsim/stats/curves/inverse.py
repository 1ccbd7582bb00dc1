"""The loads at which a curve keeps to a limit."""

import numpy as np

from parsim.stats.curves.band import Band
from parsim.stats.samples import Reals

_ANY = 1e300


def filled_in(band: Band, *, rising: bool) -> Band:
    """Return a band that allows any value where it was withheld, but for a rising curve to fall."""
    unknown = np.isnan(band.low)
    low, high = np.where(unknown, -_ANY, band.low), np.where(unknown, _ANY, band.high)
    if rising:
        low = np.where(unknown, np.maximum.accumulate(low), low)
    return Band(band.estimate, low, high)


def span_under(loads: Reals, values: Reals, limit: float) -> tuple[float, float] | None:
    """Return the lowest and the highest load at which the interpolated values keep to a limit."""
    if not len(under := np.flatnonzero(values <= limit)):
        return None

    def crossing(inside: int, outside: int) -> float:
        if not 0 <= outside < len(loads):
            return float(loads[inside])
        share = (limit - values[inside]) / (values[outside] - values[inside])
        return float(loads[inside] + share * (loads[outside] - loads[inside]))

    return crossing(under[0], under[0] - 1), crossing(under[-1], under[-1] + 1)
