"""Names, counts and times, as a sentence has them."""

from collections.abc import Sequence


def some_of(names: Sequence[str], most: int = 5) -> str:
    """Return at least one name and at most so many, as in: a, b and 3 more."""
    more = len(names) - most
    *first, last = [*names[:most], f"{more:,} more"] if more > 0 else names
    return f"{', '.join(first)} and {last}" if first else last


def count(number: int, noun: str) -> str:
    """Return a number of things."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def duration(seconds: float) -> str:
    """Return a length of time, in a unit that suits it."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"
