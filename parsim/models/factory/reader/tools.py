"""The keys of a tool group that are the same in every scenario."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys.distribution_text import check_is_count
from parsim.keys.given import Given
from parsim.models.factory.reader.fields import fields_of, find
from parsim.models.factory.spec import Attendance, Changeover, Group, Stop

HANDLING = ("setup", "load", "unload")
"""The tasks that a crew's name alone stands for."""
_CLOCKS: dict[str, Literal["calendar", "working", "wafers"]] = {
    "every": "calendar",
    "every_working": "working",
    "every_wafers": "wafers",
}


def amended(group: Group, tool: Given, crews: Mapping[str, int]) -> Group:
    """Return a group in which each of those keys of the table replaces what it had."""
    fields = fields_of(tool, wait_for_run="waits_for_run")
    fields = {name: value for name, value in fields.items() if name not in tool.form.varied}
    if "setups" in tool:
        fields["changeovers"], fields["min_runs"] = _setups(fields.pop("setups"))
    if "operators" in tool:
        fields["operators"] = _operators(tool, crews)
    stops = group.stops
    if "breakdowns" in tool:
        kept = [stop for stop in stops if not stop.breakdown]
        stops = (*_breakdowns(fields.pop("breakdowns")), *kept)
    if "maintenance" in tool:
        kept = [stop for stop in stops if stop.breakdown]
        stops = (*kept, *map(_maintenance, fields.pop("maintenance")))
    return dataclasses.replace(group, stops=stops, **fields)


def _breakdowns(tables: Iterable[Given]) -> Iterator[Stop]:
    for table in tables:
        fields = fields_of(table, uptime="between", repair="duration") | {"clock": table["clock"]}
        if table["uptime"]:
            yield Stop(breakdown=True, **fields)
        elif "first" in table:
            fix = "For a single stop, use outages, or a long but finite uptime."
            raise Fault(table.at("first"), f"has no effect, as uptime is inf. {fix}")


def _maintenance(table: Given) -> Stop:
    if not (every := next((name for name in _CLOCKS if name in table), None)):
        fix = "Add every, for calendar time, or every_working or every_wafers."
        raise Fault(table.where, f"does not say when it falls due. {fix}")
    if every == "every_wafers":
        check_is_count(table.at("first"), table.written.get("first"))
    fields = fields_of(table, time="duration", **{every: "between"})
    return Stop(breakdown=False, clock=_CLOCKS[every], **fields)


def _setups(tables: Iterable[Given]) -> tuple[tuple[Changeover, ...], tuple[tuple[str, int], ...]]:
    """Return a group's changeovers and its minimum runs."""
    changes: dict[tuple[str | None, str], Changeover] = {}
    runs: dict[str, int] = {}
    for table in tables:
        before, after = table["from"], table["to"]
        if run := table["min_run"]:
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
        table.need("time")
        changes[before, after] = Changeover(before, after, table["time"])
    return tuple(changes.values()), tuple(runs.items())


def _operators(tool: Given, crews: Mapping[str, int]) -> Attendance:
    def crew(table: Given, name: str) -> int:
        return find(table.at(name), table[name], crews, "a crew in model.crews")

    if isinstance(tasks := tool["operators"], Given):
        return Attendance(**{task: crew(tasks, task) for task in tasks.written})
    return Attendance(**dict.fromkeys(HANDLING, crew(tool, "operators")))
