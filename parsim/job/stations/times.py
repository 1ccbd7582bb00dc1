"""The service, uptime and repair of each row of a station table, as a job would have them."""

import functools
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from parsim.job import call, durations, line, values
from parsim.job.distribution import Times
from parsim.job.files import file_path
from parsim.job.sheet_times import Units, is_bare, took_bare, with_unit
from parsim.job.stations.layout import StationTable
from parsim.random.distributions import Distribution
from parsim.sheets.numbers import NOTHING, UNLIMITED, Unclear, check_not_mangled
from parsim.sheets.sheet import Row, folded, rows_named
from parsim.sheets.times import Time, TimeColumn
from parsim.units import SECONDS
from parsim.words import shown, some_of

_LIKELY_PERCENT = 3
"""A bare cv above this is refused."""
_LEAST_BARE = 50
"""A bare availability from 1 to this may be the hours of a shift."""
_ZERO = re.compile(r"0[0.,:]*(?: ?[^\W\d]+)?")
_QUOTED = re.compile(r'["\u201c]([^"]+)["\u201d]')


class Entry(NamedTuple):
    """One of a key's list, as it is written and as it is read. An infinite uptime reads as None."""

    given: Any
    time: Distribution | None = None

    @property
    def mean(self) -> float:
        """That of the time."""
        return self.time.mean if self.time else self.given


class RowTimes:
    """Reads them, and notes what their numbers were taken for. A cell with a problem is None."""

    def __init__(self, table: StationTable, times: Times, folder: Path) -> None:
        """The paths in its cells start at the `folder`."""
        self._table, self._times, self._folder = table, times, folder
        self._units = Units(times.unit)
        self._readings: dict[str, dict[str, None]] = {}
        """The headings that had numbers of each kind."""
        self._columns = {
            key: TimeColumn(
                table,
                at,
                found.heading,
                times.unit,
                functools.partial(table.doubt_unit, key),
                short=key in ("service", "machine time"),
            )
            for key, (at, found) in table.columns.items()
            if key in ("service", "machine time", "sd", "uptime", "repair")
        }

    def read(self, uptime: Any) -> dict[str, list[Entry | None]]:
        """Return a list for each key that it gives. `uptime` is the model's own, if it has one."""
        table, lists = self._table, {}
        if key := next((k for k in ("service", "machine time", "rate") if k in table.columns), ""):
            lists["service"] = self._each(key, self._service)
        if "uptime" in table.columns:
            self._check_not_shares()
            lists["uptime"] = self._each("uptime", self._uptime)
        if "repair" in table.columns:
            lists["repair"] = self._each("repair", self._repair)
        if "availability" in table.columns:
            self._by_availability(lists)
        if "repair" in lists:
            own = uptime if isinstance(uptime, list) else [uptime] * len(table.body)
            keyed = [Entry(math.inf) if values.is_infinite(time) else None for time in own]
            self._check_repairs(lists.get("uptime", keyed), lists["repair"], "uptime" in lists)
        self._note()
        return lists

    def _each(self, key: str, read: Any) -> list[Entry | None]:
        table, at = self._table, self._table.columns[key].at
        return [table.cell(row, at, functools.partial(read, key, row)) for row in table.body]

    def _time(self, key: str, row: Row, cell: str, unit: str | None = None) -> Time | str:
        """Return a cell as a time or a distribution, with no unit where that is the job's."""
        column = self._columns[key]
        unit = column.unit(row[1]) or unit
        cell = quoted[1] if (quoted := _QUOTED.fullmatch(cell)) else cell  # As in a job.
        if time := column.read(cell, unit):
            if time.number < 0:
                raise Unclear("is negative. Correct it.")
            return Time(time.number, self._own(time.unit) if time.number else None)
        if not (parsed := call.parse(cell)):
            raise Unclear(
                'is not a time. Write a number, "90 s", or a distribution such as '
                '"lognormal(mean=90, cv=0.2)".'
            )
        if parsed.name == "empirical" and (arguments := dict(parsed.arguments or ())):
            if arguments.get("file", "").strip():
                arguments["file"] = str(file_path("", arguments["file"], self._folder))
            cell = call.written(parsed.name, arguments)
        if unit in SECONDS:
            return with_unit(cell, self._own(unit))
        if is_bare(cell):
            column.take_bare()
            self._own(None)
        return cell

    def _own(self, unit: str | None) -> str | None:
        self._units.add(unit)
        return None if self._times.unit in (None, unit) else unit

    def _entry(self, key: str, column: str, row: Row, time: Time | str, cv: float = 0) -> Entry:
        """Check a time as an entry of a key's list. A number may be a mean."""
        at, found = self._table.columns[column]
        given: Any = time
        if isinstance(time, Time):
            given, reading = time.written() if time.unit else time.number, "constant times"
            if cv:
                given = f"gamma(mean={time.written()}, cv={cv:.12g})"
                reading = "the means of gamma times, where a spread is given"
            elif key != "service" and found.mean and time.number:
                given = f"exponential(mean={time.written()})"
                reading = "the means of exponential times"
            if time.number:
                self._readings.setdefault(reading, {})[shown(self._table.headings[at])] = None
        where = f"{self._table.sheet.name}, row {row[0]}, {self._table.place(at)}"
        read = line.read_entry(key, where, given, self._times, listed=True)
        if isinstance(time, str) and column in self._columns:
            self._times.check_under_heading(where, time, self._columns[column].unit(row[1]))
        return Entry(given, read)

    def _service(self, key: str, row: Row, cell: str) -> Entry:
        if NOTHING.fullmatch(cell) or _ZERO.fullmatch(cell):
            raise Unclear(
                f"is {'not a process time' if cell else 'empty'}. Give the station's time, or "
                'delete a row that is no station. A buffer goes in the row above, under "Buffer".'
            )
        time = self._per_job(cell) if key == "rate" else self._time(key, row, cell)
        cv = 0.0
        for spread in {"cv", "sd"} & self._table.columns.keys():
            read = functools.partial(self._cv, spread, key, row, time)
            cv = self._table.cell(row, self._table.columns[spread].at, read) or 0
        return self._entry("service", key, row, time, cv)

    def _per_job(self, cell: str) -> Time:
        rate, unit = self._table.numbers.number(cell), self._table.columns["rate"][1].heading.unit
        if not rate or rate < 0:
            check_not_mangled(cell)
            raise Unclear("is not a rate. Give a number above 0.")
        self._own(unit)
        return Time(Time(1, unit).to(self._times.unit or unit or "") / rate, None)

    def _cv(self, spread: str, key: str, row: Row, mean: Time | str, cell: str) -> float:
        if NOTHING.fullmatch(cell):
            return 0
        if isinstance(mean, str):
            raise Unclear("is beside a distribution, which has its own spread. Clear the cell.")
        if spread == "sd":
            if key == "rate":
                raise Unclear("may be the spread of a rate, or of a time. Give a cv.")
            sd = self._time("sd", row, cell, self._columns[key].unit(row[1]))
            if isinstance(sd, str):
                raise Unclear("is not a standard deviation. Write a number.")
            unit = self._times.unit or "second"  # Without one, neither has a unit left.
            return sd.to(unit) / max(mean.to(unit), math.ulp(0))
        cv, sign = self._table.numbers.amount(cell)
        if cv is None or cv < 0 or sign not in ("", "%"):
            check_not_mangled(cell.rstrip("%"))
            raise Unclear("is not a cv. Write one as 0.2 or as 20%.")
        if sign or self._table.columns["cv"].meaning.percent:
            return cv / 100
        if cv > _LIKELY_PERCENT:
            raise Unclear("may be a percentage. Write it as one: 20% is 0.2, and 400% is 4.")
        return cv

    def _uptime(self, key: str, row: Row, cell: str) -> Entry:
        if NOTHING.fullmatch(cell) or UNLIMITED.fullmatch(cell) or cell.lower() == "never":
            return Entry(math.inf)
        if (time := self._time(key, row, cell)) != Time(0, None):
            return self._entry(key, key, row, time)
        repair = row[1][self._columns["repair"].at] if "repair" in self._columns else "given"
        if NOTHING.fullmatch(repair) or _ZERO.fullmatch(repair):
            return Entry(math.inf)
        raise Unclear("is zero. For a machine that never fails, leave the cell empty.")

    def _repair(self, key: str, row: Row, cell: str) -> Entry:
        if NOTHING.fullmatch(cell):
            return Entry(0)
        return self._entry(key, key, row, self._time(key, row, cell))

    def _share(self, cell: str) -> float:
        """Return an availability, which is 1 in an empty cell."""
        if NOTHING.fullmatch(cell):
            return 1
        number, sign = self._table.numbers.amount(cell)
        if number is None or not 0 < number <= 100 or sign not in ("", "%"):
            check_not_mangled(cell.rstrip("%"))
            raise Unclear("is not an availability. Write one such as 92%.")
        headed = self._table.columns["availability"].meaning.percent
        if not sign and (number <= 1 if headed else 1 < number < _LEAST_BARE):
            raise Unclear("may not be a percentage. Write it with its sign, as in 92%.")
        return number / 100 if sign or number > 1 else number

    def _by_availability(self, lists: dict[str, list[Entry | None]]) -> None:
        """An availability is MTBF / (MTBF + MTTR). It gives the uptimes, or has to agree."""
        table, at = self._table, self._table.columns["availability"].at
        if "repair" not in lists:
            cause = "does not say how long a stop lasts, which decides what a buffer is worth."
            table.ask(at, f"{cause} Add a column headed MTTR, or ignore it.")
            return
        uptimes = list[Entry | None]()
        for i, share in enumerate(table.each("availability", self._share)):
            row, repair = table.body[i], lists["repair"][i]
            uptimes.append(Entry(math.inf) if share == 1 else None)
            if not share or not repair:
                continue
            if "uptime" in lists:
                uptime = lists["uptime"][i]
                own = 1 / (1 + repair.mean / uptime.mean) if uptime else share
                if row[1][at] and abs(share - own) > 0.01:
                    cause = (
                        f"is not the {own:.1%} that the failures and repairs give in row {row[0]}"
                    )
                    table.ask(at, f"{cause}. Correct them, or ignore it.")
                    return
            elif share < 1 and not repair.mean:
                fix = "has no time, but the machine fails. Give the time to repair it."
                table.problem(row[0], table.columns["repair"].at, fix)
            elif share < 1:
                mean = repair.mean * share / (1 - share)
                uptimes[i] = table.cell(row, at, functools.partial(self._implied, row, mean))
        if "uptime" not in lists:
            lists["uptime"] = uptimes
            table.note(
                f"took {table.place(at)} as A, and the working time between failures as "
                "exponential, with a mean of MTTR x A / (1 - A)."
            )

    def _implied(self, row: Row, mean: float, cell: str) -> Entry:
        return self._entry("uptime", "availability", row, f"exponential(mean={mean:.12g})")

    def _check_not_shares(self) -> None:
        """Numbers such as 92 or 0.92 under a bare "Uptime" may be availabilities."""
        table, column = self._table, self._columns["uptime"]
        if folded(table.headings[column.at]) != "uptime" or table.meaning(column.at):
            return
        numbers = [number or 0 for number in table.each("uptime", table.numbers.number)]
        shares = any(0 < number <= 1 or number > _LEAST_BARE for number in numbers)
        if shares and max(numbers) <= 100 and not column.units_at:
            fix = 'Say whether it is "availability", "MTBF" or "uptime".'
            table.ask(column.at, f"may hold availabilities, or times. {fix}", "availability")

    def _check_repairs(
        self, uptimes: list[Entry | None], repairs: list[Entry | None], in_table: bool
    ) -> None:
        table, at = self._table, self._table.columns["repair"].at
        idle, long = [], []
        for (number, cells), uptime, repair in zip(table.body, uptimes, repairs, strict=False):
            fails = uptime.mean < math.inf if uptime else not in_table
            if fails and NOTHING.fullmatch(cells[at]):
                table.problem(
                    number, at, "has no time, but the machine fails. Give the time to repair it."
                )
            elif uptime and repair and repair.mean and in_table and not fails:
                idle.append(number)
            elif uptime and repair and repair.mean > uptime.mean:
                long.append(number)
        if idle:
            fix = "Give its time between failures, or clear the repair."
            table.warn(
                f"the machine in {rows_named(idle)} has a repair time, but never fails. {fix}"
            )
        if long:
            table.warn(
                f"the machine in {rows_named(long)} takes longer to repair than it works between "
                "failures. Check that those are times, not shares, and check their units."
            )

    def _note(self) -> None:
        """Say what was assumed. Beside other units, a missing one is likely an oversight."""
        table, unit = self._table, self._times.unit
        if "rate" in table.columns:
            at = table.columns["rate"].at
            table.note(f"took {table.place(at)} as one machine's rate while it works.")
        for reading, names in self._readings.items():
            hint = ". For random ones, give a cv, or the headings MTBF and MTTR"
            hint = hint if reading == "constant times" else ""
            table.note(f"took the numbers under {some_of([*names])} as {reading}{hint}.")
        bare = [shown(table.headings[c.at]) for c in self._columns.values() if c.has_bare]
        if unit and bare:
            say = table.warn if len(self._units.seen) > 1 else table.note
            say(took_bare(f"the bare numbers under {some_of(bare)}", unit))
        elif not unit and (own := next(iter(self._units.seen), None)):
            self._times.keep_to(table.sheet.key, own, table.sheet.name)
            table.note(
                f"its times are in {own}s, and so the job's other times and its results are. "
                f"To convert them, give the job a {durations.KEY}."
            )
