"""`table = "shop.xlsx"`: routings, demand and work centres, read as a factory's keys."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from parsim.core.findings import Finding
from parsim.core.units import SECONDS, ratio
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import durations, values
from parsim.keys.declared import Form
from parsim.keys.given import Given
from parsim.models.factory.keys import SHEET_KEYS, as_list
from parsim.models.factory.sheet import findings
from parsim.models.factory.sheet.centres import read_centres
from parsim.models.factory.sheet.clock import Clock
from parsim.models.factory.sheet.demand import Demand, read_demand
from parsim.models.factory.sheet.files import find_sheets
from parsim.models.factory.sheet.routings import Routing, RoutingTable, Steps
from parsim.models.factory.sheet.table import CENTRES, DEMAND, ROUTINGS, ShopTable
from parsim.sheets.column import Choices
from parsim.sheets.table import check_together

_TIMED = ("arrivals", "schedule", "releases", "start")


class Shop(NamedTuple):
    """What a shop's sheets come to."""

    model: dict[str, Any]
    """A `[model]` with tools and products in place of its table."""
    findings: list[Finding]
    inputs: dict[str, str]
    """A hash of each file, by its name."""


def read_shop(model: Given, paths: list[Path], choices: Choices) -> Shop:
    """Read a factory's `table`. The model's own tools and products change the sheets', by name."""
    if not (unit := model.times.unit):
        raise Fault(durations.KEY, 'is missing, and a table needs it. Add time_unit = "hour".')
    clock = Clock(model, unit)
    sheets, inputs, skipped = find_sheets(paths, choices)
    routings = RoutingTable(ROUTINGS, sheets[ROUTINGS], choices, unit)
    demand, centres = (ShopTable(kind, sheets[kind], choices, unit) for kind in (DEMAND, CENTRES))
    tables = [routings, demand, centres]
    routings.check_choices([demand, centres])
    tools = read_centres(centres, [crew["name"] for crew in model["crews"] or ()], clock)
    parts, routes = read_demand(demand, clock), routings.routings()
    _check_parts(demand, parts, routings, routes)
    steps = Steps(routings, tools, clock, model["run_cv"])
    made = {
        key: [steps.read(parts.get(key, routing).name, row) for row in routing.rows]
        for key, routing in routes.items()
        if key not in parts or parts[key].orders != 0
    }
    by_piece = any(step.get("per") == "piece" for route in made.values() for step in route)
    if by_piece and not demand.has("lot") and "lots" in demand.meaning["demand"].words:
        fix = "Add a column headed Lot size."
        demand.problem(demand.header.start, "", f"run times are by the piece. {fix}")
    if parts and all(part.orders == 0 for part in parts.values()):
        demand.problem(demand.header.start, "", "every demand is 0. Give a part some.")
    check_together(tables)

    if idle := [shown(part.name) for part in parts.values() if not part.orders]:
        demand.add(findings.parts_without_demand(parts=idle))
    products = [*_products(parts, made, clock, even=model["orders"] == "even")]
    period = demand.meaning["demand"].period
    written: dict[str, Any] = {
        "item": "order",
        "per": period if period in SECONDS and not clock.shifts else "week",
    }
    written |= {key: value for key, value in model.written.items() if key not in SHEET_KEYS}
    written["tools"] = _changed(model, "tools", [*tools.values()], "work centre")
    written["products"] = _changed(model, "products", products, "part with demand")
    found = [*skipped, *(finding for table in tables for finding in table.findings())]
    found += _assumed(model, written, clock, routings, centres, lack_cv=steps.lack_cv)
    return Shop({"kind": "factory"} | written, found, inputs)


def _check_parts(
    demand: ShopTable, parts: Mapping[str, Demand], table: ShopTable, routes: Mapping[str, Routing]
) -> None:
    """Each part needs both a routing and a demand, unless that is 0."""
    for key, (name, rows) in routes.items():
        if parts and key not in parts:
            message = f"has no demand. Give {shown(name)} a row there, with 0 if it is not made."
            table.problem(rows[0][0], table.read["part"], message, name)
    for key, part in parts.items():
        if routes and key not in routes and part.orders != 0:
            message = f"has no routing. Add the operations of {shown(part.name)}, or give it 0."
            demand.problem(part.row, demand.read["part"], message, part.name)


def _products(
    parts: Mapping[str, Demand], routes: Mapping[str, Any], clock: Clock, *, even: bool
) -> Iterator[dict[str, Any]]:
    """Even orders of different parts are spread out, so that they do not all come at once."""
    asked = [(key, part, part.orders) for key, part in parts.items() if part.orders]
    for p, (key, part, orders) in enumerate(asked):
        gap = clock.gap(orders)
        timing = {"arrivals": gap, "start": gap * p / len(asked)}
        timing = timing if even else {"arrivals": clock.orders(orders)}
        yield {"name": part.name} | part.keys | timing | {"route": routes[key]}


def _changed(model: Given, key: str, read: list[dict[str, Any]], noun: str) -> list[dict[str, Any]]:
    """Return the tools or the products that were read, with the job's own keys."""
    form, where = model.form.keys[key].value.form, model.at(key)
    assert isinstance(form, Form)
    named = {table["name"]: table for table in read}
    own = as_list(where, model.written.get(key, []))
    for table in own if isinstance(own, list) else [own]:
        if not isinstance(table, dict) or "name" not in table:
            fix = f"Start each change to the table with [{where}.NAME]."
            raise Fault(where, f"has {shown(table)}, which has no name. {fix}")
        if (name := values.name(where, table["name"])) not in named:
            advice = values.nearest(name, named)
            raise Fault(f"{where}.{name}", f"is not a {noun} in the table. {advice}")
        replaced = {form.subject(key) for key in table}
        replaced |= {*_TIMED} if replaced & {"arrivals", "releases"} else set()
        kept = {k: v for k, v in named[name].items() if form.subject(k) not in replaced}
        named[name] = {"name": name} | kept | table
    return [*named.values()]


def _assumed(
    model: Given,
    written: Mapping[str, Any],
    clock: Clock,
    routings: ShopTable,
    centres: ShopTable,
    *,
    lack_cv: bool,
) -> Iterator[Finding]:
    """Yield what the sheets do not say, each at the key that would change it."""
    tools, table = written["tools"], model.at("table")
    steps = [step for product in written["products"] for step in product["route"]]
    if clock.is_known:
        hours = float(clock.worked("week") / ratio("hour", clock.unit))
        found = findings.assumed_hours(
            week=hours, days=float(clock.days), on_shifts=bool(clock.shifts)
        )
        yield found.at(model.at("shifts") if clock.shifts else "week")
    yield findings.assumed_orders(even=model["orders"] == "even").at(model.at("orders"))
    if lack_cv:
        found = findings.assumed_run_times(cv=model["run_cv"], some=routings.has("cv"))
        yield found.at(model.at("run_cv"))
    yield findings.assumed_setups(given=any("setup" in step for step in steps)).at(table)
    if "operation" not in routings.read:
        yield findings.assumed_row_order().at(table)
    if any("scrap" in step for step in steps):
        yield findings.assumed_scrap().at(table)
    if "machines" not in centres.read:
        yield findings.assumed_machines().at(table)
    attended = any(tool.get("operators") for tool in tools)
    crews = [shown(crew["name"]) for crew in model["crews"] or () if attended]
    yield findings.assumed_operators(crews=crews).at(model.at("crews"))
    fails = any("uptime" in tool or "breakdowns" in tool for tool in tools)
    if centres.has("uptime") or not fails:
        yield findings.assumed_failures(given=fails).at(table)
