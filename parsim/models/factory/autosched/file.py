"""One of AutoSched's files: a header, and rows whose cells are found by their column's name."""

import functools
import math
import re
from pathlib import Path

from parsim.core.findings import Finding
from parsim.errors import Fault
from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.folder import Folder
from parsim.sheets.column import Column
from parsim.sheets.dates import date_in
from parsim.sheets.findings import comment_skipped
from parsim.sheets.numbers import Unclear, is_value
from parsim.sheets.rows import TOTAL
from parsim.sheets.table import Table

_NUMERIC = re.compile(
    r"\w*(TIME2?|Interval|Percent)|STN(QTY|CAP)|BATCHM[NX]|(MTTF|MTTR|MTBPM|FOA|REPEAT)2?|REWORK|CQT"
    r"|MINRUN|PRIOR|PIECES|RPT#|LOTSPERRPT"
)


class File(Table):
    """A file of a data set, with its known columns and its way of writing numbers."""

    footer, meanings = TOTAL, "one of AutoSched's columns"

    def __init__(self, data: Folder, path: Path, needed: list[str], known: list[str]) -> None:
        names = {name.upper(): name for name in needed + known}
        self.data, self.comment = data, re.compile(f"{re.escape(data.comment)}|```")
        super().__init__(
            data.open(path), lambda h: h.upper().replace(" ", "") in names, data.choices
        )
        data.unused &= self.unused_choices()
        self.known: dict[str, Column] = {}
        for column in self.columns:
            name = names.get(column.read_as.upper().replace(" ", ""))
            if name and self.known.setdefault(name, column) != column:
                self.ask(column, "is there twice. Remove one.")
        for name in (name for name in needed if name not in self.known):
            fix = "Start the file with the names of its columns, with tabs between them."
            self.problem(self.header.start or 1, "", f"there is no column {name}. {fix}")
        self.check()
        first, *self.values = (column.at for column in self.known.values())
        self.labels = [first]
        self._strict = self.read_numbers_by(self.known.values())
        self.numbers = self.read_numbers_by(self.known.values(), points=True)
        self.number = functools.lru_cache(None, typed=True)(self._number)

    def is_timed(self, heading: str) -> bool:
        return False

    def _number(self, cell: str) -> float:
        """Where nothing tells, 1.125 is a decimal, but 2.000 is unclear."""
        number = (self._strict if cell.endswith("0") else self.numbers).number(cell)
        if number is None or not math.isfinite(number):
            raise Unclear("is not a number. Give one such as 12.5, with no unit.")
        return number + 0.0  # Never -0.0.

    def whole_fault(self) -> Fault:
        """Return the problems so far, with every other number and date that cannot be read."""
        for number, texts in self.rows():
            for name, column in self.known.items():
                if texts[column.at] and name in ("START", "DUE"):
                    self.cell((number, texts), column, date_in)
                elif texts[column.at] and _NUMERIC.fullmatch(name):
                    self.cell((number, texts), column, lambda cell: self.number(cell.rstrip("% ")))
        return self.fault()

    def finish(self) -> None:
        """Check the unknown columns and the rows above the header, and hand on all the findings."""
        # AutoSched's own way to leave a column out is to head it IGNORE.
        ignored = re.compile(f"(?i)ignore|{re.escape(self.data.comment)}").match
        unknown = [
            c for c in self.columns if c not in self.known.values() and not ignored(c.heading)
        ]
        for column in unknown:
            cells = ((number, texts[column.at]) for number, texts in self.rows())
            filled = {number: cell for number, cell in cells if cell and not ignored(cell)}
            column.cells = [*filled.values()]
            if filled and not column.is_ignored and not any(map(is_value, column.cells)):
                self.warn_at(min(filled), findings.data_column_unmodelled(column=str(column)))
        self.leave_out(unknown)
        self.check()
        for number, texts in self.titles:
            if sum(map(bool, texts)) > 2 and not self.is_comment(texts):
                self.warn_at(number, findings.data_row_above_header())
        self.data.found += [one for one in self.findings() if one.code != comment_skipped.code]

    def warn_at(self, line: int, warning: Finding) -> None:
        """Warn of something in one row."""
        self.data.warn(f"{self.sheet.name}, row {line}", warning)
