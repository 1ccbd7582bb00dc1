"""The tables of a factory's run, beyond its overall estimates."""

import itertools

from parsim.core.figures import figure
from parsim.models.plant.tables import BUSIEST, MOST_PRODUCTS, of_crews, of_products
from parsim.report.document import Block, Table
from parsim.studies.answer.view import Row, View

_MOST_RELEASES = 12
_OCCASIONAL = ("setup", "down", "maintenance", "closed", "waiting", "blocked")
"""These shares are shown only if some group has them."""


def of_run(view: View) -> list[Block]:
    """Return the tables of products, hot lots, tools and crews."""
    if view.count > 1 and not view.chosen:
        scenarios = itertools.groupby(view.each("tools"), lambda row: row["scenario"])
        tools = [min(own, key=idleness) for _, own in itertools.islice(scenarios, MOST_PRODUCTS)]
        return [*of_products(view), _tools(view, tools, "The busiest group of each")]
    tools = sorted(view.each("tools"), key=idleness)[:BUSIEST]
    return [*of_products(view), _releases(view), _tools(view, tools), of_crews(view), _limits(view)]


def idleness(tool: Row) -> float:
    """Return the idle or blocked part of the time that a row of `tools` is not closed."""
    if tool["idle"] is None or tool["closed"] == 1:
        return 1.0
    return float((tool["idle"] + tool.get("blocked", 0)) / (1 - tool["closed"]))


def machines(tool: Row) -> str:
    """Return the size of the group in a row of `tools`."""
    return "no limit" if tool["machines"] is None else f"{tool['machines']:,}"


def _releases(view: View) -> Table:
    """Return the releases, if some have a higher priority than others."""
    releases, rows = [*view.each("releases")], []
    dated = ["on_time"] if any(row["on_time"] is not None for row in releases) else []
    if len({row["priority"] for row in releases}) > 1:
        for stored in releases[:_MOST_RELEASES]:
            row = view.scaled(stored, ["throughput"], "throughput")
            row = view.scaled(row, ["cycle_time"], "cycle_time")
            names = "throughput", "wip", "cycle_time", *dated
            own = {view.model.axis_title(name): figure(row[name], ".4g") for name in names}
            rows.append({"release": row["release"], "priority": str(row["priority"]), **own})
    return view.table("releases", rows, "release")


def _tools(view: View, tools: list[Row], title: str = "") -> Table:
    shares = ["busy", *(share for share in _OCCASIONAL if any(t.get(share) for t in tools)), "idle"]
    means = ["queue", "batch"] if any((tool["batch"] or 0) > 1 for tool in tools) else ["queue"]
    rows = [
        view.about(tool)
        | {"tool": tool["tool"], "machines": machines(tool)}
        | {share: figure(tool[share], ".1%") for share in shares}
        | {mean: figure(tool[mean], ".2f") for mean in means}
        for tool in tools
    ]
    return view.table("tools", rows, "tool", title=title)


def _limits(view: View) -> str:
    limits = [*view.each("queue_limits")]
    if not (lots := sum(row["lots"] for row in limits)):
        return ""
    share = sum(row["late"] for row in limits) / lots
    return f"Queue-time limits were broken {share:.1%} of the time: see the table queue_limits."
