"""A table of the shifts that a line works, with their breaks and days."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

from parsim.models.line.sheet import findings
from parsim.models.line.sheet.beside import SideTable
from parsim.models.line.sheet.clock import DAY, WEEKDAYS, days_in, spans_in, time_of_day
from parsim.models.line.sheet.headings import words_of
from parsim.sheets.column import Choices, Column
from parsim.sheets.numbers import NOTHING, Unclear
from parsim.sheets.sheet import Row, Sheet, folded

_START, _END = r"(?:starts?|from|begins?)(?: time)?", r"(?:ends?|to|until|finish)(?: time)?"
_BREAK = r"(?:\w+ )?(?:breaks?|lunch|meal|dinner|tea|pause)(?: ?\d)?"
_CLOCK = r"(?: hh? mm(?: ss)?)?"
_OF_DAYS = re.compile(
    r"\b(?:[1-467]|four|six|seven)[ -]days?\b|24/7|\b(?:weekends?|(?:sat|sun)(?:ur)?(?:day)?s?)\b"
)
"""Words that tell of another week than Monday to Friday."""
_OF_LOGS = re.compile(
    r"\b(?:date|station|machine|operation|reason|cause|part|order|event|downtime|employee)s?\b"
    r"|^name$|\b(?:operator|worker|person)\b"
)
_LOG_TITLE = re.compile(r"\b(?:log|rota|roster|time ?sheet|downtime)s?\b")
_NO_BREAK = re.compile(f"{NOTHING.pattern}|0")
_HANDOVER = 60
"""Two shifts may overlap by so many minutes."""


class Shift(NamedTuple):
    """Its times are minutes from the midnight before its start."""

    row: int
    name: str
    start: int
    end: int
    breaks: list[tuple[int, int]]
    days: frozenset[int]


class ShiftTable(SideTable):
    """A row for each shift."""

    key, gives = "shifts_table", "shifts"
    title = r"shifts?(?:[ _](?:patterns?|times|calendar|model))?"
    meanings = "shift, start, end, break or days"
    headings: ClassVar = {
        "name": r"shifts?(?: name| no| number)?|name",
        "start": rf"(?:shift )?{_START}{_CLOCK}",
        "end": rf"(?:shift )?{_END}{_CLOCK}",
        "break": rf"{_BREAK}(?: {_START}| at| times?)?{_CLOCK}",
        "break end": rf"{_BREAK} {_END}{_CLOCK}",
        "break length": rf"{_BREAK}(?: length| duration)? (?:min|mins|minutes)",
        "days": r"(?:work(?:ing)? ?|week)?days?(?: (?:per |a |of (?:the )?)?week| worked)?",
        **{f"day {day}": pattern for day, pattern in enumerate(WEEKDAYS)},
    }

    def __init__(self, sheet: Sheet, choices: Choices, days: int | None) -> None:
        """Any `days` are the job's, and are for every shift."""
        super().__init__(sheet, choices)
        self.shifts: list[Shift] = []
        self._days, start, end = days, self.one("start"), self.one("end")
        if not (start and end and self.body):
            self.lacks("row for each shift, under Start and End")
            return
        for row in self.body:
            times = [self.cell(row, column, time_of_day) for column in (start, end)]
            if times[0] is not None and times[1] is not None:
                self._add(row, times[0], times[1])
        self.shifts = [shift for shift in self.shifts if shift.days]
        self._check_apart()
        if not self.shifts and not self.problems:
            self.lacks("shift on any day")
        if not days and not any(own.startswith("day") for own in self.meaning.values()):
            self._check_five_days()

    @classmethod
    def is_header(cls, cells: list[str]) -> bool:
        return {"start", "end"} <= {*map(cls.meaning_of, cells)}

    @classmethod
    def is_plain(cls, title: str, headings: list[str]) -> bool:
        """A log, a plan or a rota has a start and an end too, and may have shifts and breaks."""
        of_shifts = any("shift" in own or cls.meaning_of(own) == "break" for own in headings)
        return of_shifts and not (_LOG_TITLE.search(title) or any(map(_OF_LOGS.search, headings)))

    def timetable(self, shifts: Sequence[Shift]) -> dict[str, Any]:
        """Return some of its shifts as a job would have them. Day 0 is Monday."""
        days = [sorted(shift.days) for shift in shifts]
        table: dict[str, Any] = {"every": "1 week"}
        if all(own == [*range(len(days[0]))] for own in days):
            table, days = {"every": "24 h", "days": len(days[0])}, [[0]] * len(shifts)
        each = [(day, shift) for own, shift in zip(days, shifts, strict=True) for day in own]
        each.sort(key=lambda pair: (pair[0], pair[1].start))
        spans = [_written(day, (shift.start, shift.end)) for day, shift in each]
        breaks = [_written(day, span) for day, shift in each for span in shift.breaks]
        return {"spans": spans} | ({"breaks": breaks} if breaks else {}) | table

    def _add(self, row: Row, start: int, end: int) -> None:
        """Add a row's shift. A row that is named as a break is one of the shift around it."""
        number, cells = row
        name = next((cells[column.at] for column in self.every("name")), "")
        if re.fullmatch(_BREAK, folded(name)):
            around = (shift for shift in self.shifts[::-1] if _within(shift, start, end))
            if shift := next(around, None):
                shift.breaks.extend(_within(shift, start, end))
            else:
                self.problem(number, "", "is in none of the shifts above it. Correct it.", name)
            return
        shift = Shift(
            number, name, start, end if end > start else end + DAY, [], self._days_of(row)
        )
        if 0 < end < start < 13 * 60 and not re.search(r"(?i)\d ?[ap]\.?m\b", " ".join(cells)):
            cause = f"the shift would last {(shift.end - start) / 60:.3g} hours."
            self.problem(number, "", f"{cause} Write its times from 00:00 to 24:00, or with PM.")
        for column, span in self._breaks(row):
            shift.breaks.extend(inside := _within(shift, *span))
            if not inside:
                self.problem(
                    number, column, "is not within its shift. Correct it.", cells[column.at]
                )
        self.shifts.append(shift)

    def _breaks(self, row: Row) -> Iterator[tuple[Column, tuple[int, int]]]:
        """Yield a row's breaks. A cell has spans, or a start whose end is in the next column."""
        columns = [column for column, own in self.meaning.items() if own.startswith("break")]
        while columns:
            column, after = columns.pop(0), None
            if columns and self._is_end_of(columns[0], column):
                after = columns.pop(0)
            if all(_NO_BREAK.fullmatch(row[1][own.at]) for own in (column, after) if own):
                continue
            if not after:
                yield from ((column, span) for span in self.cell(row, column, spans_in) or ())
                continue
            is_length = self.meaning[after] == "break length"
            start = self.cell(row, column, time_of_day)
            end = self.cell(row, after, self._minutes if is_length else time_of_day)
            if start is not None and end is not None:
                yield column, (start, start + end if is_length else end)

    def _is_end_of(self, end: Column, start: Column) -> bool:
        """Tell whether a column has the end, or the length, of the break that another starts."""
        names = {re.findall(_BREAK, " ".join(words_of(own.read_as)))[0] for own in (start, end)}
        return len(names) == 1 and self.meaning[start] == "break" != self.meaning[end]

    def _minutes(self, cell: str) -> int:
        number, word = self.numbers.amount(cell)
        if number is None or number % 1 or not 0 < number < DAY or word not in ("", "min"):
            raise Unclear("is not a number of minutes. Give a whole one.")
        return int(number)

    def _days_of(self, row: Row) -> frozenset[int]:
        if self._days:
            return frozenset(range(self._days))
        if column := self.one("days"):
            return self.cell(row, column, days_in) or frozenset()
        marked = {day: column for day in range(7) if (column := self.one(f"day {day}"))}
        days = (day for day, column in marked.items() if self.cell(row, column, _is_marked))
        return frozenset(days if marked else range(5))

    def _check_apart(self) -> None:
        """Shifts that overlap may be alternatives, or be on different days."""
        spans = sorted(
            (DAY * day + shift.start, DAY * day + shift.end, shift.row)
            for shift in self.shifts
            for day in (*shift.days, *(day + 7 for day in shift.days))
        )
        for (_, end, row), (start, later, other) in itertools.pairwise(spans):
            if end - start > _HANDOVER or later <= end:
                fix = 'Keep one, or give each its days, as "Mon-Fri" under Days.'
                self.problem(other, "", f"the shift overlaps that of row {row}. {fix}")

    def _check_five_days(self) -> None:
        for row, cells in self.sheet.head:
            if told := _OF_DAYS.search(folded(" ".join(cells))):
                fix = 'Add a column Days, with cells such as "Mon-Sat", or shifts = { days = 6 }.'
                self.problem(row, "", f"may give the days that are worked. {fix}", told[0])
        self.add(findings.five_days_assumed())


def _is_marked(cell: str) -> bool:
    if NOTHING.fullmatch(cell) or folded(cell) in ("0", "n", "no", "false", "off"):
        return False
    if folded(cell) not in ("x", "1", "y", "yes", "true", "\u2713", "\u2714"):
        raise Unclear("does not say if the shift is worked that day. Write x, or clear the cell.")
    return True


def _within(shift: Shift, start: int, end: int) -> list[tuple[int, int]]:
    """Return a span of the clock in a shift's own time, or nothing if it does not lie in it."""
    first = shift.start + (start - shift.start) % DAY
    last = first + (end - start) % DAY
    return [(first, last)] if first < last <= shift.end else []


def _written(day: int, span: tuple[int, int]) -> list[str]:
    minutes = (DAY * day + edge for edge in span)
    return [f"{own} min" if own % 15 else f"{own / 60:g} h" for own in minutes]
