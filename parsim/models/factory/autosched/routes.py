"""part.txt and the route files: the products, and each one's route."""

from collections import ChainMap, Counter
from pathlib import Path

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.folder import Folder, listed
from parsim.models.factory.autosched.options import Options
from parsim.models.factory.autosched.row import Row, rows
from parsim.models.factory.autosched.steps import COLUMNS, read_route
from parsim.models.factory.autosched.tools import Tool
from parsim.models.plant.spec import Product


def read_products(data: Folder, options: Options, tools: dict[str, Tool]) -> tuple[Product, ...]:
    """Return the products, in the order listed."""
    files: dict[Path, dict[str, list[Row]]] = {}
    parts: dict[str, list[Row]] = {}
    for row in rows(
        data, options.files["PRODUCT_FILES"], "PART", "ROUTE ROUTEFILE PARTFAM PARTGRP"
    ):
        if (name := row.name("PART")) in parts:
            raise row.fault("PART", f"{shown(name)} is there twice. Remove or rename one.")
        paths = _files(data, options, row)
        files |= {path: _routes(data, path) for path in paths if path not in files}
        routes = ChainMap(*(files[path] for path in paths))
        if "ROUTE" not in row and len(routes) == 1:
            (parts[name],) = routes.values()
        else:
            where = shown(row["ROUTEFILE"]) if "ROUTEFILE" in row else "the ROUTE_FILES"
            parts[name] = row.among("ROUTE", routes, f"a route in {where}")
    if not parts:
        file = shown(options.files["PRODUCT_FILES"][0].name)
        raise Fault(data.key, f"{file} has no products. Add a row for each.")
    users = Counter(steps[0] for steps in parts.values())
    read = {}
    for name, steps in parts.items():
        if steps[0] not in read:
            read[steps[0]] = read_route(steps, tools, name if users[steps[0]] > 1 else None)
    visited = {step.group for route in read.values() for step in route}
    if idle := [name for name, tool in tools.items() if tool.place not in visited]:
        data.found.append(findings.data_tools_unvisited(tools=listed(idle)))
    return tuple(Product(name, read[steps[0]]) for name, steps in parts.items())


def _files(data: Folder, options: Options, row: Row) -> list[Path]:
    if "ROUTEFILE" not in row and options.files["ROUTE_FILES"]:
        return options.files["ROUTE_FILES"]
    if path := data.find(name := row["ROUTEFILE"]):
        return [path]
    raise row.fault("ROUTEFILE", f"{shown(name)} is not in the folder. Add it, or correct this.")


def _routes(data: Folder, path: Path) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    name = None
    for row in rows(data, [path], "ROUTE STEP STNFAM PTIME", COLUMNS):
        name = row.name("ROUTE", name)
        found.setdefault(name, []).append(row)
    return found
