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


@simd.instruction
def store_pairs(
    typing: Any, key: Any, indexes: Any, at: Any, replication: Any, first: Any, second: Any
) -> Any:
    """Write two words for each of `calls_at_once` indexes. Each array is taken from `at` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = cubic.lanes_at_once(context)

        def place(i: int, bits: int) -> Any:
            vector = ir.VectorType(ir.IntType(bits), width)
            return _place(context, builder, signature.args[i], args[i], args[2], vector)

        words = _emit_calls(
            builder,
            args[0],
            builder.load(place(1, 64), align=8),
            cubic.splat(builder, args[3], width),
        )
        for i, word in zip((4, 5), words, strict=False):
            packed = simd.shuffle(builder, word, word, range(0, 2 * width, 2))
            builder.store(packed, place(i, 32), align=4)

    return types.void(types.uint64, indexes, types.int64, types.int64, first, second), generate
