"""Which column of a sheet has the measured times, and which rows are chosen and grouped."""

import re
from itertools import pairwise

from parsim.errors import Fault
from parsim.job import values
from parsim.sheets import headings
from parsim.sheets.column import Choices, Column
from parsim.sheets.numbers import FAILED, is_number, is_value
from parsim.sheets.sheet import Sheet, folded, label_key
from parsim.sheets.table import Table
from parsim.sheets.units import split_heading, unit_in
from parsim.words import shown, some_of

ALL = "all"
_AND = re.compile(r"\s+and\s+(?=(?:(?!\sand\s)[^=])+=)")
_CONDITION = re.compile(r"""\s*["']?(.+?)["']?\s*(!=|==?)\s*["']?(.*?)["']?\s*""")


def _heads(name: str | None, heading: str) -> bool:
    """Tell whether a heading is that of a column, whose unit may be left out."""
    return bool(name) and folded(name or "") in map(folded, (heading, split_heading(heading).name))


def fits(column: str | None, sheet: Sheet) -> bool:
    """A workbook's sheet fits if it has the column, or without one, any numbers."""
    cells = [cell for _, row in sheet.head for cell in row if cell]
    return any(_heads(column, cell) if column else is_value(cell) for cell in cells)


class Log(Table):
    """A table with a row for each measurement."""

    def __init__(self, sheet: Sheet, column: str | None, where: str | None, by: str | None) -> None:
        if 2 * sum(cells[0][:1] == "#" for _, cells in sheet.head) <= len(sheet.head):
            # Else the parts are called #1, #2 and so on.
            self.comment = re.compile(rf"(?!(?:{FAILED.pattern})\Z)#|```")
        super().__init__(sheet, lambda heading: _heads(column, heading), Choices("", {}))
        pooled = folded(where or "") == ALL
        self.conditions = [*map(self._condition, _AND.split(where))] if where and not pooled else []
        """Each has a column, whether its cell has to equal a label or to differ, and the label."""
        chosen = [own for own, _, _ in self.conditions]
        stations = self._stations(column)
        self.by = self._find(by) if by else None if pooled else stations
        """The column whose cells group the rows."""
        self.pools = not by and self.by in chosen
        labels = [own for own in (*chosen, stations, self.by) if own]
        self.times = self._only_numbers(labels) if column is None else self._find(column)
        own_words = {"unit", "units", "of", "time", *re.split("[ _]", folded(self.times.heading))}
        for units in self.columns:  # That of "repair unit" need not be just to its left.
            if units.has_units and {*re.split("[ _]", folded(units.heading))} <= own_words:
                self.times.units = self.times.units or (
                    units if any(map(unit_in, units.cells)) else None
                )
        self._check_commas()
        beside = self.columns[: max(self.times.at + 1, 2)]
        self.labels = [own.at for own in beside if not own.has_units]  # Its "min" is no minimum.
        self.values, self.unmerged = [self.times.at], [own.at for own in labels]
        self.read_numbers_by(self.columns)

    def refusal(self, message: str) -> Fault:
        """Return a fault of the whole file."""
        return Fault(self.sheet.key, f"{self.sheet.name} {message}")

    def _find(self, name: str) -> Column:
        found = [own for own in self.columns if folded(own.heading) == folded(name) != ""]
        found = found or [own for own in self.columns if _heads(name, own.heading)]
        if found[1:]:
            raise self.refusal(f"has both {found[0]} and {found[1]}. Rename one.")
        if not found:
            known = [shown(own.heading) for own in self.columns if own.heading]
            fix = values.nearest(shown(name), known) if known else "Add a header row."
            raise self.refusal(f"has no column {shown(name)}. {fix}")
        return found[0]

    def _condition(self, text: str) -> tuple[Column, bool, str]:
        if not (found := _CONDITION.fullmatch(text)):
            fix = f"Write where='station=Weld and shift!=night', or where={ALL}."
            raise Fault(self.sheet.key, f"{shown(text)} does not choose rows. {fix}")
        return self._find(found[1]), found[2] != "!=", label_key(found[3])

    def _stations(self, times: str | None) -> Column | None:
        """Return the column that names each row's station, or else its machine, if there is one."""
        found = {
            (meaning.key != "station", meaning.rank): own
            for own in self.columns
            if (meaning := headings.meaning(own.heading)) and meaning.key in headings.NAMES
            if folded(own.heading) != "name" and not _heads(times, own.heading)
        }
        return found[min(found)] if found and self.columns[1:] else None

    def _only_numbers(self, labels: list[Column]) -> Column:
        options = [own for own in self.columns if own.heading or any(own.cells)] or self.columns
        if options[1:]:
            counters = [own for own in options if len(own.cells) > 2 and own.counts_rows]
            timed = [own for own in options if any(map(_is_time, own.cells)) and not own.is_remark]
            timed = [own for own in timed if own not in labels + counters]
            if len(timed) != 1:
                names = [shown(own.heading) for own in timed or options if own.heading]
                fix = (
                    f"one of: {some_of(names, 8)}"
                    if names
                    else "a heading. Add a header row, and give each station a column"
                )
                cause = "several columns" if timed else "no column"
                raise self.refusal(f"has {cause} of times. Add column= with {fix}.")
            if self.header.start:
                self.note(f"took {timed[0]} as the times, as no other has numbers.")
            return timed[0]
        return options[0]

    def _check_commas(self) -> None:
        """A line such as 1,5 is one number or two. Only a header can tell which."""
        at, rows = self.times.at, [cells for row, cells in self.sheet.head if row > self.header.end]
        halves = [cells[at : at + 2] for cells in rows if any(cells[at + 1 : at + 2])]
        if (
            self.sheet.separator != ","
            or not halves
            or not "".join(map("".join, halves)).isdecimal()
        ):
            return
        if self.columns[at + 1 :]:
            unclear = not (beside := self.columns[at + 1].heading) or bool(unit_in(beside))
        else:  # The numbers of parts rise.
            firsts = [float(first or 0) for first, _ in halves]
            rises = len(firsts) == len(rows) > 2 and all(a < b for a, b in pairwise(firsts))
            unclear = rises and not self.header.start
        if unclear:
            fix = "For two, give each a heading. For one, add the first line sep=;"
            raise self.refusal(
                f"may have two columns of numbers, or one with decimal commas. {fix}"
            )
        if not self.header.start and not self.columns[1:]:
            self.note("read commas as decimal marks. If they separate columns, add a header row.")


def _is_time(cell: str) -> bool:
    """Tell whether a cell is meant as a time, even one that will be refused."""
    worded = re.match(r"[-<>~ ]*[\d.,]+\s?([^\W\d_]+|%)", cell)
    if worded and (unit_in(worded[1]) or worded[1] in ("m", "%")):
        return True
    return is_number(cell) or bool(re.fullmatch(r"-?\d+(:\d\d?)+([.,]\d+)?", cell))
