"""Structs in flat arrays, which kernels reach through typed pointers.

In a kernel, a `Struct` is a pointer. `lot.step.group` follows two, `step[1]` is the next in its
array, `<` compares places in an array, and a null is false. Only the `checked` mode tests them.
So a kernel's routines take one argument for the whole state, where arrays would take hundreds.
"""

import functools
import operator
import typing
from collections.abc import Callable
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_constant, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, models, register_model, type_callable, typeof_impl

from parsim.kernels import checked
from parsim.kernels.arrays import CACHE_LINE, round_up
from parsim.kernels.simd import instruction

Small = Annotated[int, "32 bits"]
S = TypeVar("S", bound="Struct")

_BYTE = ir.IntType(8).as_pointer()
_STORED = {bool: np.bool_, Small: np.int32, int: np.int64, float: np.float64}
_IN_KERNELS = {bool: types.boolean, Small: types.int64, int: types.int64, float: types.float64}


class Struct:
    """A class whose annotations are its fields, in order. In a kernel, an instance is a null."""

    def __init_subclass__(cls) -> None:
        if checked.ON:
            kind: type = cls
            checked.arrays_of(kind)

    def __getitem__(self, places: int) -> Self:
        raise TypeError("Only a kernel can follow a pointer.")

    def __lt__(self, other: Self) -> bool:
        raise TypeError("Only a kernel can compare pointers.")


@functools.cache
def fields(kind: type) -> dict[str, Any]:
    """Return the type of each field."""
    return typing.get_type_hints(kind, include_extras=True)


@functools.cache
def dtype(kind: type) -> Any:
    """Return how a struct is stored: pointers as addresses, and in whole cache lines if large."""
    tight: Any = np.dtype(
        [(k, _STORED.get(v, np.int64)) for k, v in fields(kind).items()], align=True
    )
    size = round_up(tight.itemsize, CACHE_LINE) if tight.itemsize > CACHE_LINE else tight.itemsize
    formats, offsets = zip(*tight.fields.values(), strict=True)
    whole: Any = {"names": tight.names, "formats": formats, "offsets": offsets, "itemsize": size}
    return np.dtype(whole)


class _Pointer(types.Type):
    def __init__(self, kind: type) -> None:
        self.kind = kind
        super().__init__(name=f"{kind.__module__}.{kind.__name__}*")

    @property
    def key(self) -> type:
        return self.kind


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        super().__init__(manager, pointer, _BYTE)


typeof_impl.register(Struct)(lambda null, context: _Pointer(type(null)))
lower_constant(_Pointer)(lambda context, builder, pointer, null: _BYTE(None))


def _field_type(pointer: _Pointer, name: str) -> Any:
    """Return the type that a field has in a kernel, or None if there is no such field."""
    if (field := fields(pointer.kind).get(name)) is None:
        return None
    return _IN_KERNELS.get(field) or _Pointer(field)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Pointer

    def generic_resolve(self, pointer: _Pointer, name: str) -> Any:
        return _field_type(pointer, name)


def _field(context: Any, builder: Any, pointer: _Pointer, value: Any, name: str) -> Any:
    stored, offset = dtype(pointer.kind).fields[name][:2]
    held = context.get_value_type(_field_type(pointer, name))
    if isinstance(held, ir.IntType):
        held = ir.IntType(8 * stored.itemsize)
    if checked.ON:
        checked.emit_check(
            context, builder, pointer.kind, dtype(pointer.kind).itemsize, value, name
        )
    place = builder.gep(value, [ir.IntType(64)(offset)], inbounds=True)
    return builder.bitcast(place, held.as_pointer()), held


def _tagged(builder: Any, access: Any, pointer: _Pointer, name: str) -> Any:
    """Tell LLVM that a field never overlaps another, so that it may stay in a register."""
    node, zero = builder.module.add_metadata, ir.IntType(64)(0)
    field = node([f"{pointer.name}{name}", node(["parsim structs"]), zero])
    access.set_metadata("tbaa", node([field, field, zero]))
    return access


def _resized(builder: Any, value: Any, wanted: Any) -> Any:
    if not isinstance(wanted, ir.IntType) or value.type == wanted:
        return value
    if value.type.width > wanted.width:
        return builder.trunc(value, wanted)
    return (builder.zext if value.type.width == 1 else builder.sext)(value, wanted)


def _get(context: Any, builder: Any, pointer: _Pointer, value: Any, name: str) -> Any:
    place, _ = _field(context, builder, pointer, value, name)
    loaded = _tagged(builder, builder.load(place), pointer, name)
    return _resized(builder, loaded, context.get_value_type(_field_type(pointer, name)))


def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    pointer, given = signature.args
    place, held = _field(context, builder, pointer, args[0], name)
    value = context.cast(builder, args[1], given, _field_type(pointer, name))
    _tagged(builder, builder.store(_resized(builder, value, held), place), pointer, name)


lower_getattr_generic(_Pointer)(_get)
lower_setattr_generic(_Pointer)(_set)


def _define(
    function: Any, operands: tuple[Any, ...], result: Any, emit: Callable[..., Any]
) -> None:
    def typed(*given: Any) -> Any:
        fits = len(given) == len(operands) and all(map(isinstance, given, operands))
        return (result or given[0]) if fits else None

    typer = (lambda a: typed(a)) if len(operands) == 1 else (lambda a, b: typed(a, b))
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *operands)(emit)


def _comparison(sign: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        other = args[1] if len(args) == 2 else _BYTE(None)  # A truth value compares with null.
        return builder.icmp_unsigned(sign, args[0], other)

    return emit


def _moved(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    places = context.cast(builder, args[1], signature.args[1], types.int64)
    size = places.type(dtype(signature.args[0].kind).itemsize)
    return builder.gep(args[0], [builder.mul(places, size, flags=["nsw"])])


_define(bool, (_Pointer,), types.boolean, _comparison("!="))
_define(operator.not_, (_Pointer,), types.boolean, _comparison("=="))
_define(operator.getitem, (_Pointer, types.Integer), None, _moved)
for _function, _sign in ((operator.eq, "=="), (operator.ne, "!="), (operator.lt, "<")):
    _define(_function, (_Pointer, _Pointer), types.boolean, _comparison(_sign))


def _pointer_to(typing: Any, null: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[1], _BYTE)

    return null(null, types.int64), emit


pointer_to: Callable[[S, int], S] = instruction(_pointer_to)
"""The struct at an address, of the same kind as a null."""


@instruction
def address_of(typing: Any, pointer: Any) -> Any:
    """The address of a struct."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ptrtoint(args[0], ir.IntType(64))

    return types.int64(pointer), emit


@instruction
def array_at(typing: Any, like: Any, address: Any) -> Any:
    """The array at an address, whose rows are like another's. Its length is not known."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(like)(context, builder, args[0])
        array.data = builder.inttoptr(args[1], array.data.type)
        array.shape = builder.insert_value(array.shape, ir.IntType(64)(2**31), 0)
        return array._getvalue()

    return like.copy(readonly=False)(like, types.int64), emit


@instruction
def prefetch(typing: Any, pointer: Any) -> Any:
    """Start to bring a struct's first two cache lines near. The pointer need not be valid."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [_BYTE, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        for offset in (0, CACHE_LINE):
            builder.call(
                function, [builder.gep(args[0], [word(offset)]), word(0), word(3), word(1)]
            )

    return types.void(pointer), emit


@instruction
def seldom(typing: Any, pointer: Any) -> Any:
    """Whether a pointer is not null. What an `if` does then is kept out of the usual way."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        truth = ir.IntType(1)
        kind = ir.FunctionType(truth, [truth, truth])
        expect = builder.module.declare_intrinsic("llvm.expect.i1", fnty=kind)
        return builder.call(expect, [builder.icmp_unsigned("!=", args[0], _BYTE(None)), truth(0)])

    return types.boolean(pointer), emit
