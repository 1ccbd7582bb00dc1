"""The keys of an entry of `[allocate]` or `[vary]`, and of an `[[option]]`."""

from collections.abc import Mapping, Sequence
from typing import Any

from parsim.keys import limits, shapes, takes
from parsim.keys.declared import declared, key, required
from parsim.keys.takes import Amount

_COUNT = takes.whole(0, limits.BUFFER)
_COUNTS = takes.some(_COUNT, limits.STATIONS)
_COST = takes.number((0, limits.COST), "a cost", "80_000")
_NUMBERS = takes.unchecked(
    shapes.some(shapes.SIGNED), "a number, a time or a rate, or a list with one for each part"
)
_LIMITS = _NUMBERS._replace(
    words="a number, a time, a rate or a percentage, or a list with one for each part"
)


@declared()
class Sharing:
    """Every way to share a whole number among the parts of one key."""

    total: int | None = key(
        _COUNT,
        "The whole number that the shares add up to.",
        otherwise="required, but for `add`",
        aliases="sum budget",
    )
    add: int | None = key(
        takes.whole(1, limits.BUFFER),
        "In place of `total`, for a line's `buffer` or `machines`: how many to share out on top "
        "of what it has.",
        instead_of="total",
        aliases="extra more plus additional",
    )
    min: int | Sequence[int] | None = key(
        _COUNTS,
        "The least share, or a list with one for each part. With a `total`, `rate` and `machines` "
        "need 1 or more.",
        default=0,
        aliases="minimum least low",
    )
    max: int | Sequence[int] | None = key(
        _COUNTS,
        "The largest share, or a list with one for each part: `buffer = { add = 6, max = [0, 3, 3] "
        "}` adds nothing to the first gap.",
        otherwise="`total` or `add`",
        aliases="maximum most high",
    )
    parts: int | None = key(
        takes.whole(1, limits.STATIONS),
        "For a python model, the number of shares.",
        otherwise="the length of the parameter's own list",
        aliases="n count length size",
    )


@declared(example="{ min = 1, max = 20 }")
class Vary:
    """The values that one key may take."""

    min: Amount | Sequence[Amount] | None = key(
        _LIMITS,
        'The least value. `"-20%"` is so much below the model\'s own.',
        otherwise="the model's own value",
        aliases="minimum least low lower from start",
    )
    max: Amount | Sequence[Amount] = required(
        _LIMITS, "The largest value.", aliases="maximum most high upper to stop"
    )
    step: Amount | Sequence[Amount] | None = key(
        _NUMBERS,
        "The distance between values.",
        otherwise="1, or for a real number the power of ten that makes 1,000 to 10,000 steps",
        aliases="by increment",
    )
    cost: float | Sequence[float] | None = key(
        takes.some(_COST, limits.STATIONS),
        "The price of each unit above `min`.",
        default=0,
        aliases="price unit_cost",
    )


@declared(example='{ name = "quick changeovers", cost = 120_000, changeover = "-50%" }')
class Option:
    """Something to buy, or not. Its other keys are those of the model that it changes."""

    name: str = required(takes.NAME, "Its name in the results.")
    cost: float | None = key(_COST, "Its price.", default=0)
    changes: Mapping[str, Any] | None = key(
        takes.unchecked({"type": "object"}, "a table"),
        "The keys that it changes, for a typed object, or for a parameter named `name` or `cost`.",
    )
