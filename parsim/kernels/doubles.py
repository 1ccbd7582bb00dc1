"""Vectors of doubles, and arrays on the stack, as values inside kernels.

`+ - *` work lane by lane, on two vectors. Each is rounded by itself, so every CPU agrees.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from parsim.kernels import DOUBLE_LANES
from parsim.kernels.simd import element, instruction, splat


class Doubles(types.Type):
    """The Numba type of a vector of doubles."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"parsim.Doubles{lanes}")


@register_model(Doubles)
class _DoublesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Doubles) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.DoubleType(), kind.lanes))


_VECTOR = Doubles(DOUBLE_LANES)
_DOUBLES = ir.VectorType(ir.DoubleType(), DOUBLE_LANES)


def _define_operator(function: Callable[..., Any], method: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _VECTOR if left == right == _VECTOR else None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, method)(*args)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, Doubles, Doubles)(generate)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


def _extreme(comparison: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *args), *args)

    return instruction(lambda typing, left, right: (left(left, left), generate))


later = _extreme(">")
"""The later of two times, in each lane of two vectors of any one width."""
earlier = _extreme("<")


@instruction
def if_before(typing: Any, time: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a time is before another, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args[:2]), *args[2:])

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR, _VECTOR), generate


@instruction
def spread(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return splat(builder, args[0], DOUBLE_LANES)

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
    """Write a vector to a contiguous array, starting at a flat index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(context, builder, signature, args), align=8)

    return types.void(array, types.intp, _VECTOR), generate


@instruction
def gather(typing: Any, array: Any, at: Any, stride: Any) -> Any:
    """Read integers that are a stride apart, as a vector."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        at, wholes = args[1], ir.VectorType(data.type.pointee, DOUBLE_LANES)(None)
        for lane in range(DOUBLE_LANES):
            whole = builder.load(builder.gep(data, [at], inbounds=True))
            wholes = builder.insert_element(wholes, whole, ir.IntType(32)(lane))
            at = builder.add(at, args[2])
        return builder.sitofp(wholes, _DOUBLES)

    return _VECTOR(array, types.intp, types.intp), generate


def stack_arrays(length: int) -> list[Callable[..., Any]]:
    """Return instructions that make an array on the stack: of vectors, of doubles, of integers.

    Nothing else can point there. So if a loop over an array is unrolled, it is kept in registers.
    """
    return [_stack_array(kind, length) for kind in (_VECTOR, types.float64, types.int64)]


def _stack_array(kind: Any, length: int) -> Callable[..., Any]:
    def definition(typing: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            stored = context.get_value_type(kind)
            with builder.goto_entry_block():
                array = builder.alloca(ir.ArrayType(stored, length))
            return builder.bitcast(array, stored.as_pointer())

        return types.CPointer(kind)(), generate

    return instruction(definition)
