"""`table = "line.csv"`: a sheet with a row for each station, read as a line's keys."""

import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from parsim.errors import Fault
from parsim.job import line
from parsim.job.distribution import Times
from parsim.job.sheet import read_table
from parsim.job.sheet.text import by_headings
from parsim.job.stations import counts, headings, layout
from parsim.job.stations.table import IGNORE, Table
from parsim.job.stations.times import TimeColumns
from parsim.job.stations.unread import doubt_unread
from parsim.words import shown

KEY = "model.table"
_EXAMPLES = {"service": '"exponential(mean=1)"', "buffer": "5"}
_STOCK = re.compile(r"(?i)\bwip\b|stock|inventory")


class Stations(NamedTuple):
    """A `[model]` with lists in place of its table."""

    model: dict[str, Any]
    digest: str
    notes: list[str]
    warnings: list[str]


def read_stations(
    path: Path, model: Mapping[str, Any], times: Times, overridden: Callable[[str], bool]
) -> Stations:
    """Check a station table. The `model`'s keys fill in for the columns that it lacks.

    A key that is `overridden` on the command line replaces its column.
    """
    choose = functools.partial(by_headings, headings.count)
    sheet, notes = read_table(KEY, path, layout.fits, choose)
    table = layout.read_layout(replace(sheet, gridded=True), path.parent, notes)
    own = {key: value for key, value in model.items() if key != "table"}
    for key in own:
        _give_way(table, key, overridden(f"model.{key}"))
    given = {*map(line.subject, own), *table.columns}
    _check_complete(table, given)
    _check_lengths(table, own)
    doubt_unread(table, given)
    lists: dict[str, Any] = {"stations": counts.names(table)}
    lists |= TimeColumns(table, times).read(own.get("uptime"))
    if "buffer" in table.columns:
        lists["buffer"] = counts.buffers(table)
    if "machines" in table.columns:
        lists["machines"] = counts.machines(table)
    return Stations({"kind": "line"} | lists | own, sheet.digest(), table.notes, table.warnings)


def _give_way(table: Table, key: str, overridden: bool) -> None:
    subject = line.subject(key)
    if subject not in table.columns:
        return
    if not overridden:
        raise Fault(
            f"model.{key}",
            f"is also given by {table.sheet.name}, {table.heading(subject)}. Remove the key, or "
            f"{IGNORE}.",
        )
    table.note(f"--set model.{key} replaces {table.heading(subject)}.")
    if subject != "repair" or table.form("uptime") != "availability":  # That needs the repairs.
        del table.columns[subject]


def _check_complete(table: Table, given: set[str]) -> None:
    needed = {"service": True, "buffer": len(table.rows) > 1, "repair": "uptime" in table.columns}
    needed["uptime"] = "repair" in table.columns
    if missing := [key for key in needed if needed[key] and key not in given]:
        lacks = ", and none is headed ".join(headings.USUAL[key] for key in missing)
        fix = f"Give one {'each' if missing[1:] else 'that'} heading"
        stocks = [i for i in table.skipped if _STOCK.search(table.headings[i])]
        if "buffer" in missing and stocks:
            fix += (
                f". A buffer is the most that a gap can hold, and {table.heading(stocks[0])} may "
                'be what it held on one day. If it is the most, head it "Buffer after"'
            )
        # A key would hide what a column that is not known has to say.
        elif (key := missing[0]) in _EXAMPLES and (key == "buffer" or not table.skipped):
            fix += f", or add a key such as {key} = {_EXAMPLES[key]} to [model]"
        raise table.sheet.fault(
            table.header, f"no column is headed {lacks}{table.unused()}. {fix}."
        )


def _check_lengths(table: Table, own: Mapping[str, Any]) -> None:
    for key, value in own.items():
        count = len(table.rows) - (key == "buffer")
        if isinstance(value, list) and key != "arrivals":
            wrong, fix = len(value) != count, f"Give a list of {count:,}, or one value for all."
        else:
            wrong, fix = key == "stations" and value != count, "Remove the key."
        if wrong:
            cause = f"is {shown(value)}, but {table.sheet.name} has {len(table.rows):,} stations."
            raise Fault(f"model.{key}", f"{cause} {fix}")
