"""Which column of a station table gives each key."""

import re

from parsim.job.sheet.numbers import is_number
from parsim.job.sheet.rows import folded
from parsim.job.sheet.times import UNITS_HEADING, unit_in
from parsim.job.stations import headings
from parsim.job.stations.table import IGNORE, NOTHING, Column, Table
from parsim.words import shown, some_of

_MANUAL = re.compile(r"manual|\b(?:un)?load|handling|walk|(?:operator|labou?r|man) time")
_CYCLES = ("cycles", "parts", "pcs", "pieces", "jobs", "units", "shots", "strokes")


def choose_columns(table: Table) -> None:
    """Find the columns that are read, and say which are not."""
    names, spare = [], []
    for index, heading in enumerate(table.headings):
        meaning = headings.meaning(heading)
        if meaning and meaning.key == "stations":
            names.append(Column(index, meaning))
        elif meaning and meaning.form:
            spare.append(Column(index, meaning))
        elif meaning:
            _add(table, Column(index, meaning))
        elif heading and not _gives_units(table, index):
            table.skipped.append(index)
    for column in spare:
        _add_spare(table, column)
    if "cv" in table.columns and "sd" in table.columns:
        raise table.fault(table.header, "sd", _twice(table, table.columns["cv"]))
    _choose_names(table, names)
    if table.skipped:
        listed = some_of([shown(table.headings[index]) for index in sorted(table.skipped)], 8)
        table.note(f"skipped the column{'s' * (len(table.skipped) > 1)} {listed}.")


def _add_spare(table: Table, column: Column) -> None:
    """Take a column that gives its key in another form, unless the key has its own."""
    key, form = column.meaning.key, column.meaning.form
    if key in table.columns and not table.form(key):
        if form == "availability" and "repair" in table.columns and not table.availability:
            table.availability = column
        else:
            table.skipped.append(column.at)
        return
    others = [h for h in table.headings if not headings.is_ignored(h)]
    if form == "machine time" and (manual := [h for h in others if _MANUAL.search(folded(h))]):
        raise table.fault(
            table.header,
            column.at,
            f"may be only a part of the cycle, beside {shown(manual[0])}. Add a column headed "
            "cycle time, with the whole time for which a job holds the machine.",
        )
    if form == "rate" and "sd" in table.columns:
        raise table.fault(table.header, "sd", "may be that of a rate, or of a time. Give a cv.")
    if form == "availability" and "repair" not in table.columns:
        raise table.fault(
            table.header,
            column.at,
            "does not say how long a stop lasts, which decides what a buffer is worth. Add a "
            f"column headed MTTR. For a line with no failures, {IGNORE}.",
        )
    _add(table, column)


def _add(table: Table, column: Column) -> None:
    key, remark = column.meaning.key, column.meaning.remark
    if key in table.columns:
        raise table.fault(table.header, column.at, _twice(table, table.columns[key]))
    if key in headings.TIMES and remark and (remark, column.meaning.form) != ("%", "availability"):
        fix = "Give times in a unit such as (s), (min) or (h), and put that there."
        if remark in _CYCLES and key == "uptime":
            fix = "Multiply each by its station's cycle time, and put that time's unit here."
        raise table.fault(table.header, column.at, f"{shown(remark)} is not a unit of time. {fix}")
    measured = column.meaning.unit or (key == "buffer" and remark in ("%", "m", "mm", "ft", "kg"))
    if key not in headings.TIMES and measured:
        raise table.fault(
            table.header,
            column.at,
            f"has a unit, but {key} is a plain number. Give that, or {IGNORE}.",
        )
    heading = folded(table.headings[column.at])
    if key == "sd" and headings.may_be_standard_time(heading):
        raise table.fault(
            table.header,
            column.at,
            f"may be a standard time, or a standard deviation. Head it service or sd, or {IGNORE}.",
        )
    if key == "cv" and not headings.is_of_service(remark):
        raise table.fault(
            table.header,
            column.at,
            f"may not be the cv of the process time. If it is, head it cv. Else {IGNORE}: "
            'any time can be written in its own cell, as "gamma(mean=9, cv=0.5)".',
        )
    if re.search(r"\bmin\b", heading) and heading.replace("min", "max") in map(
        folded, table.headings
    ):
        raise table.fault(
            table.header,
            column.at,
            'may be in minutes, or a minimum. For a range, write "uniform(low=1, high=2)" in '
            "one column.",
        )
    table.columns[key] = column


def _twice(table: Table, other: Column) -> str:
    return f"gives the same as {table.heading(other.at)}. For one of the two, {IGNORE}."


def _gives_units(table: Table, index: int) -> bool:
    """Take a column of units for those of the times to its left."""
    cells = [row[index] for _, row in table.rows if not NOTHING.fullmatch(row[index])]
    if not UNITS_HEADING.fullmatch(folded(table.headings[index])):
        return False
    if not cells or not any(map(unit_in, cells)):
        return False
    key = next((key for key, column in table.columns.items() if column.at == index - 1), None)
    if key is None or key not in headings.TIMES:
        raise table.fault(
            table.header,
            index,
            "has units, but is not just to the right of a column of times. Move it there, or put "
            'the unit in each heading, as in "MTBF (h)".',
        )
    table.units[key] = index
    return True


def _choose_names(table: Table, columns: list[Column]) -> None:
    """A table may have both numbers and names. Names say more, unless a heading is "station"."""

    def cells(column: Column) -> list[str]:
        return [row[column.at] for _, row in table.rows]

    def merit(column: Column) -> tuple[bool, bool, bool, int]:
        own = cells(column)
        distinct = all(own) and len({*own}) == len(own)
        rank = column.meaning.rank
        return distinct, not rank, not all(map(is_number, own)), -rank

    if not columns:
        return
    table.columns["stations"] = best = max(columns, key=merit)
    for column in columns:
        counts = folded(table.headings[column.at]) == "machine" and "machines" not in table.columns
        if column != best and counts and all(map(str.isdigit, cells(column))):
            raise table.fault(
                table.header,
                column.at,
                "may count the machines, or number them. Head it machines for a count, or else "
                f"{IGNORE}.",
            )
    table.skipped += [column.at for column in columns if column != best]
