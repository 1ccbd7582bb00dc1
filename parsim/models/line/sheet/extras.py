"""The columns of a station table for the declared keys that need no reading of their own."""

import functools
import math
from typing import Any

from parsim.keys import takes
from parsim.models.line.sheet.layout import StationTable
from parsim.models.line.sheet.times import RowTimes
from parsim.sheets.numbers import NOTHING, PIECES, UNLIMITED, Unclear, check_not_mangled, text_in
from parsim.sheets.sheet import Row
from parsim.space.settings import Setting


def read_extra(
    table: StationTable, key: str, groups: list[list[int]], times: RowTimes
) -> list[Any]:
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
        given = times.given(key, row, cell)
    elif value.text:
        given = text_in(cell)
    else:
        given = _number_or_text(table, key, cell)
    return Setting(key, "", given, table.form.entry(key).check("", given, table.form.times))


def _number_or_text(table: StationTable, key: str, cell: str) -> float | str:
    number, word = table.numbers.amount(cell)
    if number is not None and (word == "%" or word.lower() in PIECES):
        column = table.read[key]
        is_share = table.form.entry(key).shape.get("maximum") == 1
        if word == "%" or table.meaning[column].percent:
            if is_share and not 0 <= number < 100:
                raise Unclear("is out of range. Give a percentage from 0 to under 100, as in 5%.")
            return number / 100
        if number and is_share and not column.choice:
            raise Unclear("may be a share or a percentage. Add % to the cell, or to the heading.")
        return number
    check_not_mangled(cell)
    if takes.is_stray_text(table.form.keys[key].value, str(cell)):
        raise Unclear("is not a plain number. Give one, or a share with its sign, as in 5%.")
    return text_in(cell)
