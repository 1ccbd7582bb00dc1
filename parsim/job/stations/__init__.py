"""`table = "line.csv"`: a sheet with a row for each station or machine, read as a line's keys."""

import functools
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from parsim.errors import Fault
from parsim.job import line
from parsim.job.distribution import Times
from parsim.job.stations import counts, layout
from parsim.job.stations.layout import StationTable
from parsim.job.stations.names import group_rows
from parsim.job.stations.times import Entry, RowTimes
from parsim.sheets.problems import Columns
from parsim.sheets.source import open_sheet
from parsim.words import shown

KEY = "model.table"
_GIVEN_BY = {
    "service": ("service", "machine time", "rate", "cv", "sd"),
    "uptime": ("uptime", "availability"),
}
"""The columns that make a key. Any other key is made by the one of its own name."""
_MISSING = {
    "service": "service, cycle time or process time. Add one, or name it in columns.",
    "buffer": "buffer. Add one, name it in columns, or add a key such as buffer = 5 to [model].",
    "uptime": "MTBF, uptime or availability. Add one, or name it in columns.",
    "repair": "repair or MTTR. Add one, or name it in columns.",
}


class Stations(NamedTuple):
    """A `[model]` with lists in place of its table."""

    model: dict[str, Any]
    digest: str
    notes: list[str]
    warnings: list[str]


def read_stations(
    path: Path,
    columns: Columns,
    own: Mapping[str, Any],
    times: Times,
    overridden: Callable[[str], bool],
) -> Stations:
    """Check a station table. The model's `own` keys fill in for the columns that it lacks.

    A key that is `overridden` on the command line replaces its column.
    """
    table = StationTable(open_sheet(KEY, path, functools.partial(layout.fits, columns)), columns)
    named = group_rows(table)
    groups = [*named.values()]
    for key in own:
        _give_way(table, key, overridden(f"model.{key}"), parallel=len(groups) < len(table.body))
    entries = RowTimes(table, times, path.parent).read(_by_row(own.get("uptime"), groups))
    lists: dict[str, Any] = {"stations": [*named] if table.names else len(groups)}
    lists |= {key: _by_station(table, key, each, groups) for key, each in entries.items()}
    if "buffer" in table.columns:
        lists["buffer"] = counts.buffers(table, groups)
    if "machines" in table.columns or len(groups) < len(table.body):
        lists["machines"] = counts.machines(table, groups)
    _check_complete(table, {*lists, *map(line.subject, own)}, len(groups))
    _check_last(table, entries.get("service", []))
    table.problems.check()
    _check_lengths(table, own, len(groups))
    model = {"kind": "line"} | lists | dict(own)
    return Stations(model, table.sheet.digest, table.notes(), table.warnings)


def _give_way(table: StationTable, key: str, overridden: bool, *, parallel: bool) -> None:
    subject = line.subject(key)
    names = [name for name in _GIVEN_BY.get(subject, [subject]) if name in table.columns]
    places = [table.place(table.columns[name].at) for name in names]
    if subject == "stations" and table.names:
        places = [table.place(table.names[0].at)]
    elif subject == "machines" and parallel:
        places = ["a row for each machine"]
    if places and not overridden:
        fix = 'Remove the key, or map that heading to "ignore" in columns.'
        raise Fault(f"model.{key}", f"is also given by {table.sheet.name}, {places[0]}. {fix}")
    if places:
        table.note(f"--set model.{key} replaces {places[0]}.")
    # An availability needs the table's own repairs.
    if subject != "repair" or "uptime" in table.columns or "availability" not in table.columns:
        for name in names:
            del table.columns[name]
    if subject == "repair" and "uptime" in table.columns:
        table.columns.pop("availability", None)


def _by_row(given: Any, groups: list[list[int]]) -> Any:
    if not isinstance(given, list):
        return given
    return [entry for entry, rows in zip(given, groups, strict=False) for _ in rows]


def _by_station(
    table: StationTable, key: str, entries: list[Entry | None], groups: list[list[int]]
) -> list[Any]:
    """Return a key's list. A station's machines are all alike."""
    for first, *others in groups:
        for i in others:
            if (one := entries[first]) and (other := entries[i]) and one.time != other.time:
                table.problems.add(
                    table.body[i][0],
                    "",
                    f"its {key} is not that of its station's first row, and parallel machines "
                    "have to be alike. Give them all their mean. If a job visits each in turn, "
                    'make the column that names each one "station", in columns.',
                )
    return [entry and entry.given for entry in (entries[rows[0]] for rows in groups)]


def _check_complete(table: StationTable, given: set[str], stations: int) -> None:
    failing = "uptime" in table.columns or "repair" in table.columns
    needed = {"service": True, "buffer": stations > 1, "uptime": failing, "repair": failing}
    for key, fix in _MISSING.items():
        if needed[key] and key not in given:
            table.problems.add(table.start, "", f"no column is headed {fix}")


def _check_last(table: StationTable, services: list[Entry | None]) -> None:
    """A total may have any name. Two stations add up to a third too often to refuse that."""
    means = [entry.mean for entry in services if entry]
    if len(means) < max(3, len(services)) or table.has_total():
        return
    if math.isclose(sum(means[:-1]), means[-1], rel_tol=1e-3):
        doubt = (
            "is the sum of those above it. If the row is a total, name it Total. If it is a "
            "station, add a row named Total below it."
        )
        if len(means) > 3:
            table.problems.add(table.body[-1][0], "", f"its time {doubt}")
        else:
            table.warn(f"the time in row {table.body[-1][0]} {doubt}")


def _check_lengths(table: StationTable, own: Mapping[str, Any], stations: int) -> None:
    for key, value in own.items():
        count = stations - (key == "buffer")
        if isinstance(value, list) and key != "arrivals":
            wrong, fix = len(value) != count, f"Give a list of {count:,}, or one value for all."
        else:
            wrong, fix = key == "stations" and value != count, "Remove the key."
        if wrong:
            cause = f"is {shown(value)}, but {table.sheet.name} has {stations:,} stations."
            raise Fault(f"model.{key}", f"{cause} {fix}")
