"""The limits on the size of a factory, whether it is written out or from a data set."""

from collections.abc import Sequence

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.factory.reader.short_batches import earliest_steps
from parsim.models.plant.spec import MOST_ROUTE_STEPS, Group, PlantSpec


def _limit(key: str, count: int, most: int, what: str, fix: str = "Use fewer.") -> None:
    if count > most:
        raise Fault(key, f"has {count:,} {what}, over the limit of {most:,}. {fix}")


def check_tools(groups: Sequence[Group], dedicated: Sequence[int]) -> None:
    """Check the counts that a scenario can change. `dedicated` has each dedicated step's group."""
    key, fewer = "model.tools", "Use fewer machines"
    _limit(key, sum(group.machines for group in groups), limits.TOOLS, "tools in all", f"{fewer}.")
    stops = sum(group.machines * len(group.stops) for group in groups)
    _limit(key, stops, limits.CLOCKS, "stops, summed over the tools", f"{fewer}, or kinds of stop.")
    queues = sum(groups[g].machines for g in dedicated)
    _limit(key, queues, limits.QUEUES, "tools, summed over the dedicated steps", f"{fewer} there.")
    places = len({group.location for group in groups} - {""})
    _limit(key, places, limits.LOCATIONS, "locations", "Give neighbouring tools one location.")


def check_parts(factory: PlantSpec, *, from_data: bool) -> None:
    """Check the counts that no scenario changes."""

    def limit(key: str, count: int, most: int, what: str, fix: str = "Use fewer.") -> None:
        if from_data:
            key, fix = "model.data", "Use a smaller data set."
        _limit(key, count, most, what, fix)

    key, sizes = "model.products", earliest_steps(factory)
    limit("model.tools", len(factory.groups), limits.GROUPS, "tool groups")
    limit(key, len(factory.products), limits.PRODUCTS, "products")
    limit(key, len(factory.releases), limits.RELEASES, "releases")
    limit(key, len(factory.initial), limits.INITIAL_LOTS, "initial lots")
    limit(key, sum(len(r.times) for r in factory.releases), limits.SCHEDULED, "listed times")
    limit(key, max(max(own, default=1) for own in sizes), limits.WAFERS, "wafers in a lot")
    steps = sum(len(p.route) * max(1, len(sizes[i])) for i, p in enumerate(factory.products))
    what = "steps in all, with each route counted once for each size of its lots"
    limit(key, steps, limits.STEPS, what, "Use fewer sizes of lot, or fewer products.")
    setups = [{name for name, _ in group.min_runs} for group in factory.groups]
    for name, route in factory.products:
        where = f"{key}.{name}.route"
        limit(where, len(route), MOST_ROUTE_STEPS, f"steps in the route of {shown(name)}")
        marks = [
            mark for step in route for mark in (step.dedicates, step.limit) if mark is not None
        ]
        limit(where, len(marks), limits.MARKS, f"dedications and queue limits for {shown(name)}")
        for step in route:
            if step.setup:
                setups[step.group].add(step.setup.name)
    for group, names in zip(factory.groups, setups, strict=True):
        where = f"model.tools.{group.name}"
        names.update(change.after for change in group.changeovers)
        names.update(change.before for change in group.changeovers if change.before)
        limit(where, len(names), limits.SETUPS, f"setups at {shown(group.name)}")
        limit(where, len(group.stops), limits.STOPS, f"kinds of stop at {shown(group.name)}")
