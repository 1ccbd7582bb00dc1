"""The stations that a table's rows make. Several rows may be the parallel machines of one."""

import re
from itertools import pairwise

from parsim.job import values
from parsim.job.stations.layout import Column, StationTable
from parsim.sheets.numbers import Unclear, is_number, text_in
from parsim.sheets.sheet import folded, label_key, rows_named
from parsim.words import shown

_STEPS = re.compile(r"(?:op|operation|(?:process )?step|stage)\.?(?: no\.?| ?#)?")
"""The headings under which numbers give the order of the stations."""


def group_rows(table: StationTable) -> dict[str, list[int]]:
    """Return each station's rows, by their places in the table's body. Names may be numbers."""
    if not table.names:
        _check_others(table, None)
        return {str(i + 1): [i] for i in range(len(table.body))}
    column = max(table.names, key=lambda column: _merit(table, column))
    machines = [c for c in table.names if c != column and all(_cells(table, c.at))]
    groups: dict[str, list[int]] = {}
    for i, row in enumerate(table.body):
        above = next(reversed(groups), "")
        continues = above and machines and label_key(row[1][column.at]) in ("", label_key(above))
        name = above if continues else table.cell(row, column.at, _name) or f"\0{i}"
        others = [[table.body[j][1][c.at] for j in (*groups.get(name, ()), i)] for c in machines]
        if name in groups and not (name == above and any(len({*o}) == len(o) for o in others)):
            message = (
                f"is also in row {table.body[groups[name][0]][0]}. Give each station its own name. "
                'For parallel machines, keep their rows together and name each under "machine".'
            )
            table.problem(row[0], column.at, message, name)
            name = f"\0{i}"
        groups.setdefault(name, []).append(i)
    if parallel := [table.body[rows[0]][0] for rows in groups.values() if rows[1:]]:
        table.note(f"took the rows of a station as parallel machines, from {rows_named(parallel)}.")
    else:
        _check_others(table, column)
    _check_order(table)
    return groups


def _cells(table: StationTable, at: int) -> list[str]:
    return [cells[at] for _, cells in table.body]


def _merit(table: StationTable, column: Column) -> tuple[int, ...]:
    """Rank the columns of names: the job's choice, `station`, then words that all differ."""
    cells, found = _cells(table, column.at), column.meaning
    of_stations = found.key == "station" and bool(cells[0])
    distinct, words = len({*map(label_key, cells)}) == len(cells), not all(map(is_number, cells))
    # An operation that has several rows has a machine in each.
    has_machines = any(other.meaning.key == "machine" for other in table.names)
    repeats = has_machines and not distinct and bool(_STEPS.fullmatch(folded(found.heading.name)))
    chosen, plain = of_stations and found.rank < 0, of_stations and found.rank == 0
    return chosen, plain, repeats, distinct, words, of_stations, -found.rank


def _name(cell: str) -> str:
    if not cell:
        raise Unclear("is empty. Name the station, or delete the row if it is not one.")
    return values.name("", " ".join(text_in(cell).split()))


def _check_others(table: StationTable, chosen: Column | None) -> None:
    """Another column may group the rows into stations, or count their machines."""
    service = next((c.at for key, c in table.columns.items() if key in ("service", "rate")), None)
    times = _cells(table, service) if service is not None else [""] * len(table.body)
    of_stations = bool(chosen and chosen.meaning.key == "station")
    others = {c.at: c.meaning for c in table.names if c != chosen}
    for at in [] if chosen and chosen.meaning.rank < 0 else [*others, *table.unknown]:
        heading, cells = folded(table.headings[at]), _cells(table, at)
        if heading in ("machine", "stations", "equipment", "resource") and (
            all(map(str.isdigit, cells)) and "machines" not in table.columns
        ):
            table.ask(at, "may count the machines, or number them.", "machines")
            continue
        # Beside a column of stations, a repeat with another time is that of an area or a type.
        settled = of_stations and not _STEPS.fullmatch(heading)
        if at in others and chosen and chosen.meaning.rank:
            settled = False
        if (at in others and others[at].key == "machine") or (at not in others and _numeric(cells)):
            continue
        for i, (above, cell) in enumerate(pairwise(cells)):
            if (
                cell
                and label_key(cell) == label_key(above)
                and not (settled and times[i] != times[i + 1])
            ):
                table.ask(
                    at,
                    f"has {shown(cell)} in row {table.body[i][0]} and the next, so those may be "
                    'parallel machines. If they are, it is "station". If a job visits both, '
                    "ignore it.",
                )
                break


def _numeric(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _check_order(table: StationTable) -> None:
    """A table may have been sorted by another column."""
    for at, _ in table.names:
        cells = _cells(table, at)
        numbered = all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells)
        steps = _STEPS.fullmatch(folded(table.headings[at]))
        if steps and numbered and cells != sorted(cells, key=int):
            table.warn(
                f"the numbers in {table.place(at)} do not rise, and jobs visit the stations from "
                "top to bottom. Sort the rows, if that is not their order."
            )
