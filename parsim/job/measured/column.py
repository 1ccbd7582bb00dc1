"""The cells of a column of measured times, without what is not a measurement."""

import re
from dataclasses import dataclass, field

from parsim.errors import Fault
from parsim.job.measured.header import is_comment, plain
from parsim.job.sheet.numbers import is_number
from parsim.job.sheet.rows import SUMMARY, Row, Sheet
from parsim.job.sheet.times import UNITS_HEADING, split_heading, unit_in
from parsim.words import shown

VALUES = 1_000_000
_LABEL = re.compile(rf"\0(?=[A-Za-z])((?i:{SUMMARY}))([^\0]*)")
"""A cell that starts like a summary's label, in a row joined by NULs."""
_EXTREME = re.compile(r"(?i)(?:min|max)(?:imum)?\b")
"""A summary's label, or an operator's name."""


@dataclass
class Column:
    """The cells under one heading that are not blank."""

    sheet: Sheet
    header: Row
    titles: list[Row]
    index: int
    notes: list[str]
    unit: str | None = None
    """That which the sheet gives the whole column."""
    lines: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def heading(self) -> str:
        """It is empty in a file without a header."""
        return "".join(self.header[1][self.index : self.index + 1])

    @property
    def place(self) -> str:
        """How a message names it."""
        letters = self.sheet.column(self.index) if self.sheet.gridded else ""
        heading = shown(self.heading) if self.heading else ""
        both = f"{letters} ({heading})" if letters and heading else letters or heading
        return self.sheet.name + f", column {both}" * bool(both)

    def at(self, cell: str) -> str:
        """Return the first row with this text."""
        return self.sheet.at(self.lines[self.cells.index(cell)])

    def fault(self, cell: str, message: str) -> Fault:
        """Return a fault at the first cell with this text."""
        return Fault(self.sheet.key, f"{self.place}, {self.at(cell)}: {shown(cell)} {message}")

    def note(self, message: str) -> None:
        """Say what was assumed."""
        self.notes.append(f"{self.place}: {message}")

    def skipped(self, what: str, lines: list[int]) -> None:
        """Say what was left out, if anything."""
        if lines:
            self.note(f"skipped {what} on {self.sheet.at_each(lines)}.")


def collect(sheet: Sheet, head: list[Row], header: Row, index: int, notes: list[str]) -> Column:
    """Gather a column's cells, without blanks, comments, repeated headers and summaries."""
    start = header[0]
    column = Column(sheet, header, sheet.titles(start, notes), index, notes)
    body = [cells for line, cells in head if line > start]
    hashes = [cells[0].startswith("#") for cells in body if cells[index:]]
    numbered = index > 0 and 2 * sum(hashes) > len(hashes)  # Parts are called #1, #2 and so on.
    width = _width(column, body)
    repeated = set() if is_number(column.heading) else {column.heading, plain(column.heading)}
    blanks, comments, repeats = list[int](), list[int](), list[int]()
    labels, extremes = dict[int, str](), set[int]()
    for line, cells in sheet.rows():
        if line <= start:
            continue
        cell = cells[index] if index < len(cells) else ""
        if cells[0][:1] == "#" and not numbered and is_comment(cells):
            comments.append(line)
        elif len(cells) > width and sheet.separator and any(cells[width:]):
            raise sheet.unheaded(line)
        elif not cell:
            blanks.append(line)
            if sum(map(bool, cells)) == 1 and (label := _label(cells)):  # Its value may be below.
                labels[line] = label
        elif cell in repeated or (cell[0].isalpha() and plain(cell) in repeated):
            repeats.append(line)
        elif len(cells) > 1 and (label := _label(cells)):
            labels[line] = label
        elif len(column.cells) == VALUES:
            raise Fault(
                sheet.key,
                f"{column.place} is over the limit of {VALUES:,} values. Keep a random sample.",
            )
        else:
            if index and _EXTREME.match(cells[0]):
                extremes.add(line)
            column.lines.append(line)
            column.cells.append(cell)
    _settle_unit(column)
    _settle_summaries(column, labels, extremes)
    column.skipped("a blank cell", [n for n in blanks if column.lines and n < column.lines[-1]])
    column.skipped("a comment", comments)
    column.skipped("a repeated header", repeats)
    return column


def _width(column: Column, body: list[list[str]]) -> int:
    """Return how many cells a row may fill."""
    index, headings = column.index, column.header[1]
    if column.sheet.separator == "," and column.heading and not any(headings[index + 1 :]):
        beside = [cells[index : index + 2] for cells in body if any(cells[index + 1 : index + 2])]
        if beside and all(cell.isdigit() for pair in beside for cell in pair):
            return index + 1  # Decimal commas have spilled into an empty column.
    return len(headings) or max(map(len, body))


def _label(cells: list[str]) -> str:
    """Return a summary row's label: its first cell's first words, or the whole of a later cell."""
    row = "\0" + "\0".join(cells)
    found = _LABEL.search(row)
    if found and not (row[: found.start()].strip("\0") and found[2].strip(" :.")):
        return found[1] + found[2]
    return ""


def _settle_unit(column: Column) -> None:
    """Find a unit in the heading, in the row below that, or in a column of units."""
    sheet, start = column.sheet, column.header[0]
    units = {split_heading(column.heading)[1] or unit_in(column.heading): start}
    if column.heading.lower() in ("min", "d", "y"):  # These are more often something else.
        units.clear()
    if column.cells and (unit := unit_in(column.cells[0])):
        units[unit] = column.lines.pop(0)
        del column.cells[0]
    if (at := _column_of_units(column)) is not None:
        own = {*column.lines}
        cells = {"".join(row[at : at + 1]): n for n, row in sheet.rows() if n in own}
        odd = next((cell for cell in cells if cell.strip("-") and not unit_in(cell)), "")
        if odd and any(map(unit_in, cells)):
            raise sheet.fault(cells[odd], f"{shown(odd)} is not a unit. Write s, min or h.")
        units |= {unit_in(cell): line for cell, line in cells.items()}
    units.pop(None, None)
    if len(units) > 1:
        (first, above), (second, line), *_ = units.items()
        raise sheet.fault(
            line,
            f"the unit is {second}, and on {sheet.at(above)} it is {first}. Give the column one "
            "unit, or write each time with its own, as in 90 s.",
        )
    column.unit = next(iter(units), None)


def _column_of_units(column: Column) -> int | None:
    """That is the next column, or else the only one, unless it is named for another column."""
    headings = [*map(plain, column.header[1])]
    found = [i for i, heading in enumerate(headings) if UNITS_HEADING.fullmatch(heading)]
    if column.index + 1 in found:
        return column.index + 1
    if len(found) != 1:
        return None
    named = {*re.split("[ _]", headings[found[0]])} - {"unit", "units", "of", "time"}
    owners = [i for i, heading in enumerate(headings) if named & {*re.split("[ _]", heading)}]
    return found[0] if column.index in owners or {*owners} <= {*found} else None


def _settle_summaries(column: Column, labels: dict[int, str], extremes: set[int]) -> None:
    """Skip the summary rows at the foot, and refuse any others. `extremes` say Min or Max."""
    count = len(column.lines)
    while count and column.lines[count - 1] in extremes:
        count -= 1
    if 0 < count == len(column.lines) - len(extremes):  # No operator above has that name.
        labels |= dict.fromkeys(extremes, "")
        del column.lines[count:], column.cells[count:]
    if labels and (not count or min(labels) < column.lines[-1]):
        line = min(labels)
        raise column.sheet.fault(
            line,
            f"the row marked {shown(labels[line])} may be a summary, but is not below the times. "
            "Delete the row, or reword it if it is a measurement.",
        )
    column.skipped("a summary row", sorted(labels))
