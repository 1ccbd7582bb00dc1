"""Values and tables as aligned text."""

import shlex
import unicodedata
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from parsim.core.figures import cell
from parsim.results.escapes import one_line
from parsim.results.result import Result

if TYPE_CHECKING:
    import pyarrow as pa


MOST_ROWS = 60
"""An answer shows this many rows of a table. `parsim show` prints them all."""


def grid(table: "pa.Table") -> str:
    """Return any table as aligned text."""
    values = [column.to_pylist() for column in table.columns]
    numeric = {i for i, own in enumerate(values) if any(isinstance(v, int | float) for v in own)}
    rows = zip(*(map(cell, own) for own in values), strict=True)
    return columns([table.column_names, *rows], numeric)


def columns(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    """Align rows of text, to the left but for the columns numbered in `right`.

    A control character is shown as its escape, so no name can move the cursor.
    """
    padded = (_padded(texts, i in right) for i, texts in enumerate(zip(*rows, strict=True)))
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def rest(result: Result, name: str, shown: int = MOST_ROWS) -> str:
    """Return a line that says how to see the other rows of a table, if it has any."""
    more = result.table(name).num_rows - shown
    show = shlex.join(["parsim", "show", str(result.directory or "DIR"), "--table", name])
    return f"\n... and {more:,} more rows: {show}" if more > 0 else ""


def first_rows(table: "pa.Table") -> list[dict[str, Any]]:
    """Return as many as an answer shows."""
    rows: list[dict[str, Any]] = table.slice(0, MOST_ROWS).to_pylist()
    return rows


def _padded(column: Sequence[str], to_right: bool) -> list[str]:
    texts = [*map(one_line, column)]
    widths = [*map(_width, texts)]
    most, pad = max(widths), str.rjust if to_right else str.ljust
    return [pad(text, len(text) + most - width) for text, width in zip(texts, widths, strict=True)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
