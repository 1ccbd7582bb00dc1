"""How long a plant's runs last, and roughly what they take of one core."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from parsim.models.plant.capacity import Loading, loading, lot_steps
from parsim.models.plant.capacity.demand import demand, released, visits, window
from parsim.models.plant.spec import MOST_LOTS, Group, PlantSpec, Step, Timetable

_REPLICATION_SECONDS, _SCENARIO_SECONDS, _SECONDS_PER_ROUTE_STEP = 1e-4, 3e-3, 5e-5
_READING_SECONDS = 2e-3
"""What it takes to read the sums of all a pilot's periods."""
_PILOT_LOTS, _PILOT_PASSAGES, _PILOT_FILLINGS = 2048, 16, 8
FEWEST_PILOTS, MOST_PILOTS, MOST_PILOT_STEPS = 4, 16, 4.5e7
"""The pilot runs of one length, and the most lot-steps in them all."""


class Cost(NamedTuple):
    """About what one replication takes, with its warm-up."""

    time: float
    """The simulated time, in the model's unit."""
    lot_steps: float
    seconds: float


def replication(
    plant: PlantSpec, horizon: float | None, jobs: float | None, warmup: float | None
) -> Cost:
    """Return the cost of a run of a `horizon`, or else of some `jobs`."""
    found = loading(plant)
    length = (jobs or horizon or 0) + (warmup or 0)
    time = time_for(plant, found, length) if jobs else length
    if warmup is None and found.lasting:
        time += _PILOT_PASSAGES * passage(plant)  # A guess.
    steps = lot_steps(plant, time)
    if found.lasting and 1 < found.load < math.inf:
        steps = max(steps / found.load, lot_steps(plant, 0))
    seconds = step_seconds(plant) * (steps + other_events(plant, time))
    return Cost(time, steps, _REPLICATION_SECONDS + seconds)


def step_seconds(plant: PlantSpec) -> float:
    """Return about what one step of one lot takes."""
    return 60e-9 if plant.kind == "line" else 200e-9


def scenario_seconds(plant: PlantSpec) -> float:
    """Return the time to ready a plant for its replications."""
    steps = sum(len(product.route) for product in plant.products)
    return _SCENARIO_SECONDS + _SECONDS_PER_ROUTE_STEP * steps


def first_pilots(plant: PlantSpec) -> Cost:
    """Return the cost of one of the shortest pilot runs. The plant's releases must last."""
    lots = max(_PILOT_LOTS, _PILOT_FILLINGS * min(plant.places, MOST_LOTS))
    length = max(lots / loading(plant).rate, _PILOT_PASSAGES * passage(plant))
    return replication(plant, length, None, 0)


def pilot_seconds(plant: PlantSpec) -> float:
    """Return about how long it takes to find a warm-up, if one is needed."""
    found = loading(plant)
    if not found.lasting or found.overloaded:
        return 0.0
    each = _READING_SECONDS + first_pilots(plant).seconds
    return min(MOST_PILOT_STEPS * step_seconds(plant), MOST_PILOTS * each)


def passage(plant: PlantSpec) -> float:
    """Return the longest mean time that a product takes, if it never waits."""
    wafers: dict[int, int] = {}
    for lots in (plant.releases, plant.initial):
        for lot in lots:
            wafers[lot.product] = max(lot.wafers, wafers.get(lot.product, 0))
    move = max((move.time.mean for move in plant.moves), default=0.0)
    extra = [move + group.load_time + group.unload_time for group in plant.groups]
    times = [0.0]
    for number, count in wafers.items():
        product = plant.products[number]
        steps = zip(product.route, visits(product), strict=True)
        each = (n * (s.process_time(count) + extra[s.group] + _on_the_way(s)) for s, n in steps)
        times.append(sum(each))
    return max(times)


def _on_the_way(step: Step) -> float:
    aside = step.rework.share * step.rework.time.mean if step.rework and step.rework.time else 0.0
    return aside + (step.transit.mean if step.transit else 0.0)


def time_for(plant: PlantSpec, found: Loading, lots: float) -> float:
    """Return about when this many lots have finished, or else all that there are."""
    releases, stretch = plant.releases, plant.stretch

    def entered(time: float) -> float:
        return len(plant.initial) + sum(released(release, stretch, time) for release in releases)

    good = demand(plant).good if plant.scraps or plant.components else 1.0
    lots = min(lots / good, entered(math.inf))
    firsts = (window(release, stretch).first for release in releases)
    low, high = 0.0, min((first for first in firsts if first), default=1.0)
    while entered(high) < lots:
        low, high = high, 2 * high
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if entered(middle) < lots else (low, middle)
    return max(high, good * lots / found.capacity if found.capacity else 0) + passage(plant)


def stop_rate(group: Group) -> float:
    """Return about the most stops of a group per unit of time, but for those that go by a count."""
    cycles = (s.between.mean + s.duration.mean for s in group.stops if not s.counts)
    return sum(group.machines / cycle for cycle in cycles if cycle)


def other_events(plant: PlantSpec, time: float) -> float:
    """Return about how many stops and shifts there are in some time, at most."""
    rate = sum(map(stop_rate, plant.groups))
    return time * (rate + sum(len(t.spans) / t.every for _, t in all_timetables(plant) if t.every))


def all_timetables(plant: PlantSpec) -> Iterator[tuple[str, Timetable]]:
    """Yield each timetable, after its key in a factory."""
    found = [(f"crews.{crew.name}.shifts", crew.shifts) for crew in plant.crews]
    found += [(f"crews.{crew.name}.count", crew.present) for crew in plant.crews]
    for group in plant.groups:
        own = {"shifts": group.shifts, "outages": group.outages, "machines": group.in_use}
        found += [(f"tools.{group.name}.{key}", timetable) for key, timetable in own.items()]
    for release in plant.releases:
        found.append((f"products.{plant.products[release.product].name}.arrivals", release.pace))
    return ((f"model.{key}", timetable) for key, timetable in found if timetable)
