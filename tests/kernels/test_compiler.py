"""Kernels share a process with other Numba code, such as a user's model."""

import numba
import numpy as np

from parsim.kernels.compiler import lazy_kernel, lazy_part


def test_other_code_does_not_call_a_kernels_own_copy_of_a_function():
    """LLVM fits that copy to its own callers, so any other would crash the process."""

    def scaled(out, at, factor):
        if at >= 0:  # It calls itself, so that it is not inlined.
            out[at] = factor * part(out, at - 1, factor) + part(out, at - 2, factor)
        return out[at] if at >= 0 else 1

    def by_three(out):
        return part(out, 3, 3)

    part = lazy_part(scaled, inline=False)
    assert lazy_kernel(by_three)(np.zeros(4, np.int64)) == 142
    other = numba.njit(lambda out, at, factor: part(out, at, factor))
    assert other(np.zeros(4, np.int64), 3, 1) == 8
