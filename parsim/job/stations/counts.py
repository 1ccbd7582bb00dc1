"""The names, machines and buffers of a station table."""

import math

from parsim.job import limits, values
from parsim.job.sheet.numbers import Decimals, Unclear, failure, mishap
from parsim.job.sheet.rows import unguarded
from parsim.job.stations.table import NOTHING, UNLIMITED, Table
from parsim.words import shown

_PIECES = ("pcs", "pc", "parts", "places", "pieces", "x")


def names(table: Table) -> list[str] | int:
    """Return the stations' names, or how many there are."""
    if "stations" not in table.columns:
        return len(table.rows)
    lines: dict[str, int] = {}
    for row, (line, _) in enumerate(table.rows):
        with table.reading("stations", row) as cell:
            if not cell:
                raise Unclear("is empty. Name the station, or delete the row if it is not one.")
            if cause := failure(cell):
                raise Unclear(cause)
            name = values.name("", " ".join(unguarded(cell).split()))
            if lines.setdefault(name, line) != line:
                raise Unclear(
                    f"is also in {table.sheet.at(lines[name])}. Give each station its own name. "
                    "For parallel machines, keep one row and give their number under machines."
                )
    return [*lines]


def machines(table: Table) -> list[int]:
    """Return each station's. An empty cell is one."""
    found = []
    for row in range(len(table.rows)):
        with table.reading("machines", row) as cell:
            empty = NOTHING.fullmatch(cell)
            found.append(1 if empty else _whole(cell, table.decimals, 1, limits.MACHINES))
    if table.form("service") == "rate" and max(found) > 1:
        raise table.fault(
            table.rows[found.index(max(found))][0],
            "service",
            "may be the rate of one machine, or of the whole station. In its place, give a column "
            "headed cycle time, with one machine's time for one job.",
        )
    if lines := [line for line, cell in table.cells("machines") if NOTHING.fullmatch(cell)]:
        table.note(f"took one machine where none is given, in {table.sheet.at_each(lines)}.")
    return found


def buffers(table: Table) -> list[float]:
    """Return the places in each gap."""
    cells, places = table.cells("buffer"), list[float]()
    for row in range(len(cells)):
        with table.reading("buffer", row) as cell:
            if UNLIMITED.fullmatch(cell):
                places.append(math.inf)
            else:
                empty = NOTHING.fullmatch(cell)
                places.append(0 if empty else _whole(cell, table.decimals, 0, limits.BUFFER))
    before = table.columns["buffer"].meaning.side == "before"
    _check_outside(table, places, before=before)
    gaps = slice(1, None) if before else slice(-1)
    for line, cell in cells[gaps]:
        if not cell:
            raise table.fault(
                line,
                "buffer",
                "is empty. Write 0 for no buffer, or inf for an unlimited one."
                + " If this is the last station, delete the rows below it." * (not before),
            )
    if lines := [line for line, cell in cells[gaps] if NOTHING.fullmatch(cell)]:
        table.note(f"took a buffer of 0 where none is given, in {table.sheet.at_each(lines)}.")
    return places[gaps]


def _check_outside(table: Table, places: list[float], *, before: bool) -> None:
    """Check the one buffer that is not between two stations."""
    cells, side = table.cells("buffer"), table.columns["buffer"].meaning.side
    at = 0 if before else -1
    line, cell = cells[at]
    if not places[at] or places[at] == math.inf:
        return
    if not side:
        hint = ", and the first has none" * (not places[0])
        raise table.fault(
            line,
            "buffer",
            f"the last station has a buffer of {shown(cell)}{hint}. A buffer is the one after its "
            'station, so clear that cell. If each is the one before, head the column "buffer '
            'before".',
        )
    table.notes.append(
        f"{table.place(line, 'buffer')}: skipped {shown(cell)}, which is outside the line. "
        + ("The first station never starves." if before else "The last station never blocks.")
    )


def _whole(cell: str, decimals: Decimals, least: int, most: int) -> int:
    count, _, word = cell.rpartition(" ")
    number = decimals.number(count if count and word.lower() in _PIECES else cell)
    if number is None:
        raise Unclear(mishap(cell) or f"is not a number. Give a whole number from {least}.")
    return values.whole("", number, least, most)
