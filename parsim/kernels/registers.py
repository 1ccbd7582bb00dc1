"""Times held in vector registers, where a maximum is one instruction and never a branch.

Whole numbers from 2**52 to almost 2**63 are in the same order as the doubles with their bits. So a
time is added as an integer and compared as a double, which every CPU can do, exactly. For that,
the working times count from `ORIGIN`. Only a register's first lane has a meaning.
`doubles.later` takes the maximum of two.
"""

from typing import Any

from llvmlite import ir
from numba import types

from parsim.kernels.doubles import Doubles
from parsim.kernels.simd import element, instruction, shuffle

ORIGIN = 2**62
LONG_AGO = 2**52
"""Earlier than any time."""

_WHOLES, _DOUBLES = (ir.VectorType(kind, 2) for kind in (ir.IntType(64), ir.DoubleType()))


def _pointer(context: Any, builder: Any, signature: Any, args: Any, kind: Any) -> Any:
    return element(context, builder, signature.args[0], args[0], args[1], kind)


@instruction
def get(typing: Any, times: Any, at: Any) -> Any:
    """Read `times[at]`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        time = builder.load(_pointer(context, builder, signature, args, ir.DoubleType()))
        first = builder.insert_element(_DOUBLES(None), time, ir.IntType(32)(0))
        return shuffle(builder, first, first, [0, 0])

    return Doubles(2)(times, types.intp), generate


@instruction
def put(typing: Any, times: Any, at: Any, time: Any) -> Any:
    """Write `times[at]`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.extract_element(args[2], ir.IntType(32)(0))
        builder.store(first, _pointer(context, builder, signature, args, ir.DoubleType()))

    return types.void(times, types.intp, time), generate


@instruction
def after(typing: Any, times: Any, at: Any, time: Any) -> Any:
    """Add the duration `times[at]` to a time."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        duration = builder.load(_pointer(context, builder, signature, args, _WHOLES), align=8)
        return builder.bitcast(builder.add(builder.bitcast(args[2], _WHOLES), duration), _DOUBLES)

    return time(times, types.intp, time), generate
