"""The cycle times that a station table gives for each product."""

from collections.abc import Mapping
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys.values import nearest
from parsim.models.line.sheet.headings import slot
from parsim.models.line.sheet.layout import StationTable


def names_of(products: Any) -> list[str]:
    """Return the names in a job's `products`, which has yet to be checked."""
    tables = products if isinstance(products, list) else []
    names = (table.get("name") for table in tables if isinstance(table, dict))
    return [name for name in names if isinstance(name, str) and name.strip()]


def amended(products: list[dict[str, Any]], changes: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return a sheet's products, with the keys that `[model.products.NAME]` gives some."""
    by_name = {made["name"]: made for made in products}
    for name, table in changes.items():
        if name not in by_name or not isinstance(table, dict):
            cause = f"{shown(name)} is not a product of the mix, with a table of its keys."
            raise Fault("model.products", f"{cause} {nearest(name, by_name)}")
        by_name[name] = by_name[name] | table
    return [*by_name.values()]


def with_times(
    table: StationTable, products: list[Any], times: Mapping[str, list[Any]], names: list[str]
) -> list[Any]:
    """Return the products, each with the `times` of its column as its `service`, by station."""
    found = []
    for made in products:
        name = made.get("name") if isinstance(made, dict) else None
        if column := isinstance(name, str) and table.read.get(slot("service", name)):
            if not isinstance(own := made.get("service", {}), dict):
                cause = f"is also given by {table.sheet.name}, {column}."
                fix = "Remove it, or give a table of the stations that differ."
                raise Fault(f"model.products.{name}.service", f"{cause} {fix}")
            pairs = zip(names, times[slot("service", name)], strict=True)
            made = made | {"service": {at: time for at, time in pairs if time is not None} | own}
        elif name and table.kinds("service") and not ("service" in times or "service" in made):
            fix = f'Add one, such as "Cycle time {name} (s)", or take it out of the mix.'
            table.problem(
                table.header.start, "", f"no column has the times of {shown(name)}. {fix}"
            )
        found.append(made)
    return found
