"""Numbers and estimates, as text."""

import math
from typing import Any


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
