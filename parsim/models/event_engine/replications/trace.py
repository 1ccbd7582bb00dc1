"""The task that traces a plant's first replication, or its path."""

import math

from parsim.models.event_engine.kernels.layout import NEVER
from parsim.models.event_engine.kernels.trace import UNSEEN
from parsim.models.event_engine.replications.run import Planned
from parsim.models.event_engine.simulation import Simulation
from parsim.models.plant.shifts import first_shift
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.trace.table import overlapping, trace_of
from parsim.studies.trace.terms import FirstRun, Span, Trace

_UNWATCHED = 7 / 8
"""So much of a warm-up runs with no log, unless what began in that turns out to last beyond it."""


def trace(plant: PlantSpec, scenario: int, run: FirstRun, span: Span) -> Trace:
    """Warm up as `run.replicate` or `long_run` did, and then keep the rows."""
    planned = Planned(plant, run.plan, 0 if run.plan.common else scenario, span.rows)
    simulation = planned.simulation
    end, lots = _warm_up(planned, run, _UNWATCHED)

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


def _warm_up(planned: Planned, run: FirstRun, unwatched: float) -> tuple[float, int | None]:
    """Start a run and warm it up. Return the time, or else the lots in all, at which it ends."""
    plan, simulation, (warmup, length) = run.plan, planned.simulation, planned.start(0)

    def advance(to: float) -> None:
        _advance(simulation, *((math.inf, math.ceil(to)) if plan.jobs else (to, None)))

    if warmup and unwatched:
        with simulation.unwatched():
            advance(unwatched * warmup)
    if warmup:
        advance(warmup)
    stuck = plan.jobs and simulation.finished < warmup  # Where it gave up depends on its pauses.
    if unwatched and (stuck or _has_unseen_rows(simulation)):
        return _warm_up(planned, run, 0)
    counted = warmup if plan.stagger or run.path else simulation.finished
    if simulation.ended_full:  # Only the warm-up was left to measure.
        planned.start(0)
    return (math.inf, math.ceil(counted + length)) if plan.jobs else (warmup + length, None)


def _has_unseen_rows(simulation: Simulation) -> bool:
    rows, _ = simulation.recorded()
    unseen = rows[(rows["station"] == UNSEEN) | (rows["origin"] == UNSEEN)]
    return bool(overlapping(unseen, simulation.now, NEVER).any())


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
