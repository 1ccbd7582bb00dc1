"""Which column of a sheet has the measured times, and which rows are chosen and grouped."""

import difflib
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from parsim.errors import Fault
from parsim.sheets import headings
from parsim.sheets.numbers import FAILED, is_number, is_value
from parsim.sheets.sheet import Row, Sheet, folded, label_key, letters
from parsim.sheets.table import Table
from parsim.sheets.times import has_units
from parsim.sheets.units import split_heading, unit_in
from parsim.words import shown, some_of

if TYPE_CHECKING:
    from parsim.job.measured import Source

ALL = "all"
_AND = re.compile(r"\s+and\s+(?=(?:(?!\sand\s)[^=])+=)")
_CONDITION = re.compile(r"""\s*["']?(.+?)["']?\s*(!=|==?)\s*["']?(.*?)["']?\s*""")
_ANY_HASH = re.compile(rf"(?!(?:{FAILED.pattern})\Z)#|```")


def _plain(heading: str) -> str:
    """Return a heading as it is compared. NumPy writes a header as a comment."""
    return folded(heading).removeprefix("#").strip() or folded(heading)


def _heads(name: str, heading: str) -> bool:
    """Tell whether a heading is that of a column, whose unit may be left out."""
    return _plain(name) in (_plain(heading), _plain(split_heading(heading).name))


def fits(column: str | None, sheet: Sheet) -> bool:
    """A workbook's sheet fits if it has the column, or without one, any numbers."""
    cells = [cell for _, row in sheet.head for cell in row if cell]
    return any(_heads(column, cell) if column else is_value(cell) for cell in cells)


class _Condition(NamedTuple):
    at: int
    equal: bool
    text: str

    def holds(self, cells: list[str]) -> bool:
        return (label_key(cells[self.at]) == self.text) == self.equal


class Log(Table):
    """A table with a row for each measurement."""

    def __init__(self, sheet: Sheet, source: "Source", by: str | None) -> None:
        column = source.column
        super().__init__(sheet, lambda heading: column is not None and _heads(column, heading))
        self._below = [cells for row, cells in sheet.head if row > self.end]
        if 2 * sum(cells[0][:1] == "#" for cells in self._below) <= len(self._below):
            self.comment = _ANY_HASH  # Else the parts are called #1, #2 and so on.
        self._conditions = self._read_conditions(source.where)
        self.by = self._find(by) if by else self._stations(column)
        """The column whose cells group the rows."""
        self.pools = folded(source.where or "") == ALL or any(
            at == self.by for at, _, _ in self._conditions
        )
        """Whether the user has chosen among the stations."""
        labels = {*(at for at, _, _ in self._conditions), *([] if self.by is None else [self.by])}
        self.at = self._only_numbers(labels) if column is None else self._find(column)
        """The column of times."""
        self.take_units_row([self.at])
        self._check_commas()
        self.label_at = next((at for at, name in enumerate(self.headings) if name), 0)
        """The column that names each row, or else the times themselves."""
        beside = [*range(min(max(self.at + 1, 2), len(self.headings)))]
        beside = [at for at in beside if not has_units(self, at)]  # Its "min" is no minimum.
        self.read_columns(values=[self.at], labels=beside, merged=labels)
        self.numbers = self.numbers_in(range(len(self.headings)))

    def name(self) -> str:
        """Return how a message names the times."""
        return f"{self.sheet.name}, {self.place(self.at)}"

    def _fault(self, message: str) -> Fault:
        along = [c for c in self._below if not is_value(c[0]) and sum(map(is_number, c)) > 2]
        if along and (not self.start or sum(map(is_number, self.headings)) > 2):
            message = (
                "seems to have each station's times along a row. Give each a column, with its "
                "name on top: copy the table, and paste it transposed."
            )
        return Fault(self.sheet.key, f"{self.sheet.name} {message}")

    def _find(self, name: str) -> int:
        found = [at for at, heading in enumerate(self.headings) if _plain(heading) == _plain(name)]
        found = found or [at for at, heading in enumerate(self.headings) if _heads(name, heading)]
        if found[1:]:
            both = f"{letters(found[0])} and {letters(found[1])}"
            raise self._fault(f"has the heading {shown(name)} in columns {both}. Rename one.")
        if found and name.strip() and not (found == [0] and self._is_data_row()):
            return found[0]
        known = {_plain(heading): shown(heading) for heading in self.headings if heading}
        fix = f"Choose from: {some_of([*known.values()], 8)}." if known else "Add a header row."
        if close := difflib.get_close_matches(_plain(name)[:100], known, n=1, cutoff=0.65):
            fix = f"Did you mean {known[close[0]]}?"
        raise self._fault(f"has no column {shown(name)}. {fix}")

    def _is_data_row(self) -> bool:
        return sum(map(is_number, self.headings)) > 2 and not is_number(self.headings[0])

    def _only_numbers(self, labels: set[int]) -> int:
        rows = [cells for cells in self._below if not self.comment.match(cells[0])]
        dates = {
            at for at, name in enumerate(self.headings) if folded(name) in ("date", "timestamp")
        }
        every = [at for at in range(len(self.headings)) if at not in labels and at not in dates]
        timed = [at for at in every if any(map(_is_time, (c[at] for c in rows if c[at:])))]
        options = timed or [at for at in every if self.headings[at]] or every
        if len(options) != 1:
            names = [shown(self.headings[at]) for at in options if self.headings[at]]
            fix = "Add a header row, and give column=."
            if names:
                fix = f"Add column= with one of: {some_of(names, 8)}."
            raise self._fault(
                f"has {'several columns' if timed else 'no column'} of numbers. {fix}"
            )
        (at,) = options
        if sum(map(bool, self.headings)) > 1:
            if len(rows) > 2 and all(c[at:][:1] == [str(i)] for i, c in enumerate(rows, 1)):
                cause = f"counts 1, 2, 3 in {self.place(at)}, and no other column has numbers."
                raise self._fault(f"{cause} Add column= with the heading of the times.")
            self.note(f"took {self.place(at)} as the times, as no other has numbers.")
        return at

    def _check_commas(self) -> None:
        """A line such as 1,5 is one number or two. Only a header can tell which."""
        at, below = self.at, [cells for row, cells in self.sheet.head if row > self.end]
        halves = [cells[at : at + 2] for cells in below if any(cells[at + 1 : at + 2])]
        whole = all("".join(pair).isdecimal() for pair in halves)
        if self.sheet.separator != "," or not halves or not whole:
            return
        beside = "".join(self.headings[at + 1 : at + 2])
        if len(self.headings) > at + 1:
            unclear = bool(self.start and (not beside or unit_in(beside)))
        else:  # The numbers of parts rise.
            firsts = [float(first or 0) for first, _ in halves]
            rises = len(firsts) == len(below) > 2 and all(a < b for a, b in pairwise(firsts))
            unclear = not self.start and rises
        if unclear:
            raise self._fault(
                "may have two columns of numbers, or one with decimal commas. For two, give each "
                "a heading. For one, add the first line sep=;"
            )
        if not self.start and len(self.headings) == 1:
            self.note("read commas as decimal marks. If they separate columns, add a header row.")

    def only_units(self) -> int | None:
        """Return a column that is headed "unit" alone, wherever it is, if it has units of time."""
        own = {"unit", "units", "of", "time", *re.split("[ _]", folded(self.headings[self.at]))}
        for at, heading in enumerate(self.headings):
            fitting = has_units(self, at) and {*re.split("[ _]", folded(heading))} <= own
            if fitting and any(unit_in(cells[at]) for cells in self._below if cells[at:]):
                return at
        return None

    def _stations(self, column: str | None) -> int | None:
        """Return the column that names each row's station, or else its machine, if there is one."""
        found = {
            (meaning.key != "station", meaning.rank): at
            for at, heading in enumerate(self.headings)
            if (meaning := headings.meaning(heading))
            and meaning.key in headings.NAMES
            and folded(heading) != "name"
            and not (column and _heads(column, heading))
        }
        return found[min(found)] if found and self.headings[1:] else None

    def _read_conditions(self, where: str | None) -> list[_Condition]:
        if where is None or folded(where) == ALL:
            return []
        conditions = []
        for text in _AND.split(where):
            if not (found := _CONDITION.fullmatch(text)):
                raise Fault(
                    self.sheet.key,
                    f"{shown(where)} does not choose rows. Write where='station=Weld', or "
                    f"where='station=Weld and shift!=night', or where={ALL}.",
                )
            conditions.append(
                _Condition(self._find(found[1]), found[2] != "!=", label_key(found[3]))
            )
        return conditions

    def chosen_rows(self) -> Iterator[Row]:
        """Return the rows that meet the conditions."""
        return self._chosen_rows() if self._conditions or self.by is not None else self.rows()

    def _chosen_rows(self) -> Iterator[Row]:
        by, conditions = self.by, self._conditions
        needs_group, has_groups = by is not None and bool(conditions or not self.pools), False
        for row, cells in self.rows():
            if needs_group and by is not None:
                if has_groups and cells[self.at] and not cells[by]:
                    self.problem(row, by, "is empty, so its time is in no group. Fill it in.")
                has_groups = has_groups or bool(cells[by])
            if not conditions or all(condition.holds(cells) for condition in conditions):
                yield row, cells

    def lacks_times(self, cause: str) -> Fault:
        """Return the fault of a column with no times. The conditions may have chosen no row."""
        fix = "Put the times in it, one to a row."
        for at, equal, text in self._conditions:
            found = {label_key(cells[at]): shown(cells[at]) for _, cells in self.rows()}
            if equal and found and text not in found:
                cause = f"has no row with {shown(text)} in {self.place(at)}"
                fix = f"Choose from: {some_of([*found.values()], 8)}."
        return Fault(self.sheet.key, f"{self.name()} {cause}. {fix}")


def _is_time(cell: str) -> bool:
    """Tell whether a cell is meant as a time, even one that will be refused."""
    worded = re.match(r"[-<>~ ]*[\d.,]+\s?([^\W\d_]+|%)", cell)
    if worded and (unit_in(worded[1]) or worded[1] in ("m", "%")):
        return True
    return is_number(cell) or bool(re.fullmatch(r"-?\d+(:\d\d?)+([.,]\d+)?", cell))
