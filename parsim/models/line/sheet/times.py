"""The service, uptime and repair of each row of a station table, as a job would have them."""

import functools
import math
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

from parsim.core.words import shown, some_of
from parsim.kernels.random.distributions import Distribution
from parsim.keys import call
from parsim.keys.files import file_path
from parsim.keys.sheet_times import as_given, time_in
from parsim.models.line.sheet import findings
from parsim.models.line.sheet.headings import slot
from parsim.models.line.sheet.layout import StationTable
from parsim.sheets.column import Column
from parsim.sheets.numbers import NOTHING, UNLIMITED, Unclear, check_not_mangled
from parsim.sheets.sheet import Row, folded
from parsim.sheets.times import Time, TimeCells

_LEAST_BARE = 50
"""A bare availability from 1 to this may be the hours of a shift."""
ZERO = re.compile(r"0[0.,:]*(?: ?[^\W\d]+)?")


class Entry(NamedTuple):
    """One entry of a key's list: as it is written, as it is read, and its mean."""

    given: Any
    time: Distribution | None
    mean: float


_NEVER, _NO_TIME = Entry(math.inf, None, math.inf), Entry(0, None, 0)


class RowTimes:
    """Reads the times of a station table, row by row. A cell with a problem gives None."""

    def __init__(self, table: StationTable, folder: Path) -> None:
        """The paths in the table's cells start at the `folder`."""
        self._table, self._times, self._folder = table, table.form.times, folder
        self._cells = TimeCells(table, self._times.unit)
        self._taken_as: dict[str, dict[str, None]] = {}
        """The headings of the columns whose numbers gave each kind of distribution."""

    def entry(self, key: str, column: Column, row: Row, cell: str) -> Entry:
        """Return a cell that is a time, checked as one of a key's."""
        return self._entry(key, column, row, self._time(column, row, cell))

    def read(self, failing: Collection[int]) -> dict[str, list[Entry | None]]:
        """Return each row's entry, for each service, uptime and repair that the table gives.

        `failing` has the places of the rows that the `uptime` in `[model]` makes fail.
        """
        table, found = self._table, dict[str, list[Entry | None]]()
        self._check_not_shares()
        for of in ("", *table.kinds("service")):
            if (key := slot("service", of)) in table.read:
                found[key] = [self._read(key, row, self._service) for row in table.body]
        for of in {"": None} | table.kinds("uptime") | table.kinds("repair"):
            keys = slot("uptime", of), slot("repair", of)
            for i, row in enumerate(table.body):
                uptime = self._read(keys[0], row, self._uptime)
                repair = self._read(keys[1], row, self._repair)
                if not of:
                    implied = functools.partial(self._implied, uptime, repair)
                    implied_uptime = self._read("availability", row, implied)
                    uptime = uptime or implied_uptime
                self._check_repair(keys[1], row, uptime, repair, not of and i in failing)
                for key, entry in zip(keys, (uptime, repair), strict=True):
                    if key in table.read or (key == "uptime" and "availability" in table.read):
                        found.setdefault(key, []).append(entry)
        return found

    def finish(self) -> None:
        """Say what the numbers were taken as, and ask about units that are unclear."""
        for kind, columns in self._taken_as.items():
            self._table.add(findings.number_as_time(columns=some_of([*columns], 20), kind=kind))
        if (unit := self._cells.common_unit()) and not self._times.unit:
            self._times.keep_to(self._table.sheet.key, unit, self._table.sheet.name)

    def _read(self, key: str, row: Row, read: Callable[[Column, Row, str], Any]) -> Any:
        column = self._table.read.get(key)
        return column and self._table.cell(row, column, functools.partial(read, column, row))

    def _time(self, column: Column, row: Row, cell: str, unit: str | None = None) -> Time | str:
        cell = cell[1:-1] if re.fullmatch(r'["\u201c].+["\u201d]', cell) else cell  # As in a job.
        parsed, key = call.parse(cell), self._table.meaning[column].key
        if parsed and (arguments := dict(parsed.arguments or ())).get("file", "").strip():
            arguments["file"] = str(file_path("", arguments["file"], self._folder))
            cell = call.written(parsed.name, arguments)
        return time_in(self._cells, column, cell, self._cells.unit(column, row[1]) or unit, key)

    def _entry(self, key: str, column: Column, row: Row, time: Time | str, cv: float = 0) -> Entry:
        """Check a time as an entry of a key's list. A number may be a mean."""
        table, meaning = self._table, self._table.meaning[column]
        given = as_given(time, mean=key != "service" and meaning.mean, cv=cv)
        if isinstance(time, Time):
            random = "the means of gamma" if cv else "the means of exponential"
            kind = random if "(" in str(given) else "constant"
            self._taken_as.setdefault(kind, {})[shown(column.heading or str(column))] = None
        where = f"{table.sheet.name}, row {row[0]}, {column}"
        read = table.form.read_entry(key, where, given, listed=True)
        if isinstance(time, str) and meaning.key != "availability":
            self._times.check_under_heading(where, time, self._cells.unit(column, row[1]))
        return Entry(given, read, read.mean if isinstance(read, Distribution) else read)

    def _service(self, column: Column, row: Row, cell: str) -> Entry | None:
        """A product with no time of its own has the line's, and with 0 passes straight through."""
        table, product = self._table, self._table.meaning[column].of
        if product and not cell and "service" in table.read:
            return None
        if product and NOTHING.fullmatch(cell):
            raise Unclear("has no time. Give one, or 0 if this product passes straight through.")
        if product and ZERO.fullmatch(cell):
            return _NO_TIME
        if NOTHING.fullmatch(cell) or ZERO.fullmatch(cell):
            raise Unclear(
                f"is {'not a process time' if cell else 'empty'}. Give the station's time, or "
                'delete a row that is no station. A buffer goes in the row above, under "Buffer".'
            )
        time: Time | str
        if per := self._table.meaning[column].per:
            rate = self._number(cell, "a rate. Give a number above 0.", signs=("",))[0]
            period = Time(1, self._cells.kept(column, per)).to(self._times.unit)
            time = Time(period / rate if rate else 0.0, None)
        else:
            time = self._time(column, row, cell)
        spread = slot("cv", product) if slot("cv", product) in table.read else "cv"
        cv = self._read(spread, row, functools.partial(self._cv, column, time))
        return self._entry("service", column, row, time, cv or 0)

    def _number(
        self, cell: str, wanted: str, signs: tuple[str, ...] = ("", "%")
    ) -> tuple[float, str]:
        number, sign = self._table.numbers.amount(cell)
        if number is None or number < 0 or sign not in signs:
            check_not_mangled(cell)
            raise Unclear(f"is not {wanted}")
        return number, sign

    def _cv(self, service: Column, mean: Time | str, column: Column, row: Row, cell: str) -> float:
        table, unit, found = self._table, self._times.unit, self._table.meaning[column]
        if NOTHING.fullmatch(cell):
            return 0
        if isinstance(mean, str):
            raise Unclear("is beside a distribution, which has its own spread. Clear the cell.")
        if found.key == "sd":
            sd = self._time(column, row, cell, self._cells.unit(service, row[1]))
            if isinstance(sd, str) or table.meaning[service].per:
                raise Unclear("is not the standard deviation of a time. Give that, or a cv.")
            return sd.to(unit) / max(mean.to(unit), math.ulp(0))
        cv, sign = self._number(cell, "a cv. Write one as 0.2 or as 20%.")
        if cv > 3 and not sign and not found.percent:
            raise Unclear("may be a percentage. Write it as one: 20% is 0.2, and 400% is 4.")
        return cv / 100 if sign or found.percent else cv

    def _repair(self, column: Column, row: Row, cell: str) -> Entry:
        if NOTHING.fullmatch(cell):
            return _NO_TIME
        return self.entry("repair", column, row, cell)

    def _uptime(self, column: Column, row: Row, cell: str) -> Entry:
        repairs = self._table.read.get(slot("repair", self._table.meaning[column].of))
        repair = row[1][repairs.at] if repairs else "given"
        if NOTHING.fullmatch(cell) or UNLIMITED.fullmatch(cell) or cell.lower() == "never":
            return _NEVER
        if not ZERO.fullmatch(cell):
            return self.entry("uptime", column, row, cell)
        if NOTHING.fullmatch(repair) or ZERO.fullmatch(repair):
            return _NEVER
        raise Unclear("is zero. For a machine that never fails, leave the cell empty.")

    def _implied(
        self, uptime: Entry | None, repair: Entry | None, column: Column, row: Row, cell: str
    ) -> Entry | None:
        """An availability is MTBF / (MTBF + MTTR). It gives the uptime, or has to agree with it."""
        table = self._table
        if NOTHING.fullmatch(cell):
            return _NEVER
        number, sign = self._number(cell, "an availability. Write one such as 92%.")
        vague = number <= 1 if table.meaning[column].percent else 1 < number < _LEAST_BARE
        if not 0 < number <= 100 or (vague and not sign):
            raise Unclear("is not an availability. Write one with its sign, as in 92%.")
        share = number / 100 if sign or number > 1 else number
        if uptime and repair and abs(share - 1 / (1 + repair.mean / uptime.mean)) > 0.01:
            table.ask(column, "is over a point from what MTBF and MTTR give. Correct or ignore it.")
        if share == 1 or not repair or "uptime" in table.read:
            return _NEVER if share == 1 else None
        if not repair.mean:
            raise Unclear("says that the machine fails, but it has no time to repair. Give that.")
        table.noted(findings.uptime_from_availability, column=str(column))[row[0]] = None
        return self._entry(
            "uptime", column, row, f"exponential(mean={repair.mean * share / (1 - share):.12g})"
        )

    def _check_repair(
        self, key: str, row: Row, uptime: Entry | None, repair: Entry | None, fails: bool
    ) -> None:
        table = self._table
        if repair is _NO_TIME and (uptime.mean < math.inf if uptime else fails):
            message = "has no time, but the machine fails. Give the time to repair it."
            table.problem(row[0], table.read[key], message)
        elif uptime and repair and repair.mean and not repair.mean <= uptime.mean < math.inf:
            table.add(findings.repair_out_of_proportion(row=row[0], fails=uptime.mean < math.inf))

    def _check_not_shares(self) -> None:
        """Numbers such as 92 or 0.92 under a bare "Uptime" may be availabilities."""
        table, column = self._table, self._table.read.get("uptime")
        if column and folded(column.heading) == "uptime" and not (column.choice or column.units):
            numbers = [number or 0 for number in table.each("uptime", table.numbers.number)]
            if max(numbers) <= 100 and any(0 < n <= 1 or n > _LEAST_BARE for n in numbers):
                fix = 'Say whether it is "availability", "MTBF" or "uptime".'
                table.ask(column, f"may hold availabilities, or times. {fix}", "availability")
