"""Lists of names, as a sentence has them."""

from collections.abc import Sequence


def some_of(names: Sequence[str], most: int = 5) -> str:
    """Return at least one name and at most so many, as in: a, b and 3 more."""
    more = len(names) - most
    *first, last = [*names[:most], f"{more:,} more"] if more > 0 else names
    return f"{', '.join(first)} and {last}" if first else last
