"""The keys of one entry of `[allocate]`."""

from collections.abc import Sequence

from parsim.keys import limits, takes
from parsim.keys.declared import declared, key

_COUNT = takes.whole(0, limits.BUFFER)
_BOUNDS = takes.some(_COUNT, limits.STATIONS)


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
        _BOUNDS,
        "The least share, or a list with one for each part. With a `total`, `rate` and `machines` "
        "need 1 or more.",
        default=0,
        aliases="minimum least low",
    )
    max: int | Sequence[int] | None = key(
        _BOUNDS,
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
