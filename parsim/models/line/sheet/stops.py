"""The planned stops of a station table: each kind has a column "every", and one for its time."""

import functools
import re
from typing import Any

from parsim.core.words import shown
from parsim.keys import limits
from parsim.models.line.sheet import findings
from parsim.models.line.sheet.counts import whole
from parsim.models.line.sheet.headings import TOOL_CHANGE, slot
from parsim.models.line.sheet.layout import Groups, StationTable
from parsim.models.line.sheet.times import ZERO, Entry, RowTimes
from parsim.sheets.column import Column
from parsim.sheets.numbers import NOTHING, UNLIMITED, Unclear
from parsim.sheets.sheet import Row

_PLAIN = TOOL_CHANGE, "every_jobs", 1
"""A lone tool change needs no name, so that a scenario can say `maintenance.time`."""


def planned_stops(table: StationTable, groups: Groups, times: RowTimes) -> dict[str, list[Any]]:
    """Return each station's `maintenance` and `outages`, as far as the table gives them."""
    maintenance: list[list[dict[str, Any]]] = [[] for _ in groups]
    timed: dict[int, tuple[str, float, float]] = {}
    kinds = sum(table.gives(every) == "maintenance" for every in table.kinds("every").values())
    for name, every in table.kinds("every").items():
        if not (time := table.read.get(slot("stop", name))):
            table.ask(every, f'needs a column for how long it takes, such as "{name} (min)".')
            continue
        clock = _clock(table, every, name)
        between = table.by_station(every, groups, functools.partial(_between, table, times, every))
        lengths = table.by_station(time, groups, functools.partial(_length, times, time))
        for j, (gap, length) in enumerate(zip(between, lengths, strict=True)):
            row = table.body[groups[j][0]]
            if not (gap and length):
                _check_neither(table, row, every, time)
            elif clock != "every":
                named = {} if (name.capitalize(), clock, kinds) == _PLAIN else {"name": name}
                maintenance[j].append(named | {clock: gap.given, "time": length.given})
            elif cause := _why_not_timed(gap, length, timed.get(j)):
                table.problem(row[0], time, cause)
            else:
                timed[j] = name, gap.mean, length.mean
    lists: dict[str, list[Any]] = {"maintenance": maintenance} if any(maintenance) else {}
    if timed:
        lists["outages"] = _out_of_step(timed, len(groups))
        table.add(findings.timed_stops_out_of_step())
    return lists


def _clock(table: StationTable, every: Column, name: str) -> str:
    """Return the key of `maintenance` for a column. A tool wears only while it works."""
    if table.meaning[every].per:
        return "every_jobs"
    has_units = all(re.search("[:a-z]", cell) for cell in every.cells if not _is_none(cell))
    if not (every.parts.unit or every.units or has_units):
        cause = "may count cycles, or be a time. Say which, as with (cycles) or (min)."
        table.ask(every, cause, f"{name} every (cycles)")
    return "every_working" if table.gives(every) == "maintenance" else "every"


def _is_none(cell: str) -> bool:
    return bool(NOTHING.fullmatch(cell) or ZERO.fullmatch(cell) or UNLIMITED.fullmatch(cell))


def _between(
    table: StationTable, times: RowTimes, column: Column, row: Row, cell: str
) -> Entry | None:
    if _is_none(cell):
        return None
    if not table.meaning[column].per:
        return times.entry("repair", column, row, cell)
    count = whole(table, 1, limits.BUFFER, cell)
    return Entry(count, None, count)


def _length(times: RowTimes, column: Column, row: Row, cell: str) -> Entry | None:
    if UNLIMITED.fullmatch(cell):
        raise Unclear("would stop the line. Give the time that the stop takes.")
    return None if _is_none(cell) else times.entry("repair", column, row, cell)


def _check_neither(table: StationTable, row: Row, every: Column, time: Column) -> None:
    """A stop needs both its cells, unless one says 0."""
    for empty, other in (every, time), (time, every):
        if NOTHING.fullmatch(row[1][empty.at]) and not _is_none(row[1][other.at]):
            table.problem(row[0], empty, f"is empty, but {other} is not. Fill in both, or neither.")


def _why_not_timed(gap: Entry, length: Entry, other: tuple[str, float, float] | None) -> str:
    fix = "Give it in [model.station.NAME], as maintenance."
    if other:
        return f"is a second timed stop beside {shown(other[0])}, and a station has one. {fix}"
    if any(entry.time and entry.time.random for entry in (gap, length)):
        return f"is a timed stop that varies, and one in a table is fixed. {fix}"
    if length.mean >= gap.mean:
        return "lasts until the next such stop, so the station would never work. Check its units."
    return ""


def _out_of_step(timed: dict[int, tuple[str, float, float]], stations: int) -> list[Any]:
    """The k-th of n timed stops first starts after k / (n + 1) of the shortest interval."""
    shortest, outages = min(gap for _, gap, _ in timed.values()), list[Any]([[]] * stations)
    for k, (j, (name, gap, length)) in enumerate(sorted(timed.items()), 1):
        start = shortest * k / (len(timed) + 1)
        outages[j] = {"name": name, "spans": [[start, start + length]], "every": gap}
    return outages
