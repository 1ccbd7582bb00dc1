"""The tables that only a factory has."""

from collections.abc import Iterator
from typing import Any

from parsim.models.factory.capacity import Loading
from parsim.models.factory.replications.windows import EVENTS, SHARES, Sums
from parsim.models.factory.spec import FactorySpec

Row = dict[str, Any]


def rows(factory: FactorySpec, found: Loading, sums: Sums, tick: float) -> dict[str, list[Row]]:
    """Return one scenario's rows of each table, without its name."""
    (ticks,) = sums["run"]["elapsed"]
    return {
        "tools": list(_tools(factory, found, sums["groups"], ticks, tick)),
        "releases": list(_releases(factory, sums["sources"], ticks, tick)),
        "crews": list(_crews(factory, found, sums["crews"], ticks)),
        "queue_limits": list(_limits(factory, sums["limits"])),
    }


def _tools(
    factory: FactorySpec, found: Loading, sums: dict[str, list[int]], ticks: int, tick: float
) -> Iterator[Row]:
    limiting = set(found.limiting)
    for g, group in enumerate(factory.groups):
        times, whole = {share: sums[share][g] for share in SHARES}, group.machines * ticks
        times["idle"] = max(0, whole - sum(times.values()))
        yield {
            "tool": group.name,
            "area": group.area or None,
            "machines": group.machines,
            **{share: _ratio(time, whole) for share, time in times.items()},
            "queue": _ratio(sums["queue"][g], ticks),
            "throughput": _ratio(sums["lots"][g], ticks * tick),
            "batch": _ratio(sums["lots"][g], sums["batches"][g]),
            **{event: _ratio(sums[event][g], ticks * tick) for event in EVENTS},
            "bottleneck": found.usages[g] in limiting,
        }


def _releases(
    factory: FactorySpec, sums: dict[str, list[int]], ticks: int, tick: float
) -> Iterator[Row]:
    for r, release in enumerate(factory.releases):
        yield {
            "release": release.name,
            "product": factory.products[release.product].name,
            "priority": release.priority,
            "throughput": _ratio(sums["finished"][r], ticks * tick),
            "wip": _ratio(sums["area"][r], ticks),
            "cycle_time": _ratio(sums["held"][r] * tick, sums["timed"][r]),
            "on_time": _ratio(sums["on_time"][r], sums["dated"][r]),
        }


def _crews(
    factory: FactorySpec, found: Loading, sums: dict[str, list[int]], ticks: int
) -> Iterator[Row]:
    limiting = set(found.limiting)
    for c, crew in enumerate(factory.crews):
        yield {
            "crew": crew.name,
            "operators": crew.operators,
            "busy": _ratio(sums["busy"][c], crew.operators * ticks),
            "on_shift": _ratio(sums["on_shift"][c], crew.operators * ticks),
            "bottleneck": found.usages[len(factory.groups) + c] in limiting,
        }


def _limits(factory: FactorySpec, sums: dict[str, list[int]]) -> Iterator[Row]:
    for i, (p, s) in enumerate(factory.limits):
        name, route = factory.products[p]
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
