"""The columns of a station table for rework, for crews, and for any other declared key."""

import functools
import math
from typing import Any

from parsim.keys import limits, takes
from parsim.keys.values import nearest
from parsim.models.line.sheet.counts import whole
from parsim.models.line.sheet.layout import Groups, StationTable
from parsim.models.line.sheet.products import names_of
from parsim.models.line.sheet.times import RowTimes
from parsim.sheets.column import Column
from parsim.sheets.numbers import (
    NOTHING,
    PIECES,
    UNLIMITED,
    Unclear,
    check_not_mangled,
    is_value,
    text_in,
)
from parsim.sheets.sheet import Row, label_key
from parsim.space.settings import Setting

_TINY = 0.1
"""Percentages that are all so small may be shares that have lost their cells' format."""


def read_extra(table: StationTable, key: str, groups: Groups, times: RowTimes) -> list[Any]:
    """Return a key's list, as a job would have it. `groups` has the rows of each station."""
    column, default = table.read[key], table.form.defaults.get(key)
    per_gap, before = table.form.per[key] == "gap", table.meaning[column].side == "before"
    outside = groups[0] if before else groups[-1]
    entries = []
    for rows in groups:
        number, own = table.body[rows[0]][0], [table.body[i] for i in rows]
        filled = [row for row in own if not NOTHING.fullmatch(row[1][column.at])]
        read = (
            table.cell(row, column, functools.partial(_read, table, key, times, row))
            for row in filled
        )
        found = {setting.value: setting.given for setting in read if setting}
        if per_gap and rows is outside:
            if found.keys() - {table.form.default(key)}:
                fix = f'Clear the cell, or say whether each is "{key} after" or "{key} before".'
                table.problem(number, column, f"is for a gap outside the line. {fix}")
            continue
        # Any one of a station's rows may give its gap, but each machine has a value of its own.
        if not filled or (len(filled) < len(own) and not per_gap):
            if default:
                found.setdefault(default.value, default.given)
            else:
                table.problem(number, column, "is empty. Fill it in.")
        if len(found) > 1:
            table.problem(number, column, "differs among a station's machines. Give them all one.")
        entries.append(next(iter(found.values()), None))
    return entries


def _read(table: StationTable, key: str, times: RowTimes, row: Row, cell: str) -> Setting:
    """Check a cell that is not empty. Raises `Unclear` or `Fault`."""
    value = table.form.keys[key].value
    given: Any
    if UNLIMITED.fullmatch(cell):
        given = math.inf
    elif value.unit == "time":
        given = times.entry(key, table.read[key], row, cell).given
    elif value.text:
        given = text_in(cell)
    else:
        given = _number_or_text(table, key, cell)
    return Setting(key, "", given, table.form.entry(key).check("", given, table.form.times))


def _number_or_text(table: StationTable, key: str, cell: str) -> float | str:
    number, word = table.numbers.amount(cell)
    if number is not None and (word == "%" or word.lower() in PIECES):
        column = table.read[key]
        if table.form.entry(key).shape.get("maximum") == 1:
            return _share(table, column, cell)
        return number / 100 if word == "%" or table.meaning[column].percent else number
    check_not_mangled(cell)
    if takes.is_stray_text(table.form.keys[key].value, str(cell)):
        raise Unclear("is not a plain number. Give one, or a share with its sign, as in 5%.")
    return text_in(cell)


def _share(table: StationTable, column: Column, cell: str) -> float:
    number, word = table.numbers.amount(cell)
    if number is None or word not in ("", "%"):
        check_not_mangled(cell)
        raise Unclear("is not a share. Give one with its sign, as in 5%.")
    percent = word or table.meaning[column].percent
    if not 0 <= number < 100 or (number >= 1 and column.choice and not percent):
        raise Unclear("is out of range. Give a percentage from 0 to under 100, as in 5%.")
    if number and not (word or column.choice):
        if not percent:
            raise Unclear("may be a share or a percentage. Add % to the cell, or to the heading.")
        if number <= _TINY and all((table.numbers.number(c) or 0) <= _TINY for c in column.cells):
            cause = "has numbers so small that they may be shares, as 0.02 is for 2%."
            fix = "If they are, format them as percentages. If not, say so in columns."
            table.ask(column, f"{cause} {fix}", f"{table.meaning[column].key} %")
    return number / 100 if percent else number


def rework(
    table: StationTable, names: list[str], groups: Groups, times: RowTimes
) -> dict[str, Any]:
    """Return `rework`, if any columns give it. The job may complete each station's table."""
    columns, known = table.kinds("rework"), {label_key(name): name for name in names}

    def read(part: str, row: Row, cell: str) -> Any:
        if part == "share":
            return _share(table, columns[part], cell)
        if part == "time":
            return times.entry("repair", columns[part], row, cell).given
        if part == "machines":
            return whole(table, 0, limits.MACHINES, cell)
        if label_key(cell) not in known:
            raise Unclear(f"is not the name of a station. {nearest(cell, names)}")
        return cell if cell in names else known[label_key(cell)]

    tables: list[dict[str, Any]] = [{} for _ in groups]
    for part, column in columns.items():
        cells = table.by_station(column, groups, functools.partial(read, part))
        for own, cell in zip(tables, cells, strict=True):
            own |= {part: cell} if cell else {}
    return {"rework": tables} if columns else {}


def operators(table: StationTable, groups: Groups, crews: Any) -> dict[str, Any]:
    """Return `operators`, if any columns name the job's `crews`. That for one task wins."""
    known = {label_key(name): name for name in names_of(crews)}

    def read(_: Row, cell: str) -> str:
        if label_key(cell) in known:
            return known[label_key(cell)]
        if is_value(cell):
            raise Unclear("is not the name of a crew. If it counts people, ignore the column.")
        raise Unclear(
            "is not one of the job's crews. Give each its size, as in crews = "
            '[{ name = "fitters", count = 2 }], or ignore the column.'
        )

    columns = table.kinds("operators")
    tables: list[dict[str, str]] = [{} for _ in groups]
    for tasks in sorted(columns, key=lambda tasks: -len(tasks.split())):
        for own, crew in zip(tables, table.by_station(columns[tasks], groups, read), strict=True):
            own |= dict.fromkeys(tasks.split(), crew) if crew else {}
    return {"operators": tables} if columns else {}
