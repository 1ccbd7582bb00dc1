"""A factory's static analysis, in words and tables."""

import math
from typing import Any

from parsim.core.words import count
from parsim.models.plant.capacity import Loading, least_capacity_decides, loading
from parsim.models.plant.capacity.demand import demand, sampled_time
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.tables import BUSIEST
from parsim.models.plant.words import listed
from parsim.report.document import MOST_ROWS, Block, Rest, Table
from parsim.studies.answer.model import ModelAnswer


def outline(factory: PlantSpec, words: ModelAnswer) -> str:
    """Return the main facts of a factory, and what limits it."""
    found, tools = loading(factory), sum(group.machines for group in factory.groups)
    steps = sum(len(product.route) for product in factory.products)
    facts = f"{count(tools, 'tool')}, {count(steps, 'step')}"
    if found.capacity < math.inf:
        facts += f"; capacity {words.amount(found.capacity, 'capacity')}, set by {found.limit.name}"
    fed = 0 < found.load < math.inf and not factory.pulled
    return f"{facts}; load {found.load:.1%}" if fed else facts


def analysis(factory: PlantSpec, words: ModelAnswer, title: str) -> list[Block]:
    """Return a factory's products, its most loaded groups and crews, and what limits it."""
    found = loading(factory)
    return [
        _products(factory, title),
        _usages(found, "group", "machines", words),
        _usages(found, "crew", "operators", words),
        *limit_sentences(limit(factory), words),
    ]


def limit(factory: PlantSpec) -> dict[str, Any]:
    """Return, as JSON, what limits a factory. It is empty if nothing does."""
    if (found := loading(factory)).capacity == math.inf:
        return {}
    kind = found.limit.kind
    return {
        "who": listed(kind, [usage.name for usage in found.limiting if usage.kind == kind]),
        "capacity": found.capacity,
        "rate": 0.0 if factory.pulled else found.rate,
        "coupled": factory.coupled,
        "decides": least_capacity_decides(factory, found),
        "lasting": found.lasting,
        "upper_bound": found.changes,
    }


def limit_sentences(found: dict[str, Any], words: ModelAnswer, where: str = "") -> list[str]:
    """Name a factory's `limit`, and say how near its releases come to that."""
    if not found:
        return []
    who, capacity, rate = found["who"], found["capacity"], found["rate"]
    if not capacity:
        cause = f"as {who} will have no time to work"
        return [f"There is no capacity in the long run{where or ','} {cause}."]
    coupled = found.get("coupled")
    bound, amount = (
        "at most " if found["upper_bound"] or coupled else "",
        words.amount(capacity, "capacity"),
    )
    text = f"The bottleneck{where} is {who}: a capacity of {bound}{amount}."
    if not found["decides"]:
        text = f"The least capacity{where} is that of {who}: {bound}{amount}."
    if rate:
        released, mean = words.amount(rate, "capacity"), "" if found["lasting"] else " on average"
        subject = "Releases are" if words.item == "lot" else "Demand is"
        text += f" {subject} {released}{mean}, a load of {rate / capacity:.1%}."
    why = "setups that depend on the order of lots"
    if coupled:
        why = "waits for places, components and a conwip" + (
            f", and {why}," if found["upper_bound"] else ""
        )
    return [text, f"That capacity is an upper bound: {why} are left out."] if bound else [text]


def _products(factory: PlantSpec, title: str) -> Table:
    sizes: list[dict[int, float]] = [{} for _ in factory.products]
    mix = demand(factory).mix
    started = sum(mix.values())
    for (number, wafers), lots in mix.items():
        sizes[number][wafers] = lots / started
    for release in factory.releases:
        sizes[release.product].setdefault(release.wafers, 0.0)
    sampled = any(step.sampled < 1 for product in factory.products for step in product.route)
    raw, rows = f"raw process time ({factory.unit})" if factory.unit else "raw process time", []
    for product, shares in zip(factory.products[:MOST_ROWS], sizes, strict=False):
        wafers = max(shares, key=shares.__getitem__, default=1)
        row = {
            "product": product.name,
            "steps": f"{len(product.route):,}",
            "share": f"{sum(shares.values()):.1%}",
            raw: f"{product.raw_time(wafers):.5g}",
            "with sampling": f"{sampled_time(product, wafers):.5g}" if sampled else "",
        }
        rows.append(row)
    return Table(rows, ["product"], title, Rest(len(factory.products) - MOST_ROWS, "product"))


def _usages(found: Loading, kind: str, size: str, words: ModelAnswer) -> Table:
    """Return the groups, or the crews, with the most loaded first."""

    def finite(value: float, form: str) -> str:
        return format(value, form) if value < math.inf else "-"

    def capacity(stored: float) -> str:
        return words.number(stored * words.scale("capacity")) if stored < math.inf else "-"

    usages = sorted((u for u in found.usages if u.kind == kind), key=lambda u: u.capacity)
    rows = [
        {
            kind: usage.name,
            size: finite(usage.size, ","),
            words.axis_title("capacity"): capacity(usage.capacity),
            "availability": finite(usage.availability, ".1%"),
            "utilisation": finite(usage.utilisation, ".1%") if found.rate else "",
            "load": finite(usage.load, ".1%") if found.rate else "",
        }
        for usage in usages[:BUSIEST]
    ]
    return Table(rows, [kind], rest=Rest(len(usages) - BUSIEST, kind))
