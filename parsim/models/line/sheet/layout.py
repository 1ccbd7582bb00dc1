"""Which column of a station table gives each key, and which rows are its stations."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.line.settings import LineForm
from parsim.sheets import findings, headings
from parsim.sheets.column import Choices, Column
from parsim.sheets.numbers import is_value
from parsim.sheets.rows import SUMMARY
from parsim.sheets.sheet import Row, Sheet, folded
from parsim.sheets.table import Table
from parsim.sheets.units import split_heading

T = TypeVar("T")

CELLS = 5_000_000
_FOOTER = re.compile(
    rf"{SUMMARY.pattern}|(?:notes?|remarks?|comments?|updated|legend|demand)\b.*|source:.*"
    r"|(?:line )?(?:efficiency|oee|bottleneck|work content|.* takt)(?: time)?(?: ?[(\[].*)?[ :.]*"
)
_ALSO_STATIONS = re.compile(
    r"(?i)(?:count|range|mode|cv|sigma|target|remark)\b(?!:).*"
    r"|total (?!.*(?:time|line|\bct\b|\bwip\b))[^(\[]+"
)
"""Labels of a footer that may also name a station."""
_PEOPLE = re.compile(r"(?:.* )?(?:operators?|workers?|staff|headcount|manning)")
_MAY_MATTER = re.compile(r"distribution|parallel|mtbf|mttr")
"""A column with one of these in its heading may change the answer, though it holds words."""
_GIVES = {"rate": "service", "sd": "cv"}
_SIDES, _MEANS = ("after", "before"), {"mean", "average", "avg"}
_OF_TIMES = {*_MEANS, "time"}
"""A heading may add these words to the name of a key that is a time."""


def meaning_of(form: LineForm, heading: str, choice: str | None = None) -> headings.Meaning | None:
    """Return what a heading stands for: one of the usual ones, or the name of a declared key."""
    if usual := headings.meaning(heading, choice):
        return usual
    text = choice or heading
    for key in form.in_columns:
        is_time, percent = form.keys[key].value.unit == "time", "%" in text + heading
        optional = {*(_OF_TIMES if is_time else ()), *(_SIDES if form.per[key] == "gap" else ())}
        words = _words(split_heading(text).name if is_time else text)
        named = words - optional == _words(key) - optional
        if named and not (is_time and percent):
            words |= _words(heading)
            side = next((side for side in _SIDES if side in words), None)
            return headings.Meaning(key, mean=bool(words & _MEANS), percent=percent, side=side)
    return None


def _words(text: str) -> set[str]:
    return {*re.findall(r"[^\W_]+", folded(text))}


def fits(form: LineForm, choices: Choices, sheet: Sheet) -> bool:
    """Tell whether a workbook's sheet has a row with a process time's heading, and another."""
    for _, cells in sheet.head:
        found = (meaning_of(form, c, choices.of(c)) for c in cells if c)
        keys = {_GIVES.get(meaning.key, meaning.key) for meaning in found if meaning}
        if len(keys) > 1 and "service" in keys:
            return True
    return False


class StationTable(Table):
    """A sheet with a row for each station, or for each machine."""

    footer = _FOOTER

    def __init__(self, form: LineForm, sheet: Sheet, choices: Choices) -> None:
        self.form = form
        self.extras = form.in_columns
        """The declared keys that a column may give, beside those with usual headings."""
        self.meanings = ", ".join([*self.extras, headings.CHOICES])
        super().__init__(sheet, lambda heading: bool(meaning_of(form, heading)), choices)
        if not self.header.start:
            fix = "Add one, with headings such as station, service and buffer."
            raise sheet.fault(sheet.head[0][0], f"there is no header. {fix}")
        self.check_choices()
        self.meaning = {
            column: found
            for column in self.columns
            if not column.is_ignored and (found := meaning_of(form, column.heading, column.choice))
        }
        self.names = [column for column, own in self.meaning.items() if own.key in headings.NAMES]
        self.read: dict[str, Column] = {}
        """The other columns that have a meaning, by what they give: a rate gives the "service"."""
        for column, own in self.meaning.items():
            key = _GIVES.get(own.key, own.key)
            if column not in self.names and (other := self.read.setdefault(key, column)) != column:
                self.ask(column, f"gives the same as {other}. Ignore one of the two.")
        times = [*headings.TIMES, *(k for k in self.extras if form.keys[k].value.unit == "time")]
        units = [column.units for column, own in self.meaning.items() if own.key in times]
        self.unknown = [c for c in self.columns if c not in self.meaning and c not in units]
        # If no column is known to hold the process time, an unknown one may.
        valued = [*self.read.values(), *([] if "service" in self.read else self.unknown)]
        first = next(column for column in self.columns if column.heading)
        self.values, self.labels = [c.at for c in valued], {c.at for c in (first, *self.names)}
        self.unmerged, self.body = range(len(self.columns)), list[Row]()
        self.body = self._stations()
        for column in self.columns:
            column.cells = [cells[column.at] for _, cells in self.body]
        self.numbers = self.read_numbers_by(self.read.values())
        self.leave_out([column for column in self.unknown if not self._skips_or_asks(column)])

    def rows(self) -> Iterator[Row]:
        return iter(self.body) if self.body else super().rows()

    def each(self, key: str, read: Callable[[str], T]) -> list[T | None]:
        """Return what `read` makes of each row's cell in a column."""
        return [self.cell(row, self.read[key], read) for row in self.body]

    def _stations(self) -> list[Row]:
        """Return the rows above the footer, and above any comments that have no values."""
        most = min(limits.STATIONS, CELLS // len(self.columns))
        rows = [*itertools.islice(self.rows(), most + 1)]
        if len(rows) > most:
            limit = (
                f"{limits.STATIONS:,} stations" if most == limits.STATIONS else f"{CELLS:,} cells"
            )
            fix = "Check that it is the station table, and delete what is not needed."
            raise Fault(self.sheet.key, f"{self.sheet.name} is over the limit of {limit}. {fix}")
        while rows and self.values and not any(is_value(rows[-1][1][at]) for at in self.values):
            self.foot.insert(0, rows.pop())
            self.noted(findings.footer_skipped)[self.foot[0][0]] = None
        if not rows:
            self.problem(self.header.end, "", "no station is below the header. Add a row for each.")
            raise self.fault()
        if self.foot and self.foot[0][0] == rows[-1][0] + 1:
            name, *others = filter(None, self.foot[0][1])
            last = next(filter(None, rows[-1][1]))
            plain = _FOOTER.fullmatch(name) and not _ALSO_STATIONS.fullmatch(name)
            is_label = ":" in name and ":" not in last
            is_sentence = not others and len(name) > len(last) + 20
            if not (plain or is_label or is_sentence):
                fix = (
                    "If it is one, give it a time and another name. Else put an empty row above it."
                )
                self.problem(self.foot[0][0], "", f"may be a station. {fix}", name)
        stations = [row for row in rows if not self.values or any(row[1][at] for at in self.values)]
        numbers = {number for number, _ in stations}
        for number, cells in rows:
            if number not in numbers:
                fix = (
                    'Give it its values if it is a station. Else delete it, or start it with "# ".'
                )
                self.problem(number, "", f"has only a name. {fix}", next(filter(None, cells), ""))
        for number in self.noted(findings.repeated_header_skipped):
            if number - 1 not in numbers and rows[0][0] < number:
                fix = "Give each line a sheet of its own, or else delete this header."
                self.problem(number, "", f"a second table starts here. {fix}")
        return stations

    def _skips_or_asks(self, column: Column) -> bool:
        """Skip or ask about an unread column with a telling heading. Return whether it has one."""
        heading, numbers = folded(column.heading), any(map(is_value, column.cells))
        people = numbers and _PEOPLE.fullmatch(heading)
        if column.choice or column.is_ignored:
            return False
        if re.fullmatch(r"(cost|price)s?( ?\W.*)?", heading) or (
            people and {*column.cells} <= {"", "1"}
        ):
            self.add(findings.columns_skipped(columns=[str(column)]))
        elif people:
            self.ask(
                column,
                "may count people who work side by side, each on a job of their own. If so, it is "
                '"machines". If they share a job, or its time allows for them, ignore it.',
            )
        elif _MAY_MATTER.search(heading) and any(column.cells) and not numbers:
            fix = "A distribution goes in its time's cell."
            self.ask(column, f"is not read, and may change the answer. {fix}")
        else:
            return False
        return True
