"""A mode for tests, in which kernels check every pointer that they follow.

`NUMBA_BOUNDSCHECK=1` turns it on, and Numba then checks the indexes of arrays too. A pointer is
valid if it is to the start of a struct of its own kind, in an array that `allow` has listed.
"""

import functools
from collections.abc import Iterable
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils
from numpy.typing import NDArray

ON = bool(numba.config.BOUNDSCHECK)
_MOST_ARRAYS = 15
_WORD = ir.IntType(64)


def _symbol(kind: type) -> str:
    return f"parsim.arrays_of.{kind.__module__}.{kind.__qualname__}"


@functools.cache
def arrays_of(kind: type) -> NDArray[np.int64]:
    """Return the address and the bytes of each array of a kind of struct. Zeros end the list.

    Kernels find the list by its symbol, so it must be made before they are loaded.
    """
    listed = np.zeros((_MOST_ARRAYS + 1, 2), np.int64)
    binding.add_symbol(_symbol(kind), listed.ctypes.data)
    _LISTS.append(listed)
    return listed


_LISTS: list[NDArray[np.int64]] = []


def allow(arrays: Iterable[tuple[type, NDArray[Any]]]) -> None:
    """Make the structs in some arrays, each given after its kind, the only valid ones."""
    for listed in _LISTS:
        listed[:] = 0
    for kind, array in arrays:
        listed = arrays_of(kind)[:_MOST_ARRAYS]
        listed[np.count_nonzero(listed[:, 0])] = array.ctypes.data, array.nbytes


def emit_check(context: Any, builder: Any, kind: type, size: int, pointer: Any, field: str) -> None:
    """Emit code that raises `AssertionError` unless a pointer is valid."""
    module, name = builder.module, _symbol(kind)
    listed = module.globals.get(name) or ir.GlobalVariable(module, _WORD, name)
    valid = builder.call(_is_valid(module), [listed, builder.ptrtoint(pointer, _WORD), _WORD(size)])
    with cgutils.if_unlikely(builder, builder.not_(valid)):
        message = f"A kernel reached {kind.__name__}.{field} through a pointer that is not valid."
        context.call_conv.return_user_exc(builder, AssertionError, (message,))


def _is_valid(module: Any) -> Any:
    """Return the function that looks for an address in a list of arrays."""
    if known := module.globals.get("parsim.is_valid"):
        return known
    signature = ir.FunctionType(ir.IntType(1), [_WORD.as_pointer(), _WORD, _WORD])
    function = ir.Function(module, signature, "parsim.is_valid")
    function.linkage = "linkonce_odr"
    function.attributes.add("noinline")
    listed, address, size = function.args
    builder = ir.IRBuilder(function.append_basic_block())
    with cgutils.for_range(builder, _WORD(_MOST_ARRAYS)) as loop:
        entry = builder.gep(listed, [builder.add(loop.index, loop.index)])
        offset = builder.sub(address, builder.load(entry))
        length = builder.load(builder.gep(entry, [_WORD(1)]))
        with builder.if_then(builder.icmp_unsigned("<", offset, length)):
            builder.ret(builder.icmp_unsigned("==", builder.urem(offset, size), _WORD(0)))
    builder.ret(ir.IntType(1)(0))
    return function
