"""Times held in vector registers, where a maximum is one instruction and never a branch.

Whole numbers from 2**52 to almost 2**63 are in the same order as the doubles with their bits. So a
time is added as an integer and compared as a double, which every CPU can do, exactly. For that,
the working times count from `ORIGIN`. `doubles.later` takes the maximum of two.

A value is `one_time()`, of which only the first lane has a meaning, or `lane_times()`. Each place
of an array holds as many times as the value does. So code that is written for one serves both.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from parsim.kernels.doubles import Doubles
from parsim.kernels.simd import LANES, element, instruction, splat

ORIGIN = 2**62
LONG_AGO = 2**52
"""Earlier than any time."""

_ONE, _EACH = Doubles(2), Doubles(LANES)
_WHOLE = ir.IntType(64)


def _width(kind: Doubles) -> int:
    return 1 if kind == _ONE else LANES


def _vector(kind: Doubles, of: Any) -> Any:
    return ir.VectorType(of, kind.lanes)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, seen_as: Any) -> Any:
    place = builder.mul(args[1], _WHOLE(_width(signature.args[2])), flags=["nsw"])
    return element(context, builder, signature.args[0], args[0], place, seen_as)


def _blank(kind: Doubles) -> Callable[..., Any]:
    return instruction(lambda typing: (kind(), lambda *_: _vector(kind, ir.DoubleType())(None)))


one_time = _blank(_ONE)
"""A value that stands for a single time, to be passed as `like`."""
lane_times = _blank(_EACH)
"""A value that stands for a time in each of `LANES` lanes, to be passed as `like`."""


@instruction
def width_of(typing: Any, like: Any) -> Any:
    """How many times a value holds."""
    return types.int64(like), lambda *_: _WHOLE(_width(like))


@instruction
def get(typing: Any, times: Any, at: Any, like: Any) -> Any:
    """Read a place, as a value that is `like` another."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if like == _EACH:
            return builder.load(_pointer(context, builder, signature, args, args[2].type), align=8)
        time = builder.load(_pointer(context, builder, signature, args, ir.DoubleType()))
        return splat(builder, time, like.lanes)

    return like(times, types.intp, like), generate


@instruction
def put(typing: Any, times: Any, at: Any, time: Any) -> Any:
    """Write a place."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[2] if time == _EACH else builder.extract_element(args[2], ir.IntType(32)(0))
        builder.store(value, _pointer(context, builder, signature, args, value.type), align=8)

    return types.void(times, types.intp, time), generate


def _shifter(method: str) -> Callable[..., Any]:
    def definition(typing: Any, times: Any, at: Any, time: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            wholes = _vector(time, _WHOLE)
            duration = builder.load(_pointer(context, builder, signature, args, wholes), align=8)
            shifted = getattr(builder, method)(builder.bitcast(args[2], wholes), duration)
            return builder.bitcast(shifted, args[2].type)

        return time(times, types.intp, time), generate

    return instruction(definition)


after = _shifter("add")
"""`after(times, at, time)` adds the duration at a place to a time."""
less = _shifter("sub")
"""`less(times, at, time)` takes the duration at a place from a time."""


@instruction
def plus(typing: Any, time: Any, ticks: Any) -> Any:
    """Add a vector of 64-bit durations to a time in each lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        later = builder.add(builder.bitcast(args[0], args[1].type), args[1])
        return builder.bitcast(later, args[0].type)

    return _EACH(_EACH, ticks), generate


@instruction
def swap_if_later(typing: Any, left: Any, right: Any, first: Any, second: Any) -> Any:
    """Return `first` and `second`, but the other way round in each lane where `left > right`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one = builder.select(builder.fcmp_ordered(">", *args[:2]), args[3], args[2])
        if left == _ONE:  # LLVM would see that one lane is used, and choose it with a branch.
            kind, name = ir.FunctionType(one.type, [one.type]), "llvm.arithmetic.fence.v2f64"
            one = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [one])
        a, b, c = (builder.bitcast(value, _vector(left, _WHOLE)) for value in (*args[2:], one))
        other = builder.bitcast(builder.xor(builder.xor(a, b), c), one.type)
        return context.make_tuple(builder, signature.return_type, [one, other])

    return types.UniTuple(left, 2)(left, left, left, left), generate


@instruction
def negative_lanes(typing: Any, time: Any) -> Any:
    """An integer with a bit for each lane that is below zero, the first lane lowest."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wholes = builder.bitcast(args[0], _vector(time, _WHOLE))
        signs = builder.icmp_signed("<", wholes, wholes.type(None))
        bits = builder.zext(builder.bitcast(signs, ir.IntType(time.lanes)), _WHOLE)
        return builder.and_(bits, _WHOLE(2 ** _width(time) - 1))

    return types.int64(time), generate
