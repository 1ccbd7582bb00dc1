"""Values and tables as aligned text."""

import math
import shlex
import unicodedata
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow as pa

    from parsim.results.result import Result

MOST_ROWS = 60
"""An answer shows this many rows of a table. `parsim show` prints them all."""


def grid(table: "pa.Table") -> str:
    """Return any table as aligned text."""
    records = [list(row.values()) for row in table.to_pylist()]
    numeric = {i for row in records for i, one in enumerate(row) if isinstance(one, int | float)}
    return columns([table.column_names, *([cell(c) for c in row] for row in records)], numeric)


def columns(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    """Align rows of text, to the left but for the columns numbered in `right`."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [pads[i] + cell if i in right else cell + pads[i] for i, cell in enumerate(row)]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def estimate_cells(row: dict[str, Any]) -> list[str]:
    """Return an estimate and its interval, to two digits of the half-width."""
    if row["estimate"] is None and row["method"].startswith("cornish-fisher"):
        return ["-", "see the warnings"]
    if row["estimate"] is None:
        return ["-", "too few jobs" if row["n"] else row["method"]]
    if row["high"] is None:
        return [cell(row["estimate"]), "this run only"]
    half = row["high"] - row["estimate"]
    if row["high"] == 1:  # A share's interval may have been cut there.
        half = max(half, row["estimate"] - row["low"])
    if (places := _places(half)) is None:
        return [cell(row["estimate"]), f"{cell(row['low'])} to {cell(row['high'])}"]
    estimate, low, high = (f"{row[name]:.{places}f}" for name in ("estimate", "low", "high"))
    return [estimate, f"{low} to {high}"]


def estimate_cell(row: dict[str, Any] | None) -> str:
    """Return an estimate and its half-width, for a table that has many."""
    if row is None or row["estimate"] is None:
        return "-"
    if row["high"] is None:
        return f"{row['estimate']:.4g}"
    half = max(row["high"] - row["estimate"], row["estimate"] - row["low"])
    if (places := _places(half)) is None:
        return cell(row["estimate"])
    return f"{row['estimate']:.{places}f} +/- {half:.{places}f}"


def _places(half: float) -> int | None:
    """Return the decimals that give a half-width two digits, unless it is extreme."""
    return max(0, 1 - math.floor(math.log10(half))) if 1e-9 < half < 1e9 else None


def rest(result: "Result", name: str, shown: int = MOST_ROWS) -> str:
    """Return a line that says how to see the other rows of a table, if it has any."""
    more = result.table(name).num_rows - shown
    show = shlex.join(["parsim", "show", str(result.directory or "DIR"), "--table", name])
    return f"\n... and {more:,} more rows: {show}" if more > 0 else ""


def percent(share: float) -> str:
    """Return a share that the user typed, as a percentage."""
    return f"{share * 100:.10g}%"


def first_rows(table: "pa.Table") -> list[dict[str, Any]]:
    """Return as many as an answer shows."""
    rows: list[dict[str, Any]] = table.slice(0, MOST_ROWS).to_pylist()
    return rows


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


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
