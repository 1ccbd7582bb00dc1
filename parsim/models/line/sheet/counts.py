"""The machines and the buffers of a station table."""

import functools
import math

from parsim.keys import limits, values
from parsim.models.line.sheet import findings
from parsim.models.line.sheet.layout import StationTable
from parsim.sheets.numbers import NOTHING, PIECES, UNLIMITED, Unclear, check_not_mangled
from parsim.sheets.table import Table


def machines(table: StationTable, groups: list[list[int]]) -> list[int]:
    """Return each station's machines: its number of rows, or else its cell, or else one."""
    counts: list[float | None] = [1] * len(table.body)
    if "machines" in table.read:
        counts = table.each("machines", functools.partial(whole, table, 1, limits.MACHINES))
    rated = next((own for own in table.read.values() if table.meaning[own].key == "rate"), None)
    for rows in groups:
        row, counted = table.body[rows[0]][0], any((counts[i] or 1) > 1 for i in rows)
        parallel = len(rows) > 1
        if counted and parallel:
            message = "counts machines, but the station has a row for each. Clear its cells."
            table.problem(row, table.read["machines"], message)
        elif rated and (counted or (parallel and (row, rated.at) in table.sheet.merged)):
            fix = "In its place, give one machine's cycle time."
            table.problem(row, rated, f"may be one machine's rate, or the station's. {fix}")
    return [len(rows) if len(rows) > 1 else int(counts[rows[0]] or 1) for rows in groups]


def buffers(table: StationTable, groups: list[list[int]]) -> list[float]:
    """Return the places in each gap. Any of a station's rows may give its buffer."""
    column, places = table.read["buffer"], []
    side = table.meaning[column].side
    outside = groups[0] if side == "before" else groups[-1]
    read = table.each("buffer", functools.partial(whole, table, 0, limits.BUFFER))
    for rows in groups:
        row, given = table.body[rows[-1]][0], {read[i] or 0 for i in rows}
        if len(given - {0}) > 1:
            table.problem(row, column, "differs among a station's machines. Give their one buffer.")
        if rows is not outside:
            places.append(max(given))
            if not any(column.cells[i] for i in rows):
                fix = "Write 0 for no buffer, or inf for an unlimited one."
                table.problem(row, column, f"is empty, and this is not the end of the line. {fix}")
        elif 0 < max(given) < math.inf and side:
            table.add(findings.outer_buffer_skipped(row=row))
        elif 0 < max(given) < math.inf:
            fix = 'Say whether each is the "buffer after" its station, or the "buffer before".'
            offer = "buffer after" if read[0] else "buffer before"
            table.ask(column, f"gives the last station a buffer, in row {row}. {fix}", offer)
    return places


def whole(table: Table, least: int, most: int, cell: str) -> float:
    """Return the count in a cell. An empty one has the `least`, and from 0 it may be infinite."""
    if NOTHING.fullmatch(cell):
        return least
    if UNLIMITED.fullmatch(cell) and not least:
        return math.inf
    number, word = table.numbers.amount(cell)
    if number is None or word.lower() not in (*PIECES, "cycles"):
        check_not_mangled(cell)
        raise Unclear(f"is not a plain number. Give a whole number from {least}.")
    return values.whole("", number, least, most)
