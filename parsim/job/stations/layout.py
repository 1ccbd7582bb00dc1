"""Which column of a station table gives each key, and which rows are its stations."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from parsim.errors import Fault
from parsim.job import limits
from parsim.sheets import headings
from parsim.sheets.headings import Meaning
from parsim.sheets.numbers import NOTHING, is_value
from parsim.sheets.problems import Columns
from parsim.sheets.rows import SUMMARY, TOTAL
from parsim.sheets.sheet import Row, Sheet, folded
from parsim.sheets.table import Table
from parsim.sheets.times import has_units
from parsim.sheets.units import unit_in
from parsim.words import shown

T = TypeVar("T")

CELLS = 5_000_000
_SPARE_ROWS = 1000
_FOOTER = re.compile(
    rf"{SUMMARY.pattern}|(?:notes?|remarks?|comments?|updated|legend)\b.*|source:.*"
    r"|(?:line )?(?:efficiency|oee|bottleneck|work content)(?: time)?(?: ?[(\[].*)?[ :.]*"
)
_ALSO_STATIONS = re.compile(r"(?i)count|remark|total (?!.*(?:time|line|\bct\b|\bwip\b))[^(\[]+")
"""Labels of a footer that may also name a station."""
_REMARKS = re.compile(
    r"(?:remark|comment|note|description|date|cost|price)s?(?: ?[(\[].*)?"
    r"|#|(?:no|nr|id|seq|sequence)\.?|unnamed: 0"
)
"""The headings of columns that cannot bear on the answer."""
_PEOPLE = re.compile(r"(?:.* )?(?:operators?|workers?|staff|headcount|manning)")
_BEARS = re.compile(r"distribution|parallel|mtbf|mttr")
"""These bear on the answer even where they hold words."""
_STAND_INS = ("rate", "machine time")
_LONGEST_NAME = 30
"""A longer text below the stations is a remark."""


class Column(NamedTuple):
    """One that is read."""

    at: int
    meaning: Meaning


def fits(columns: Columns, sheet: Sheet) -> bool:
    """Tell whether a workbook's sheet looks like a station table."""
    chosen = {folded(heading): choice for heading, choice in columns.meanings.items()}
    for _, cells in sheet.head:
        meanings = (headings.meaning(chosen.get(folded(cell), cell)) for cell in cells if cell)
        keys = {found.key for found in meanings if found}
        if len(keys) > 1 and not keys.isdisjoint(("service", *_STAND_INS)):
            return True
    return False


def _is_known(heading: str) -> bool:
    return bool(headings.meaning(heading))


def _meaning(table: Table, at: int) -> Meaning | None:
    if table.is_ignored(at):
        return None
    if choice := table.meaning(at):
        return headings.chosen_meaning(table.headings[at], choice)
    return headings.meaning(table.headings[at])


class StationTable(Table):
    """It has a row for each station, or for each machine."""

    footer, choices = _FOOTER, headings.CHOICES

    def __init__(self, sheet: Sheet, columns: Columns) -> None:
        super().__init__(sheet, _is_known, columns)
        self.body: list[Row] = []
        self._check_upright()
        if not self.start:
            fix = "Add one, with headings such as station, service and buffer."
            raise sheet.fault(sheet.head[0][0], f"there is no header. {fix}")
        every = range(len(self.headings))
        known = {at: found for at in every if (found := _meaning(self, at))}
        named = [at for at in known if known[at].key in headings.NAMES]
        self.take_units_row([at for at in every if at not in named and self.headings[at]])
        self.check_meanings_are_used()
        self.columns: dict[str, Column] = {}
        """By their `Meaning.key`. Those of names are apart."""
        self.names: list[Column] = []
        # A column of times comes before one that stands in for it, and before its units.
        order = sorted(every, key=lambda at: known[at].key in _STAND_INS if at in known else 2)
        unread = sorted(at for at in order if not self._take(at))
        values = [column.at for column in self.columns.values()]
        if self.columns.keys().isdisjoint(("service", *_STAND_INS)):
            values += unread  # The times may be in one of these.
        first = next(at for at in every if self.headings[at])
        self.read_columns(values, labels={first, *named}, merged=every)
        self.body = self._stations(values)
        self.unknown = [at for at in unread if not self._is_remark(at)]
        """The columns that are not read, and may mean anything."""
        self._leave_out(unread)

    def _check_upright(self) -> None:
        side = [next(filter(None, cells)) for _, cells in self.sheet.head]
        across, down = (
            {found.key for cell in cells if (found := headings.meaning(cell))}
            for cells in (self.headings, side)
        )
        if len(down) > len(across) + 1:
            fix = "Give each station a row: copy the table, and paste it transposed."
            raise Fault(self.sheet.key, f"{self.sheet.name} has its headings down the side. {fix}")

    def rows(self) -> Iterator[Row]:
        return iter(self.body) if self.body else super().rows()

    def _take(self, at: int) -> bool:
        """Tell whether a column is accounted for, by being read or by a problem."""
        found, choice = _meaning(self, at), self.meaning(at)
        if not found:
            if choice and not self.is_ignored(at):
                self.ask(at, f"columns makes it {shown(choice)}, which is not known.", choice)
                return True
            timed = any(c.at == at - 1 and _is_time(key) for key, c in self.columns.items())
            return timed and has_units(self, at)
        key, heading = found.key, found.heading
        if key in headings.NAMES:
            self.names.append(Column(at, found))
        elif other := next((c for k, c in self.columns.items() if _gives(k) == _gives(key)), None):
            self.ask(at, f"gives the same as {self.place(other.at)}. Ignore one of the two.")
        else:
            self.columns[key] = Column(at, found)
            if _is_time(key) and (found.percent or (heading.unit and heading.doubt)):
                self.doubt_unit(key, heading.doubt or "has a percent sign, and is not a time")
            elif not _is_time(key) and key != "rate" and (heading.doubt or heading.unit):
                doubt = heading.doubt or "has a unit of time"
                self.ask(at, f"{doubt}. Say whether it is the plain number for {key}.", key)
        return True

    def doubt_unit(self, key: str, doubt: str) -> None:
        """Ask for the unit of a key's column."""
        at, found = self.columns[key]
        name = {"uptime": "MTBF", "repair": "MTTR"}.get(key, key) if found.mean else key
        self.ask_unit(at, name, doubt)

    def _stations(self, values: list[int]) -> list[Row]:
        """Return the rows above the footer, and above any remarks that have no values."""
        rows = list[Row]()
        for row in self.rows():
            rows.append(row)
            if len(rows) > limits.STATIONS + _SPARE_ROWS:
                raise self._too_large(limits.STATIONS, "stations")
            if len(rows) * len(self.headings) > CELLS:
                raise self._too_large(CELLS, "cells")
        while rows and values and not any(is_value(rows[-1][1][at]) for at in values):
            self.foot.insert(0, rows.pop())
        if len(rows) > limits.STATIONS:
            raise self._too_large(limits.STATIONS, "stations")
        if not rows:
            self.problems.add(self.end, "", "no station is below the header. Add a row for each.")
            raise self.problems.fault()
        for row in [row for row in rows if values and not any(row[1][at] for at in values)]:
            fix = 'Give it its values if it is a station. Else delete it, or start it with "# ".'
            self.problems.add(
                row[0], "", f"has only a name. {fix}", shown(next(filter(None, row[1])))
            )
            rows.remove(row)
        numbers = {number for number, _ in rows}
        for repeat in self.repeats:
            if repeat - 1 not in numbers and rows[0][0] < repeat:
                fix = "Give each line a sheet of its own, or else delete this header."
                self.problems.add(repeat, "", f"a second table starts here. {fix}")
        if self.foot and self.foot[0][0] == rows[-1][0] + 1:
            self._check_first_of_foot(rows[-1][1])
        return rows

    def _too_large(self, limit: int, what: str) -> Fault:
        fix = "Check that it is the station table, and delete what is not needed."
        return Fault(
            self.sheet.key, f"{self.sheet.name} is over the limit of {limit:,} {what}. {fix}"
        )

    def _check_first_of_foot(self, last: list[str]) -> None:
        """The row just below the stations may be one, with no time or with a name such as Count."""
        number, cells = self.foot[0]
        name = next(filter(None, [*(cells[column.at] for column in self.names), *cells]), "")
        if _FOOTER.fullmatch(name) and not _ALSO_STATIONS.fullmatch(name):
            return
        if len(name) > _LONGEST_NAME or ":" in name or is_value(name):
            return
        doubt = (
            "may be a station. If it is one, give it a process time, and a name that is not that "
            "of a total. Else put an empty row above it."
        )
        buffer = self.columns.get("buffer")
        ended = buffer and buffer.meaning.side != "before" and NOTHING.fullmatch(last[buffer.at])
        if ended and sum(map(bool, cells)) == 1:
            self.warn(f"{shown(name)} in row {number} is not read, but {doubt}")
        else:
            self.problems.add(number, "", doubt, shown(name))

    def _is_remark(self, at: int) -> bool:
        heading, cells = folded(self.headings[at]), [cells[at] for _, cells in self.body]
        counts = any(cells == [*map(str, range(n, n + len(cells)))] for n in (0, 1))
        plain = _REMARKS.fullmatch(heading) or (counts and not any(self.headings[:at] or heading))
        return self.is_ignored(at) or bool(plain)

    def _leave_out(self, unread: list[int]) -> None:
        left = {}
        for at in unread:
            heading, cells = folded(self.headings[at]), [cells[at] for _, cells in self.body]
            has_numbers, people = any(map(is_value, cells)), _PEOPLE.fullmatch(heading)
            if at not in self.unknown or (people and {*cells} <= {"", "0", "1"}):
                left[at] = ["skipped"]
            elif like := headings.spelled_like(heading):
                self.ask(at, f"is not known. Did you mean {like}?", like)
            elif people and has_numbers:
                self.ask(
                    at,
                    "may count people who work side by side, each on a job of their own. If so, it "
                    'is "machines". If they share a job, or its time allows for them, ignore it.',
                )
            elif (_BEARS.search(heading) and not has_numbers) or (
                has_units(self, at) and any(map(unit_in, cells))
            ):
                fix = "A distribution goes in its time's cell, and a unit just to the right of it."
                self.ask(at, f"is not read, and may change the answer. {fix}")
            else:
                left[at] = cells
        self.leave_out(left)

    def each(self, key: str, read: Callable[[str], T]) -> list[T | None]:
        """Return what `read` makes of each row's cell in a column."""
        return [self.cell(row, self.columns[key].at, read) for row in self.body]

    def has_total(self) -> bool:
        """Tell whether a row below the stations adds them up."""
        return any(TOTAL.fullmatch(cell) for _, cells in self.foot for cell in cells)


def _is_time(key: str) -> bool:
    return key in (*headings.TIMES, "machine time")


def _gives(key: str) -> str:
    """An availability beside the uptimes is compared with them."""
    return {"rate": "service", "machine time": "service", "sd": "cv"}.get(key, key)
