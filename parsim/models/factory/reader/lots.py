"""Where a product's lots come from: its releases, and those that are there at time 0."""

import itertools

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.factory import keys
from parsim.models.factory.reader.route import Route
from parsim.models.factory.reader.table import Table, constant, signed
from parsim.models.factory.spec import MOST_LOTS, InitialLot, Release

_PRIORITY = 2**31


def read_releases(product: Table, number: int) -> list[tuple[str, Release]]:
    """Return a product's releases, each after its place in the job."""
    name = product.name("name")
    _wafers_and_priority(product, product)
    if not isinstance(product.given.get("due"), list):
        product.time_if_any("due")
    if "releases" in product:
        for key in keys.RELEASE_KEYS:
            if key in product:
                raise Fault(product.at(key), "cannot go with releases. Move it into one of them.")
        tables = product.tables("releases", keys.RELEASE, limits.RELEASES, named=True)
    else:
        tables = [product] if any(key in product for key in keys.RELEASE_KEYS) else []
    if not tables and "due" in product:
        fix = "Add arrivals or a schedule. Each entry of initial takes a due of its own."
        raise Fault(product.at("due"), f"has no effect, as the product has no release. {fix}")
    names = [name] if len(tables) == 1 else [f"{name} {i + 1}" for i in range(len(tables))]
    return [
        (table.where, _release(table, product, Release(table.name("name", default), number)))
        for table, default in zip(tables, names, strict=True)
    ]


def read_initial(product: Table, number: int, route: Route, room: int) -> list[InitialLot]:
    """Return a product's initial lots, of which the factory has room for so many more."""
    lots: list[InitialLot] = []
    for table in product.tables("initial", keys.INITIAL, limits.INITIAL_LOTS):
        due = signed(table.at("due"), table.given["due"], table.times) if "due" in table else None
        step, count = route.step_at(table, "step", 0), table.whole("lots", 1, limits.INITIAL_LOTS)
        lots += [InitialLot(number, step, *_wafers_and_priority(table, product), due)] * count
        if len(lots) > room:
            raise Fault(
                table.where,
                f"takes the factory over the limit of {limits.INITIAL_LOTS:,} initial lots. "
                "Use fewer.",
            )
    return lots


def _wafers_and_priority(table: Table, product: Table) -> tuple[int, int]:
    sized, ranked = (table if key in table else product for key in ("wafers", "priority"))
    wafers = sized.whole("wafers", 1, limits.WAFERS)
    return wafers, ranked.whole("priority", 0, _PRIORITY - 1, -_PRIORITY)


def _release(table: Table, product: Table, release: Release) -> Release:
    if not (timing := table.one_of("arrivals", "schedule")):
        fix = (
            'Add the time between releases, as in arrivals = "exponential(mean=2)", or a schedule.'
        )
        raise Fault(table.at("arrivals"), f"is missing. {fix}")
    if timing == "schedule":
        for key in ("start", "count"):
            if key in table:
                raise Fault(
                    table.at(key), "has no effect, as schedule lists every release. Remove it."
                )
        release = release._replace(times=_schedule(table))
    else:
        if isinstance(table.given["arrivals"], list):
            fix = "Give one time between releases, or list the release times as schedule."
            raise Fault(table.at("arrivals"), f"is a list. {fix}")
        release = release._replace(interval=table.period("arrivals"))
    if "start" in table:
        release = release._replace(start=table.constant("start", limits.TIME))
    if "count" in table:
        release = release._replace(repeats=table.whole("count", 1, limits.JOBS))
    wafers, priority = _wafers_and_priority(table, product)
    release = release._replace(
        lots=table.whole("lots", 1, MOST_LOTS), wafers=wafers, priority=priority
    )
    return _with_due(release, table if "due" in table else product)


def _schedule(table: Table) -> tuple[float, ...]:
    where, given = table.at("schedule"), table.given["schedule"]
    if not isinstance(given, list) or not given:
        raise Fault(where, f"must list release times, not {shown(given)}. Write [0, 8, 16].")
    if len(given) > limits.SCHEDULED:
        fix = "Use arrivals for releases that recur."
        raise Fault(where, f"is over the limit of {limits.SCHEDULED:,} times. {fix}")
    entries = enumerate(given, 1)
    times = tuple(constant(f"{where}[{i}]", time, table.times, limits.TIME) for i, time in entries)
    for i, (before, time) in enumerate(itertools.pairwise(times), 2):
        if time < before:
            raise Fault(
                f"{where}[{i}]",
                f"{time:.12g} is before the {before:.12g} ahead of it. List the times from 0, in "
                "rising order, and not the gaps between them.",
            )
    return times


def _with_due(release: Release, table: Table) -> Release:
    where, given = table.at("due"), table.given.get("due")
    if not isinstance(given, list):
        return release._replace(due=table.time_if_any("due"))
    if not release.times:
        raise Fault(where, "is a list, which needs a schedule. Give one time, or a distribution.")
    if len(given) != len(release.times):
        raise Fault(
            where,
            f"has {len(given):,} entries, but the schedule of {shown(release.name)} has "
            f"{len(release.times):,}. Give one for each, or one time for all.",
        )
    dues = (signed(f"{where}[{i}]", due, table.times) for i, due in enumerate(given, 1))
    return release._replace(dues=tuple(dues))
