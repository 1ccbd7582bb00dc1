"""The loads at which a curve keeps to a limit."""

import numpy as np

from parsim.stats.samples import Reals


def span_under(loads: Reals, values: Reals, limit: float) -> tuple[float, float] | None:
    """Return the lowest and the highest such load, if any. The curve is straight between loads."""
    if not len(under := np.flatnonzero(values <= limit)):
        return None

    def crossing(inside: int, outside: int) -> float:
        if not 0 <= outside < len(loads):
            return float(loads[inside])
        share = (limit - values[inside]) / (values[outside] - values[inside])
        return float(loads[inside] + share * (loads[outside] - loads[inside]))

    return crossing(under[0], under[0] - 1), crossing(under[-1], under[-1] + 1)
