"""What `parsim check` says of a factory. Nothing here is slow to import."""

import math

from parsim.cli.layout import MOST_ROWS, columns
from parsim.core.words import count
from parsim.models.factory.capacity import Loading, loading
from parsim.models.factory.capacity.demand import demand, sampled_time
from parsim.models.factory.loads import WITH_FIGURES, listed, lots_per_time, overload
from parsim.models.factory.spec import FactorySpec
from parsim.space.scenarios import FactoryScenarios

BUSIEST = 10
"""This many tool groups are shown."""
_CHECKED, _MOST_NAMES = 200, 20


def outline(factory: FactorySpec) -> str:
    """Return the main facts of a factory, and what limits it."""
    found, tools = loading(factory), sum(group.machines for group in factory.groups)
    steps = sum(len(product.route) for product in factory.products)
    facts = f"{count(tools, 'tool')}, {count(steps, 'step')}"
    if found.capacity == math.inf:
        return facts
    facts += f"; capacity {lots_per_time(found.capacity, factory.unit)}, set by "
    return facts + found.bottleneck + f"; load {found.load:.1%}" * (0 < found.load < math.inf)


def details(scenarios: FactoryScenarios) -> list[str]:
    """Return the static analysis of the first scenario, as lines."""
    factory = scenarios.factory(0)
    found = loading(factory)
    which = [f'In the scenario "{scenarios.name(0)}":'] * (len(scenarios) > 1)
    parts = [*which, _products(factory), _usages(found), bottleneck(factory, found)]
    return ["", "\n\n".join(filter(None, parts)), ""]


def overloads(scenarios: FactoryScenarios) -> list[str]:
    """Return the warnings of static loads. Of many scenarios, only some are looked at."""
    about: dict[str, list[str]] = {}
    for i in scenarios.sample(_CHECKED):
        factory = scenarios.factory(i)
        if text := overload(factory, loading(factory), figures=len(scenarios) <= WITH_FIGURES):
            about.setdefault(text, []).append(scenarios.name(i))
    texts = []
    for text, names in about.items():
        others = ["and others"] * (len(names) > _MOST_NAMES or len(scenarios) > _CHECKED)
        which = f" Scenarios: {'; '.join(names[:_MOST_NAMES] + others)}."
        texts.append(text + which * (len(names) < len(scenarios)))
    return texts


def bottleneck(factory: FactorySpec, found: Loading) -> str:
    """Name what limits a factory, and say how near its releases come to that."""
    if found.capacity == math.inf:
        return ""
    kind, capacity = found.limit.kind, lots_per_time(found.capacity, factory.unit)
    who = listed(kind, [usage.name for usage in found.limiting if usage.kind == kind])
    if not found.capacity:
        return f"There is no capacity in the long run, as {who} will have no time to work."
    bound = "at most " * found.changes
    text = f"The bottleneck is {who}: a capacity of {bound}{capacity}."
    if found.rate:
        mean = " on average" * (not found.lasting)
        text += f" Releases are {found.rate:.4g}{mean}, a load of {found.load:.1%}."
    if found.changes:
        text += "\nThat is an upper bound, as setups that depend on the order of lots are left out."
    return text


def _products(factory: FactorySpec) -> str:
    mix, unit = demand(factory).mix, factory.unit and f" ({factory.unit})"
    sizes: dict[int, dict[int, float]] = {p: {} for p in range(len(factory.products))}
    for (p, wafers), share in mix.items():
        sizes[p][wafers] = share
    for release in factory.releases:
        sizes[release.product].setdefault(release.wafers, 0.0)
    rows = [["product", "steps", "share", f"raw process time{unit}", "with sampling"]]
    for product, shares in zip(factory.products[:MOST_ROWS], sizes.values(), strict=False):
        wafers = max(shares, key=shares.__getitem__, default=1)
        times = [
            f"{time:.5g}" for time in (product.raw_time(wafers), sampled_time(product, wafers))
        ]
        rows.append(
            [product.name, f"{len(product.route):,}", f"{sum(shares.values()):.1%}", *times]
        )
    sampled = any(step.sampled < 1 for product in factory.products for step in product.route)
    table = columns([row[: 4 + sampled] for row in rows], right=range(1, 5))
    return table + _more(len(factory.products) - MOST_ROWS, "product")


def _usages(found: Loading) -> str:
    """Return the groups, and then the crews, with the most loaded first."""
    tables = []
    for kind, size in (("group", "machines"), ("crew", "operators")):
        usages = sorted((u for u in found.usages if u.kind == kind), key=lambda u: u.capacity)
        rows = [[kind, size, "capacity", "availability", "utilisation", "load"]]
        for usage in usages[:BUSIEST]:
            shares = (usage.availability, usage.utilisation, usage.load)
            capacity = f"{usage.capacity:.4g}" if usage.capacity < math.inf else "-"
            cells = [f"{share:.1%}" if share < math.inf else "-" for share in shares]
            rows.append([usage.name, f"{usage.size:,}", capacity, *cells])
        if usages:
            table = columns([row[: 6 if found.rate else 4] for row in rows], right=range(1, 6))
            tables.append(table + _more(len(usages) - BUSIEST, kind))
    return "\n\n".join(tables)


def _more(number: int, noun: str) -> str:
    return f"\n... and {count(number, f'more {noun}')}" if number > 0 else ""
