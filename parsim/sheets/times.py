"""A column of times: numbers, numbers with units, and clock values."""

import functools
import re
from collections.abc import Callable
from typing import NamedTuple

from parsim.sheets.numbers import NOTHING, Exact, Unclear, check_not_mangled, is_number
from parsim.sheets.sheet import folded
from parsim.sheets.table import Table
from parsim.sheets.units import CLOCKS, UNITS_HEADING, Heading, other_unit, unit_in
from parsim.units import SECONDS
from parsim.words import shown

_SYMBOLS = {"millisecond": "ms", "second": "s", "minute": "min", "hour": "h", "day": "d"}
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,12}))?")
_DAYS = re.compile(r"(?i)(\d{1,6}) ?d(?:ays?)?,? (\d\d?:\d\d:.*)")
"""How pandas and Python write a duration, as in "0 days 00:00:41"."""
_PART = re.compile(r"([-+]?[\d.,][\d.,'\s\u2019]{0,40}?(?:e[-+]?\d+)?)\s?([^\W\d_]+\.?)\s?")
_LONGEST = 200


class Time(NamedTuple):
    """A number, and its key of `SECONDS` if the sheet gives it one."""

    number: float
    unit: str | None

    def written(self) -> str:
        """Return it as a job would have it."""
        number = repr(self.number).removesuffix(".0")
        return f"{number} {_SYMBOLS.get(self.unit, self.unit)}" if self.unit else number

    def to(self, unit: str) -> float:
        """Return its number in a unit, which is also that of a bare number."""
        up, down = _ratio(self.unit or unit, unit)
        return self.number * up / down


@functools.cache
def _ratio(own: str, other: str) -> tuple[int, int]:
    return (SECONDS[own] / SECONDS[other]).as_integer_ratio()


class TimeColumn:
    """Reads the times of one column. A cell's own unit comes first, then its row's or heading's."""

    def __init__(
        self,
        table: Table,
        at: int,
        heading: Heading,
        job_unit: str | None,
        ask: Callable[[str], None],
        *,
        short: bool,
    ) -> None:
        """`ask` is told why a bare number's unit is unclear. `short` times have seconds."""
        self.at, self._table, self.heading = at, table, heading
        self._job_unit, self._ask, self._short = job_unit, ask, short
        self.units_at = at + 1 if has_units(table, at + 1) else None
        """The column that gives each row's unit."""
        self.has_bare = False

    def unit(self, cells: list[str]) -> str | None:
        """Return the unit that a row's cell has from beside it or above it. Raises `Unclear`."""
        return self.unit_beside("" if self.units_at is None else cells[self.units_at])

    def unit_beside(self, beside: str) -> str | None:
        """Return the same, given the row's cell in the column of units."""
        if not beside or NOTHING.fullmatch(beside):
            return self.heading.unit
        if not (unit := unit_in(beside)):
            raise Unclear(f"has {shown(beside)} beside it, which is not a unit. Write s, min or h.")
        if self.heading.unit not in (None, unit):
            raise Unclear(f"has {shown(beside)} beside it, and another unit above it. Keep one.")
        return unit

    def read(self, cell: str, unit: str | None) -> Time | None:
        """Return the time that a cell is, if any. `unit` is its row's. Raises `Unclear`."""
        if (number := self._table.numbers.number(cell)) is not None:
            if unit in CLOCKS and number:
                raise Unclear(f"is not written as {unit}, as its heading says. Give it a unit.")
            if number and not unit:
                self.take_bare()
            return Time(number + 0.0, "second" if unit in CLOCKS else unit)
        if _CLOCK.fullmatch(cell):
            return Time(self._seconds(cell, unit), "second")
        if (days := _DAYS.fullmatch(cell)) and _CLOCK.fullmatch(days[2]):
            return Time(86_400 * int(days[1]) + self._seconds(days[2], "h:mm:ss"), "second")
        check_not_mangled(cell)
        parts = self._parts(cell)
        if len(parts) > 1:
            return Time(sum(part.to("second") for part in parts), "second")
        return parts[0] if parts else None

    def take_bare(self) -> None:
        """Take a number with no unit to be in the job's, unless the sheet suggests another."""
        if self.has_bare:
            return
        self.has_bare, table = True, self._table
        if self.heading.doubt:
            self._ask(self.heading.doubt)
        elif self._job_unit and (other := other_unit(table.titles + table.foot, self._job_unit)):
            self._ask(f"has no unit, and a title or a footnote speaks of {other}s")

    def _parts(self, cell: str) -> list[Time]:
        """Return the parts of "90 s" or "1 min 30 s", or else nothing."""
        amounts: list[tuple[float | None, str]] = []
        if type(cell) is Exact:
            amounts.append((cell.number, cell.word))
        at = len(cell) if amounts else 0
        while at < len(cell):
            found = _PART.match(cell.lower(), at) if len(cell) < _LONGEST else None
            if not found or not is_number(found[1]) or (at and found[1][0] in "+-"):
                return []
            amounts.append((self._table.numbers.number(found[1]), found[2]))
            at = found.end()
        for _, word in amounts:
            if unit_in(word) not in SECONDS:
                raise Unclear(f"has the unit {shown(word)}, which is not known. Write s, min or h.")
        return [Time(float(n or 0), unit_in(word)) for n, word in amounts]

    def _seconds(self, cell: str, unit: str | None) -> float:
        first, second, third, fraction = _CLOCK.findall(cell)[0]
        if third == "00" and not fraction and self._may_be_minutes(int(first), int(second), unit):
            raise Unclear(
                f"may have been typed as {int(first)}:{second}, for minutes and seconds. If so, "
                f"write it as 0:{first:0>2}:{second}. Else make (h:mm:ss) the heading's unit."
            )
        leading = "minute" if fraction else CLOCKS.get(unit or "", unit)
        if not third and leading not in ("minute", "hour"):
            raise Unclear(
                "is a clock time that may be in minutes or in hours. Write it with three parts, "
                "as in 0:01:30, or put (mm:ss) or (hh:mm) in the heading."
            )
        whole = 60 * int(first) + int(second)
        if third or leading == "hour":
            whole = 60 * whole + int(third or 0)
        return float(f"{whole}.{fraction or 0}")

    def _may_be_minutes(self, hours: int, minutes: int, unit: str | None) -> bool:
        """A spreadsheet stores 1:30 as 1:30:00. A repair of 0:10:00 is likely as it was meant."""
        if unit not in (None, "millisecond", "second", "minute", "m:ss") or not hours + minutes:
            return False
        if hours and unit in ("minute", "m:ss"):
            return True
        return bool(hours or self._short or unit == "m:ss") and not self._has_seconds

    @functools.cached_property
    def _has_seconds(self) -> bool:
        return any(re.search(r":\d\d:(?!00$)", cells[self.at]) for _, cells in self._table.rows())


def has_units(table: Table, at: int) -> bool:
    """Tell whether a column is headed as units, and has words and not the numbers of parts."""
    if at >= len(table.headings) or not UNITS_HEADING.fullmatch(folded(table.headings[at])):
        return False
    below = [cell for row, cells in table.sheet.head if row > table.end for cell in cells[at:][:1]]
    return not table.is_ignored(at) and not any(re.search(r"\d", cell) for cell in below)
