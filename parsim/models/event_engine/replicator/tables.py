"""The tables of a plant's parts, from its sums."""

from collections.abc import Iterator
from typing import Any

from parsim.models.event_engine.replications.windows import EVENTS, SHARES, Sums
from parsim.models.plant.capacity import Loading
from parsim.models.plant.spec import PlantSpec

Row = dict[str, Any]


def rows(plant: PlantSpec, found: Loading, sums: Sums, tick: float) -> dict[str, list[Row]]:
    """Return one scenario's rows of each table, without its name."""
    (ticks,) = sums["run"]["elapsed"]
    tools = list(_tools(plant, found, sums["groups"], ticks, tick))
    crews = list(_crews(plant, found, sums["crews"], ticks))
    if plant.kind == "line":
        return {"stations": list(_stations(plant, found, tools)), "crews": crews}
    return {
        "tools": tools,
        "releases": list(_releases(plant, sums["sources"], ticks, tick)),
        "crews": crews,
        "queue_limits": list(_limits(plant, sums["limits"])),
    }


def _stations(plant: PlantSpec, found: Loading, tools: list[Row]) -> Iterator[Row]:
    """A line's groups are its stations, and then any rigs for rework."""
    count = 1 + max(step.group for product in plant.products for step in product.route)
    slowest = found._replace(usages=found.usages[:count]).limiting
    for usage, tool in zip(found.usages[:count], tools, strict=False):
        shares = {share: tool[share] for share in SHARES} | {"starved": tool["idle"]}
        yield {
            "station": usage.name,
            **shares,
            "queue": tool["queue"],
            "bottleneck": usage in slowest,
        }


def _tools(
    plant: PlantSpec, found: Loading, sums: dict[str, list[int]], ticks: int, tick: float
) -> Iterator[Row]:
    limiting = set(found.limiting)
    for g, group in enumerate(plant.groups):
        times, whole = {share: sums[share][g] for share in SHARES}, group.machines * ticks
        times["idle"] = max(0, whole - sum(times.values()))
        yield {
            "tool": group.name,
            "area": group.area or None,
            "machines": None if group.delay else group.machines,
            **{share: _ratio(time, whole) for share, time in times.items()},
            "queue": _ratio(sums["queue"][g], ticks),
            "throughput": _ratio(sums["lots"][g], ticks * tick),
            "batch": _ratio(sums["lots"][g], sums["batches"][g]),
            **{event: _ratio(sums[event][g], ticks * tick) for event in EVENTS},
            "bottleneck": found.usages[g] in limiting,
        }


def _releases(
    plant: PlantSpec, sums: dict[str, list[int]], ticks: int, tick: float
) -> Iterator[Row]:
    for r, release in enumerate(plant.releases):
        yield {
            "release": release.name,
            "product": plant.products[release.product].name,
            "priority": release.priority,
            "throughput": _ratio(sums["finished"][r], ticks * tick),
            "wip": _ratio(sums["area"][r], ticks),
            "cycle_time": _ratio(sums["held"][r] * tick, sums["timed"][r]),
            "on_time": _ratio(sums["on_time"][r], sums["dated"][r]),
        }


def _crews(
    plant: PlantSpec, found: Loading, sums: dict[str, list[int]], ticks: int
) -> Iterator[Row]:
    limiting = set(found.limiting)
    for c, crew in enumerate(plant.crews):
        yield {
            "crew": crew.name,
            "operators": crew.operators,
            "busy": _ratio(sums["busy"][c], crew.operators * ticks),
            "on_shift": _ratio(sums["on_shift"][c], crew.operators * ticks),
            "bottleneck": found.usages[len(plant.groups) + c] in limiting,
        }


def _limits(plant: PlantSpec, sums: dict[str, list[int]]) -> Iterator[Row]:
    for i, (p, s) in enumerate(plant.limits):
        name, route = plant.products[p]
        limit = route[s].limit
        assert limit
        yield {
            "product": name,
            "step": route[s].name or str(s + 1),
            "until": route[limit.until].name or str(limit.until + 1),
            "limit": limit.time,
            "lots": sums["lots"][i],
            "late": sums["late"][i],
        }


def _ratio(above: float, below: float) -> float | None:
    return above / below if below else None
