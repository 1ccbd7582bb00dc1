"""What a plant can make at most, from its mean times alone. Nothing here is slow to import.

Batches count as full, and tools never wait for each other, for places or for operators. So a
plant may well be overloaded at a static load under 1.

Start with `loading`, which sets the `work` of the `demand` against the open `hours`. `cost`
estimates how long runs take, and `waits` finds what recurs, or can hold a group up for long.
"""

import dataclasses
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from parsim.kernels.random.distributions import Distribution, constant
from parsim.models.plant.capacity.demand import bill, demand, released, visits
from parsim.models.plant.capacity.hours import crew_share, group_share, open_weights
from parsim.models.plant.capacity.work import Work, work
from parsim.models.plant.spec import MOST_LOTS, Crew, Group, PlantSpec, Release, Stop
from parsim.models.plant.words import WORDS

_ROUNDING = 1e-9


class Usage(NamedTuple):
    """What the releases ask of a group's tools, or of a crew's operators."""

    kind: Literal["group", "crew"]
    name: str
    size: float
    utilisation: float
    """The share of the tools' or operators' time that goes on lots."""
    availability: float
    """The share of time that could go on lots, if there were always lots waiting."""
    capacity: float
    """The lots per unit of time that the plant could release, if nothing else limited it."""
    ceiling: float
    """What it can never pass: the capacity without the setups that are only estimated, if stops
    all fell in closed hours, and if operators worked on past their shifts."""

    @property
    def load(self) -> float:
        """The utilisation, as a share of the most that it can be."""
        return _over(self.utilisation, self.availability)


class Loading(NamedTuple):
    """The static analysis of a plant, at its own releases."""

    rate: float
    """The good lots that its releases make per unit of time. It is 0 if they all come at once."""
    lasting: bool
    """Whether `rate` is a long-run rate, and not the mean of a short schedule."""
    usages: tuple[Usage, ...]
    """The usage of each group in order, and then of each crew."""
    changes: bool
    """Whether setups that depend on the order of lots were left out."""
    overloaded: tuple[Usage, ...]
    """The groups and crews that cannot keep up in the long run, the worst first."""

    @property
    def limiting(self) -> list[Usage]:
        """The groups and crews with the least capacity."""
        least = min(usage.capacity for usage in self.usages)
        return [usage for usage in self.usages if usage.capacity <= least * (1 + _ROUNDING)]

    @property
    def limit(self) -> Usage:
        """The first group or crew with the least capacity."""
        return self.limiting[0]

    @property
    def capacity(self) -> float:
        """The most lots per unit of time, at this mix of products."""
        return self.limit.capacity

    @property
    def load(self) -> float:
        """The releases, as a share of the capacity."""
        return _over(self.rate, self.capacity)


def loading(plant: PlantSpec) -> Loading:
    """Return what a plant's releases ask of each group and crew."""
    mix, rate, lasting, _ = demand(plant)
    works = work(plant, mix)
    usages = _usages(plant, works, rate)
    if any(own.estimated for own in works):
        pairs = zip(usages, _usages(plant, [own.certain() for own in works], rate), strict=True)
        usages = [usage._replace(ceiling=surely.ceiling) for usage, surely in pairs]
    over = [u for u in usages if lasting and rate >= u.ceiling * (1 - _ROUNDING)]
    if plant.pulled:  # Only the lots that are released can overload it.
        asked = tuple(r for r in plant.releases if not r.pulled or r.product in plant.components)
        some = any(not release.pulled for release in asked)
        over = [*loading(dataclasses.replace(plant, releases=asked)).overloaded] if some else []
    elif over and not is_random(plant):
        over = [usage for usage in over if rate > usage.ceiling * (1 + _ROUNDING)]
    over.sort(key=lambda usage: usage.capacity)
    return Loading(rate, lasting, tuple(usages), any(own.changes for own in works), tuple(over))


def least_capacity_decides(plant: PlantSpec, found: Loading) -> bool:
    """Whether the bottleneck is simply what has the least capacity, as nothing else holds it up."""
    return not (plant.coupled or plant.crews) or not 0 < found.capacity < math.inf


def at_load(plant: PlantSpec, load: float) -> PlantSpec:
    """Return a plant whose releases are this share of its capacity."""
    found = loading(plant)
    if plant.pulled:
        raise ValueError(
            "A product with no releases never starves, so there is no rate to scale. Remove load, "
            "or give it arrivals."
        )
    if not found.rate:
        raise ValueError(
            "There is no rate of release to scale, as all the lots come at one time. Remove load, "
            "or release lots at intervals."
        )
    if not found.capacity:
        kind = WORDS[plant.kind].group if found.limit.kind == "group" else "crew"
        raise ValueError(
            f'The {plant.kind} has no capacity in the long run, as the {kind} "'
            f'{found.limit.name}" is never available. Remove load, or give it time to work.'
        )
    stretch = plant.stretch * found.load / load
    if not 0 < stretch < math.inf:
        raise ValueError(
            f"The {plant.kind}'s capacity has no limit, as its steps take no time, or no tool. "
            "Remove load, or give a step a time."
        )
    return dataclasses.replace(plant, stretch=stretch)


def paced(plant: PlantSpec) -> PlantSpec:
    """Return a plant whose products that never starve have intervals: the least that can be."""
    if not plant.pulled:
        return plant
    own = [r.pulled and r.product not in plant.components for r in plant.releases]
    streams = sum(r.share for r, pulled in zip(plant.releases, own, strict=True) if pulled)

    def at(pace: float) -> tuple[Release, ...]:
        interval, pairs = constant(pace * streams), zip(plant.releases, own, strict=True)
        return tuple(r._replace(interval=interval) if pulled else r for r, pulled in pairs)

    releases = tuple(release for release in at(1.0) if release.pulled)
    load = loading(dataclasses.replace(plant, releases=releases)).load
    paces = [load if load < math.inf else 0.0]
    # By Little's law, no cap lets more through than its size in each raw process time.
    caps = [conwip.lots for conwip in plant.conwips]
    caps += [store.pallets for store in plant.stores if store.pallets] if not paces[0] else []
    for release in releases:
        paces.append(
            plant.products[release.product].raw_time(release.wafers) / max(caps, default=MOST_LOTS)
        )
    return dataclasses.replace(plant, releases=at(max(paces) or 1.0))


def lot_steps(plant: PlantSpec, time: float) -> float:
    """Return about how many steps the initial lots do, and those that are released by a time."""
    counts = [visits(product) for product in plant.products]
    alone, left = [sum(own) for own in counts], dict[tuple[int, int], float]()
    steps = [
        own + sum(lots * alone[release.product] for release, lots in bill(plant, p))
        for p, own in enumerate(alone)
    ]
    for product, step in {(lot.product, lot.step) for lot in plant.initial}:
        left[product, step] = steps[product] * (1 - step / len(counts[product]))
    lots = (released(r, plant.stretch, time) * steps[r.product] for r in plant.releases)
    return sum(lots) + sum(left[lot.product, lot.step] for lot in plant.initial)


def times_of(plant: PlantSpec) -> Iterator[Distribution | None]:
    """Yield every time that a plant draws, but for due dates. One that is not given is None."""
    for product in plant.products:
        yield from (step.time for step in product.route)
        yield from (step.setup.time for step in product.route if step.setup)
        yield from (step.rework.time for step in product.route if step.rework)
        yield from (step.transit for step in product.route)
    for group in plant.groups:
        yield from (changeover.time for changeover in group.changeovers)
        yield from (time for s in group.stops for time in (s.between, s.duration, s.first))
    yield from (release.interval for release in plant.releases)
    yield from (store.transit for store in plant.stores)
    yield from (move.time for move in plant.moves)


def is_random(plant: PlantSpec) -> bool:
    """Whether anything in a plant is left to chance, apart from dispatching."""
    steps = (step for product in plant.products for step in product.route)
    chances = (0 < step.sampled < 1 or (step.rework and step.rework.share) for step in steps)
    if plant.scraps or any(release.share < 1 and not release.run for release in plant.releases):
        return True
    return any(time and time.random for time in times_of(plant)) or any(chances)


def _usages(plant: PlantSpec, works: list[Work], rate: float) -> list[Usage]:
    pairs = zip(plant.groups, works, strict=True)
    usages = [_tools(plant, group, own, rate) for group, own in pairs]
    return usages + [_crew(plant, c, crew, works, rate) for c, crew in enumerate(plant.crews)]


def _stops(group: Group, own: Work) -> Iterator[tuple[Stop, float, float]]:
    """Yield each stop, with the share of a tool's time that it takes, or else its time per lot."""
    for stop in group.stops:
        between, duration = stop.between.mean, stop.duration.mean
        if stop.clock == "calendar":
            cycle = between + duration if stop.breakdown else between
            yield stop, _over(duration, cycle), 0.0
        else:
            yield stop, 0.0, _over(own.reading(stop) * duration, between)


def _tools(plant: PlantSpec, group: Group, own: Work, rate: float) -> Usage:
    if group.delay:
        return Usage("group", group.name, math.inf, 0.0, 1.0, math.inf, math.inf)
    stops, size = list(_stops(group, own)), group.machines

    def left_by(weights: list[float]) -> tuple[float, float]:
        """Return the share of time that calendar stops leave, and a lot's time with the rest."""
        shares = (weight * share for weight, (_, share, _) in zip(weights, stops, strict=True))
        times = (weight * time for weight, (*_, time) in zip(weights, stops, strict=True))
        return max(0.0, 1 - sum(shares)), own.held + sum(times)

    hours, (up, needed) = group_share(group), left_by([1.0] * len(stops))
    ceiling = min(_capacity(size * hours, own.held), _capacity(size * up, needed))
    up, needed = left_by(open_weights(group, own, plant.crews))
    available = hours * up * (own.held / needed if own.held else 1)
    capacity = min(ceiling, _capacity(size * hours * up, needed))
    return Usage("group", group.name, size, rate * own.held / size, available, capacity, ceiling)


def _crew(plant: PlantSpec, number: int, crew: Crew, works: list[Work], rate: float) -> Usage:
    fixed = needed = 0.0
    for group, own in zip(plant.groups, works, strict=True):
        tasks = zip(group.operators, (own.setup, own.load, own.process, own.unload), strict=False)
        needed += sum(time for who, time in tasks if who == number)
        for stop, share, time in _stops(group, own):
            who = group.operators.repair if stop.breakdown else group.operators.maintenance
            if who == number:
                fixed, needed = fixed + group.machines * share, needed + time
    size, hours = crew.operators, crew_share(crew)
    left = max(0.0, size * hours - fixed)
    capacity, ceiling = _capacity(left, needed), _capacity(size if hours > 0 else 0, needed)
    return Usage("crew", crew.name, size, rate * needed / size, left / size, capacity, ceiling)


def _capacity(time: float, needed: float) -> float:
    return time / needed if needed else math.inf


def _over(above: float, below: float) -> float:
    """Divide, giving infinity where that is by zero, and 0 for 0 / 0."""
    if below:
        return above / below
    return math.inf if above else 0.0
