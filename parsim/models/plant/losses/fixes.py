"""A plant without each of its losses. What is left of it keeps its random numbers."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from parsim.kernels.random.distributions import constant
from parsim.models.plant.capacity import loading, paced
from parsim.models.plant.losses.table import in_words
from parsim.models.plant.spec import Crew, Group, PlantSpec, Step, Timetable

MOST_STOPS, MOST_CREWS = 12, 4
"""So many names of stops are tried, and so many crews."""


class Fix(NamedTuple):
    """One change to a plant."""

    kind: str
    name: str
    """What to do, such as "remove scrap"."""
    plant: PlantSpec


def fixes_of(plant: PlantSpec, stopped: Mapping[str, float], limiting: Iterable[int]) -> list[Fix]:
    """Return the fixes that a plant could use.

    `stopped` has the time lost to each name of stop, and `limiting` the groups to add a machine at.
    """
    found = [*_of_stops(plant, stopped), *_of_steps(plant), *_of_crews(plant), *_of_places(plant)]
    for group in () if plant.pulled else (plant.groups[g] for g in limiting):
        more = replace(group, machines=group.machines + 1, in_use=_raised(group.in_use, 1))
        groups = tuple(more if own is group else own for own in plant.groups)
        found.append(
            Fix("machine", f"add a machine at {group.name}", replace(plant, groups=groups))
        )
    return [fix._replace(plant=paced(fix.plant)) for fix in found if fix.plant != plant]


def _of_stops(plant: PlantSpec, stopped: Mapping[str, float]) -> Iterator[Fix]:
    names = [name for group in plant.groups for name in group.stop_names]
    names += [group.outage_name for group in plant.groups if group.outages]
    for name in sorted(dict.fromkeys(names), key=lambda own: -stopped.get(own, 0))[:MOST_STOPS]:
        groups = tuple(_without_stop(group, name) for group in plant.groups)
        yield Fix("stop", f"remove {in_words(name)}", replace(plant, groups=groups))


def _without_stop(group: Group, name: str) -> Group:
    """The stop stays, and takes no time, as the other stops' draws go by their places."""
    stops = tuple(
        stop._replace(duration=constant(0.0)) if own == name and stop.duration.mean else stop
        for stop, own in zip(group.stops, group.stop_names, strict=True)
    )
    return replace(group, stops=stops, outages=None if group.outage_name == name else group.outages)


def _of_steps(plant: PlantSpec) -> Iterator[Fix]:
    def changed(change: Callable[[Step], Step]) -> PlantSpec:
        products = (own._replace(route=tuple(map(change, own.route))) for own in plant.products)
        return replace(plant, products=tuple(products))

    yield Fix("setup", "remove changeovers", changed(lambda step: step._replace(setup=None)))
    yield Fix("scrap", "remove scrap", changed(lambda step: step._replace(scrap=0.0)))
    yield Fix("rework", "remove rework", changed(lambda step: step._replace(rework=None)))
    stores = tuple(own if own.pallets else own._replace(transit=None) for own in plant.stores)
    direct = replace(changed(lambda step: step._replace(transit=None)), stores=stores, moves=())
    yield Fix("transit", "remove transit times", direct)


def _of_crews(plant: PlantSpec) -> Iterator[Fix]:
    """A crew keeps its hours. With an operator for each machine, none waits for another."""

    def larger(c: int, crew: Crew, more: int) -> PlantSpec:
        crew = crew._replace(operators=crew.operators + more, present=_raised(crew.present, more))
        return replace(plant, crews=(*plant.crews[:c], crew, *plant.crews[c + 1 :]))

    usages = loading(plant).usages[len(plant.groups) :]
    for c in sorted(range(len(usages)), key=lambda own: usages[own].capacity)[:MOST_CREWS]:
        crew = plant.crews[c]
        machines = sum(group.machines for group in plant.groups if c in group.operators)
        fewest = min(filter(None, crew.present.levels if crew.present else ()), default=None)
        if (short := machines - int(fewest or crew.operators)) > 0:
            yield Fix("crew", f"end all waiting for {crew.name}", larger(c, crew, short))
        if short > 1 and not plant.pulled:
            yield Fix("operator", f"add one to the {crew.name}", larger(c, crew, 1))


def _raised(counts: Timetable | None, more: int) -> Timetable | None:
    """Return a timetable of machines or operators with more of them, whenever it has any."""
    return counts and counts._replace(levels=tuple(n and n + more for n in counts.levels))


def _of_places(plant: PlantSpec) -> Iterator[Fix]:
    """The way back gains a place for each new pallet, so that the loop does not jam."""
    stores = (
        own._replace(pallets=2 * own.pallets, places=own.places + own.pallets)
        for own in plant.stores
    )
    yield Fix("pallets", "double the pallets", replace(plant, stores=tuple(stores)))
    stores = (own if own.pallets else own._replace(places=2 * own.places) for own in plant.stores)
    groups = (replace(group, buffer=2 * group.buffer) for group in plant.groups)
    doubled = replace(plant, groups=tuple(groups), stores=tuple(stores))
    yield Fix("buffers", "double the buffers", doubled)
