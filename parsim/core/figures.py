"""Numbers and estimates, as text."""

import math
from decimal import MAX_PREC, ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any

_PLAIN = 1e-6, 1e15
"""A number between these is written out."""
_WIDE = Context(prec=MAX_PREC)


def estimate_cells(row: dict[str, Any]) -> list[str]:
    """Return an estimate and its interval, to two digits of the half-width."""
    if row["estimate"] is None:
        if row["method"].startswith("cornish-fisher"):
            return ["-", "see the warnings"]
        return ["-", "too few observations" if row["n"] else row["method"]]
    if row["high"] is None:
        value = row["estimate"]
        return [cell(value) if abs(value) >= 1000 else f"{value:.4g}", "no interval"]
    half = (row["high"] - row["low"]) / 2
    if (places := _places(half)) is None:
        return [cell(row["estimate"]), f"{cell(row['low'])} to {cell(row['high'])}"]
    estimate, low, high = (f"{row[name]:.{places}f}" for name in ("estimate", "low", "high"))
    return [estimate, f"{low} to {high}"]


def plain_cells(row: dict[str, Any]) -> list[str]:
    """Return an estimate and its interval as a sentence has them, to about three digits.

    The interval's ends are rounded outwards, so that it never claims more than was measured.
    """
    value, low, high = row["estimate"], row["low"], row["high"]
    if not value or not _PLAIN[0] < abs(value) < _PLAIN[1]:
        return estimate_cells(row)
    if high is None:
        return [plain(value), "no interval"]
    if low == high:
        return [plain(value), f"{plain(value)} to {plain(value)}"]
    if not 0 < high - low < _PLAIN[1]:
        return estimate_cells(row)
    places, half = plain_places(value), (high - low) / 2
    places = min(places, 1 - math.floor(math.log10(half)))  # Two digits of that are enough.

    ends = to_places(low, places, ROUND_FLOOR), to_places(high, places, ROUND_CEILING)
    return [to_places(value, places, ROUND_HALF_EVEN), " to ".join(ends)]


def to_places(number: float, places: int, rounding: str) -> str:
    """Return a number to so many decimals, by one of `decimal`'s ways of rounding."""
    step = Decimal(1).scaleb(-places)
    return f"{Decimal(f'{number:.12g}').quantize(step, rounding, _WIDE):z,f}"


def plain(value: float) -> str:
    """Return a number to about three digits, with all those of its whole part."""
    if not _PLAIN[0] < abs(value) < _PLAIN[1]:
        return f"{value:.3g}"
    text = f"{value:,.{plain_places(value)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def plain_places(value: float) -> int:
    """Return the decimals that show a number to a part in 200, or finer: 19.87, but 21.9."""
    return max(0, 2 - math.floor(math.log10(abs(value) / 2)))


def estimate_cell(row: dict[str, Any] | None) -> str:
    """Return an estimate and its interval, for a table that has many."""
    if row is None or row["estimate"] is None:
        return "-"
    if row["high"] is None:
        return f"{row['estimate']:.4g}"
    if row["low"] == row["high"]:
        return cell(row["estimate"])
    return "{} ({})".format(*estimate_cells(row))


def _places(half: float) -> int | None:
    """Return the decimals that give a half-width two digits, unless it is extreme."""
    return max(0, 1 - math.floor(math.log10(half))) if 1e-9 < half < 1e9 else None


def percent(share: float) -> str:
    """Return a share that the user typed, as a percentage."""
    return f"{share * 100:.10g}%"


def figure(value: float | None, form: str) -> str:
    """Format a number that may be unknown."""
    return "-" if value is None else format(value, form)


def cell(value: Any) -> str:
    """Return any value of a table."""
    if isinstance(value, list):
        return f"[{', '.join(map(cell, value))}]"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e7 <= value < 1e15 else f"{value:.7g}"
    return "-" if value is None else str(value)


def could_be_chance(difference: dict[str, Any]) -> str:
    """Return what to add to a difference whose interval holds zero."""
    low, high = difference["low"], difference["high"]
    return " That could be chance." if low <= 0 <= high and low < high else ""
