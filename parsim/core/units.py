"""Units of time."""

from fractions import Fraction

SECONDS = {
    "microsecond": Fraction(1, 1_000_000),
    "millisecond": Fraction(1, 1000),
    "second": Fraction(1),
    "minute": Fraction(60),
    "hour": Fraction(3600),
    "day": Fraction(86_400),
    "week": Fraction(7 * 86_400),
    "year": Fraction(365 * 86_400),
}
_SHORT = {
    "microsecond": "us usec \u00b5s \u03bcs",
    "millisecond": "ms msec",
    "second": "s sec secs sek",
    "minute": "min mins",
    "hour": "h hr hrs",
    "day": "d",
    "week": "wk wks",
    "year": "y yr yrs",
}
NAMES = {
    word: unit for unit, short in _SHORT.items() for word in (unit, f"{unit}s", *short.split())
}


def unit_named(word: str) -> str | None:
    """Return the key of `SECONDS` that a word such as "min" or "Hours" stands for, if any."""
    return NAMES.get(word.strip().lower().removesuffix("."))
