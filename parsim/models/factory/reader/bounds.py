"""The limits on the size of a factory, whether it is written out or from a data set."""

from collections.abc import Iterator, Sequence

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.factory.reader.batches import lot_sizes
from parsim.models.factory.spec import MOST_ROUTE_STEPS, FactorySpec, Group

Count = tuple[str, int, int, str, str]
"""A key, how many there are of something, the limit, what they are, and the fix."""


def check_parts(factory: FactorySpec, *, from_data: bool) -> None:
    """Check the counts that no scenario changes."""
    _check(_parts(factory), from_data=from_data)


def check_tools(groups: Sequence[Group], bound: Sequence[int]) -> None:
    """Check those that depend on a scenario's groups. `bound` has each dedicated step's group."""
    tools, fewer = sum(group.machines for group in groups), "Use fewer machines"
    clocks = sum(group.machines * len(group.stops) for group in groups)
    queues = sum(groups[g].machines for g in bound)
    places = len({group.location for group in groups} - {""})
    counts = [
        (tools, limits.TOOLS, "tools in all", f"{fewer}."),
        (clocks, limits.CLOCKS, "stops, summed over the tools", f"{fewer}, or kinds of stop."),
        (queues, limits.QUEUES, "tools, summed over the dedicated steps", f"{fewer} there."),
        (places, limits.LOCATIONS, "locations", "Give neighbouring tools one location."),
    ]
    _check((("model.tools", *count) for count in counts), from_data=False)


def _check(counts: Iterator[Count], *, from_data: bool) -> None:
    for key, count, limit, what, fix in counts:
        if count > limit:
            if from_data:
                key, fix = "model.data", "Use a smaller data set."
            raise Fault(key, f"has {count:,} {what}, over the limit of {limit:,}. {fix}")


def _parts(factory: FactorySpec) -> Iterator[Count]:
    key, fewer, sizes = "model.products", "Use fewer.", lot_sizes(factory)
    yield "model.tools", len(factory.groups), limits.GROUPS, "tool groups", fewer
    yield key, len(factory.products), limits.PRODUCTS, "products", fewer
    yield key, len(factory.releases), limits.RELEASES, "releases", fewer
    yield key, len(factory.initial), limits.INITIAL_LOTS, "initial lots", fewer
    yield key, sum(len(r.times) for r in factory.releases), limits.SCHEDULED, "listed times", fewer
    yield key, max(max(own, default=1) for own in sizes), limits.WAFERS, "wafers in a lot", fewer
    steps = (
        len(p.route) * max(1, len(own)) for p, own in zip(factory.products, sizes, strict=True)
    )
    what = "steps in all, with each route counted once for each size of its lots"
    yield key, sum(steps), limits.STEPS, what, "Use fewer sizes of lot, or fewer products."
    setups = [{name for name, _ in group.min_runs} for group in factory.groups]
    for product in factory.products:
        where, route, of = f"{key}.{product.name}.route", product.route, shown(product.name)
        yield where, len(route), MOST_ROUTE_STEPS, f"steps in the route of {of}", fewer
        marks = sum((step.dedicates is not None) + (step.limit is not None) for step in route)
        yield where, marks, limits.MARKS, f"dedications and queue limits for {of}", fewer
        for step in route:
            if step.setup:
                setups[step.group].add(step.setup.name)
    for group, names in zip(factory.groups, setups, strict=True):
        where, at = f"model.tools.{group.name}", shown(group.name)
        names.update(name for change in group.changeovers for name in change[:2] if name)
        yield where, len(names), limits.SETUPS, f"setups at {at}", fewer
        yield where, len(group.stops), limits.STOPS, f"kinds of stop at {at}", fewer
