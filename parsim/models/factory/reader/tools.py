"""The keys of a tool group that are the same in every scenario."""

import dataclasses
from collections.abc import Iterable, Mapping

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys.given import Given
from parsim.models.plant.keys.fields import fields_of
from parsim.models.plant.keys.stops import breakdowns_of, maintenance_of
from parsim.models.plant.spec import Changeover, Group


def amended(group: Group, tool: Given, crews: Mapping[str, int]) -> Group:
    """Return a group in which each of those keys of the table replaces what it had."""
    fields = fields_of(tool, wait_for_run="waits_for_run")
    fields = {name: value for name, value in fields.items() if name not in tool.form.varied}
    if "setups" in tool:
        fields["changeovers"], fields["min_runs"] = _setups(fields.pop("setups"))
    if "operators" in tool:
        fields["operators"] = tool["operators"].numbered(crews)
    stops = group.stops
    if "breakdowns" in tool:
        kept = [stop for stop in stops if not stop.breakdown]
        stops = (*breakdowns_of(fields.pop("breakdowns")), *kept)
    if "maintenance" in tool:
        kept = [stop for stop in stops if stop.breakdown]
        stops = (*kept, *map(maintenance_of, fields.pop("maintenance")))
    return dataclasses.replace(group, stops=stops, **fields)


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
