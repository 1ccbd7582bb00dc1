"""Integer vectors of `LANES` lanes, as values inside Numba kernels.

LLVM's loop vectoriser gives up on a simulation step, or turns its masks back into branches.
These vectors are LLVM's own, which it maps onto whatever registers the CPU has. All the
arithmetic is on integers, so the result is the same on each.

`+ - * & | ^ << >>` work lane by lane, between two vectors or a vector and an integer. They wrap
around, and `>>` fills with zeros. A mask has all bits set (-1) where it holds, else 0, so
`mask ^ -1` is its opposite. `any_set` and `lane_bits` read only signs: `a - b` serves for `a < b`.

An `instruction` is called from kernels. Functions that take a `builder` or a `context` serve to
write such instructions, here and in other modules.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 32


@functools.cache
def fits_one_register() -> bool:
    """Whether this CPU holds all the 16-bit lanes in one register. Only speed may depend on it."""
    try:
        return bool(binding.get_host_cpu_features().get("avx512bw"))
    except RuntimeError:
        return False


def lanes_at_once(context: Any) -> int:
    """Return how many lanes' work stays in this CPU's registers. Only speed depends on it."""
    return LANES if "+avx512f" in context.codegen().magic_tuple()[-1] else 8


def shuffle(builder: Any, left: Any, right: Any, lanes: Sequence[int]) -> Any:
    """Emit the vector of these lanes, numbered through `left` and then `right`."""
    picks = ir.VectorType(ir.IntType(32), len(lanes))(list(lanes))
    return builder.shuffle_vector(left, right, picks)


def splat(builder: Any, value: Any, lanes: int = LANES) -> Any:
    """Emit a vector with one value in every lane."""
    blank = ir.VectorType(value.type, lanes)(None)
    one = builder.insert_element(blank, value, ir.IntType(32)(0))
    return shuffle(builder, one, blank, [0] * lanes)


def element(context: Any, builder: Any, kind: Any, array: Any, at: Any, seen_as: Any) -> Any:
    """Emit a pointer to a flat index of an array, whose Numba type is `kind`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at], inbounds=True), seen_as.as_pointer())


class Vector(types.Type):
    """The Numba type of `LANES` integers of one width."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"parsim.Vector{bits}")


def _llvm(bits: int) -> Any:
    return ir.VectorType(ir.IntType(bits), LANES)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _llvm(vector.bits))


def _resize(builder: Any, value: Any, bits: int, target: Any) -> Any:
    wanted = getattr(target, "element", target).width
    if bits == wanted:
        return value
    return builder.trunc(value, target) if bits > wanted else builder.sext(value, target)


def _as_vector(builder: Any, value: Any, kind: Any, bits: int) -> Any:
    if isinstance(kind, Vector):
        return _resize(builder, value, kind.bits, _llvm(bits))
    return splat(builder, _resize(builder, value, kind.bitwidth, ir.IntType(bits)))


def _common(left: Any, right: Any) -> Vector | None:
    for vector, other in ((left, right), (right, left)):
        if isinstance(vector, Vector) and (other == vector or isinstance(other, types.Integer)):
            return vector
    return None


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = signature.return_type.bits
        left, right = (
            _as_vector(builder, value, kind, bits)
            for value, kind in zip(args, signature.args, strict=True)
        )
        return emit(builder, left, right)

    return generate


def _define_operator(name: str, method: str) -> None:
    generate = _lanewise(getattr(ir.IRBuilder, method))
    for function in (getattr(operator, name), getattr(operator, "i" + name.rstrip("_"))):
        type_callable(function)(lambda context: _common)
        for operands in ((Vector, Vector), (Vector, types.Integer), (types.Integer, Vector)):
            lower_builtin(function, *operands)(generate)


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    _define_operator(_name, _name)
_define_operator("lshift", "shl")
_define_operator("rshift", "lshr")


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`, typed as kernels call it: without the typing context."""
    function: Callable[..., Any] = intrinsic(definition)
    return function


def _compare(comparison: str, *, as_mask: bool) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        holds = builder.icmp_signed(comparison, left, right)
        return builder.sext(holds, left.type) if as_mask else builder.select(holds, left, right)

    def definition(typing: Any, left: Any, right: Any) -> Any:
        vector = _common(left, right)
        return (vector(left, right), _lanewise(emit)) if vector else None

    return instruction(definition)


greater = _compare(">", as_mask=True)
"""The mask of lanes where the first signed operand exceeds the second."""
maximum = _compare(">", as_mask=False)
minimum = _compare("<", as_mask=False)


@instruction
def negative(typing: Any, vector: Any) -> Any:
    """The mask of negative lanes. It is a shift, which is quicker than a comparison."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ashr(args[0], args[0].type([vector.bits - 1] * LANES))

    return vector(vector), generate


def _conversion(bits: int) -> Callable[..., Any]:
    def definition(typing: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _as_vector(builder, args[0], signature.args[0], bits)

        return Vector(bits)(value), generate

    return instruction(definition)


int16 = _conversion(16)
"""The low 16 bits of each lane, or of one integer in every lane."""
int32 = _conversion(32)
"""The low 32 bits of each lane, or of one integer in every lane."""
int64 = _conversion(64)
"""Each lane with its sign extended to 64 bits, or one integer in every lane."""


def _pointer(context: Any, builder: Any, signature: Any, args: Any, stride: int) -> Any:
    array = signature.args[0]
    place = builder.mul(args[1], args[1].type(stride), flags=["nsw"])
    return element(context, builder, array, args[0], place, _llvm(array.dtype.bitwidth))


def _loader(stride: int) -> Callable[..., Any]:
    def definition(typing: Any, array: Any, place: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_pointer(context, builder, signature, args, stride), align=1)

        return Vector(array.dtype.bitwidth)(array, types.intp), generate

    return instruction(definition)


def _storer(stride: int) -> Callable[..., Any]:
    def definition(typing: Any, array: Any, place: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            vector = _as_vector(builder, args[2], signature.args[2], array.dtype.bitwidth)
            builder.store(vector, _pointer(context, builder, signature, args, stride), align=1)

        return types.void(array, types.intp, value), generate

    return instruction(definition)


load = _loader(LANES)
"""Read one row of a contiguous array, taken as rows of `LANES` integers."""
store = _storer(LANES)
"""Write a vector to one row, or an integer to each lane of it."""
load_at = _loader(1)
"""Read `LANES` integers of a contiguous array, from any flat index on."""
store_at = _storer(1)
"""Write a vector, or an integer `LANES` times, from any flat index on."""


def _lane_signs(builder: Any, mask: Any) -> Any:
    """Emit an integer of `LANES` bits, each of which is one lane's sign."""
    return builder.bitcast(builder.icmp_signed("<", mask, mask.type(None)), ir.IntType(LANES))


@instruction
def lane_bits(typing: Any, mask: Any) -> Any:
    """An integer with a bit for each lane where a mask holds, the first lane lowest."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(_lane_signs(builder, args[0]), ir.IntType(64))

    return types.int64(mask), generate


@instruction
def total(typing: Any, vector: Any) -> Any:
    """The sum of the 64-bit lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = args[0]
        while (half := sums.type.count // 2) > 0:
            parts = (shuffle(builder, sums, sums, range(at, at + half)) for at in (0, half))
            sums = builder.add(*parts)
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.int64(vector), generate


@instruction
def lowest_bit(typing: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set in an integer other than 0."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@instruction
def without_lowest_bit(typing: Any, bits: Any) -> Any:
    """An integer with the lowest bit that is set in it cleared."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.and_(args[0], builder.sub(args[0], args[0].type(1)))

    return types.int64(types.int64), generate


@instruction
def choose(typing: Any, condition: Any, left: Any, right: Any) -> Any:
    """`left if condition else right` for two integers, which LLVM will not make a branch of."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate


@instruction
def any_set(typing: Any, mask: Any) -> Any:
    """Whether a mask holds in any lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.icmp_unsigned("!=", _lane_signs(builder, args[0]), ir.IntType(LANES)(0))

    return types.boolean(mask), generate
