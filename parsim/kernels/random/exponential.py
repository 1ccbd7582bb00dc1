"""Exponential draws by inversion, with a logarithm that gives the same bits on any CPU."""

import numpy as np

from parsim.kernels.jit import helper, kernel
from parsim.kernels.random.philox import uniform63

_LN2 = 0.6931471805599453
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


@helper
def log(x: float) -> float:
    """Return the natural logarithm of a positive normal float, to within a few last places.

    With x = m * 2**e and m within a factor sqrt(2) of 1, log m = 2 atanh((m - 1) / (m + 1)),
    whose series is summed to the 21st power.
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    series = 0.0
    for power in range(21, 0, -2):
        series = series * (s * s) + 2.0 / power
    return float(exponent * _LN2 + s * series)


@kernel
def exponential_sum(key: np.uint64, first: int, last: int, replication: int) -> float:
    """Add up the stream's unit exponential draws from index `first` to before `last`.

    The sum is in fixed point, so that the loop can be vectorised in any order. It holds up to
    2**22 draws.
    """
    total = 0
    for index in range(first, last):
        draw = -log(((uniform63(key, index, replication) >> 11) + 0.5) * 2.0**-52)
        total += int(draw * 2.0**35 + 0.5)
    return total * 2.0**-35
