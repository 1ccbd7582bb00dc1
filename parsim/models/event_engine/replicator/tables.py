"""The tables of a plant's parts, from its sums."""

import math
from collections.abc import Iterator
from typing import Any

from parsim.models.event_engine.replications.windows import EVENTS, SHARES, Sums
from parsim.models.plant.bottleneck import by_capacity
from parsim.models.plant.capacity import Loading, least_capacity_decides
from parsim.models.plant.spec import PlantSpec

Row = dict[str, Any]


def rows(plant: PlantSpec, found: Loading, sums: Sums, tick: float) -> dict[str, list[Row]]:
    """Return one scenario's rows of each table, without its name.

    A bottleneck that has to be measured is left out.
    """
    (ticks,) = sums["run"]["elapsed"]
    tools = list(_tools(plant, sums["groups"], ticks, tick))
    crews = list(_crews(plant, sums["crews"], ticks))
    if least_capacity_decides(plant, found):
        limiting = set(found.limiting) if found.capacity < math.inf else ()
        slowest = [place for place, usage in enumerate(found.usages) if usage in limiting]
        for row, cells in zip(tools + crews, by_capacity(slowest, len(found.usages)), strict=True):
            row |= cells
    if plant.kind == "line":
        return {"stations": list(_stations(plant, tools)), "crews": crews}
    return {
        "tools": tools,
        "releases": list(_releases(plant, sums["sources"], ticks, tick)),
        "crews": crews,
        "queue_limits": list(_limits(plant, sums["limits"])),
    }


def _stations(plant: PlantSpec, tools: list[Row]) -> Iterator[Row]:
    """A line's groups are its stations, and then any rigs for rework."""
    count = 1 + max(step.group for product in plant.products for step in product.route)
    for tool in tools[:count]:
        kept = {name: tool.get(name) for name in (*SHARES, "queue", "bottleneck", "critical")}
        yield {"station": tool["tool"], "starved": tool["idle"], **kept}


def _tools(plant: PlantSpec, sums: dict[str, list[int]], ticks: int, tick: float) -> Iterator[Row]:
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


def _crews(plant: PlantSpec, sums: dict[str, list[int]], ticks: int) -> Iterator[Row]:
    for c, crew in enumerate(plant.crews):
        yield {
            "crew": crew.name,
            "operators": crew.operators,
            "busy": _ratio(sums["busy"][c], crew.operators * ticks),
            "on_shift": _ratio(sums["on_shift"][c], crew.operators * ticks),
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
