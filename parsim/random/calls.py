"""Philox calls in vector lanes, as many at a time as the CPU's registers hold."""

from functools import partialmethod
from typing import Any, cast

from llvmlite import ir
from numba import types

from parsim import simd
from parsim.random import cubic
from parsim.random.philox import philox


class _Emitted:
    """A vector of 64-bit lanes in code that is being generated. Its operators emit instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _emit(self, name: str, other: Any) -> "_Emitted":
        right = other.value if isinstance(other, _Emitted) else self.value.type(int(other))
        return _Emitted(self.builder, getattr(self.builder, name)(self.value, right))

    __add__, __mul__, __and__, __xor__, __rshift__ = map(
        partialmethod, [_emit] * 5, ("add", "mul", "and_", "xor", "lshr")
    )


@simd.instruction
def calls_at_once(typing: Any) -> Any:
    """How many Philox calls stay in this CPU's registers. Only speed depends on it."""
    return types.int64(), lambda context, *_: ir.IntType(64)(cubic.lanes_at_once(context))


def _emit_calls(builder: Any, key: Any, indexes: Any, replications: Any) -> list[Any]:
    """Emit Philox's rounds, unrolled. Each call's word is followed by one with no meaning.

    A negative replication takes the complement of each word.
    """
    kind = indexes.type
    counters = builder.and_(replications, kind([2**63 - 1] * kind.count))
    flips = builder.ashr(replications, kind([63] * kind.count))
    key, rounds = cubic.splat(builder, key, kind.count), cast(Any, philox).py_func
    words = rounds(*(_Emitted(builder, one) for one in (key, indexes, counters)))
    halves = ir.VectorType(ir.IntType(32), 2 * kind.count)
    return [builder.bitcast(builder.xor(one.value, flips), halves) for one in words]


def _place(context: Any, builder: Any, kind: Any, array: Any, at: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


@simd.instruction
def store_calls(typing: Any, key: Any, index: Any, replication: Any, words: Any, at: Any) -> Any:
    """Write the words of `calls_at_once` calls, from `index` on, to `words[at:]`.

    The calls are dealt to the lanes so that no word has to leave its 128 bits, which is slow.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = cubic.lanes_at_once(context)
        first, replications = (cubic.splat(builder, one, width) for one in args[1:3])
        dealt = first.type([lane // 2 + lane % 2 * width // 2 for lane in range(width)])
        x0, x1, x2, x3 = _emit_calls(builder, args[0], builder.add(first, dealt), replications)

        def picked(left: Any, right: Any, odd: int) -> Any:
            picks = (0, 2, 2 * width, 2 * width + 2)
            lanes = [at + pick + odd for at in range(0, 2 * width, 4) for pick in picks]
            return simd.shuffle(builder, left, right, lanes)

        low, high = picked(x0, x1, 0), picked(x2, x3, 0)
        place = _place(context, builder, words, args[3], args[4], low.type)
        for half in (0, 1):
            builder.store(
                picked(low, high, half), builder.gep(place, [args[4].type(half)]), align=4
            )

    return types.void(types.uint64, types.int64, types.int64, words, types.int64), generate


def _packed(builder: Any, word: Any) -> Any:
    """Emit the words of `_emit_calls` without those between them."""
    return simd.shuffle(builder, word, word, range(0, word.type.count, 2))


@simd.instruction
def store_pairs(
    typing: Any, key: Any, counters: Any, indexes: Any, replications: Any, words: Any, at: Any
) -> Any:
    """Write two words for each of `calls_at_once` calls, to `at` on in a pair of arrays.

    The calls' indexes and replications are read from those two places in `counters`.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wholes = ir.VectorType(ir.IntType(64), cubic.lanes_at_once(context))
        places = (_place(context, builder, counters, args[1], at, wholes) for at in args[2:4])
        made = _emit_calls(builder, args[0], *(builder.load(at, align=8) for at in places))
        for i in (0, 1):
            packed, array = _packed(builder, made[i]), builder.extract_value(args[4], i)
            place = _place(context, builder, words[i], array, args[5], packed.type)
            builder.store(packed, place, align=4)

    whole = types.int64
    return types.void(types.uint64, counters, whole, whole, words, whole), generate


@simd.instruction
def store_lanes(
    typing: Any, key: Any, index: Any, replications: Any, lane: Any, words: Any, at: Any
) -> Any:
    """Make one call for each of `calls_at_once` replications, from `lane` on.

    Its four words go to that lane of four rows of `LANES`, which start at `words[at]`.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        indexes = cubic.splat(builder, args[1], cubic.lanes_at_once(context))
        lanes = _place(context, builder, replications, args[2], args[3], indexes.type)
        made = _emit_calls(builder, args[0], indexes, builder.load(lanes, align=8))
        for row, word in enumerate(made):
            packed = _packed(builder, word)
            at = builder.add(builder.add(args[5], args[3]), args[5].type(row * simd.LANES))
            builder.store(
                packed, _place(context, builder, words, args[4], at, packed.type), align=4
            )

    whole = types.int64
    return types.void(types.uint64, whole, replications, whole, words, whole), generate
