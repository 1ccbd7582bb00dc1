"""Pilot runs that find what holds a plant back, when it is never starved."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from parsim.kernels.arrays import Reals
from parsim.models.event_engine.cost import plant_at
from parsim.models.event_engine.replications.ages import at_random_ages
from parsim.models.event_engine.replications.long_run import CAPACITY_STREAM
from parsim.models.event_engine.replications.run import span_of
from parsim.models.event_engine.simulation import Simulation
from parsim.models.plant import bottleneck
from parsim.models.plant.capacity import (
    at_load,
    cost,
    is_random,
    least_capacity_decides,
    loading,
    paced,
)
from parsim.models.plant.capacity.demand import demand, window
from parsim.models.plant.capacity.hours import group_share
from parsim.models.plant.capacity.waits import cycles
from parsim.models.plant.capacity.work import work
from parsim.models.plant.limit import ERROR_WITH_ROUTES
from parsim.models.plant.spec import Conwip, PlantSpec

_ALLOWANCE = 0.1
_NEAR = 0.03
"""A path cannot see that quicker tools would take lots in another order. So its shares may be off
by about this much, even on one route."""
_OVERLOAD = 1.25
"""Releases are raised to this share of the static capacity in open hours, which keeps their mix."""
_CAPS = 10
"""A run of a factory is so many times as long as the cap that it is given."""
_INSTANT_SECONDS, _TOOL_SECONDS = 100e-9, 3e-9
_INSTANTS_PER_STEP = 8
"""A run gives up after so many instants for each step, stop and shift that it should have."""


def pilots(plant: PlantSpec) -> bottleneck.Pilots | None:
    """Return a plant's pilot runs, unless its least capacity is its bottleneck."""
    if least_capacity_decides(plant, loading(plant)):
        return None
    plant = never_starved(plant)
    found = loading(plant)
    stops = [*_stops(plant, found.capacity), *_cycles(plant, found.capacity)]
    lots = bottleneck.first_length(plant.places + found.capacity * cost.passage(plant), stops)
    steps = cost.replication(plant, None, lots, 0).seconds / cost.step_seconds(plant)
    tools = sum(group.machines for group in plant.groups)
    each = cost.step_seconds(plant) + _INSTANT_SECONDS + _TOOL_SECONDS * tools
    limiting = set() if is_random(plant) else set(found.limiting)
    tied = [place for place, usage in enumerate(found.usages) if usage in limiting]
    seconds = bottleneck.RUNS * steps * each
    near = ERROR_WITH_ROUTES if plant.kind == "factory" and len(plant.products) > 1 else _NEAR
    return bottleneck.Pilots(
        shares, plant, len(plant.groups), tied, stops, lots, seconds, _ALLOWANCE, near
    )


def never_starved(plant: PlantSpec) -> PlantSpec:
    """Return a plant that always has work, and the same mix of it.

    A line that could take in parts without end is given releases, as a factory is.
    """
    hours = min(filter(None, map(group_share, plant.groups)), default=1.0)
    if plant.kind == "line":
        pulled = (r._replace(pulled=True, interval=None, pace=None) for r in plant.releases)
        plant = paced(dataclasses.replace(plant, releases=tuple(pulled)))
        steps = (step for product in plant.products for step in product.route[1:])
        unlimited = any(plant.groups[step.group].buffer == math.inf for step in steps)
        floods = unlimited or any(group.delay for group in plant.groups)
        return plant_at(plant, _OVERLOAD / hours) if floods else plant
    lasting = [r for r in plant.releases if r.pulled or window(r, plant.stretch).lasting]
    if any(release.product not in plant.components for release in lasting):
        releases = tuple(r._replace(start=None, repeats=None) for r in lasting)
        plant = dataclasses.replace(plant, releases=releases, initial=())
    with contextlib.suppress(ValueError):  # It sets its own pace, or all its lots come at once.
        plant = at_load(plant, _OVERLOAD / hours)
    return plant


def _stops(plant: PlantSpec, rate: float) -> Iterator[bottleneck.Recurring]:
    """Yield the stops that come at random, in a plant that makes lots at some rate."""
    for group, own in zip(plant.groups, work(plant, demand(plant).mix), strict=True):
        for stop in (stop for stop in group.stops if stop.between.rate):
            if each := group.machines / rate if stop.clock == "calendar" else own.reading(stop):
                life = stop.between.mean / each
                yield bottleneck.Recurring(life, stop.duration.mean * rate / life / group.machines)


def _cycles(plant: PlantSpec, rate: float) -> Iterator[bottleneck.Recurring]:
    """Yield what recurs in step, and so need be met only once in a run.

    Shifts that all the groups share favour none of them.
    """
    if len({group.shifts for group in plant.groups if not group.delay}) == 1:
        groups = tuple(dataclasses.replace(group, shifts=None) for group in plant.groups)
        plant = paced(dataclasses.replace(plant, groups=groups))
        rate = loading(plant).capacity
    for cycle in cycles(plant):
        if cycle.beat:
            yield bottleneck.Recurring(cycle.length * rate / 2, cycle.beat / cycle.length)


def shares(plant: PlantSpec, seed: int, runs: range, lots: int) -> Reals:
    """Return each run's shares of its critical path: the groups', the crews', and then the ways'.

    A plant with releases gets about so many `lots`, and the path is that of the last to leave. A
    run that comes to a standstill early has zeros.
    """
    plant, warmup = _varied(at_random_ages(plant)), lots // 4 if plant.pulled else 0
    one = cost.replication(plant, None, lots, 0)
    if not plant.pulled:
        plant = _ending(capped(plant, lots // _CAPS), lots)
    instants = math.ceil(_INSTANTS_PER_STEP * one.seconds / cost.step_seconds(plant))
    simulation, rows = Simulation(plant, span_of(plant, 2 * lots)), []
    crews = range(len(plant.groups), len(plant.groups) + len(plant.crews))
    for run in runs:
        simulation.start(seed, CAPACITY_STREAM, run)
        simulation.critical_path(warmup, instants // 4)
        ticks, left = simulation.critical_path(lots if plant.pulled else 2 * lots, instants)
        whole = math.fsum(np.delete(ticks, crews))
        stuck = not whole or (left < lots / 4 and simulation.standstill().deadlocked)
        rows.append(0 * ticks if stuck else ticks / whole)
    return np.array(rows)


def capped(plant: PlantSpec, lots: int) -> PlantSpec:
    """Return a plant that lets in so many lots of its uncapped products, beyond those in batches.

    They enter in the order of their release, so none can crowd another product out.
    """
    free = set(range(len(plant.products))) - plant.components
    free -= {product for cap in plant.conwips for product in cap.products}
    lots += sum(step.batch.most for p in free for step in plant.products[p].route if step.batch)
    caps = (Conwip(lots, tuple(sorted(free))),) if free else ()
    return dataclasses.replace(plant, conwips=plant.conwips + caps)


def _ending(plant: PlantSpec, lots: int) -> PlantSpec:
    """Return a plant whose releases that never end do so, after about so many lots in all."""
    rate = loading(plant).rate
    releases = (
        r._replace(repeats=math.ceil(lots / rate / plant.stretch / r.gap))
        if r.interval and r.repeats is None and not r.pulled
        else r
        for r in plant.releases
    )
    return dataclasses.replace(plant, releases=tuple(releases))


def _varied(plant: PlantSpec) -> PlantSpec:
    """Return a plant whose process times never tie."""
    products = []
    for product in plant.products:
        route = (s._replace(time=bottleneck.varied(s.time, s.group)) for s in product.route)
        products.append(product._replace(route=tuple(route)))
    return dataclasses.replace(plant, products=tuple(products))
