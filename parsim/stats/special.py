"""The special functions of SciPy that studies use, with their last bits rounded away.

Those bits come from the C library, and depend on the CPU. Rounding is no proof of the same result,
as two can lie on either side of a step, but it makes a difference about a million times rarer.
Each function takes numbers or arrays.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

_KEPT_BITS = 32


def _rounded(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        fraction, exponent = np.frexp(function(*arguments))
        return np.ldexp(np.rint(fraction * 2**_KEPT_BITS), exponent - _KEPT_BITS)

    return call


betainccinv = _rounded(special.betainccinv)
betaincinv = _rounded(special.betaincinv)
chdtri = _rounded(special.chdtri)
fdtrc = _rounded(special.fdtrc)
nctdtrit = _rounded(special.nctdtrit)
ndtri = _rounded(special.ndtri)
stdtrit = _rounded(special.stdtrit)
