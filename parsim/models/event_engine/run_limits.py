"""The limits on one replication of a plant: its work, and how far apart its times may be."""

import math
from collections.abc import Iterator

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.event_engine.periods import periods_of
from parsim.models.event_engine.ticks import tick_of
from parsim.models.plant.capacity import cost, lot_steps, times_of
from parsim.models.plant.capacity.demand import released, visits
from parsim.models.plant.spec import PlantSpec
from parsim.studies.replicate.spec import ReplicateSpec

_COARSEST = 10**4
"""A long run may make the tick this many times its usual length."""
_UNITS = "Check that all times are in one unit"


def check_run(plant: PlantSpec, study: ReplicateSpec, *, from_data: bool = False) -> None:
    """Check that a replication can be simulated accurately, and would end."""
    try:
        _check_shapes(plant)
        _check_periods(plant, float(tick_of(plant)))
        _check_lots(plant, study)
        periods = periods_of(plant, study.horizon, study.period)
        horizon = periods.reach if periods else study.horizon
        time = cost.replication(plant, horizon, study.jobs, study.warmup).time
        _check_events(plant, study, time)
        if (tick := tick_of(plant, time)) > _COARSEST * tick_of(plant):
            raise Fault(
                study.likeliest_cause()[0],
                f"makes a run to about the time {time:.2g}, too long to simulate accurately "
                f"beside the {plant.kind}'s process times. {_UNITS}, or shorten it.",
            )
        _check_periods(plant, float(tick))
    except Fault as fault:
        if plant.kind == "line":
            raise Fault(_in_a_line(fault.key), fault.message) from None
        if from_data and fault.key.startswith("model.products"):
            raise Fault("model.data", fault.message) from None
        raise


def _in_a_line(key: str) -> str:
    """Return the key that a line has in place of a factory's."""
    if key.startswith("model.products"):
        return "model.rework" if key.endswith(".route") else "model.arrivals"
    return key.replace("model.tools.", "model.station.", 1)


def all_lots(plant: PlantSpec) -> float:
    """Return how many lots a plant ever has, which may be infinite."""
    return len(plant.initial) + sum(released(r, 1.0, math.inf) for r in plant.releases)


def _check_lots(plant: PlantSpec, study: ReplicateSpec) -> None:
    lots = all_lots(plant)
    if study.jobs and (wanted := study.jobs + (study.warmup or 0)) > lots:
        finish = "finish with the warm-up" if study.warmup else "finish"
        raise Fault(
            "study.jobs",
            f"needs {wanted:,.0f} lots to {finish}, but the factory only ever has {lots:,.0f}. "
            "Lower it, release more, or give a horizon.",
        )


def _check_events(plant: PlantSpec, study: ReplicateSpec, time: float) -> None:
    most = limits.FACTORY_EVENTS
    for product in plant.products:
        if (steps := sum(visits(product))) > limits.LOT_STEPS:
            lot = f"a lot of {shown(product.name)}" if plant.kind == "factory" else "a part"
            raise Fault(
                f"model.products.{product.name}.route",
                f"takes {lot} through about {steps:.2g} steps, with "
                f"rework, over the limit of {limits.LOT_STEPS:g}. Lower the shares of rework.",
            )
    events = lot_steps(plant, time)
    events += sum(released(release, plant.stretch, time) for release in plant.releases)
    events += sum(
        2 * len(t.spans) * time / t.every for _, t in cost.all_timetables(plant) if t.every
    )
    events += time * sum(map(cost.stop_rate, plant.groups))
    if events > most:
        raise Fault(
            study.likeliest_cause()[0],
            f"makes about {events:.2g} lot-steps, stops and shifts in one replication, over the "
            f"limit of {most:g}. {_UNITS}, or shorten it.",
        )


def _check_periods(plant: PlantSpec, tick: float) -> None:
    """Refuse anything that recurs so often that the clock would hardly move."""
    least = limits.FEWEST_TICKS * tick
    for key, what, mean in _periods(plant):
        if mean < least * (1 - 1e-9):
            raise Fault(
                key,
                f"{what} every {mean:.3g} on average, too often beside the {plant.kind}'s longest "
                f"times. {_UNITS}, or give at least {least:g}.",
            )


def _periods(plant: PlantSpec) -> Iterator[tuple[str, str, float]]:
    for release in plant.releases:
        if release.interval and not release.pulled:
            key = f"model.products.{plant.products[release.product].name}"
            fastest = max(release.pace.levels) if release.pace else 1.0
            at_load = "" if plant.stretch == 1 else " at this load"
            yield (
                key,
                f"releases {shown(release.name) if release.name else 'a part'}{at_load}",
                release.interval.mean * plant.stretch / fastest,
            )
    for group in plant.groups:
        for stop in group.stops:
            if not stop.counts:
                what = "breaks down" if stop.breakdown else "falls due for maintenance"
                yield f"model.tools.{group.name}", what, stop.between.mean
    yield from ((key, "recurs", t.every) for key, t in cost.all_timetables(plant) if t.every)


def _check_shapes(plant: PlantSpec) -> None:
    times = (*times_of(plant), *(release.due for release in plant.releases))
    shapes = {(time.family, time.shape) for time in times if time and time.shape}
    if len(shapes) > limits.FACTORY_SHAPES:
        raise Fault(
            "model",
            f"has {len(shapes):,} shapes of distribution, over the limit of "
            f"{limits.FACTORY_SHAPES:,}. Times that differ only in scale or shift share a shape, "
            "so round each cv to two digits.",
        )
