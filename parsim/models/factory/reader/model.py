"""A factory's `[model]`: written out, or a data set and some changes to it."""

import dataclasses
from collections.abc import Mapping, Sequence

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.factory import keys
from parsim.models.factory.reader.batches import Batches, Open
from parsim.models.factory.reader.bounds import check_parts
from parsim.models.factory.reader.draft import Draft
from parsim.models.factory.reader.lots import read_initial, read_releases
from parsim.models.factory.reader.route import Route
from parsim.models.factory.reader.settings import read_settings
from parsim.models.factory.reader.table import Table, find
from parsim.models.factory.reader.tools import amended, read_crew, tool_tables
from parsim.models.factory.spec import FactorySpec, Group, InitialLot, Product, Release
from parsim.models.line.keys import Settings


def read_factory(model: Table, data: FactorySpec | None) -> Draft:
    """Check all that is the same in every scenario. `data` is the data set, if there is one."""
    if data and "products" in model:
        fix = "Remove one of the two. To release more lots or fewer, use load."
        raise Fault(model.at("products"), f"cannot go with data, which has its own. {fix}")
    tools = tool_tables(model)
    if not data and not tools:
        fix = (
            'Add a [[model.tools]] with a name for each tool group, or a data set as data = "DIR".'
        )
        raise Fault(model.at("tools"), f"is missing. {fix}")
    factory = data or FactorySpec(tuple(Group(tool.name("name")) for tool in tools), (), ())
    factory, settings = _with_tools(factory, model, tools, from_data=bool(data))
    left = None
    if not data:
        factory, left = _with_products(factory, model)
    check_parts(factory, from_data=bool(data))
    batches = Batches(factory, left)
    _check_cascades(factory, batches)
    return Draft(factory, read_settings(model, keys.VARIED), settings, batches)


def _with_tools(
    factory: FactorySpec, model: Table, tools: Sequence[Table], *, from_data: bool
) -> tuple[FactorySpec, list[Settings]]:
    """Also return each group's own values of the keys that scenarios may set."""
    crews = (*map(read_crew, model.tables("crews", keys.CREW, limits.CREWS, named=True)),)
    crews = (*factory.crews, *crews)
    numbers = {crew.name: c for c, crew in enumerate(crews)}
    groups, names = list(factory.groups), {group.name: g for g, group in enumerate(factory.groups)}
    settings: list[Settings] = [{} for _ in groups]
    for tool in tools:
        g = find(tool.where, tool.name("name"), names, "a tool group of the data set")
        if from_data:
            tool.one_of("uptime", "breakdowns")
        groups[g] = amended(groups[g], tool, numbers)
        settings[g] = read_settings(tool, keys.VARIED_OF_TOOL)
    return dataclasses.replace(factory, groups=tuple(groups), crews=crews), settings


def _with_products(
    factory: FactorySpec, model: Table
) -> tuple[FactorySpec, dict[tuple[int, int], Open]]:
    tables = model.tables("products", keys.PRODUCT, limits.PRODUCTS, named=True)
    if not tables:
        fix = "Add a [[model.products]], with a name, arrivals and a route."
        raise Fault(model.at("products"), f"is missing. {fix}")
    routes = (table.given.get("route") for table in tables)
    if (steps := sum(len(route) for route in routes if isinstance(route, list))) > limits.STEPS:
        over = f"has {steps:,} steps in all, over the limit of {limits.STEPS:,}."
        raise Fault(model.at("products"), f"{over} Use fewer products, or shorter routes.")
    groups = {group.name: g for g, group in enumerate(factory.groups)}
    owners = {table.name("name"): p for p, table in enumerate(tables)}
    products, initial = list[Product](), list[InitialLot]()
    releases, left = dict[str, Release](), dict[tuple[int, int], Open]()
    for p, table in enumerate(tables):
        route = Route(table)
        products.append(Product(table.name("name"), route.steps(groups)))
        for s, step in enumerate(route.tables):
            own = "batch" in step or "batch_wafers" in step
            left[p, s] = Open(not own, "per" not in step, step.name("family", "") or None)
        for where, release in read_releases(table, p):
            _check_release(where, release, releases, owners)
            releases[release.name] = release
        initial += read_initial(table, p, route, limits.INITIAL_LOTS - len(initial))
    made = tuple(products), tuple(releases.values()), tuple(initial)
    unit = f"{model.times.unit}s" if model.times.unit else ""
    return FactorySpec(factory.groups, *made, crews=factory.crews, unit=unit), left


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


def _check_cascades(factory: FactorySpec, batches: Batches) -> None:
    for group, visits in zip(factory.groups, batches.visits, strict=True):
        tasks = zip(keys.TASKS[:4], group.operators, strict=False)
        if not (task := next((task for task, crew in tasks if crew is not None), None)):
            continue
        for p, s, step in visits:
            if step.interval is not None:
                raise Fault(
                    f"model.tools.{group.name}.operators",
                    f"attend the {task}, but {batches.named(p, s)} cascades here. Such a group can "
                    "have operators only for repair and maintenance. Remove the others, or the "
                    "step's interval.",
                )
