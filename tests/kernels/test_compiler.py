"""Kernels share a process with other Numba code, such as a user's model."""

import gc

import numba
import numpy as np
import pytest
from numba.core.types.functions import BaseFunction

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


def test_compiling_leaves_numba_and_the_collector_as_they_were_even_if_it_fails():
    resolve = BaseFunction.get_call_type
    with pytest.raises(numba.TypingError):
        lazy_kernel(lambda x: x.missing)(1)
    assert gc.isenabled()
    assert BaseFunction.get_call_type is resolve
