"""A station table whose rows and columns have been found."""

import contextlib
import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from parsim.errors import Fault
from parsim.job.sheet.numbers import Decimals, Unclear, mishap
from parsim.job.sheet.rows import Row, Sheet
from parsim.job.stations.headings import Meaning
from parsim.words import shown, some_of

NOTHING = re.compile(r"(?i)|[-\u2013\u2014]+|n/?a|n\.a\.|none")
UNLIMITED = re.compile(r"(?i)\+?inf|infinit[ey]|unlimited|\u221e")
IGNORE = 'add "(ignore)" to the heading'
"""How to have a column skipped."""
_VALUE = re.compile(
    r"""(?i)[-+<>~=]? ?[.,]?\d|["\u201c]?\w+\((?:\s*[\w.]+\s*[=,]|[\d.]+\))"""
    r"|(?:inf|tb[acd]|\?+)\Z"
)


def is_value(cell: str) -> bool:
    """Tell whether a cell is meant as a number or a distribution, or stands in for one."""
    return bool(_VALUE.match(cell) or mishap(cell))


class Column(NamedTuple):
    """One that is read."""

    at: int
    meaning: Meaning


@dataclass
class Table:
    """Its columns are found by what they give."""

    sheet: Sheet
    folder: Path
    """Where the paths in its cells start."""
    header: int
    headings: list[str]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    skipped: list[int] = field(default_factory=list)
    """The columns that have a heading, and are not read."""
    units: dict[str, int] = field(default_factory=dict)
    """The columns that give the unit of another, row by row."""
    rows: list[Row] = field(default_factory=list)
    """The stations, each with a cell for every heading."""
    titles: list[Row] = field(default_factory=list)
    """The rows above the header."""
    remarks: list[Row] = field(default_factory=list)
    """The rows below the stations."""
    availability: Column | None = None
    """One that is only compared, as other columns give the failures."""

    def form(self, key: str) -> str:
        """Return the `Meaning.form` of a key's column, if it has one."""
        return self.columns[key].meaning.form if key in self.columns else ""

    def cells(self, key: str) -> list[tuple[int, str]]:
        """Return a column's cell for each station, with its row's number."""
        return [(line, cells[self.columns[key].at]) for line, cells in self.rows]

    def cell(self, key: str, row: int) -> str:
        """Return one station's cell. They are counted from 0."""
        return self.rows[row][1][self.columns[key].at]

    @functools.cached_property
    def decimals(self) -> Decimals:
        """The reader of its numbers. Names such as 1.2 say nothing of those."""
        used = [column.at for key, column in self.columns.items() if key != "stations"]
        return Decimals(self.sheet.separator, [cells[i] for _, cells in self.rows for i in used])

    def heading(self, column: str | int) -> str:
        """Return how a message names a column, by its key or its index."""
        index = self.columns[column].at if isinstance(column, str) else column
        heading = self.headings[index]
        return f"column {self.sheet.column(index)}" + f" ({shown(heading)})" * bool(heading)

    def place(self, line: int, column: str | int) -> str:
        """Return how a message names a cell."""
        return f"{self.sheet.name}, {self.sheet.at(line)}, {self.heading(column)}"

    def fault(self, line: int, column: str | int, message: str) -> Fault:
        """Return a fault at one cell."""
        return Fault(self.sheet.key, f"{self.place(line, column)}: {message}")

    @contextlib.contextmanager
    def reading(self, key: str, row: int) -> Iterator[str]:
        """Yield a station's cell, and give its place to whatever is found wrong with it."""
        line, cell = self.rows[row][0], self.cell(key, row)
        try:
            yield cell
        except Unclear as unclear:
            raise self.fault(
                line, key, f"{shown(cell)} {unclear}" if cell else str(unclear)
            ) from None
        except Fault as fault:
            raise self.fault(line, key, fault.message) from None

    def note(self, message: str) -> None:
        """Say what was assumed or skipped."""
        self.notes.append(f"{self.sheet.name}: {message}")

    def warn(self, message: str) -> None:
        """Say what is likely not as it was meant."""
        self.warnings.append(f"{self.sheet.name}: {message}")

    def listed(self, keys: Iterable[str]) -> str:
        """Return the headings of some keys."""
        return some_of([shown(self.headings[self.columns[key].at]) for key in keys])

    def unused(self) -> str:
        """Return a clause on the columns that are not read, if there are any."""
        names = [shown(self.headings[index]) for index in self.skipped]
        return f" ({some_of(names)} {'are' if names[1:] else 'is'} not known)" if names else ""
