"""The tables of a factory's run, beyond its overall estimates."""

import itertools
from collections.abc import Iterator

from parsim.core.figures import estimate_cell, figure
from parsim.models.factory.answer.static import BUSIEST
from parsim.report.document import Block, Rest, Table
from parsim.studies.answer.view import Row, View

_MOST_PRODUCTS, _MOST_RELEASES = 30, 12
_LEVELS_BESIDE, _LEVELS_ACROSS, _MOST_LEVELS = 2, 4, 12
"""More quantiles than fit beside the products' means go in tables of their own."""
_OCCASIONAL = ("setup", "down", "maintenance", "closed", "waiting")
"""These shares are shown only if some group has them."""


def of_run(view: View) -> list[Block]:
    """Return the tables of products, hot lots, tools and crews."""
    if view.count > 1 and not view.chosen:
        scenarios = itertools.groupby(view.each("tools"), lambda row: row["scenario"])
        tools = [min(own, key=idleness) for _, own in itertools.islice(scenarios, _MOST_PRODUCTS)]
        return [*_products(view), _tools(view, tools, "The busiest group of each")]
    tools = sorted(view.each("tools"), key=idleness)[:BUSIEST]
    return [*_products(view), _releases(view), _tools(view, tools), _crews(view), _limits(view)]


def idleness(tool: Row) -> float:
    """Return the idle part of the time that a row of `tools` is not closed."""
    if tool["idle"] is None or tool["closed"] == 1:
        return 1.0
    return float(tool["idle"] / (1 - tool["closed"]))


def _products(view: View) -> Iterator[Table]:
    products, shown = dict[tuple[str, str], dict[str, Row]](), 0
    for row in view.each("summary"):
        metric, _, product = row["metric"].partition("[")
        if product:
            key = view.about(row)["scenario"], product[:-1]
            if key not in products and len(products) == _MOST_PRODUCTS:
                break
            products.setdefault(key, {})[metric] = row
        shown += 1
    if len({product for _, product in products}) < 2:
        return
    names = [*dict.fromkeys(name for own in products.values() for name in own)]
    groups, levels = [names], [name for name in names if name.startswith("cycle_time_q")]
    if len(levels) > _LEVELS_BESIDE:
        groups = [[name for name in names if name not in levels]]
        starts = range(0, min(len(levels), _MOST_LEVELS), _LEVELS_ACROSS)
        groups += [levels[start : start + _LEVELS_ACROSS] for start in starts]
        shown -= sum(name in own for own in products.values() for name in levels[_MOST_LEVELS:])
    for some in groups:
        headings = {name: name if name in levels else view.model.label(name) for name in some}
        rows = [
            {"scenario": scenario, "product": product}
            | {heading: estimate_cell(own.get(name)) for name, heading in headings.items()}
            for (scenario, product), own in products.items()
        ]
        more = view.result.summary.num_rows - shown if some is groups[-1] else 0
        yield Table(rows, ("scenario", "product"), rest=Rest(more, table="summary"))


def _releases(view: View) -> Table:
    """Return the releases, if some have a higher priority than others."""
    releases, rows = [*view.each("releases")], []
    dated = ["on_time"] if any(row["on_time"] is not None for row in releases) else []
    if len({row["priority"] for row in releases}) > 1:
        for stored in releases[:_MOST_RELEASES]:
            row = view.scaled(stored, ["throughput"], "throughput")
            names = "throughput", "wip", "cycle_time", *dated
            own = {view.model.label(name): figure(row[name], ".4g") for name in names}
            rows.append({"release": row["release"], "priority": str(row["priority"]), **own})
    return view.table("releases", rows, "release")


def _tools(view: View, tools: list[Row], title: str = "") -> Table:
    shares = ["busy", *(share for share in _OCCASIONAL if any(t[share] for t in tools)), "idle"]
    means = ["queue", "batch"] if any((tool["batch"] or 0) > 1 for tool in tools) else ["queue"]
    rows = [
        view.about(tool)
        | {"tool": tool["tool"], "machines": f"{tool['machines']:,}"}
        | {share: figure(tool[share], ".1%") for share in shares}
        | {mean: figure(tool[mean], ".2f") for mean in means}
        for tool in tools
    ]
    return view.table("tools", rows, "tool", title=title)


def _crews(view: View) -> Table:
    crews = sorted(view.each("crews"), key=lambda crew: -(crew["busy"] or 0))
    rows = [
        {"crew": crew["crew"], "operators": f"{crew['operators']:,}"}
        | {share: figure(crew[share], ".1%") for share in ("busy", "on_shift")}
        for crew in crews[:BUSIEST]
    ]
    return view.table("crews", rows, "crew")


def _limits(view: View) -> str:
    limits = [*view.each("queue_limits")]
    if not (lots := sum(row["lots"] for row in limits)):
        return ""
    share = sum(row["late"] for row in limits) / lots
    return f"Queue-time limits were broken {share:.1%} of the time: see the table queue_limits."
