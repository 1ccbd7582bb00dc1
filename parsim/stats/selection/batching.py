"""How many observations to average, so that their means are near enough to normal."""

import math

import numpy as np

from parsim.stats import samples
from parsim.stats.samples import Reals
from parsim.stats.selection.steps import Designs, Steps, Want, look

_LARGEST, _BATCHES = 256, 8


def piloted(designs: Designs, first: int, delta: float) -> Steps[int]:
    """Return the batch for some designs. A small sample hides skewness, so the pilot grows."""
    values, wanted = np.zeros((len(designs), 0)), first
    while True:
        seen = yield from look(Want(designs, range(values.shape[1], wanted), each=True))
        values = np.hstack([values, seen.values])
        batch = min(batch_for(values, delta), _LARGEST)
        if (wanted := _BATCHES * batch) <= values.shape[1]:
            return batch


def batch_for(values: Reals, delta: float) -> int:
    """Return the least power of two whose means have a skewness of at most 1.

    `values` has a row for each design. Their differences from the best are looked at as well.
    What varies by less than delta is left out, as its shape cannot sway a selection.
    """
    best = values[values.mean(axis=1).argmax()]
    found = samples.means(np.concatenate([values, values - best]))
    matters = np.sqrt((found.errors * found.errors).mean(axis=1)) > delta
    worst = float(np.abs(found.skewness() * matters).max())
    return 1 << (max(1, math.ceil(worst * worst)) - 1).bit_length()
