"""How many observations to average, so that their means are near enough to normal."""

import math

import numpy as np

from parsim.core.portable import square
from parsim.stats import samples
from parsim.stats.samples import Reals
from parsim.stats.selection.steps import Steps, Want, look, power_of_two

_LARGEST, _LARGEST_FOR_JUMPS, _BATCHES = 256, 4096, 8
_CLOSE_PILOT = 256
_FOLLOWED = 8
"""After a look at all the designs, a pilot follows so many of the best, and of the most skewed."""


def piloted(count: int, first: int, stage: int, delta: float, *, flags: bool = False) -> Steps[int]:
    """Return the batch for a procedure whose first `stage` has so many observations.

    The pilot starts with `first` of each design. With `flags`, 0 and 1 may stand for no and yes.
    A small sample hides skewness. So the pilot grows until it could have shown rare events, and
    with the batch, and with the observations that the selection is likely to take.
    """
    designs, values, wanted, fewest = np.arange(count), np.zeros((count, 0)), first, 0.0
    while True:
        more = range(values.shape[1], wanted)
        seen = yield from look(Want(designs, more, each=True, sections=len(more)))
        values, fewest = np.hstack([values, seen.values]), max(fewest, float(seen.fewest.max()))
        if fewest > wanted:
            wanted = max(wanted + first, math.ceil(fewest))
            continue
        if len(designs) > 2 * _FOLLOWED:
            means, errors, *_ = samples.means(values)
            asymmetry = np.abs(samples.skewness(errors)) * _deviations(errors)
            tops = (np.argsort(-key, kind="stable")[:_FOLLOWED] for key in (means, asymmetry))
            followed = np.union1d(*tops)
            designs, values = designs[followed], values[followed]
        batch = min(for_skewness(values, delta), _LARGEST)
        wanted = max(_BATCHES * batch, power_of_two(min(_effort(values, delta), _CLOSE_PILOT)))
        if wanted <= values.shape[1]:
            jumps = min(for_jumps(values, delta, flags=flags), _LARGEST_FOR_JUMPS)
            return max(batch, jumps, math.ceil(fewest / stage))
        wanted = max(wanted, values.shape[1] + first)


def for_skewness(values: Reals, delta: float) -> int:
    """Return the least power of two whose means have a skewness of at most 1.

    `values` has a row for each design. Their differences from the best are looked at as well.
    What varies by less than delta is left out, as its shape cannot sway a selection.
    """
    found = samples.means(np.concatenate([values, _differences(values)]))
    worst = float(np.abs(np.where(_deviations(found.errors) > delta, found.skewness(), 0.0)).max())
    return power_of_two(worst * worst)


def for_jumps(values: Reals, delta: float, *, flags: bool) -> int:
    """Return the batch for a lead of delta that comes in rare jumps, which no sample need show.

    Jumps of the size J then have a squared skewness of J / delta. They are suspected where a
    metric takes few values, and where two designs mostly do exactly alike.
    """
    steps = np.diff(np.sort(values, axis=1), axis=1)
    discrete = steps[(steps == 0).mean(axis=1) >= 0.5]
    jump = float(discrete[discrete > 0].min()) if discrete.any() else 0.0
    if flags and np.isin(np.abs(values), (0, 1)).all():
        jump = 1.0
    if (alike := (_differences(values) == 0).mean(axis=1) >= 0.5).sum() > 1:
        jump = max(jump, float(_deviations(samples.means(values[alike]).errors).max()))
    return power_of_two(jump / delta)


def _effort(values: Reals, delta: float) -> float:
    """Return about how many observations would part the best from its closest rival."""
    leads, errors, *_ = samples.means(_differences(values))
    sds = _deviations(errors)
    gaps = np.maximum(delta, -leads - 2 * sds / math.sqrt(values.shape[1]))
    return 4 * square(float((sds / gaps).max()))


def _differences(values: Reals) -> Reals:
    differences: Reals = values - values[values.mean(axis=1).argmax()]
    return differences


def _deviations(errors: Reals) -> Reals:
    deviations: Reals = np.sqrt((errors * errors).mean(axis=1))
    return deviations
