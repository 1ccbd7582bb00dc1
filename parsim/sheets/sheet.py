"""The rows of a CSV file, or of one sheet of a workbook."""

import functools
import hashlib
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from parsim.core.findings import Finding
from parsim.errors import Fault

COLUMNS = 16_384
HEAD_ROWS = 50
"""The header is among this many rows that are not empty."""
SPACES = " \t\r\n\xa0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"
"""What typing, or a copy from a page, may leave around a cell."""

Row = tuple[int, list[str]]
"""A row's number as a spreadsheet shows it, and its cells without the spaces around them."""


@dataclass(frozen=True)
class Sheet:
    """A file's rows. They are parsed on demand, so that a file past a limit is soon refused."""

    key: str
    """The job's key that names the file."""
    name: str
    """The file's name, safe to print."""
    raw: bytes
    rows: Callable[[], Iterator[Row]]
    """Yields the rows that are not empty, from the first."""
    findings: list[Finding]
    separator: str = ""
    """A workbook has none."""
    merged: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """The last row of each cell that is merged downwards, by its first row and its column."""
    title: str = ""
    hidden: bool = False
    others: "Callable[[], list[Sheet]]" = list
    """Returns the other sheets of its workbook, hidden ones too."""

    @functools.cached_property
    def head(self) -> list[Row]:
        """The first rows."""
        head = [*islice(self.rows(), HEAD_ROWS)]
        if any(len(cells) > COLUMNS for _, cells in head):
            fix = "Delete those that are not needed."
            raise Fault(self.key, f"{self.name} is over the limit of {COLUMNS:,} columns. {fix}")
        return head

    def digest(self) -> str:
        """Return a hash of its file."""
        return hashlib.sha256(self.raw).hexdigest()

    def fault(self, row: int, message: str) -> Fault:
        """Return a fault at one row."""
        return Fault(self.key, f"{self.name}, row {row}: {message}")


def letters(column: int) -> str:
    """Return A for the first column, and AA for the 27th."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def rows_named(rows: Sequence[int]) -> str:
    """Return how a message names at least one row."""
    return f"row {rows[0]}" + (f" and {len(rows) - 1:,} more" if rows[1:] else "")


def folded(text: str) -> str:
    """Return a heading as it is compared: without its case and its extra spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def label_key(text: str) -> str:
    """Return a name as it is compared: "Weld" is "WELD" and "weld.", and 2 is 2.0."""
    return re.sub(r"\.0*\Z", "", folded(text))
