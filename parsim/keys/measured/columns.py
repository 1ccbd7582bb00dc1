"""Which column of a sheet has the measured times, and which rows are chosen and grouped."""

import re
from itertools import pairwise

from parsim.core.words import shown, some_of
from parsim.errors import Fault
from parsim.keys import findings, values
from parsim.sheets import headings
from parsim.sheets.column import Choices, Column
from parsim.sheets.numbers import FAILED, is_number, is_value
from parsim.sheets.sheet import Sheet, folded, label_key
from parsim.sheets.table import Table
from parsim.sheets.units import split_heading, unit_in

ALL = "all"
_AND = re.compile(r"(?i)\s+and\s+(?=(?:(?!\sand\s)[^=])+=|all\b)")
_UNIT_WORDS = ("unit", "units", "uom", "einheit", "of", "time", "duration")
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
        texts = _AND.split(where) if where else []
        self.conditions = [self._condition(text) for text in texts if folded(text) != ALL]
        """Each has a column, whether its cell has to equal a label or to differ, and the label."""
        stations, self.by = self._stations(column), self._find(by) if by else None
        self.named = stations
        chosen = [stations] if ALL in map(folded, texts) else []
        chosen += [tested for tested, equal, _ in self.conditions if equal]
        self.stations = None if stations in (*chosen, self.by) else stations
        """Their column, if the user has not chosen among them."""
        labels = [*filter(None, [stations, self.by]), *filter(None, chosen)]
        self.times = self._only_numbers(labels) if column is None else self._find(column)
        words = {*_UNIT_WORDS, *re.split("[ _]", folded(self.times.heading))}
        for other in self.columns:  # That of "repair unit" need not be just to its left.
            fitting = other.has_units and {*re.split("[ _]", folded(other.heading))} <= words
            if fitting and not self.times.units and any(map(unit_in, other.cells)):
                self.times.units = other
        self._check_commas()
        beside = self.columns[: max(self.times.at + 1, 2)]
        self.labels = [c.at for c in beside if not (c.has_units or c.names_units)]  # Such as "min".
        self.values = [self.times.at]
        self.unmerged = [other.at for other in (*labels, self.times.units) if other]
        self.numbers = self.read_numbers_by(self.columns)

    def refusal(self, message: str) -> Fault:
        """Return a fault of the whole file."""
        return Fault(self.sheet.key, f"{self.sheet.name} {message}")

    def _find(self, name: str) -> Column:
        found = [other for other in self.columns if folded(other.heading) == folded(name) != ""]
        found = found or [other for other in self.columns if _heads(name, other.heading)]
        if found[1:]:
            raise self.refusal(f"has both {found[0]} and {found[1]}. Rename one.")
        if not found:
            known = [shown(other.heading) for other in self.columns if other.heading]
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
            (meaning.key != "station", meaning.rank): other
            for other in self.columns
            if (meaning := headings.meaning(other.heading)) and meaning.key in headings.NAMES
            if folded(other.heading) != "name" and not _heads(times, other.heading)
        }
        return found[min(found)] if found and self.columns[1:] else None

    def _only_numbers(self, labels: list[Column]) -> Column:
        options = [
            other for other in self.columns if other.heading or any(other.cells)
        ] or self.columns
        if options[1:]:
            counters = [other for other in options if len(other.cells) > 2 and other.counts_rows]
            timed = [
                other
                for other in options
                if any(map(_is_time, other.cells)) and not other.is_free_text
            ]
            timed = [other for other in timed if other not in labels + counters]
            if len(timed) != 1:
                names = [shown(other.heading) for other in timed or options if other.heading]
                fix = (
                    f"one of: {some_of(names, 8)}"
                    if names
                    else "a heading. Add a header row, and give each station a column"
                )
                cause = "several columns" if timed else "no column"
                raise self.refusal(f"has {cause} of times. Add column= with {fix}.")
            if self.header.start:
                self.add(findings.time_column_chosen(column=str(timed[0])))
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
            self.add(findings.decimal_commas())


def _is_time(cell: str) -> bool:
    """Tell whether a cell is meant as a time, even one that will be refused."""
    worded = re.match(r"[-<>~ ]*[\d.,]+\s?([^\W\d_]+|%)", cell)
    if worded and (unit_in(worded[1]) or worded[1] in ("m", "%")):
        return True
    return is_number(cell) or bool(re.fullmatch(r"-?\d+(:\d\d?)+([.,]\d+)?", cell))
