"""Vectors of `WIDTH` doubles, and arrays on the stack, as values inside kernels.

`+ - *` work lane by lane, on two vectors. Each is rounded by itself, so every CPU agrees.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from parsim.kernels.simd import element, instruction, splat
from parsim.models.line.shared_draws.cost import MOST_STAGES, WIDTH

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="parsim.Doubles")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _DOUBLES)


_VECTOR = _Vector()


def _define_operator(function: Callable[..., Any], method: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _VECTOR if left == right == _VECTOR else None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, method)(*args)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, _Vector, _Vector)(generate)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


@instruction
def later(typing: Any, left: Any, right: Any) -> Any:
    """The later of two times, in each lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return _VECTOR(_VECTOR, _VECTOR), generate


@instruction
def spread(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return splat(builder, args[0], WIDTH)

    return _VECTOR(types.float64), generate


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return element(context, builder, signature.args[0], args[0], args[1], _DOUBLES)


@instruction
def load(typing: Any, array: Any, at: Any) -> Any:
    """Read a vector from a contiguous array, starting at a flat index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=8)

    return _VECTOR(array, types.intp), generate


@instruction
def store(typing: Any, array: Any, at: Any, vector: Any) -> Any:
    """Write a vector likewise."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(context, builder, signature, args), align=8)

    return types.void(array, types.intp, _VECTOR), generate


@instruction
def gather(typing: Any, array: Any, at: Any, stride: Any) -> Any:
    """Read integers that are a stride apart, as a vector."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        at, wholes = args[1], ir.VectorType(data.type.pointee, WIDTH)(None)
        for lane in range(WIDTH):
            whole = builder.load(builder.gep(data, [at], inbounds=True))
            wholes = builder.insert_element(wholes, whole, ir.IntType(32)(lane))
            at = builder.add(at, args[2])
        return builder.sitofp(wholes, _DOUBLES)

    return _VECTOR(array, types.intp, types.intp), generate


def _local(kind: Any) -> Callable[..., Any]:
    def definition(typing: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            stored = context.get_value_type(kind)
            with builder.goto_entry_block():
                room = builder.alloca(ir.ArrayType(stored, MOST_STAGES))
            return builder.bitcast(room, stored.as_pointer())

        return types.CPointer(kind)(), generate

    return instruction(definition)


local_vectors = _local(_VECTOR)
"""Room on the stack for a vector for each stage.

Nothing else can point there. So if a loop over the stages is unrolled, they are kept in registers.
"""
local_reals, local_integers = _local(types.float64), _local(types.int64)
