"""What holds a real line below its slowest station: a conveyor, a rig, a crew or pallets."""

from collections.abc import Iterator

from parsim.core.words import count
from parsim.models.line.lowering.layout import Layout
from parsim.models.line.lowering.loops import circuits
from parsim.models.line.spec import LineSpec
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.hours import group_share
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.words import station

Limit = tuple[float, str]
"""The good parts per unit of time that something allows, and its name in a sentence."""


def slowest_conveyor(line: LineSpec) -> Limit | None:
    """Return what a folded line's slowest conveyor passes, if every station could make more."""
    pace, j = max(((pace, j) for j, pace in line.conveyor_paces.items()), default=(0.0, 0))
    if pace <= max(line.paces):
        return None
    return 1 / pace, f"the conveyor after {station(line.names[j])}"


def tightest(line: LineSpec, plant: PlantSpec) -> Limit | None:
    """Return the least of those limits, if it is under every station's capacity."""
    usages, stations = loading(plant).usages, len(line.stations)
    limits = [*_of_pallets(line, plant)]
    for usage in usages[stations:]:
        name = usage.name.removesuffix(" (rework)")
        noun = f'the crew "{usage.name}"' if usage.kind == "crew" else f'the rework of "{name}"'
        limits.append((usage.capacity, noun))
    slowest = min(usage.capacity for usage in usages[:stations])
    return min((limit for limit in limits if limit[0] < slowest), default=None)


def _of_pallets(line: LineSpec, plant: PlantSpec) -> Iterator[Limit]:
    """By Little's law, a loop passes at most its pallets in the time that one takes to go round."""
    products = line.entries("products")[0]
    mix = [(made.share, made.service) for made in products.value] if products else []
    mix = mix or [(1.0, [station.service for station in line.stations])]
    transits = line.entries("transit")
    for store, stations in circuits(line, Layout(line)):
        ways = [store.transit, *(transits[j] for j in stations[:-1])]
        lap = sum(share * times[j].mean for share, times in mix for j in stations)
        lap += sum(way.mean for way in ways if way)
        groups = (plant.groups[j] for j in stations)
        hours = max((group_share(group) for group in groups if not group.delay), default=1.0)
        if lap:
            yield hours * store.pallets / lap, f"its loop of {count(store.pallets, 'pallet')}"
