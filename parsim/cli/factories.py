"""What `parsim run` says of a factory, beyond its overall estimates."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from parsim.cli.capacity import BUSIEST, bottleneck
from parsim.cli.layout import MOST_ROWS, columns, rest
from parsim.core.figures import estimate_cell, figure, idleness
from parsim.models.factory.capacity import loading
from parsim.results.result import Result
from parsim.studies.job import JobSpec

if TYPE_CHECKING:
    import pyarrow as pa


Row = dict[str, Any]

_MOST_PRODUCTS, _MOST_RELEASES = 30, 12
_LEVELS_BESIDE, _LEVELS_ACROSS, _MOST_LEVELS = 2, 4, 12
"""More quantiles than fit beside the products' means go in tables of their own."""
_OCCASIONAL = ("setup", "down", "maintenance", "closed", "waiting")
"""These shares are shown only if some group has them."""


def overall(table: "pa.Table") -> list[Row]:
    """Return the first rows of `summary` or `differences` that are not of one product."""
    return [*itertools.islice((r for r in _rows(table) if "[" not in r["metric"]), MOST_ROWS)]


def details(job: JobSpec[Any, Any], result: Result) -> list[str]:
    """Return the paragraphs on products, hot lots, tools and crews."""
    factory = job.model.scenarios.factory(0)
    if len(job.scenarios) > 1:
        return [_products(job, result), _busiest_of_each(result)]
    parts = [_products(job, result), _releases(result), _busiest(result), _crews(result)]
    said = [_limits(result), bottleneck(factory, loading(factory))]
    return [*parts, "\n".join(filter(None, said))]


def _rows(table: "pa.Table") -> Iterator[Row]:
    for batch in table.to_batches(1000):
        yield from batch.to_pylist()


def _products(job: JobSpec[Any, Any], result: Result) -> str:
    products: dict[tuple[str, str], dict[str, Row]] = {}
    shown = 0
    for row in _rows(result.summary):
        metric, _, product = row["metric"].partition("[")
        if product:
            key = row["scenario"], product[:-1]
            if key not in products and len(products) == _MOST_PRODUCTS:
                break
            products.setdefault(key, {})[metric] = row
        shown += 1
    if len({product for _, product in products}) < 2:
        return ""
    names = [*dict.fromkeys(name for own in products.values() for name in own)]
    levels = [name for name in names if name.startswith("cycle_time_q")]
    groups, single = [names], len(job.scenarios) == 1
    if len(levels) > _LEVELS_BESIDE:
        groups = [[name for name in names if name not in levels]]
        starts = range(0, min(len(levels), _MOST_LEVELS), _LEVELS_ACROSS)
        groups += [levels[start : start + _LEVELS_ACROSS] for start in starts]
        shown -= sum(name in own for own in products.values() for name in levels[_MOST_LEVELS:])
    tables = []
    for some in groups:
        rows = [["scenario", "product", *some]]
        rows += [[*key, *map(estimate_cell, map(own.get, some))] for key, own in products.items()]
        right = range(2 - single, len(rows[0]))
        tables.append(columns([row[single:] for row in rows], right))
    return "\n\n".join(tables) + rest(result, "summary", shown)


def _releases(result: Result) -> str:
    """Return the releases, if some are hotter than others."""
    releases = result.table("releases").to_pylist()
    if len({row["priority"] for row in releases}) < 2:
        return ""
    dated = any(row["on_time"] is not None for row in releases)
    names = ["throughput", "wip", "cycle_time"] + ["on_time"] * dated
    rows = [["release", "priority", *names]]
    for row in releases[:_MOST_RELEASES]:
        rows.append([row["release"], str(row["priority"]), *(figure(row[n], ".4g") for n in names)])
    return columns(rows, right=range(1, 6)) + rest(result, "releases", _MOST_RELEASES)


def _busiest(result: Result) -> str:
    tools = sorted(result.table("tools").to_pylist(), key=idleness)[:BUSIEST]
    return _tools(tools, ["tool"]) + rest(result, "tools", BUSIEST)


def _busiest_of_each(result: Result) -> str:
    scenarios = itertools.groupby(_rows(result.table("tools")), lambda row: row["scenario"])
    tools = [min(own, key=idleness) for _, own in itertools.islice(scenarios, _MOST_PRODUCTS)]
    table = _tools(tools, ["scenario", "tool"]) + rest(result, "tools", len(tools))
    return f"The busiest group of each:\n\n{table}"


def _tools(tools: list[Row], names: list[str]) -> str:
    shares = ["busy", *(share for share in _OCCASIONAL if any(t[share] for t in tools)), "idle"]
    means = ["queue"] + ["batch"] * any((tool["batch"] or 0) > 1 for tool in tools)
    rows = [[*names, "machines", *shares, *means]]
    for tool in tools:
        cells = [figure(tool[s], ".1%") for s in shares] + [figure(tool[m], ".2f") for m in means]
        rows.append([*(tool[name] for name in names), f"{tool['machines']:,}", *cells])
    return columns(rows, right=range(len(names), len(rows[0])))


def _crews(result: Result) -> str:
    if "crews" not in result.table_names:
        return ""
    crews = sorted(result.table("crews").to_pylist(), key=lambda crew: -(crew["busy"] or 0))
    rows = [["crew", "operators", "busy", "on_shift"]]
    for crew in crews[:BUSIEST]:
        shares = (figure(crew[share], ".1%") for share in rows[0][2:])
        rows.append([crew["crew"], f"{crew['operators']:,}", *shares])
    return columns(rows, right=range(1, 4)) + rest(result, "crews", BUSIEST)


def _limits(result: Result) -> str:
    if "queue_limits" not in result.table_names:
        return ""
    lots, late = (sum(result.table("queue_limits")[name].to_pylist()) for name in ("lots", "late"))
    if not lots:
        return ""
    return (
        f"Queue-time limits were broken {late / lots:.1%} of the time: see the table queue_limits."
    )
