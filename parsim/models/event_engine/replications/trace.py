"""The task that traces a plant's first replication, or its path."""

import math

from parsim.models.event_engine.kernels.layout import NEVER
from parsim.models.event_engine.replications.run import Planned
from parsim.models.event_engine.simulation import Simulation
from parsim.models.plant.shifts import first_shift
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.trace.table import trace_of
from parsim.studies.trace.terms import FirstRun, Span, Trace


def trace(plant: PlantSpec, scenario: int, run: FirstRun, span: Span) -> Trace:
    """Warm up as `run.replicate` or `long_run` did, and then keep the rows."""
    plan = run.plan
    planned = Planned(plant, plan, 0 if plan.common else scenario, span.rows)
    simulation, (warmup, length) = planned.simulation, planned.start(0)
    if warmup:
        _advance(simulation, *((math.inf, math.ceil(warmup)) if plan.jobs else (warmup, None)))
    end, lots = warmup + length, None
    if plan.jobs:
        counted = warmup if plan.stagger or run.path else simulation.finished
        end, lots = math.inf, math.ceil(counted + length)
    if simulation.ended_full:  # Only the warm-up was left to measure.
        planned.start(0)

    now = float(simulation.now * simulation.tick)
    if span.shifts and (shifts := _whole_shifts(plant, span, now))[1] <= end:
        if shifts[0] > now:
            _advance(simulation, shifts[0], lots)
        if lots and simulation.finished >= lots:
            return trace(plant, scenario, run, span._replace(shifts=0))
        end = shifts[1]
    else:
        end = min(end, now + span.length)

    start = simulation.now
    simulation.record()
    _advance(simulation, end, lots)
    rows, full_at = simulation.recorded()
    last = max(start, min(simulation.now, full_at - 1))
    return trace_of(plant, rows, simulation.tick, start, last, cut=full_at < NEVER)


def _whole_shifts(plant: PlantSpec, span: Span, after: float) -> tuple[float, float]:
    """Return when the first of a span's shifts starts, and when the last ends."""
    shifts = []
    for _ in range(span.shifts):
        if not (shift := first_shift(plant, span.unit, after)):  # A scenario may have none.
            return after, after + span.length
        shifts.append(shift)
        after = shift.start + shift.length
    return shifts[0].start, after


def _advance(simulation: Simulation, until: float, lots: int | None) -> None:
    """Run up to a time, or until `lots` have finished in all, or soon after the log is full."""
    for _ in simulation.advance(until=until if until < math.inf else None, lots=lots):
        if simulation.recorded()[1] < NEVER:
            return
    if lots and simulation.finished < lots and until < math.inf:  # It is at its latest event.
        _advance(simulation, until, None)
