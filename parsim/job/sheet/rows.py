"""A sheet's rows, and how a message names a place in them."""

import csv
import hashlib
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from parsim.errors import Fault
from parsim.job.sheet.numbers import is_number
from parsim.words import shown

HEAD_ROWS = 1000
"""The rows from which a file's layout is judged."""
SUMMARY = (
    r"(?:(?:grand |sub-? ?)?totals?|sum|average|avg|mean|median|count|std|stdev|stddev|sd|variance"
    r"|standard deviation|summe|gesamt|mittelwert|durchschnitt|moyenne|somme|promedio|totale)\b"
)
"""The label of a row that sums up the others."""
COMMENT = re.compile(r"#(\s|$)|```")
"""How the first cell of a row starts, if the row is to be skipped."""
_GUARDED = re.compile(r"'\s*[-=+@]")
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|(?<![^\s\[(,;=])'[^']*'|[\[\](){},;]""")

Row = tuple[int, list[str]]
"""The line on which a row starts, or its number in a spreadsheet, and its cells."""


@dataclass(frozen=True)
class Sheet:
    """A text file's rows. They are parsed on demand, so that a wide file is never held as cells."""

    key: str
    name: str
    """The file's name, safe to print."""
    data: bytes
    separator: str
    gridded: bool = False
    """Whether places are named as a spreadsheet shows them, and not as an editor does."""

    def at(self, line: int) -> str:
        """Return how a message names a row."""
        return f"{'row' if self.gridded else 'line'} {line}"

    def at_each(self, lines: Sequence[int]) -> str:
        """Return how a message names at least one row."""
        return self.at(lines[0]) + f" and {len(lines) - 1:,} more" * (len(lines) > 1)

    def column(self, index: int) -> str:
        """Return a column's letters, or else its number."""
        return letters(index) if self.gridded else str(index + 1)

    def fault(self, line: int, message: str) -> Fault:
        """Return a fault at one row."""
        return Fault(self.key, f"{self.name}, {self.at(line)}: {message}")

    def digest(self) -> str:
        """Return a hash of its contents."""
        return hashlib.sha256(self.data).hexdigest()

    def most_rows(self) -> int:
        """Return a bound on the number of rows, without parsing them."""
        return self.data.count(b"\n") + 1

    def head(self, most: int = HEAD_ROWS) -> list[Row]:
        """Return the first rows."""
        return list(islice(self.rows(), most))

    def titles(self, header: int, notes: list[str]) -> list[Row]:
        """Return the rows above the header, and note that they are skipped."""
        if found := [*takewhile(lambda row: row[0] < header, self.rows())]:
            notes.append(f"{self.name}: skipped the text above the header on {self.at(header)}.")
        return found

    def unmerge(self, header: int, columns: Collection[int]) -> list[str]:
        """Give a cell that is merged down some rows to each of them. Return notes on that."""
        return []

    def rows(self) -> Iterator[Row]:
        """Yield the rows that are not empty, without the spaces around their cells."""
        line = number = 1
        with io.TextIOWrapper(io.BytesIO(self.data), encoding="utf-8") as text:
            reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True)
            try:
                for cells in reader:
                    if reader.line_num > line and self._swallows_rows(cells):
                        raise csv.Error
                    if any(cells := [*map(str.strip, cells)]):
                        yield number, cells
                    line = reader.line_num + 1
                    number = number + 1 if self.gridded else line
            except csv.Error:
                raise self.fault(
                    number, 'a quote (") is not closed, or a cell is too long. Close or remove it.'
                ) from None

    def _swallows_rows(self, cells: list[str]) -> bool:
        """Tell a stray quote from a remark that runs over several lines."""
        later = (part.split(self.separator) for cell in cells for part in cell.split("\n")[1:])
        return any(len(row) > 1 and any(is_number(c.strip()) for c in row) for row in later)

    def rejoined(self, cells: list[str]) -> list[str]:
        """Join up a list or a distribution that was typed without quotes around it."""
        mark = self.separator
        return split(f"{mark} ".join(cells), mark) if mark in (",", ";") else cells

    def unheaded(self, line: int) -> Fault:
        """Return the fault of a row that has more cells than the header."""
        quote = f", and put quotes around any cell that has {shown(self.separator)} in it"
        return self.fault(
            line,
            "a cell has no heading above it, so the columns are unclear. "
            f"Head every column{quote * bool(self.separator)}.",
        )


def letters(index: int) -> str:
    """Return A for the first column, and AA for the 27th."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def folded(heading: str) -> str:
    """Return a heading without its case and its extra spaces."""
    return " ".join(unicodedata.normalize("NFKC", heading).casefold().split())


def unguarded(text: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return text[1:] if _GUARDED.match(text) else str(text)


def split(text: str, separator: str) -> list[str]:
    """Split at the separators that are outside quotes and brackets."""
    cuts, depth = [-1], 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[({") - (token[0] in "])}")
        if token[0] == separator and not depth:
            cuts.append(token.start())
    return [text[a + 1 : b].strip() for a, b in zip(cuts, [*cuts[1:], len(text)], strict=True)]
