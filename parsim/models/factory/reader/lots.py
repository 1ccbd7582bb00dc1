"""Where a product's lots come from: its releases, and those that are there at time 0."""

from collections.abc import Iterator
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.keys.declared import form_of
from parsim.keys.given import Given
from parsim.models.factory.keys import products
from parsim.models.factory.reader.route import Route
from parsim.models.plant.keys.fields import fields_of
from parsim.models.plant.keys.levels import Paced
from parsim.models.plant.spec import InitialLot, Release

_OF_LOTS = ("wafers", "priority")
"""The keys of a product that are defaults for all its lots. Its `due` is one for its releases."""
_OF_ONE_RELEASE = [
    name
    for name in form_of(products.Release).keys
    if name not in ("name", "due", "pieces", *_OF_LOTS)
]
"""The keys that a product has only if it stands for its one release."""
_OF_PRODUCTS = ("route", "initial", "conwip")


def read_releases(product: Given, number: int, *, capped: bool) -> Iterator[tuple[str, Release]]:
    """Yield a product's releases, each after its place in the job.

    One that has none, and is `capped` by a conwip, never starves.
    """
    defaults: dict[str, Any] = {"product": number} | _defaults(product) | {"due": product["due"]}
    direct = [name for name in _OF_ONE_RELEASE if name in product]
    if direct and "releases" in product:
        raise Fault(product.at(direct[0]), "cannot go with releases. Move it into one of them.")
    tables = [product] if direct else product["releases"] or []
    if not tables and capped:
        if isinstance(defaults["due"], tuple):
            _check_dues(product.at("due"), Release(product["name"], number))
        yield product.where, Release(product["name"], pulled=True, **defaults)
    elif not tables and "due" in product:
        fix = "Add arrivals or a schedule. Each entry of initial takes a due of its own."
        raise Fault(product.at("due"), f"has no effect, as the product has no release. {fix}")
    for i, table in enumerate(tables, 1):
        name = product["name"] if len(tables) == 1 else f"{product['name']} {i}"
        fields: dict[str, Any] = defaults | {"name": name} | _release_fields(table)
        if isinstance(fields["due"], tuple):
            fields["dues"] = fields.pop("due")
            _check_dues((table if "due" in table else product).at("due"), Release(**fields))
        yield table.where, Release(**fields)


def _release_fields(table: Given) -> dict[str, Any]:
    """`table` is a release, or a product that stands for its one release."""
    fields = fields_of(
        table, arrivals="interval", schedule="times", count="repeats", pieces="wafers"
    )
    if "schedule" not in table:
        example = 'arrivals = "exponential(mean=2)"'
        table.need("arrivals", f"Add the time between releases, as in {example}, or a schedule.")
    for name in ("start", "count"):
        if name in table and "schedule" in table:
            cause = "has no effect, as schedule lists every release."
            raise Fault(table.at(name), f"{cause} Remove it.")
    if isinstance(paced := fields.get("interval"), Paced):
        fields["interval"], fields["pace"] = paced.interval, paced.pace
        if "start" in table:
            raise Fault(table.at("start"), "cannot go with a timetable of arrivals. Remove it.")
    return {name: value for name, value in fields.items() if name not in _OF_PRODUCTS}


def _defaults(product: Given) -> dict[str, Any]:
    return {"wafers": product["pieces"] or product["wafers"], "priority": product["priority"]}


def _check_dues(where: str, release: Release) -> None:
    if not release.times:
        raise Fault(where, "is a list, which needs a schedule. Give one time, or a distribution.")
    if len(release.dues) != len(release.times):
        raise Fault(
            where,
            f"has {len(release.dues):,} entries, but the schedule of {shown(release.name)} has "
            f"{len(release.times):,}. Give one for each, or one time for all.",
        )


def read_initial(product: Given, number: int, route: Route, most: int) -> list[InitialLot]:
    """Return a product's initial lots, of which the factory can take `most` more."""
    lots: list[InitialLot] = []
    for table in product["initial"] or ():
        fields = _defaults(product) | fields_of(table, pieces="wafers")
        fields["step"] = route.step_at(table, "step")
        fields.pop("lots", None)
        lots += [InitialLot(product=number, **fields)] * table["lots"]
        if len(lots) > most:
            over = f"takes the factory over the limit of {limits.INITIAL_LOTS:,} initial lots."
            raise Fault(table.where, f"{over} Use fewer.")
    return lots
