"""The stations that a table's rows make. Several rows may be the parallel machines of one."""

import re

from parsim.job import values
from parsim.job.stations.layout import StationTable
from parsim.sheets.column import Column
from parsim.sheets.numbers import Unclear, is_number, text_in
from parsim.sheets.sheet import folded, label_key, rows_named
from parsim.words import shown

_STEPS = re.compile(r"(?:op|operation|(?:process )?step|stage)\.?(?: no\.?| ?#)?")
"""The headings under which numbers give the order of the stations."""


def group_rows(table: StationTable) -> dict[str, list[int]]:
    """Return each station's rows, by their places in the table's body."""

    def merit(column: Column) -> tuple[int, ...]:
        """The job's choice, then `station`, then words before numbers, and machines last."""
        found = table.meaning[column]
        station = found.key == "station" and bool(column.cells[0])
        words = not all(map(is_number, column.cells)) or len({*column.cells}) < len(column.cells)
        return (
            station and found.rank < 0,
            station and not found.rank,
            words and any(column.cells),
            station,
            -found.rank,
        )

    column = max(table.names, key=merit, default=None)
    machines = [other for other in table.names if other != column and all(other.cells)]
    groups: dict[str, list[int]] = {}
    for i, row in enumerate(table.body):
        name = above = next(reversed(groups), "")
        if not (
            column and machines and above and label_key(row[1][column.at]) in ("", label_key(above))
        ):
            name = (column and table.cell(row, column, _name)) or str(i + 1)
        rows = [*groups.get(name, ()), i]
        apart = any(len({other.cells[j] for j in rows}) == len(rows) for other in machines)
        if rows[1:] and not (name == above and apart):
            fix = 'For parallel machines, keep their rows together and name each under "machine".'
            message = (
                f"is also in row {table.body[rows[0]][0]}. Give each station its own name. {fix}"
            )
            table.problem(row[0], column, message, name)
            name = f"\0{i}"
        groups.setdefault(name, []).append(i)
    if parallel := [table.body[rows[0]][0] for rows in groups.values() if rows[1:]]:
        table.note(f"took the rows of a station as parallel machines, from {rows_named(parallel)}.")
    elif not (column and column.choice):
        for other in table.names + table.unknown:
            if other != column and not (other.is_remark or other.is_ignored):
                _check_other(table, other, column)
    for other in table.names:
        steps = _STEPS.fullmatch(folded(other.heading)) and all(map(str.isdecimal, other.cells))
        if steps and other.cells != sorted(other.cells, key=float):
            fix = "Sort the rows, if that is not their order."
            table.warn(f"the numbers in {other} do not rise, and jobs go from top to bottom. {fix}")
    return groups


def _name(cell: str) -> str:
    if not cell:
        raise Unclear("is empty. Name the station, or delete the row if it is not one.")
    return values.name("", " ".join(text_in(cell).split()))


def _check_other(table: StationTable, other: Column, names: Column | None) -> None:
    """Another column than that of the `names` may count machines, or group rows into stations."""
    heading, cells, own = folded(other.heading), other.cells, table.meaning.get(other)
    if heading in ("machine", "stations", "equipment", "resource") and all(map(str.isdigit, cells)):
        if "machines" not in table.read:
            table.ask(other, "may count the machines, or number them.", "machines")
        return
    if own.key == "machine" if own else any(map(is_number, cells)):
        return
    # Beside a column of stations, a repeat with another time is that of an area or a type.
    named = table.meaning[names] if names else None
    area = (
        named
        and named.key == "station"
        and not (own and named.rank)
        and not _STEPS.fullmatch(heading)
    )
    times = table.read["service"].cells if "service" in table.read else cells
    for i in range(1, len(cells)):
        repeats = cells[i] and label_key(cells[i]) == label_key(cells[i - 1])
        if repeats and not (area and times[i] != times[i - 1]):
            table.ask(
                other,
                f"repeats {shown(cells[i])} in row {table.body[i][0]}, so those rows may be "
                'parallel machines. If they are, it is "station". If a job visits both, ignore it.',
            )
            return
