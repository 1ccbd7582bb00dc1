"""What a model tells `[vary]` and `[allocate]` of a key that is a number, or a list of them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys.declared import Value
from parsim.keys.shapes import Shape


class Part(NamedTuple):
    """One number of a key: that of a station, a gap or an entry of a list, or its only one."""

    name: str
    """The key that would set it alone, such as "station.OP10.buffer"."""
    own: float | None = None
    """The model's own value, or the mean of its time. It may be `inf`."""
    scaled: bool = False
    """Whether a new value is reached by scaling the model's own, which so keeps its shape."""
    kept: Any = None
    """The entry that leaves it as it is, if the model gives it one."""
    gap: int | None = None
    """If it is the buffer of a line's gap, that gap's number."""

    @property
    def present(self) -> float | None:
        """The model's own value, if that is finite."""
        return self.own if self.own is not None and math.isfinite(self.own) else None


class Numbers(NamedTuple):
    """How a key takes numbers."""

    parts: Sequence[Part]
    entry: Callable[[str, Any], Any]
    """Checks what a place in the job gives for one part, and returns it as a column's entry."""
    noun: str = ""
    """What a part is, such as "gap", if the key is a list."""
    whole: bool | None = None
    """Whether it takes only whole numbers, if that is known."""
    unit: Literal["time", "rate"] | None = None
    places: bool = False
    """Whether it counts the places of buffers."""


def part_of(name: str, value: Value, checked: Any, kept: Any = None) -> Part:
    """Return the part of a declared key, from the model's own checked value."""
    if isinstance(checked, Distribution):
        rate = value.unit == "rate"
        own = checked.mean
        if rate:
            own = checked.rate or (1 / own if own else math.inf)
        return Part(name, own, 0 < own < math.inf and (rate or checked.random), kept)
    is_number = isinstance(checked, int | float) and not isinstance(checked, bool)
    return Part(name, checked if is_number else None, kept=kept)


def takes_whole(where: str, value: Value) -> bool:
    """Tell whether a declared key's numbers are whole. Refuse one that takes no number."""
    if value.text or not (kind := _number_type(value.shape)):
        raise not_a_number(where)
    return kind == "integer"


def not_a_number(where: str) -> Fault:
    """Return the fault of a key in `[vary]` that takes something else."""
    fix = "List its values in [sweep], or make each an [[option]]."
    return Fault(where, f"is not a number, so it has no min and max. {fix}")


def _number_type(shape: Shape) -> str | None:
    """Return the first type of number that a schema allows."""
    if "anyOf" in shape:
        return next(filter(None, map(_number_type, shape["anyOf"])), None)
    return next((kind for kind in ("integer", "number") if kind in shape.get("type", ())), None)
