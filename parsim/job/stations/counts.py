"""The machines and the buffers of a station table."""

import functools
import math

from parsim.job import limits, values
from parsim.job.stations.layout import StationTable
from parsim.sheets.numbers import NOTHING, PIECES, UNLIMITED, Unclear, check_not_mangled
from parsim.sheets.sheet import rows_named


def machines(table: StationTable, groups: list[list[int]]) -> list[int]:
    """Return each station's: its rows, or else its cell. An empty cell is one."""
    if "machines" not in table.columns:
        return [*map(len, groups)]
    counts = table.each("machines", functools.partial(_whole, table, 1, limits.MACHINES))
    at = table.columns["machines"].at
    for rows in groups:
        for i in rows if rows[1:] else ():
            if (counts[i] or 1) > 1:
                message = "counts machines, but the station has a row for each. Clear the cell."
                table.problem(table.body[i][0], at, message, table.body[i][1][at])
    if "rate" in table.columns and (several := [i for i, n in enumerate(counts) if (n or 1) > 1]):
        table.problem(
            table.body[several[0]][0],
            table.columns["rate"].at,
            "may be the rate of one machine, or of the whole station. In its place, give a column "
            "headed cycle time, with one machine's time for one job.",
        )
    return [len(rows) if rows[1:] else int(counts[rows[0]] or 1) for rows in groups]


def buffers(table: StationTable, groups: list[list[int]]) -> list[float]:
    """Return the places in each gap. Any of a station's rows may give its buffer."""
    at, found = table.columns["buffer"]
    read = table.each("buffer", functools.partial(_whole, table, 0, limits.BUFFER))
    outside = groups[0] if found.side == "before" else groups[-1]
    places, dashes = [], []
    for rows in groups:
        number, cells = table.body[rows[-1]][0], [table.body[i][1][at] for i in rows]
        given = {count for i in rows if (count := read[i]) is not None}
        if len(given - {0}) > 1:
            table.problem(number, at, "differs among a station's machines. Give their one buffer.")
        count = max(given, default=0)
        if rows is not outside:
            places.append(count)
            if not any(cells):
                fix = "Write 0 for no buffer, or inf for an unlimited one."
                table.problem(number, at, f"is empty, and this is not the end of the line. {fix}")
            elif all(map(NOTHING.fullmatch, cells)):
                dashes.append(number)
        elif count not in (0, math.inf) and found.side:
            table.note(f"skipped the buffer in row {number}, which is outside the line.")
        elif count not in (0, math.inf):
            table.ask(
                at,
                f"gives the last station a buffer, in row {number}. Say whether each is the "
                '"buffer after" its station, or the "buffer before".',
                "buffer after" if read[0] else "buffer before",
            )
    if dashes:
        table.note(f"took a buffer of 0 where none is given, in {rows_named(dashes)}.")
    return places


def _whole(table: StationTable, least: int, most: int, cell: str) -> float:
    if NOTHING.fullmatch(cell):
        return least
    if UNLIMITED.fullmatch(cell) and not least:
        return math.inf
    number, word = table.numbers.amount(cell)
    if number is None or word.lower() not in PIECES:
        check_not_mangled(cell)
        raise Unclear(f"is not a plain number. Give a whole number from {least}.")
    return values.whole("", number, least, most)
