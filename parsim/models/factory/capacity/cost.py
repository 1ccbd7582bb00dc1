"""How long a factory's runs last, and roughly what they take of one core."""

import math
from typing import NamedTuple

from parsim.models.factory.capacity import Loading, loading, lot_steps
from parsim.models.factory.capacity.demand import released, visits, window
from parsim.models.factory.spec import FactorySpec, Group

LOT_STEP_SECONDS = 200e-9
_REPLICATION_SECONDS, _SCENARIO_SECONDS, _SECONDS_PER_ROUTE_STEP = 1e-4, 3e-3, 5e-5
_PILOT_LOTS, _PILOT_PASSAGES = 2048, 16
FEWEST_PILOTS, MOST_PILOTS, MOST_PILOT_STEPS = 4, 16, 4.5e7
"""The pilot runs of one length, and the most lot-steps in them all."""


class Cost(NamedTuple):
    """About what one replication takes, with its warm-up."""

    time: float
    """The simulated time, in the model's unit."""
    lot_steps: float
    seconds: float


def replication(
    factory: FactorySpec, horizon: float | None, jobs: float | None, warmup: float | None
) -> Cost:
    """Return the cost of a run of a `horizon`, or else of some `jobs`."""
    found = loading(factory)
    length = (jobs or horizon or 0) + (warmup or 0)
    time = time_for(factory, found, length) if jobs else length
    if warmup is None and found.lasting:
        time += _PILOT_PASSAGES * passage(factory)  # A guess.
    steps = lot_steps(factory, time)
    if found.lasting and 1 < found.load < math.inf:
        steps = max(steps / found.load, lot_steps(factory, 0))
    seconds = LOT_STEP_SECONDS * (steps + _other_events(factory, time))
    return Cost(time, steps, _REPLICATION_SECONDS + seconds)


def scenario_seconds(factory: FactorySpec) -> float:
    """Return the time to ready a factory for its replications."""
    steps = sum(len(product.route) for product in factory.products)
    return _SCENARIO_SECONDS + _SECONDS_PER_ROUTE_STEP * steps


def first_pilots(factory: FactorySpec) -> Cost:
    """Return the cost of one of the shortest pilot runs. The factory's releases must last."""
    length = max(_PILOT_LOTS / loading(factory).rate, _PILOT_PASSAGES * passage(factory))
    return replication(factory, length, None, 0)


def pilot_seconds(factory: FactorySpec) -> float:
    """Return about how long it takes to find a warm-up, if one is needed."""
    found = loading(factory)
    if not found.lasting or found.overloaded:
        return 0.0
    return min(MOST_PILOT_STEPS * LOT_STEP_SECONDS, MOST_PILOTS * first_pilots(factory).seconds)


def passage(factory: FactorySpec) -> float:
    """Return the longest mean time that a product takes, if it never waits."""
    wafers: dict[int, int] = {}
    for lots in (factory.releases, factory.initial):
        for lot in lots:
            wafers[lot.product] = max(lot.wafers, wafers.get(lot.product, 0))
    move = max((move.time.mean for move in factory.moves), default=0.0)
    extra = [move + group.load_time + group.unload_time for group in factory.groups]
    times = [0.0]
    for number, count in wafers.items():
        product = factory.products[number]
        steps = zip(product.route, visits(product), strict=True)
        times.append(sum(n * (step.process_time(count) + extra[step.group]) for step, n in steps))
    return max(times)


def time_for(factory: FactorySpec, found: Loading, lots: float) -> float:
    """Return about when this many lots have finished, or else all that there are."""
    releases, stretch = factory.releases, factory.stretch

    def entered(time: float) -> float:
        return len(factory.initial) + sum(released(release, stretch, time) for release in releases)

    lots = min(lots, entered(math.inf))
    firsts = (window(release, stretch).first for release in releases)
    low, high = 0.0, min((first for first in firsts if first), default=1.0)
    while entered(high) < lots:
        low, high = high, 2 * high
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if entered(middle) < lots else (low, middle)
    return max(high, lots / found.capacity if found.capacity else 0) + passage(factory)


def stop_rate(group: Group) -> float:
    """Return about the most stops of a group per unit of time, but for those that count wafers."""
    cycles = (s.between.mean + s.duration.mean for s in group.stops if s.clock != "wafers")
    return sum(group.machines / cycle for cycle in cycles if cycle)


def _other_events(factory: FactorySpec, time: float) -> float:
    """Return about how many stops and shifts there are in some time, at most."""
    rate = 0.0
    timetables = [crew.shifts for crew in factory.crews]
    for group in factory.groups:
        timetables += [group.shifts, group.outages]
        rate += stop_rate(group)
    return time * (rate + sum(len(t.spans) / t.every for t in timetables if t and t.every))
