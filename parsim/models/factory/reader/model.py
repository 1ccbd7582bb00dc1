"""A factory's `[model]`: written out, or a data set and some changes to it."""

import dataclasses
import graphlib
import math
from collections.abc import Mapping, Sequence

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.given import Given
from parsim.models.factory.reader.batches import Batches, Inherited
from parsim.models.factory.reader.builder import FactoryBuilder
from parsim.models.factory.reader.lots import read_initial, read_releases
from parsim.models.factory.reader.route import Route
from parsim.models.factory.reader.size_limits import check_parts
from parsim.models.factory.reader.tools import amended
from parsim.models.plant.keys.crews import crew_of
from parsim.models.plant.keys.fields import find, settings_of
from parsim.models.plant.spec import (
    Conwip,
    Group,
    InitialLot,
    PlantSpec,
    Product,
    Release,
    Store,
)
from parsim.space.settings import Settings


def read_factory(model: Given, data: PlantSpec | None, *, capped: bool) -> FactoryBuilder:
    """Check all that is the same in every scenario. `data` is the data set, if there is one.

    It is `capped` if the model or a scenario gives a conwip.
    """
    if data and "products" in model:
        fix = "Remove one of the two. To release more lots or fewer, use load."
        raise Fault(model.at("products"), f"cannot go with data, which has its own. {fix}")
    for name in ("run_cv", "orders"):
        if name in model:
            fix = "Give it beside table, or with --set."
            raise Fault(
                model.at(name), f"applies only as a table is read, and not in scenarios. {fix}"
            )
    factory, settings = _with_tools(model, data)
    inherited = None
    if not data:
        factory, inherited = _with_products(factory, model, capped=capped)
    check_parts(factory, from_data=bool(data))
    batches = Batches(factory, inherited)
    _check_cascades(factory, batches)
    return FactoryBuilder(factory, settings_of(model), settings, batches)


def _with_tools(model: Given, data: PlantSpec | None) -> tuple[PlantSpec, list[Settings]]:
    """Return a factory with its groups and crews, and each group's keys that scenarios may set."""
    tools = model["tools"] or ()
    if not data and not tools:
        raise Fault(
            model.at("tools"),
            "is missing. Add a [[model.tools]] with a name for each tool group, or a data set as "
            'data = "DIR", or a workbook as table = "shop.xlsx".',
        )
    factory = data or PlantSpec(tuple(Group(tool["name"]) for tool in tools), (), ())
    crews = tuple(map(crew_of, model["crews"] or ()))
    crew_numbers = {crew.name: c for c, crew in enumerate(crews)}
    groups = list(factory.groups)
    numbers = {group.name: g for g, group in enumerate(groups)}
    settings: list[Settings] = [{} for _ in groups]
    for tool in tools:
        g = find(tool.where, tool["name"], numbers, "a tool group of the data set")
        if data and "uptime" in tool and "breakdowns" in tool:
            raise Fault(tool.at("breakdowns"), "cannot go with uptime. Keep one of the two.")
        groups[g], settings[g] = amended(groups[g], tool, crew_numbers), settings_of(tool)
    if shifts := model["shifts"]:
        crews = tuple(crew._replace(shifts=crew.shifts or shifts) for crew in crews)
        for g, (group, own) in enumerate(zip(groups, settings, strict=True)):
            if not (group.shifts or ("machines" in own and own["machines"].value == math.inf)):
                groups[g] = dataclasses.replace(group, shifts=shifts)
    return dataclasses.replace(factory, groups=tuple(groups), crews=crews), settings


def _with_products(
    factory: PlantSpec, model: Given, *, capped: bool
) -> tuple[PlantSpec, dict[tuple[int, int], Inherited]]:
    """Return a factory with its products and lots, and what each step takes from its group."""
    if not (tables := model["products"]):
        fix = "Add a [[model.products]], with a name, arrivals and a route."
        raise Fault(model.at("products"), f"is missing. {fix}")
    routes = (table.written.get("route") for table in tables)
    if (steps := sum(len(route) for route in routes if isinstance(route, list))) > limits.STEPS:
        over = f"has {steps:,} steps in all, over the limit of {limits.STEPS:,}."
        raise Fault(model.at("products"), f"{over} Use fewer products, or shorter routes.")
    groups = {group.name: g for g, group in enumerate(factory.groups)}
    numbers = {table["name"]: p for p, table in enumerate(tables)}
    products, initial = list[Product](), list[InitialLot]()
    releases, inherited = dict[str, Release](), dict[tuple[int, int], Inherited]()
    stores = _components(tables, numbers)
    conwips = [Conwip(table["conwip"], (p,)) for p, table in enumerate(tables) if "conwip" in table]
    for p, table in enumerate(tables):
        route = Route(table, groups)
        read = [*route.steps(stores)]
        products.append(Product(table["name"], tuple(step for step, _ in read)))
        inherited |= {(p, s): parts for s, (_, parts) in enumerate(read)}
        # Initial lots alone are a run that ends, even under the model's cap.
        under_cap = capped and "initial" not in table
        pulled = (
            under_cap or "conwip" in table or (table["name"] in stores and "initial" not in table)
        )
        for where, release in read_releases(table, p, capped=pulled):
            _check_release(where, release, releases, numbers)
            releases[release.name] = release
        initial += read_initial(table, p, route, limits.INITIAL_LOTS - len(initial))
    factory = dataclasses.replace(
        factory,
        products=tuple(products),
        releases=tuple(releases.values()),
        initial=tuple(initial),
        stores=tuple(Store((numbers[name],)) for name in stores),
        conwips=tuple(conwips),
        unit=f"{model.times.unit}s" if model.times.unit else "",
    )
    return factory, inherited


def _components(tables: Sequence[Given], products: Mapping[str, int]) -> dict[str, int]:
    """Number the products that go into others, and check that none goes into itself."""
    order, stores = graphlib.TopologicalSorter[str](), dict[str, int]()
    for table in tables:
        for step in table["route"]:
            for name, _ in step["assemble"] or ():
                find(step.at("assemble"), name, products, "a product")
                stores.setdefault(name, len(stores))
                order.add(table["name"], name)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        circle = error.args[1]
        cause = f"goes into itself: {' into '.join(map(shown, circle))}."
        raise Fault(f"model.products.{circle[0]}", f"{cause} Take one out of assemble.") from None
    return stores


def _check_release(
    where: str, release: Release, earlier: Mapping[str, Release], products: Mapping[str, int]
) -> None:
    if release.name in earlier or products.get(release.name, release.product) != release.product:
        other = "release" if release.name in earlier else "product"
        fix = "Results are listed by name, so give each its own."
        raise Fault(f"{where}.name", f"{shown(release.name)} also names another {other}. {fix}")
    if len(earlier) == limits.RELEASES:
        over = f"takes the factory over the limit of {limits.RELEASES:,} releases."
        raise Fault(where, f"{over} Join those of like lots into one schedule.")


def _check_cascades(factory: PlantSpec, batches: Batches) -> None:
    for group, visits in zip(factory.groups, batches.visits, strict=True):
        tasks = [task for task in group.operators.crews() if task not in ("repair", "maintenance")]
        for p, s, step in visits:
            if tasks and step.interval is not None:
                raise Fault(
                    f"model.tools.{group.name}.operators",
                    f"attend the {tasks[0]}, but {batches.named(p, s)} cascades here. Such a group "
                    "can have operators only for repair and maintenance. Remove the others, or the "
                    "step's interval.",
                )
