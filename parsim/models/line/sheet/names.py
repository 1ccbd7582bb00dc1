"""The stations that a table's rows make. Several rows may be the parallel machines of one."""

import functools
import math
import re

from parsim.keys import values
from parsim.models.line.sheet import findings
from parsim.models.line.sheet.layout import StationTable
from parsim.sheets.column import Column
from parsim.sheets.numbers import Unclear, is_number, text_in
from parsim.sheets.sheet import folded, label_key, rows_named

_STEPS = re.compile(r"(?:op|operation|(?:process )?step|stage)\.?(?: no\.?| ?#)?")
"""The headings under which numbers give the order of the stations."""


def group_rows(table: StationTable) -> dict[str, list[int]]:
    """Return each station's rows, by their places in the table's body."""

    def merit(column: Column) -> tuple[int, ...]:
        """Rank a column of names: the job's choice, `station`, words, and machines last."""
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
    others = [other for other in table.names if other != column]
    machines = [
        other
        for other in others
        if table.meaning[other].key == "machine" or folded(other.read_as) in ("name", "station")
    ]
    groups: dict[str, list[int]] = {}
    for i, row in enumerate(table.body):
        above = next(reversed(groups), "")
        rows = [*groups.get(above, ()), i]
        same = column and above and label_key(row[1][column.at]) in ("", label_key(above))
        if same and any(len({m.cells[j] for j in rows} - {""}) == len(rows) for m in machines):
            groups[above].append(i)
            continue
        name = (column and table.cell(row, column, functools.partial(name_in, "station"))) or str(
            i + 1
        )
        if name in groups:
            message = (
                f"is also in row {table.body[groups[name][0]][0]}. For parallel machines, keep "
                'their rows together and name each under "machine". If a job visits both, give '
                'each its own name, or make another column "station" in columns.'
            )
            table.problem(row[0], column, message, name)
            name = f"\0{i}"
        groups[name] = [i]
    if parallel := [table.body[rows[0]][0] for rows in groups.values() if len(rows) > 1]:
        table.add(findings.rows_as_parallel_machines(rows=rows_named(parallel)))
    for other in others + table.unknown:
        if not (parallel or other.choice or other.is_free_text or other.is_ignored):
            _check_other(table, other, column)
    for other in table.names:
        if _STEPS.fullmatch(folded(other.heading)) and _out_of_order(other.cells):
            table.add(findings.steps_out_of_order(column=str(other)))
    return groups


def _out_of_order(cells: list[str]) -> bool:
    """Tell whether steps such as 20 or OP20 fall, among those with the same letters."""
    steps = [found for cell in cells if (found := re.fullmatch(r"(\D*)(\d{1,9})", cell))]
    numbers = [(step[1], int(step[2])) for step in steps]
    return len(steps) == len(cells) and sorted(numbers) != sorted(numbers, key=lambda n: n[0])


def name_in(noun: str, cell: str) -> str:
    """Return the name of a row's station or product."""
    if not cell:
        raise Unclear(f"is empty. Name the {noun}, or delete the row if it is not one.")
    return values.name("", " ".join(text_in(cell).split()))


def _check_other(table: StationTable, other: Column, names: Column | None) -> None:
    """Ask about a column beside the `names` that may count machines, or group rows as stations."""
    heading, cells, known = folded(other.heading), other.cells, table.meaning.get(other)
    of_machines = known is not None and (known.key == "machine" or heading == "stations")
    if of_machines:
        numbered = re.search(r"asset|\b(?:id|no|nr|number)\.?$|#$", heading)
        if any(cells) and all(map(is_number, filter(None, cells))) and not numbered:
            table.ask(other, "may count the machines, or number them.", "machines")
        return
    named = table.meaning[names] if names else None
    of_stations = named is not None and named.key == "station"
    if named and of_stations and (named.rank < 0 or not (known or named.rank)):
        return  # The job or the heading says which are the stations.
    if not known and any(map(is_number, cells)):
        return
    for i in range(1, len(cells)):
        repeats = bool(cells[0]) and (
            label_key(cells[i]) == label_key(cells[i - 1])
            if cells[i]
            else bool(known) or not of_stations
        )
        # Beside the stations' own names, a repeat with another time is that of an area or a type.
        area = of_stations and not _STEPS.fullmatch(heading) and _times_differ(table, i)
        if repeats and not area:
            table.ask(
                other,
                f"is the same in row {table.body[i][0]} as above it, so those may be parallel "
                'machines. If they are, it is "station". If a job visits both, ignore it.',
                "station",
            )
            return


def _times_differ(table: StationTable, i: int) -> bool:
    """Tell whether a row's process time is over a tenth from that of the row above."""
    column = table.read.get("service") or next(iter(table.kinds("service").values()), None)
    cells = column.cells[i - 1 : i + 1] if column else ["", ""]
    try:
        first, second = (table.numbers.amount(cell)[0] for cell in cells)
    except Unclear:
        return True
    return (
        not math.isclose(first, second, rel_tol=0.1) if first and second else cells[0] != cells[1]
    )
