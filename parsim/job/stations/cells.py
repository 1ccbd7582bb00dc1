"""A station table's cells of times, and the units that they are in."""

import re

from parsim.job import call, durations
from parsim.job.distribution import Times
from parsim.job.files import file_path
from parsim.job.sheet.numbers import Unclear, mishap
from parsim.job.sheet.times import (
    Time,
    converted,
    mistyped,
    names_other_unit,
    time_in,
    took_bare,
    unit_in,
    with_unit,
)
from parsim.job.stations.table import NOTHING, Table
from parsim.units import SECONDS
from parsim.words import shown

_QUOTED = re.compile(r'["\u201c]([^"]+)["\u201d]')


class TimeCells:
    """Gives a time with no unit where it is in the job's."""

    def __init__(self, table: Table, times: Times) -> None:
        self._table, self._times, self._unit = table, times, times.unit
        self._firsts: dict[str | None, str] = {}
        """The first cell that has each unit."""
        self._bare: dict[str, None] = {}
        """The columns that have numbers with no unit."""
        self._seconds: dict[str, bool] = {}
        """Whether any clock value of a column has seconds."""

    def unit(self, key: str, row: int) -> str | None:
        """Return the unit that a cell has from the cell beside it, or else from its heading."""
        table = self._table
        beside = table.rows[row][1][table.units[key]] if key in table.units else ""
        if NOTHING.fullmatch(beside):
            return table.columns[key].meaning.unit
        if not (unit := unit_in(beside)):
            raise Unclear(f"has {shown(beside)} beside it, which is not a unit. Write s, min or h.")
        return unit

    def read(self, key: str, row: int, otherwise: str | None = None) -> Time | str:
        """Return a cell as a number with its unit, or else as a distribution."""
        cell, unit = self._table.cell(key, row), self.unit(key, row) or otherwise
        if quoted := _QUOTED.fullmatch(cell):  # As in a job.
            cell = quoted[1]
        if time := time_in(cell, unit, self._table.decimals):
            if time.number and (cause := mistyped(cell, unit)) and self._doubts(key, cell, unit):
                raise Unclear(cause)
            if time.number < 0:
                raise Unclear("is negative. Correct it.")
            return (
                Time(time.number, self._own(time.unit, key, row)) if time.number else Time(0, None)
            )
        if not (parsed := call.parse(cell)):
            raise Unclear(
                mishap(cell)
                or 'is not a time. Write a number, "90 s", or a distribution such as '
                '"lognormal(mean=90, cv=0.2)".'
            )
        if parsed.name == "empirical" and (arguments := dict(parsed.arguments or ())):
            if arguments.get("file", "").strip():
                arguments["file"] = str(file_path("", arguments["file"], self._table.folder))
            own = self._own(unit, key, row) if unit in SECONDS else None
            return with_unit(call.written(parsed.name, arguments), own)
        if unit in SECONDS or not any(durations.has_unit(v) for _, v in parsed.arguments or ()):
            unit = self._own(unit if unit in SECONDS else None, key, row)
        return with_unit(" ".join(cell.split()), unit)

    def per_job(self, row: int) -> Time:
        """Return the time that a station's rate gives."""
        table = self._table
        rate = table.decimals.number(cell := table.cell("service", row))
        if not rate or rate < 0:
            raise Unclear(mishap(cell) or "is not a rate. Give a number above 0.")
        unit = table.columns["service"].meaning.unit
        if self._unit and unit:
            self._own(unit, "service", row)
            return Time(converted(Time(1, unit), self._unit) / rate, None)
        return Time(1 / rate, self._own(unit, "service", row))

    def _doubts(self, key: str, cell: str, unit: str | None) -> bool:
        """Tell whether whole minutes are unlikely. A repair of 0:10:00 is not."""
        if key not in self._seconds:
            cells = self._table.cells(key)
            self._seconds[key] = any(re.search(r":\d\d:(?!00$)", c) for _, c in cells)
        hours = int(cell.partition(":")[0])
        return bool(hours) or (not self._seconds[key] and (key == "service" or unit == "m:ss"))

    def _own(self, unit: str | None, key: str, row: int) -> str | None:
        """Drop a unit that is the job's. A job with none takes a table that has only one."""
        table = self._table
        self._firsts.setdefault(unit, f"{table.sheet.at(table.rows[row][0])}, {table.heading(key)}")
        if not unit:
            self._bare[key] = None
        if not self._unit and len(self._firsts) > 1:
            first, place = next(iter(self._firsts.items()))
            own, other = (f"is in {u}s" if u else "has no unit" for u in (unit, first))
            raise Unclear(
                f'{own}, and {place} {other}. Add {durations.KEY} = "minute" at the top of the '
                "job: times are then converted to that, and bare numbers are in it."
            )
        return None if self._unit in (None, unit) else unit

    def remark(self) -> None:
        """Say which unit was assumed. Beside other units, a missing one is likely an oversight."""
        table = self._table
        if self._unit and self._bare:
            doubt = names_other_unit((*table.titles, *table.remarks), self._unit)
            say = table.warn if doubt or len(self._firsts) > 1 else table.note
            say(took_bare(f"the bare numbers under {table.listed(self._bare)}", self._unit))
        elif not self._unit and (unit := next(iter(self._firsts), None)):
            self._times.keep_to(table.sheet.key, unit, table.sheet.name)
            table.note(
                f"its times are in {unit}s, and so the job's other times and its results are. "
                f"To convert them, give the job a {durations.KEY}."
            )
