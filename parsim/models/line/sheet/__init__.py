"""`table = "line.csv"`: a sheet with a row for each station or machine, read as a line's keys."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.models.line.keys.entries import lists_entries
from parsim.models.line.settings import LineForm
from parsim.models.line.sheet import counts, findings
from parsim.models.line.sheet.extras import read_extra
from parsim.models.line.sheet.feeds import check_feeds
from parsim.models.line.sheet.layout import StationTable, fits
from parsim.models.line.sheet.names import group_rows
from parsim.models.line.sheet.times import RowTimes
from parsim.models.line.spec import entry_count
from parsim.sheets.column import Choices
from parsim.sheets.source import open_sheet

KEY = "model.table"
_COLUMNS_OF = {"service": ["service", "cv"], "uptime": ["uptime", "availability"]}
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
    form: LineForm,
    overridden: Callable[[str], bool],
) -> tuple[dict[str, Any], StationTable]:
    """Return a `[model]` with lists in place of its table, and the table for its findings.

    The model's `own` keys fill in for columns. A key `overridden` by --set replaces its column.
    """
    sheet = open_sheet(KEY, path, functools.partial(fits, form, choices))
    table = StationTable(form, sheet, choices)
    named = group_rows(table)
    groups, parallel = [*named.values()], len(named) < len(table.body)
    for key, value in own.items():
        _replace_columns(table, key, overridden(f"model.{key}"), parallel=parallel)
        _check_length(table, key, value, len(groups))
    times = RowTimes(table, path.parent)
    extras = {
        key: read_extra(table, key, groups, times) for key in table.extras if key in table.read
    }
    lists: dict[str, Any] = {"stations": [*named] if table.names else len(groups)}
    lists |= _time_lists(table, groups, times, own.get("uptime", "inf"))
    if "buffer" in table.read:
        lists["buffer"] = counts.buffers(table, groups)
    if "machines" in table.read or parallel:
        lists["machines"] = counts.machines(table, groups)
    failing = "uptime" in lists or "repair" in lists
    needed = {"service": True, "buffer": len(groups) > 1, "uptime": failing, "repair": failing}
    for key, fix in _MISSING.items():
        if needed[key] and key not in {*lists, *map(form.subject, own)}:
            table.problem(table.header.start, "", f"no column is headed {fix}")
    model = {"kind": "line"} | lists | extras | dict(own)
    check_feeds(table, groups, model)
    table.check()
    return model, table


def _check_length(table: StationTable, key: str, value: Any, stations: int) -> None:
    """Refuse a key of the `[model]` that is for another number of stations than the table has."""
    per = table.form.per.get(key, "line")
    if per == "line" or not (lists_entries(table.form.keys[key].value, value) or key == "stations"):
        return
    count = entry_count(per, stations)
    if (len(value) if isinstance(value, list) else value) != count:
        table.check()
        cause = f"is {shown(value)}, but {table.sheet.name} has {stations:,} stations."
        raise Fault(f"model.{key}", f"{cause} Give a list of {count:,}, or one value for all.")


def _time_lists(
    table: StationTable, groups: list[list[int]], times: RowTimes, own_uptime: Any
) -> dict[str, list[Any]]:
    """Return each station's service, uptime and repair, as far as the table gives them."""
    uptimes = own_uptime if isinstance(own_uptime, list) else [own_uptime] * len(groups)
    each = zip(uptimes, groups, strict=True)
    fails = [not values.is_infinite(uptime) for uptime, rows in each for _ in rows]
    lists = {}
    for key, entries in times.read(fails).items():
        firsts = (entries[rows[0]] for rows in groups)
        lists[key] = [entry.given if entry else None for entry in firsts]
        for rows in groups:
            if len({entry.time for i in rows if (entry := entries[i])}) > 1:
                message = (
                    f"the {key} differs among this station's rows, and parallel machines have to "
                    "be alike. Give them all their mean. If a job visits each in turn, make the "
                    'column that names them "station", in columns.'
                )
                table.problem(table.body[rows[0]][0], "", message)
        if key == "service" and all(entries):
            means = [entry.mean for entry in entries if entry]
            table.check_no_sum([row for row, _ in table.body], means, fewest=3, last=1)
    return lists


def _replace_columns(table: StationTable, key: str, overridden: bool, *, parallel: bool) -> None:
    """Drop the columns that a key of the `[model]` replaces. Only `--set` may replace any."""
    subject = table.form.subject(key)
    names = _COLUMNS_OF.get(subject, [subject])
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
