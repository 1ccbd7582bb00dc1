"""A factory's static analysis, in words and tables."""

import math
from typing import Any

from parsim.core.words import count
from parsim.models.factory.capacity import Loading, loading
from parsim.models.factory.capacity.demand import demand, sampled_time
from parsim.models.factory.overload import WITH_FIGURES, overload
from parsim.models.factory.spec import FactorySpec
from parsim.models.factory.words import listed
from parsim.report.document import MOST_ROWS, Block, Rest, Table
from parsim.studies.answer.model import ModelAnswer

BUSIEST = 10
"""This many tool groups, or crews, are shown."""
_CHECKED, _MOST_NAMES = 200, 20


def outline(factory: FactorySpec, words: ModelAnswer) -> str:
    """Return the main facts of a factory, and what limits it."""
    found, tools = loading(factory), sum(group.machines for group in factory.groups)
    steps = sum(len(product.route) for product in factory.products)
    facts = f"{count(tools, 'tool')}, {count(steps, 'step')}"
    if found.capacity < math.inf:
        facts += f"; capacity {words.amount(found.capacity, 'capacity')}, set by {found.limit.name}"
    return f"{facts}; load {found.load:.1%}" if 0 < found.load < math.inf else facts


def analysis(factory: FactorySpec, words: ModelAnswer, title: str) -> list[Block]:
    """Return a factory's products, its most loaded groups and crews, and what limits it."""
    found = loading(factory)
    return [
        _products(factory, title),
        _usages(found, "group", "machines", words),
        _usages(found, "crew", "operators", words),
        *limit_sentences(limit(factory), words),
    ]


def overloads(scenarios: Any) -> list[str]:
    """Return the warnings of static loads. Of many scenarios, only some are looked at."""
    about: dict[str, list[str]] = {}
    for i in scenarios.sample(_CHECKED):
        factory = scenarios.factory(i)
        if warning := overload(factory, loading(factory), figures=len(scenarios) <= WITH_FIGURES):
            about.setdefault(warning.text, []).append(scenarios.name(i))
    texts = []
    for text, names in about.items():
        others = ["and others"] if len(names) > _MOST_NAMES or len(scenarios) > _CHECKED else []
        which = f" Scenarios: {'; '.join(names[:_MOST_NAMES] + others)}."
        texts.append(text + which if len(names) < len(scenarios) else text)
    return texts


def limit(factory: FactorySpec) -> dict[str, Any]:
    """Return, as JSON, what limits a factory. It is empty if nothing does."""
    if (found := loading(factory)).capacity == math.inf:
        return {}
    kind = found.limit.kind
    return {
        "who": listed(kind, [usage.name for usage in found.limiting if usage.kind == kind]),
        "capacity": found.capacity,
        "rate": found.rate,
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
    bound, amount = "at most " if found["upper_bound"] else "", words.amount(capacity, "capacity")
    text = f"The bottleneck{where} is {who}: a capacity of {bound}{amount}."
    if rate:
        released, mean = rate * words.scale("capacity"), "" if found["lasting"] else " on average"
        text += f" Releases are {released:.4g}{mean}, a load of {rate / capacity:.1%}."
    why = "That capacity is an upper bound: setups that depend on the order of lots are left out."
    return [text, why] if bound else [text]


def _products(factory: FactorySpec, title: str) -> Table:
    sizes: list[dict[int, float]] = [{} for _ in factory.products]
    for (number, wafers), share in demand(factory).mix.items():
        sizes[number][wafers] = share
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

    usages = sorted((u for u in found.usages if u.kind == kind), key=lambda u: u.capacity)
    rows = [
        {
            kind: usage.name,
            size: f"{usage.size:,}",
            words.axis_title("capacity"): finite(usage.capacity * words.scale("capacity"), ".4g"),
            "availability": finite(usage.availability, ".1%"),
            "utilisation": finite(usage.utilisation, ".1%") if found.rate else "",
            "load": finite(usage.load, ".1%") if found.rate else "",
        }
        for usage in usages[:BUSIEST]
    ]
    return Table(rows, [kind], rest=Rest(len(usages) - BUSIEST, kind))
