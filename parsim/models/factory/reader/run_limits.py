"""The limits on one replication of a factory: its work, and how far apart its times may be."""

import math
from collections.abc import Iterator

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits
from parsim.models.factory.capacity import cost, lot_steps, times_of
from parsim.models.factory.capacity.demand import released, visits
from parsim.models.factory.spec import FactorySpec, Timetable
from parsim.models.factory.ticks import tick_of
from parsim.studies.replicate.spec import ReplicateSpec

_COARSEST = 10**4
"""A long run may make the tick this many times its usual length."""
_UNITS = "Check that all times are in one unit"


def check_run(factory: FactorySpec, study: ReplicateSpec, *, from_data: bool) -> None:
    """Check that a replication can be simulated accurately, and would end."""
    try:
        _check_shapes(factory)
        _check_periods(factory, float(tick_of(factory)))
        _check_lots(factory, study)
        time = cost.replication(factory, study.horizon, study.jobs, study.warmup).time
        _check_events(factory, study, time)
        if (tick := tick_of(factory, time)) > _COARSEST * tick_of(factory):
            raise Fault(
                study.likeliest_cause()[0],
                f"makes a run to about the time {time:.2g}, too long to simulate accurately "
                f"beside the factory's process times. {_UNITS}, or shorten it.",
            )
        _check_periods(factory, float(tick))
    except Fault as fault:
        if from_data and fault.key.startswith("model.products"):
            raise Fault("model.data", fault.message) from None
        raise


def _check_lots(factory: FactorySpec, study: ReplicateSpec) -> None:
    lots = len(factory.initial) + sum(released(r, 1.0, math.inf) for r in factory.releases)
    if study.jobs and (wanted := study.jobs + (study.warmup or 0)) > lots:
        finish = "finish with the warm-up" if study.warmup else "finish"
        raise Fault(
            "study.jobs",
            f"needs {wanted:,.0f} lots to {finish}, but the factory only ever has {lots:,.0f}. "
            "Lower it, release more, or give a horizon.",
        )


def _check_events(factory: FactorySpec, study: ReplicateSpec, time: float) -> None:
    most = limits.FACTORY_EVENTS
    for product in factory.products:
        if (steps := sum(visits(product))) > limits.LOT_STEPS:
            raise Fault(
                f"model.products.{product.name}.route",
                f"takes a lot of {shown(product.name)} through about {steps:.2g} steps, with "
                f"rework, over the limit of {limits.LOT_STEPS:g}. Lower the shares of rework.",
            )
    events = lot_steps(factory, time)
    events += sum(released(release, factory.stretch, time) for release in factory.releases)
    events += sum(2 * len(t.spans) * time / t.every for _, t in _timetables(factory) if t.every)
    events += time * sum(map(cost.stop_rate, factory.groups))
    if events > most:
        raise Fault(
            study.likeliest_cause()[0],
            f"makes about {events:.2g} lot-steps, stops and shifts in one replication, over the "
            f"limit of {most:g}. {_UNITS}, or shorten it.",
        )


def _check_periods(factory: FactorySpec, tick: float) -> None:
    """Refuse anything that recurs so often that the clock would hardly move."""
    least = limits.FEWEST_TICKS * tick
    for key, what, mean in _periods(factory):
        if mean < least * (1 - 1e-9):
            raise Fault(
                key,
                f"{what} every {mean:.3g} on average, too often beside the factory's longest "
                f"times. {_UNITS}, or give at least {least:g}.",
            )


def _periods(factory: FactorySpec) -> Iterator[tuple[str, str, float]]:
    for release in factory.releases:
        if release.interval:
            key = f"model.products.{factory.products[release.product].name}"
            at_load = "" if factory.stretch == 1 else " at this load"
            yield (
                key,
                f"releases {shown(release.name)}{at_load}",
                release.interval.mean * factory.stretch,
            )
    for group in factory.groups:
        for stop in group.stops:
            if stop.clock != "wafers":
                what = "breaks down" if stop.breakdown else "falls due for maintenance"
                yield f"model.tools.{group.name}", what, stop.between.mean
    yield from ((key, "recurs", t.every) for key, t in _timetables(factory) if t.every)


def _timetables(factory: FactorySpec) -> Iterator[tuple[str, Timetable]]:
    for group in factory.groups:
        for key, timetable in (("shifts", group.shifts), ("outages", group.outages)):
            if timetable:
                yield f"model.tools.{group.name}.{key}", timetable
    yield from ((f"model.crews.{c.name}.shifts", c.shifts) for c in factory.crews if c.shifts)


def _check_shapes(factory: FactorySpec) -> None:
    times = (*times_of(factory), *(release.due for release in factory.releases))
    shapes = {(time.family, time.shape) for time in times if time and time.shape}
    if len(shapes) > limits.FACTORY_SHAPES:
        raise Fault(
            "model",
            f"has {len(shapes):,} shapes of distribution, over the limit of "
            f"{limits.FACTORY_SHAPES:,}. Times that differ only in scale or shift share a shape, "
            "so round each cv to two digits.",
        )
