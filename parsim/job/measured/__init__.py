"""Measured process times: one column of a CSV file or a workbook."""

import functools
from pathlib import Path
from typing import NamedTuple

from parsim.errors import Fault
from parsim.job.measured.column import Column, collect
from parsim.job.measured.header import find_column, places
from parsim.job.measured.times import times_of
from parsim.job.sheet import Sheet, read_table
from parsim.job.sheet.times import heads_rates, is_time

_FEWEST_NUMBERED = 3


class Measurements(NamedTuple):
    """A column's times in file order, and what was assumed or skipped."""

    times: tuple[float, ...]
    unit: str | None
    """That of `times`, unless the file left some of them without one."""
    notes: list[str]
    warnings: list[str]


def read_measurements(key: str, path: Path, column: str | None, unit: str | None) -> Measurements:
    """Times that the file gives a unit are converted to `unit`, a key of `units.SECONDS`."""
    sheet, notes = read_table(key, path, functools.partial(_fits, column))
    head = sheet.head()
    if not head:
        raise Fault(key, f"{sheet.name} is empty. Put the times in it, one to a line.")
    header, index = find_column(sheet, head, column)
    found = collect(sheet, head, header, index, notes)
    if not found.unit and heads_rates(found.heading):
        fix = "Give the time for each job. If these are times, head them as in time (h)."
        raise Fault(key, f"{found.place} is headed as rates. {fix}")
    if column is None and found.heading and sum(map(bool, header[1])) > 1:
        _check_not_numbering(found)
        found.note("taken as the times, as no other column has numbers.")
    if not found.cells:
        raise Fault(key, f"{found.place} has no values. Put the times in it, one to a line.")
    return Measurements(*times_of(found, head, unit), notes, found.warnings)


def _check_not_numbering(column: Column) -> None:
    """If the times are miswritten, the only numbers may be those of the rows."""
    counting = all(cell == str(i) for i, cell in enumerate(column.cells, 1))
    if counting and len(column.cells) >= _FEWEST_NUMBERED:
        raise Fault(
            column.sheet.key,
            f"{column.place} counts 1, 2, 3, and no other column has numbers. Add column= with "
            "the heading of the times.",
        )


def _fits(column: str | None, sheet: Sheet) -> bool:
    """A sheet fits if it has the column, or without one, any times."""
    head = sheet.head()
    if column is None:
        return any(is_time(cell) for _, cells in head for cell in cells)
    return any(places(cells, column) for _, cells in head)
