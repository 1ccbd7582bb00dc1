"""The times in a table's cells: numbers, numbers with units, and clock values."""

import functools
import re
from typing import NamedTuple

from parsim.core.units import SECONDS, ratio
from parsim.core.words import shown
from parsim.sheets import findings
from parsim.sheets.column import Column
from parsim.sheets.numbers import NOTHING, Exact, Unclear, check_not_mangled, is_number, is_value
from parsim.sheets.table import Table
from parsim.sheets.units import CLOCKS, other_unit, split_heading, unit_in

_SYMBOLS = {"millisecond": "ms", "second": "s", "minute": "min", "hour": "h", "day": "d"}
_CLOCK = re.compile(
    r"(?:(\d{1,6}) ?days?,? (?=\d+:\d+:))?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,12}))?"
)
"""A time such as 1:30:00. It may start with days, as pandas and Python write them."""
_PART = re.compile(r"(\d[\d.,'\s\u2019]{0,40}?(?:e[-+]?\d+)?|[.,]\d+)\s?([^\W\d_]+\.?)\s?")
_LONGEST = 200


class Time(NamedTuple):
    """A number, and its key of `SECONDS`. Without one, it is in the job's unit."""

    number: float
    unit: str | None

    def written(self) -> str:
        """Return the time as a job would have it."""
        number = repr(self.number).removesuffix(".0")
        return f"{number} {_SYMBOLS.get(self.unit, self.unit)}" if self.unit else number

    def to(self, unit: str | None) -> float:
        """Return the time as a number in the job's unit."""
        if not self.unit or not unit:
            return self.number
        up, down = ratio(self.unit, unit).as_integer_ratio()
        return self.number * up / down


class TimeCells:
    """Reads one table's times. A cell's own unit comes first, then its row's or its heading's."""

    def __init__(self, table: Table, job_unit: str | None) -> None:
        self.table, self.job_unit = table, job_unit
        self._units: dict[str | None, None] = {}
        self.bare: dict[Column, None] = {}
        """The columns that have numbers with no unit."""
        self._has_seconds = functools.cache(self._any_seconds)

    def unit(self, column: Column, cells: list[str]) -> str | None:
        """Return the unit that a row's cell has from beside it or above it. Raises `Unclear`."""
        if not column.units or NOTHING.fullmatch(beside := cells[column.units.at]):
            return column.parts.unit
        if not (unit := unit_in(beside)) or column.parts.unit not in (None, unit):
            raise Unclear(
                f"has {shown(beside)} beside it, which is not a unit, or not its heading's."
            )
        return unit

    def read(self, column: Column, cell: str, unit: str | None, *, short: bool) -> Time | None:
        """Return the time that a cell is, if any. A column of `short` ones has seconds."""
        if (number := self.table.numbers.number(cell)) is not None:
            if unit in CLOCKS and number:
                raise Unclear(f"is not written as {unit}, as its heading says. Give it a unit.")
        elif clock := _CLOCK.fullmatch(cell):
            number, unit = self._seconds(column, clock, unit, short), "second"
        elif parts := self._parts(cell):
            number, unit = (sum(map(self._in_seconds, parts)), "second") if parts[1:] else parts[0]
        else:
            return None
        if number < 0:
            raise Unclear("is negative. Correct it.")
        return Time(number + 0.0, self.kept(column, unit) if number else None)

    def kept(self, column: Column, unit: str | None) -> str | None:
        """Count a time's unit, and drop it if it is the job's. A job with none takes only one."""
        if not self.job_unit and unit != (first := next(iter(self._units), unit)):
            own, other = (f"is in {name}s" if name else "has no unit" for name in (unit, first))
            raise Unclear(
                f'{own}, and an earlier time {other}. Add time_unit = "minute" at the top of the '
                "job: times are then converted to that, and bare numbers are in it."
            )
        self._units[unit] = None
        if not unit:
            self.bare[column] = None
        return None if self.job_unit in (None, unit) else unit

    def common_unit(self) -> str | None:
        """Ask about bare numbers whose unit is unclear. Return the unit that all are known in."""
        table, unit, hint = self.table, self.job_unit, ""
        side_rows = [*table.side_rows.values(), *(cells for _, cells in table.foot)]
        if unit and (other := other_unit(side_rows, unit)):
            hint = f"has no unit, and a title or a footnote speaks of {other}s"
        attached = [column.units for column in table.columns if any(map(is_value, column.cells))]
        for column in table.columns:
            if column.names_units and column not in attached and column.at not in table.values:
                hint = f"has no unit, and {column} has some, but is not a Unit just to its right"
        for column in self.bare:
            if cause := column.parts.unclear or self._why_unclear(column, hint):
                fix = "put s, min, h or d for UNIT" if table.choices.key else "add unit= to say it"
                offer = f"{split_heading(column.read_as).name} (UNIT)"
                table.ask(column, f"{cause}. If its numbers are times, {fix}.", offer)
        if unit and self.bare and len(self._units) > 1:  # That is likely an oversight.
            names = [shown(c.heading) if c.heading else str(c) for c in self.bare]
            table.add(findings.bare_columns_in_job_unit(columns=names, unit=unit))
        own = None if self.bare else unit or next(iter(self._units), None)
        if own and not unit:
            table.add(findings.sheet_unit_kept(unit=own))
        return own

    def _why_unclear(self, column: Column, hint: str) -> str:
        """Return why a column's bare numbers may have a unit. A `hint` holds for every column."""
        if column.units and any(column.units.cells):
            return "has no unit in some rows"
        later = [c for c in self.table.columns[column.at + 2 :] if c.names_units and c.has_units]
        if later and not column.units and not hint:
            return f"has no unit, and may share that of {later[0]}"
        return hint

    def _parts(self, cell: str) -> list[Time]:
        """Return the parts of "90 s" or "1 min 30 s", or else nothing."""
        check_not_mangled(cell)
        if cell[:1].isalpha() or len(cell) > _LONGEST:
            return []
        found = _PART.findall(cell.lower())
        if type(cell) is Exact:
            found = [(Exact(cell.number), cell.word)]
        elif not all(is_number(text) for text, _ in found) or _PART.sub("", cell.lower()):
            return []
        for _, word in found:
            if unit_in(word) not in SECONDS:
                raise Unclear(f"has the unit {shown(word)}, which is not known. Write s, min or h.")
        return [Time(self.table.numbers.number(text) or 0, unit_in(word)) for text, word in found]

    def _in_seconds(self, time: Time) -> float:
        """A day may be a working one, by the job's `week`."""
        unit = self.job_unit or "second"
        up, down = (ratio(time.unit or unit, unit) / ratio("second", unit)).as_integer_ratio()
        return time.number * up / down

    def _seconds(
        self, column: Column, clock: re.Match[str], unit: str | None, short: bool
    ) -> float:
        days, first, second, third, fraction = clock.groups("")
        whole = 60 * int(first) + int(second)
        # A spreadsheet stores 1:30 as 1:30:00. A repair of 0:10:00 is likely as it was meant.
        if (
            third == "00"
            and whole
            and not (days or fraction)
            and unit not in ("hour", "day", "h:mm", "h:mm:ss")
        ):
            unlikely = int(first) or short or unit == "m:ss"
            if (int(first) and unit in ("minute", "m:ss")) or (
                unlikely and not self._has_seconds(column)
            ):
                raise Unclear(
                    f"may have been typed as {int(first)}:{second}, for minutes and seconds. If "
                    f"so, write it as 0:{first:0>2}:{second}. Else give the heading (h:mm:ss)."
                )
        leading = "minute" if fraction else CLOCKS.get(unit or "", unit)
        if not third and leading not in ("minute", "hour"):
            raise Unclear(
                "is a clock time that may be in minutes or in hours. Write it with three parts, "
                "as in 0:01:30, or put (mm:ss) or (hh:mm) in the heading."
            )
        # A spreadsheet takes 0:15 for 15 minutes, and so may whoever gives the time of a stop.
        may_be_hours = not self.table.sheet.separator or not (short or int(first))
        if unit == "minute" and whole and may_be_hours and not (third or fraction):
            raise Unclear(
                "may be hours and minutes, or minutes and seconds. Write it as a number of "
                "minutes, or put (hh:mm) or (mm:ss) in the heading."
            )
        if third or leading == "hour":
            whole = 86_400 * int(days or 0) + 60 * whole + int(third or 0)
        return float(f"{whole}.{fraction or 0}")

    def _any_seconds(self, column: Column) -> bool:
        return any(re.search(r":\d\d:(?!00$)", cells[column.at]) for _, cells in self.table.rows())
