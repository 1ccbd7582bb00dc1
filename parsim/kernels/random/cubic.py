"""Reading a table of `inverse`, for one draw or for a vector of them, to the same bits.

A draw's distance is p * 2**32, as a single-precision float. Its exponent and leading bits are the
row's number, and the other bits the place in the row.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from parsim.kernels.jit import helper
from parsim.kernels.simd import LANES, Vector, instruction, lanes_at_once, shuffle, splat

_MANTISSA = 23
_ONE = 127 << _MANTISSA
_LEAST_EXPONENT = 127 - 33
_WHOLE = 2.0**52
"""Adding this to a smaller double rounds it, and leaves the whole number in its low bits."""
_WHOLE_BITS = 0x433 << 52
_LONGEST = 2.0**61


@helper
def ticks(
    rows: NDArray[np.float32], first: int, bits: int, scale: float, distance: float, upper: int
) -> int:
    """Return `scale` times the quantile, as a whole number. The table starts at row `first`."""
    pattern = np.int64(np.float32(distance).view(np.int32))
    row = first + 2 * ((pattern >> (_MANTISSA - bits)) - (_LEAST_EXPONENT << bits)) + upper
    place = np.int32((pattern << bits) & ((1 << _MANTISSA) - 1) | _ONE).view(np.float32)
    t = place - np.float32(1.5)
    value = ((rows[row, 3] * t + rows[row, 2]) * t + rows[row, 1]) * t + rows[row, 0]
    time = max(0.0, np.float64(value)) * scale
    return int(time + _WHOLE - _WHOLE if time < _WHOLE else min(time, _LONGEST))


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        lanes = range(2 * parts[0].type.count)
        parts = [
            shuffle(builder, a, b, lanes) for a, b in zip(parts[::2], parts[1::2], strict=True)
        ]
    return parts[0]


def _columns(builder: Any, table: Any, numbers: Any, lanes: int) -> list[Any]:
    """Emit each lane's four coefficients, as four vectors.

    Loading whole rows and transposing them is several times faster than a CPU's gather.
    """
    row, index = ir.VectorType(ir.FloatType(), 4), ir.IntType(32)
    offsets = [builder.load(builder.gep(numbers, [index(lane)])) for lane in range(lanes)]
    places = [builder.gep(table, [builder.zext(at, ir.IntType(64))]) for at in offsets]
    rows = [builder.load(builder.bitcast(at, row.as_pointer()), align=4) for at in places]
    a, b, c, d = (_joined(builder, rows[i::4]) for i in range(4))

    def mixed(left: Any, right: Any, *picks: int) -> Any:
        return shuffle(builder, left, right, [at + i for at in range(0, lanes, 4) for i in picks])

    columns = []
    for i in (0, 2):
        ab, cd = (mixed(*two, i, lanes + i, i + 1, lanes + i + 1) for two in ((a, b), (c, d)))
        columns += [mixed(ab, cd, j, j + 1, lanes + j, lanes + j + 1) for j in (0, 2)]
    return columns


_WORDS = ir.VectorType(ir.IntType(32), LANES)
_SINGLES = ir.VectorType(ir.FloatType(), LANES)


@instruction
def locate(typing: Any, distance: Any, upper: Any, bits: Any) -> Any:
    """Return each lane's row and its place, for `lane_ticks`. `upper` is a mask.

    The row is an offset in bytes, as if the table began with the least exponent that there is.
    The place is the float 2**bits, plus a fraction. Shifts are slow, and these forms need one.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.trunc(args[2], ir.IntType(32))
        pattern = builder.bitcast(builder.sitofp(args[0], _SINGLES), _WORDS)
        fraction = builder.lshr(bits.type((1 << _MANTISSA) - 1), bits)
        offset = builder.lshr(
            builder.and_(pattern, splat(builder, builder.not_(fraction))),
            splat(builder, builder.sub(bits.type(_MANTISSA - 5), bits)),
        )
        pair = [
            builder.or_(offset, builder.and_(args[1], _WORDS([16] * LANES))),
            builder.or_(builder.and_(pattern, splat(builder, fraction)), _power(builder, bits)),
        ]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(Vector(32), 2)(distance, upper, types.int64), generate


def _power(builder: Any, bits: Any) -> Any:
    """Emit the pattern of the float 2**bits, in every lane."""
    return splat(builder, builder.add(builder.shl(bits, bits.type(_MANTISSA)), bits.type(_ONE)))


def _scaled_cubic(builder: Any, columns: list[Any], t: Any, scale: Any) -> Any:
    """Emit `scale` times each lane's cubic, as a whole number that is not negative."""
    *lower, value = columns
    for coefficient in reversed(lower):
        value = builder.fadd(builder.fmul(value, t), coefficient)
    lanes = t.type.count
    kinds = ir.IntType(32), ir.IntType(64), ir.DoubleType()
    words, whole, doubles = (ir.VectorType(kind, lanes) for kind in kinds)
    bits = builder.bitcast(value, words)  # As whole numbers, a maximum is one instruction.
    bits = builder.select(builder.icmp_signed(">", bits, words(None)), bits, words(None))
    time = builder.fpext(builder.bitcast(bits, t.type), doubles)
    time = builder.fadd(builder.fmul(time, splat(builder, scale, lanes)), doubles([_WHOLE] * lanes))
    return builder.sub(builder.bitcast(time, whole), whole([_WHOLE_BITS] * lanes))


@instruction
def lane_ticks(
    typing: Any, rows: Any, first: Any, bits: Any, scale: Any, offsets: Any, at: Any, places: Any
) -> Any:
    """Return `ticks` in each lane, from what `locate` gave. The rows are at `offsets[at:]`.

    A result of 2**52 or more comes out too small, but never under that.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows, first, bits, scale, offsets, at, places = args
        rows = context.make_array(signature.args[0])(context, builder, rows).data
        offsets = context.make_array(signature.args[4])(context, builder, offsets).data
        origin = builder.sub(first, builder.shl(first.type(2 * _LEAST_EXPONENT), bits))
        table = builder.gep(rows, [builder.mul(origin, origin.type(4))])
        table = builder.bitcast(table, ir.IntType(8).as_pointer())
        power = builder.bitcast(_power(builder, builder.trunc(bits, ir.IntType(32))), _SINGLES)
        middle = builder.fadd(power, _SINGLES([0.5] * LANES))
        lanes, parts = lanes_at_once(context), []
        for lane in range(0, LANES, lanes):
            own = builder.gep(offsets, [builder.add(at, at.type(lane))])
            some = range(lane, lane + lanes)
            place = builder.bitcast(places, _SINGLES)
            t = builder.fsub(*(shuffle(builder, one, one, some) for one in (place, middle)))
            parts.append(_scaled_cubic(builder, _columns(builder, table, own, lanes), t, scale))
        return _joined(builder, parts)

    whole = types.int64
    return Vector(64)(rows, whole, whole, types.float64, offsets, whole, places), generate
