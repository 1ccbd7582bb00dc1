"""Powers of numbers, in eighths, and the power that makes them most nearly normal."""

import numpy as np

from parsim.kernels.arrays import Reals
from parsim.kernels.tap import kernels, moments
from parsim.kernels.tap.moments import KINDS
from parsim.kernels.tap.plan import PLAIN

_CANDIDATES = sorted(range(-2 * PLAIN, 2 * PLAIN + 1), key=lambda power: abs(power - PLAIN))
"""Of powers that are equally likely, the nearest to 1 is taken."""
_PER_CALL = 2**13


def undone(raised: Reals, eighths: int) -> Reals:
    """Return the numbers of which these are the power, or NaN where there is none."""
    if eighths == PLAIN:
        return raised
    flat, numbers = raised.flatten(), np.empty(raised.size)
    for at in range(0, len(flat), _PER_CALL):
        kernels.undo(flat[at : at + _PER_CALL], eighths, numbers[at : at + _PER_CALL], np.empty(2))
    return numbers.reshape(raised.shape)


def box_cox(numbers: Reals) -> int | None:
    """Return the power of greatest likelihood (Box and Cox, 1964). The numbers must be positive.

    Once they are divided by their geometric mean, it is the one with the least sd over the power.
    """
    logs = _shapes(numbers, [0])
    if np.isnan(logs.mean[0]):
        return None
    spreads = _shapes(numbers / undone(logs.mean, 0), _CANDIDATES).sd
    spreads /= [abs(power) or PLAIN for power in _CANDIDATES]
    return _CANDIDATES[int(np.nan_to_num(spreads, nan=np.inf).argmin())]


def _shapes(numbers: Reals, powers: list[int]) -> moments.Shape:
    series, found = np.array([(power, 1) for power in powers]), np.empty((len(powers), KINDS))
    kernels.measure(numbers, series, np.empty_like(numbers), np.empty(4 * kernels.SUMS), found)
    return moments.shape(found)


def load_kernels() -> None:
    """Compile, or load from the cache, every kernel that taps use."""
    box_cox(np.ones(1))
