"""Philox calls in vector lanes, as many at a time as the CPU's registers hold."""

from functools import partialmethod
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils

from parsim.kernels import simd
from parsim.kernels.random.philox import philox


class _Emitted:
    """64 bits, or a vector of such lanes, in code that is being generated.

    Its operators emit instructions. What all lanes share stays out of the vector registers.
    """

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _emit(self, name: str, other: Any) -> "_Emitted":
        builder, left = self.builder, self.value
        right = other.value if isinstance(other, _Emitted) else left.type(int(other))
        if left.type != right.type:
            if isinstance(left.type, ir.VectorType):
                right = simd.splat(builder, right, left.type.count)
            else:
                left = simd.splat(builder, left, right.type.count)
        return _Emitted(builder, getattr(builder, name)(left, right))

    __add__ = partialmethod(_emit, "add")
    __mul__ = partialmethod(_emit, "mul")
    __and__ = partialmethod(_emit, "and_")
    __xor__ = partialmethod(_emit, "xor")
    __rshift__ = partialmethod(_emit, "lshr")


@simd.instruction
def calls_at_once(typing: Any) -> Any:
    """How many Philox calls stay in this CPU's registers. Only speed depends on it."""
    return types.int64(), lambda context, *_: ir.IntType(64)(simd.lanes_at_once(context))


def _emit_calls(builder: Any, key: Any, index: Any, replication: Any) -> list[Any]:
    """Emit Philox's rounds, unrolled. Each call's word is followed by one with no meaning.

    One or both halves of the counter are vectors. The replication's sign is left out.
    """
    counter = _Emitted(builder, replication) & (2**63 - 1)
    words = cast(Any, philox).py_func(_Emitted(builder, key), _Emitted(builder, index), counter)
    halves = ir.VectorType(ir.IntType(32), 2 * words[0].value.type.count)
    return [builder.bitcast(one.value, halves) for one in words]


def _mirrored(builder: Any, words: Any, replications: Any) -> Any:
    """Emit the complement of each word whose replication is negative."""
    signs = builder.icmp_signed("<", replications, replications.type(None))
    return builder.xor(words, builder.sext(signs, words.type))


def _picked(builder: Any, left: Any, right: Any, odd: int = 0) -> Any:
    """Emit every other word of two vectors, in an order that keeps each within its 128 bits."""
    count = left.type.count
    lanes = [at + pick + odd for at in range(0, count, 4) for pick in (0, 2, count, count + 2)]
    return simd.shuffle(builder, left, right, lanes)


@simd.instruction
def store_calls(typing: Any, key: Any, index: Any, replication: Any, words: Any, at: Any) -> Any:
    """Write the words of `calls_at_once` calls, from `index` on, to `words[at:]`.

    The calls are dealt to the lanes so that no word has to leave its 128 bits, which is slow.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = simd.lanes_at_once(context)
        first = simd.splat(builder, args[1], width)
        dealt = first.type([lane // 2 + lane % 2 * width // 2 for lane in range(width)])
        x0, x1, x2, x3 = _emit_calls(builder, args[0], builder.add(first, dealt), args[2])
        low, high = _picked(builder, x0, x1), _picked(builder, x2, x3)
        place = simd.element(context, builder, words, args[3], args[4], low.type)
        replications = simd.splat(builder, args[2], 2 * width)
        for half in (0, 1):
            made = _mirrored(builder, _picked(builder, low, high, half), replications)
            builder.store(made, builder.gep(place, [args[4].type(half)]), align=4)

    return types.void(types.uint64, types.int64, types.int64, words, types.int64), generate


def _dealt(builder: Any, counters: Any) -> Any:
    """Emit the lanes in the order that `_packed` undoes."""
    lanes = sorted(range(counters.type.count), key=lambda lane: lane & 2)
    return simd.shuffle(builder, counters, counters, lanes)


def _packed(builder: Any, word: Any, replications: Any) -> Any:
    """Emit one word of each call, from counters that were `_dealt`."""
    count = replications.type.count
    halves = (simd.shuffle(builder, word, word, range(at, at + count)) for at in (0, count))
    return _mirrored(builder, _picked(builder, *halves), replications)


@simd.instruction
def store_pairs(
    typing: Any, key: Any, counters: Any, indexes: Any, replications: Any, words: Any, at: Any
) -> Any:
    """Write two words for each of `calls_at_once` calls, to `at` on in a pair of arrays.

    The calls' indexes and replications are read from those two places in `counters`.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wholes = ir.VectorType(ir.IntType(64), simd.lanes_at_once(context))
        places = (simd.element(context, builder, counters, args[1], at, wholes) for at in args[2:4])
        halves = [builder.load(at, align=8) for at in places]
        made = _emit_calls(builder, args[0], *(_dealt(builder, half) for half in halves))
        for i in (0, 1):
            packed, array = _packed(builder, made[i], halves[1]), builder.extract_value(args[4], i)
            place = simd.element(context, builder, words[i], array, args[5], packed.type)
            builder.store(packed, place, align=4)

    whole = types.int64
    return types.void(types.uint64, counters, whole, whole, words, whole), generate


@simd.instruction
def store_lanes(
    typing: Any, key: Any, first: Any, last: Any, replications: Any, lane: Any, words: Any
) -> Any:
    """Make the calls from `first` to before `last`, for `calls_at_once` lanes from `lane` on.

    Each word of a call takes the next row of `LANES` in `words`. The loop is emitted here, so that
    the part of the first rounds that depends on the replications alone is done once.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wholes, whole = ir.VectorType(ir.IntType(64), simd.lanes_at_once(context)), args[1].type
        own = builder.load(
            simd.element(context, builder, replications, args[3], args[4], wholes), align=8
        )
        with cgutils.for_range(builder, builder.sub(args[2], args[1])) as loop:
            index = builder.add(args[1], loop.index)
            start = builder.add(builder.mul(loop.index, whole(4 * simd.LANES)), args[4])
            for row, word in enumerate(_emit_calls(builder, args[0], index, _dealt(builder, own))):
                packed = _packed(builder, word, own)
                at = builder.add(start, whole(row * simd.LANES))
                place = simd.element(context, builder, words, args[5], at, packed.type)
                builder.store(packed, place, align=4)

    whole = types.int64
    return types.void(types.uint64, whole, whole, replications, whole, words), generate
