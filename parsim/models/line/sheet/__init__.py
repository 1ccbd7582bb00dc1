"""`table = "line.csv"`: a sheet with a row for each station or machine, read as a line's keys."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.keys.distribution import Times
from parsim.models.line import keys as line
from parsim.models.line.sheet import counts, findings
from parsim.models.line.sheet.layout import StationTable, fits
from parsim.models.line.sheet.names import group_rows
from parsim.models.line.sheet.times import RowTimes
from parsim.sheets.column import Choices
from parsim.sheets.source import open_sheet

KEY = "model.table"
_MISSING = {
    "service": "service, cycle time or process time. Add one, or name it in columns.",
    "buffer": "buffer. Add one, name it in columns, or add a key such as buffer = 5 to [model].",
    "uptime": "MTBF, uptime or availability. Add one, or name it in columns.",
    "repair": "repair or MTTR. Add one, or name it in columns.",
}


def read_stations(
    path: Path,
    choices: Choices,
    own: Mapping[str, Any],
    times: Times,
    overridden: Callable[[str], bool],
) -> tuple[dict[str, Any], StationTable]:
    """Return a `[model]` with lists in place of its table, and the table for its findings.

    The model's `own` keys fill in for columns. One that is `overridden` by --set replaces its own.
    """
    table = StationTable(open_sheet(KEY, path, functools.partial(fits, choices)), choices)
    named = group_rows(table)
    groups, parallel = [*named.values()], len(named) < len(table.body)
    for key, value in own.items():
        _give_way(table, key, overridden(f"model.{key}"), parallel=parallel)
        count = len(groups) - (key == "buffer")
        size = len(value) if isinstance(value, list) else value if key == "stations" else count
        if size != count and key != "arrivals":
            table.check()
            cause = f"is {shown(value)}, but {table.sheet.name} has {len(groups):,} stations."
            raise Fault(f"model.{key}", f"{cause} Give a list of {count:,}, or one value for all.")
    uptime = own.get("uptime", "inf")
    each = zip(uptime if isinstance(uptime, list) else [uptime] * len(groups), groups, strict=True)
    fails = [not values.is_infinite(time) for time, rows in each for _ in rows]
    lists: dict[str, Any] = {"stations": [*named] if table.names else len(groups)}
    for key, entries in RowTimes(table, times, path.parent).read(fails).items():
        lists[key] = [entry and entry.given for entry in (entries[rows[0]] for rows in groups)]
        for rows in groups:
            if len({entry.time for entry in map(entries.__getitem__, rows) if entry}) > 1:
                message = (
                    f"the {key} differs among this station's rows, and parallel machines have to "
                    "be alike. Give them all their mean. If a job visits each in turn, make the "
                    'column that names them "station", in columns.'
                )
                table.problem(table.body[rows[0]][0], "", message)
        if key == "service" and all(entries):
            table.check_no_sum([row for row, _ in table.body], [e.mean for e in entries if e], 3, 1)
    if "buffer" in table.read:
        lists["buffer"] = counts.buffers(table, groups)
    if "machines" in table.read or parallel:
        lists["machines"] = counts.machines(table, groups)
    failing = "uptime" in lists or "repair" in lists
    needed = {"service": True, "buffer": len(groups) > 1, "uptime": failing, "repair": failing}
    for key, fix in _MISSING.items():
        if needed[key] and key not in {*lists, *map(line.subject, own)}:
            table.problem(table.header.start, "", f"no column is headed {fix}")
    table.check()
    return {"kind": "line"} | lists | dict(own), table


def _give_way(table: StationTable, key: str, overridden: bool, *, parallel: bool) -> None:
    subject = line.subject(key)
    names = {"service": ["service", "cv"], "uptime": ["uptime", "availability"]}.get(
        subject, [subject]
    )
    places = [str(table.read[name]) for name in names if name in table.read]
    if (subject == "stations" and table.names) or (subject == "machines" and parallel):
        places.append("its names")
    if places and not overridden:
        fix = 'Remove the key, or map that heading to "ignore" in columns.'
        raise Fault(f"model.{key}", f"is also given by {table.sheet.name}, {places[0]}. {fix}")
    if places:
        table.add(findings.column_replaced(key=key, replaced=places[0]))
    if subject == "repair" and "availability" in table.read and "uptime" not in table.read:
        if not places:
            table.ask(table.read["availability"], "needs a column headed MTTR, and not a key.")
        return  # The uptimes are worked out from the table's own repairs.
    for name in names:
        table.read.pop(name, None)
