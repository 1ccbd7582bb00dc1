"""The decorators that compile a function.

Kernels use no fastmath, libm or BLAS, so that every CPU gives the same bits. They allocate
nothing, and they release the GIL. A global that a kernel reads is compiled in as a constant, so it
must not change while the process runs.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from parsim.kernels.cache import keep_on_disk
from parsim.kernels.compiler import lazy_kernel, lazy_part

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    compiled = lazy_kernel(function)
    keep_on_disk(compiled)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined, and cached as part of them."""
    return cast(Function, lazy_part(function, inline=True))


def routine(function: Function) -> Function:
    """Compile a large function that kernels call from several places. It is not inlined."""
    return cast(Function, lazy_part(function, inline=False))
