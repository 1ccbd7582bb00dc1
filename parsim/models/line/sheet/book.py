"""A line's tables: its stations, and any shifts and mix from their workbook or from other files."""

import functools
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from parsim.core.findings import Finding
from parsim.core.units import WorkingUnit
from parsim.core.words import shown, some_of
from parsim.errors import Fault
from parsim.keys import values
from parsim.models.line.settings import LineForm
from parsim.models.line.sheet import findings, products
from parsim.models.line.sheet.beside import SideTable
from parsim.models.line.sheet.headings import Headings, fits, slot
from parsim.models.line.sheet.layout import Groups, StationTable
from parsim.models.line.sheet.mix import MixTable
from parsim.models.line.sheet.shifts import Shift, ShiftTable
from parsim.sheets.column import Choices
from parsim.sheets.header import find_header
from parsim.sheets.numbers import Unclear
from parsim.sheets.sheet import Row, Sheet, folded
from parsim.sheets.source import open_sheet
from parsim.sheets.table import Table, check_together


class Book:
    """A job's own `products` or `shifts` takes the place of a sheet, unless it only amends it."""

    def __init__(
        self, paths: Mapping[str, Path], choices: Choices, own: Mapping[str, Any], form: LineForm
    ) -> None:
        self._paths, self._choices = paths, choices
        self._main = open_sheet(
            "model.table", paths["table"], functools.partial(fits, form, choices)
        )
        self._others, self._notes = self._main.others(), list[Finding]()
        self.inputs = {paths["table"].name: self._main.digest()}
        """A hash of each file."""
        self.rest = dict(own)
        """The job's keys that have yet to be applied."""
        self.mix, self.products = self._read_mix(form)
        self.shifts = self._read_shifts(form.times.unit)
        names = [*filter(None, self.mix.names)] if self.mix else products.names_of(self.products)
        crews = products.names_of(own.get("crews"))
        self.stations = StationTable(form, self._main, choices, names, crews, bool(self.shifts))
        self._tables: list[Table] = [own for own in (self.stations, self.mix, self.shifts) if own]
        self.stations.check_choices(self._tables[1:])

    def shift_keys(self, groups: Groups) -> dict[str, Any]:
        """Return `shifts`, if a sheet gives them. A station may name those that it works."""
        if not self.shifts or self.shifts.problems:
            return {}
        table, every = self.shifts, self.shifts.shifts
        if not (column := self.stations.read.get("shifts")):
            return {"shifts": table.timetable(every)}

        def worked(_: Row, cell: str) -> tuple[int, ...]:
            names = {*re.split(r" ?(?:[,;&+/]|\band\b) ?", folded(cell))}
            if names != {"all"} and names - {folded(shift.name) for shift in every}:
                known = some_of([shown(shift.name) for shift in every])
                raise Unclear(f"does not name shifts of {table.sheet.name}. It has {known}.")
            return tuple(shift.row for shift in every if folded(shift.name) in names)

        def shifts(rows: tuple[int, ...] | None) -> list[Shift]:
            return [shift for shift in every if not rows or shift.row in rows]

        each = self.stations.by_station(column, groups, worked)
        return {"shifts": [table.timetable(shifts(rows)) for rows in each]}

    def check(self) -> None:
        """Stop if any of the tables has problems."""
        check_together(self._tables)

    def findings(self) -> list[Finding]:
        """Return all the warnings and notes."""
        found = [*self._notes, *(one for table in self._tables for one in table.findings())]
        if unread := [shown(sheet.title) for sheet in self._others if sheet.head]:
            found.append(findings.sheets_unread(sheets=some_of(unread, 10)).at(self._main.name))
        return found

    def _sheet(
        self, kind: type[SideTable], is_meant: Callable[[list[str]], bool], *, replaced: bool
    ) -> Sheet | None:
        """Return the sheet that the job names, or else the workbook's, unless it is `replaced`."""
        key = f"model.{kind.key}"
        if path := self._paths.get(kind.key):
            if replaced:
                raise Fault(key, f"has no effect beside {kind.gives}. Remove one of the two.")
            sheet = open_sheet(
                key, path, lambda own: bool(kind.among([own], self._choices, lambda _: True))
            )
            self.inputs[path.name] = sheet.digest()
        elif replaced or not (found := kind.among(self._others, self._choices, is_meant)):
            return None
        else:
            sheet = found
            self._notes.append(findings.sheet_read_as(key=kind.gives).at(sheet.name))
        self._others = [other for other in self._others if other.name != sheet.name]
        return sheet

    def _read_mix(self, form: LineForm) -> tuple[MixTable | None, list[Any]]:
        def have_times(names: list[str]) -> bool:
            """Tell whether the station table has a cycle time for any product of these names."""
            meaning = Headings(form, [*filter(None, names)]).meaning
            header = find_header(self._main, lambda heading: bool(meaning(heading)), bool)
            found = (meaning(self._choices.of(own) or own) for own in header.headings)
            return any(own and slot(own.key) == "service" and own.of for own in found)

        own = self.rest.get("products", {})
        if sheet := self._sheet(MixTable, have_times, replaced=not isinstance(own, dict)):
            mix = MixTable(sheet, self._choices)
            changes = self.rest.pop("products", {})
            return mix, mix.products if mix.problems else products.amended(mix.products, changes)
        return None, self.rest.pop("products") if isinstance(own, list) and own else []

    def _read_shifts(self, unit: str | None) -> ShiftTable | None:
        own = self.rest.get("shifts", {"days": None})
        replaced = not isinstance(own, dict) or own.keys() != {"days"}
        working = isinstance(unit, WorkingUnit) and ShiftTable.key not in self._paths
        if not (sheet := self._sheet(ShiftTable, lambda _: False, replaced=replaced or working)):
            return None
        days = self.rest.pop("shifts", own)["days"]
        days = None if days is None else values.whole("model.shifts.days", days, 1, 7)
        table = ShiftTable(sheet, self._choices, days)
        if not unit:
            fix = 'Add time_unit = "minute" at the top of the job, or for no shifts, shifts = [].'
            table.problem(table.header.start, "", f"shifts need a unit of time. {fix}")
        return table
