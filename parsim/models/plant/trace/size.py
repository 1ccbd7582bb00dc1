"""About how many rows a trace will have. Nothing here is slow to import."""

import math

from parsim.errors import Fault
from parsim.models.plant.capacity import cost, loading, lot_steps
from parsim.models.plant.shifts import roster
from parsim.models.plant.spec import PlantSpec
from parsim.studies.trace.terms import Span


def size_of(
    plant: PlantSpec, span: Span, horizon: float | None, jobs: int | None
) -> tuple[float, float]:
    """Return the rows of a plant's trace in a run of some length, and the time that it covers."""
    time = span.length
    if span.shifts and (own := roster(plant, span.unit)):  # Rates are of calendar time.
        time = span.shifts * own.every / len(own.shifts)
    time = min(time, horizon or math.inf)
    if jobs:
        time = min(time, cost.time_for(plant, loading(plant), jobs))
    if time == math.inf:
        fix = "Give the time to trace, or give the run a horizon."
        raise Fault("study.trace", f"is the whole run, whose length is not yet known. {fix}")
    steps = [step for product in plant.products for step in product.route]
    setups = sum(step.setup.share or 1.0 for step in steps if step.setup) / len(steps)
    waits = sum(bool(plant.groups[step.group].operators.for_lots()) for step in steps) / len(steps)
    visits = cost.replication(plant, time, None, 0).lot_steps
    if loading(plant).overloaded and not plant.pulled:  # Each lot that only waits has a row too.
        visits = max(visits, lot_steps(plant, time) / max(len(own.route) for own in plant.products))
    return visits * (1 + setups + waits) + cost.other_events(plant, time), min(time, span.length)
