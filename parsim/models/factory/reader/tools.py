"""The keys of a tool group that are the same in every scenario, and those of a crew."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.distribution_text import check_is_count
from parsim.models.factory import keys
from parsim.models.factory.reader.table import Table, find
from parsim.models.factory.reader.timetable import read_shifts, read_timetable
from parsim.models.factory.spec import MOST_LOTS, WAKES, Attendance, Changeover, Crew, Group, Stop
from parsim.models.line import keys as line

_CLOCKS: dict[str, Literal["calendar", "working", "wafers"]] = {
    "every": "calendar",
    "every_working": "working",
    "every_wafers": "wafers",
}


def tool_tables(model: Table) -> list[Table]:
    """Return `model.tools`, which is a list of named tables or else a table of tables by name."""
    where, given = model.at("tools"), model.given.get("tools", [])
    if isinstance(given, dict) and not isinstance(given.get("name"), str):
        given = [_named(where, name, entry) for name, entry in given.items()]
        model = Table(model.where, {"tools": given}, keys.Form(("tools",), "", {}), model.times)
    return model.tables("tools", keys.TOOL, limits.GROUPS, named=True)


def _named(where: str, name: str, entry: Any) -> dict[str, Any]:
    place = f"{where}.{values.name(where, name)}"
    if not isinstance(entry, dict):
        fix = "Start each tool with [model.tools.NAME], or with [[model.tools]] and a name."
        raise Fault(place, f"must be a table, not {shown(entry)}. {fix}")
    if entry.get("name", name) != name:
        raise Fault(f"{place}.name", "is not the name that its table has. Remove it.")
    return {**entry, "name": name}


def read_crew(table: Table) -> Crew:
    """Check one of `model.crews`."""
    return Crew(table.name("name"), table.whole("count", 1, limits.TOOLS), read_shifts(table))


def amended(group: Group, table: Table, crews: Mapping[str, int]) -> Group:
    """Return a group in which each key of the table replaces what it had."""
    changes: dict[str, Any] = {key: table.name(key) for key in ("area", "location") if key in table}
    if "outages" in table:
        changes["outages"] = read_timetable(table, "outages")
    if "shifts" in table:
        changes["shifts"] = read_shifts(table)
    if "setups" in table:
        changes["changeovers"], changes["min_runs"] = _setups(table)
    if "wait_for_run" in table:
        changes["waits_for_run"] = table.truth("wait_for_run")
    if "wake" in table:
        changes["wake"] = table.choice("wake", WAKES)
    if "operators" in table:
        changes["operators"] = _operators(table, crews)
    stops = group.stops
    if "breakdowns" in table:
        stops = (*_breakdowns(table), *(stop for stop in stops if not stop.breakdown))
    if "maintenance" in table:
        stops = (*(stop for stop in stops if stop.breakdown), *_maintenance(table))
    return dataclasses.replace(group, stops=stops, **changes)


def _breakdowns(tool: Table) -> Iterator[Stop]:
    for table in tool.tables("breakdowns", keys.BREAKDOWN, limits.STOPS):
        given = table.need("uptime")
        uptime = line.read_entry("uptime", table.at("uptime"), given, table.times, listed=False)
        clock, repair = table.choice("clock", keys.CLOCKS), table.time("repair")
        first, staggered = table.time_if_any("first"), table.truth("staggered")
        if uptime:
            yield Stop(True, clock, uptime, repair, first, staggered)
        elif first:
            fix = "For a single stop, use outages, or a long but finite uptime."
            raise Fault(table.at("first"), f"has no effect, as uptime is inf. {fix}")


def _maintenance(tool: Table) -> Iterator[Stop]:
    for table in tool.tables("maintenance", keys.MAINTENANCE, limits.STOPS):
        if not (key := table.one_of(*_CLOCKS)):
            fix = "Add every, for calendar time, or every_working or every_wafers."
            raise Fault(table.where, f"does not say when it falls due. {fix}")
        if key == "every_wafers":
            for counted in (key, "first"):
                check_is_count(table.at(counted), table.given.get(counted))
        between = table.period(key)
        if key == "every_wafers" and between.mean < 1:
            raise Fault(table.at(key), f"has a mean of {between.mean:g}. Give 1 wafer or more.")
        first, staggered = table.time_if_any("first"), table.truth("staggered")
        yield Stop(False, _CLOCKS[key], between, table.time("time"), first, staggered)


def _setups(tool: Table) -> tuple[tuple[Changeover, ...], tuple[tuple[str, int], ...]]:
    changes: dict[tuple[str | None, str], Changeover] = {}
    runs: dict[str, int] = {}
    for table in tool.tables("setups", keys.SETUP, limits.SETUPS * (limits.SETUPS + 1)):
        before, after = table.name("from", "") or None, table.name("to")
        if "min_run" in table:
            run = table.whole("min_run", 1, MOST_LOTS)
            if runs.setdefault(after, run) != run:
                raise Fault(
                    table.at("min_run"),
                    f"is {run:,}, but an earlier entry gives {shown(after)} {runs[after]:,}. A "
                    "setup has one minimum run, whatever came before it. Give it once.",
                )
            if "time" not in table and not before:
                continue
        if (before, after) in changes:
            change = f"from {shown(before) if before else 'any setup'} to {shown(after)}"
            raise Fault(table.where, f"gives the change {change} again. Keep one of the two.")
        changes[before, after] = Changeover(before, after, table.time("time"))
    return tuple(changes.values()), tuple(runs.items())


def _operators(tool: Table, crews: Mapping[str, int]) -> Attendance:
    def crew(table: Table, key: str) -> int:
        if isinstance(given := table.given[key], bool | int | float):
            fix = 'Name one of model.crews, such as { name = "operators", count = 2 }.'
            raise Fault(table.at(key), f"{shown(given)} is not the name of a crew. {fix}")
        return find(table.at(key), given, crews, "a crew in model.crews")

    if not isinstance(tool.given["operators"], dict):
        number = crew(tool, "operators")
        return Attendance(setup=number, load=number, unload=number)
    tasks = tool.table("operators", keys.OPERATORS)
    return Attendance(**{task: crew(tasks, task) for task in tasks.given})
